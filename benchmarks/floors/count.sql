CREATE TABLE fact AS SELECT s, p = '<http://bench.example/knows>' AS is_knows, o FROM triple
WHERE p IN ('<http://bench.example/knows>', '<http://bench.example/city>');
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM fact UNION SELECT o FROM fact);
CREATE TABLE coded AS SELECT a.id AS s, is_knows, b.id AS o FROM fact JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
COPY (
    WITH knows AS (FROM coded WHERE is_knows), city AS (FROM coded WHERE NOT is_knows),
    pair AS (
        SELECT DISTINCT city.o AS city, near.s AS a, far.o AS c
        FROM knows near JOIN knows far ON far.s = near.o JOIN city ON city.s = far.o
    )
    SELECT iri, pairs FROM (SELECT city, count(*) AS pairs FROM pair GROUP BY city) JOIN term ON id = city
) TO 'floor.parquet';
