CREATE TABLE fact AS FROM triple;
CREATE TYPE node AS ENUM (SELECT s FROM fact UNION SELECT o FROM fact);
CREATE TABLE coded AS SELECT CAST(s AS node) AS x, p, CAST(o AS node) AS y FROM fact;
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
    FROM points
) TO 'floor.parquet';
