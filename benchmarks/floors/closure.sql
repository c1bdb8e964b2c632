CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://bench.example/edge>';
CREATE TYPE node AS ENUM (SELECT s FROM link UNION SELECT o FROM link);
CREATE TABLE edge AS SELECT CAST(s AS node) AS x, CAST(o AS node) AS y FROM link;
COPY (
    WITH RECURSIVE path(x, y) AS (FROM edge UNION SELECT path.x, edge.y FROM path JOIN edge ON edge.x = path.y)
    FROM path
) TO 'floor.parquet';
