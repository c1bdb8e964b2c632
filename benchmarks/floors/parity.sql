CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://bench.example/edge>';
CREATE TYPE node AS ENUM (SELECT s FROM link UNION SELECT o FROM link);
CREATE TABLE edge AS SELECT CAST(s AS node) AS x, CAST(o AS node) AS y FROM link;
COPY (
    WITH RECURSIVE walk(x, y, is_odd) AS (
        SELECT x, y, true FROM edge UNION SELECT walk.x, edge.y, NOT is_odd FROM walk JOIN edge ON edge.x = walk.y
    )
    SELECT x, y FROM walk WHERE NOT is_odd
) TO 'floor.parquet';
