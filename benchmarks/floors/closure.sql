CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://bench.example/edge>';
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM link UNION SELECT o FROM link);
CREATE TABLE edge AS SELECT a.id AS x, b.id AS y FROM link JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
COPY (
    WITH RECURSIVE path(x, y) AS (FROM edge UNION SELECT path.x, edge.y FROM path JOIN edge ON edge.x = path.y)
    SELECT a.iri, b.iri FROM path JOIN term a ON a.id = x JOIN term b ON b.id = y
) TO 'floor.parquet';
