CREATE TABLE fact AS SELECT s, p = '<http://bench.example/knows>' AS is_knows, o FROM triple
WHERE p IN ('<http://bench.example/knows>', '<http://bench.example/city>');
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM fact UNION SELECT o FROM fact);
CREATE TABLE knows AS SELECT a.id AS s, b.id AS o FROM fact JOIN term a ON a.iri = s JOIN term b ON b.iri = o WHERE is_knows;
COPY (
    WITH pair AS (SELECT DISTINCT near.s AS a, far.o AS c FROM knows near JOIN knows far ON far.s = near.o),
    reached AS (SELECT c, count(*) AS pairs FROM pair GROUP BY c),
    city AS (SELECT DISTINCT id AS c, o AS city FROM fact JOIN term ON iri = s WHERE NOT is_knows)
    SELECT city, CAST(sum(pairs) AS BIGINT) FROM reached JOIN city USING (c) GROUP BY city
) TO 'floor.parquet';
