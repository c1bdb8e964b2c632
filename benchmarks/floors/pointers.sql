CREATE TABLE fact AS FROM triple;
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM fact UNION SELECT o FROM fact);
CREATE TABLE coded AS SELECT a.id AS x, p, b.id AS y FROM fact JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
CREATE TABLE copies AS SELECT x, y FROM coded WHERE p = '<http://bench.example/copies>';
CREATE TABLE loads AS SELECT x, y FROM coded WHERE p = '<http://bench.example/loads>';
CREATE TABLE stores AS SELECT x, y FROM coded WHERE p = '<http://bench.example/stores>';
COPY (
    WITH RECURSIVE points(x, y) AS (
        SELECT x, y FROM coded WHERE p = '<http://bench.example/address>'
        UNION (
            SELECT copies.x, new.y FROM copies JOIN points new ON new.x = copies.y
            UNION ALL
            SELECT loads.x, known.y FROM loads JOIN points new ON new.x = loads.y JOIN recurring.points known ON known.x = new.y
            UNION ALL
            SELECT loads.x, new.y FROM loads JOIN recurring.points known ON known.x = loads.y JOIN points new ON new.x = known.y
            UNION ALL
            SELECT new.y, known.y FROM stores JOIN points new ON new.x = stores.x JOIN recurring.points known ON known.x = stores.y
            UNION ALL
            SELECT known.y, new.y FROM stores JOIN recurring.points known ON known.x = stores.x JOIN points new ON new.x = stores.y
        )
    )
    SELECT a.iri, b.iri FROM points JOIN term a ON a.id = x JOIN term b ON b.id = y
) TO 'floor.parquet';
