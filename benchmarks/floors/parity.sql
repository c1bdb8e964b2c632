CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://bench.example/edge>';
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM link UNION SELECT o FROM link);
CREATE TABLE edge AS SELECT a.id AS x, b.id AS y FROM link JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
COPY (
    WITH RECURSIVE walk(x, y, is_odd) AS (
        SELECT x, y, true FROM edge UNION SELECT walk.x, edge.y, NOT is_odd FROM walk JOIN edge ON edge.x = walk.y
    )
    SELECT a.iri, b.iri FROM walk JOIN term a ON a.id = x JOIN term b ON b.id = y WHERE NOT is_odd
) TO 'floor.parquet';
