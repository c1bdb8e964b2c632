CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://www.w3.org/2002/07/owl#sameAs>';
CREATE TABLE term AS SELECT CAST(row_number() OVER () AS INTEGER) AS id, iri FROM (SELECT s AS iri FROM link UNION SELECT o FROM link);
CREATE TABLE arc AS SELECT a.id AS x, b.id AS y FROM link JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
CREATE TABLE edge AS FROM arc UNION ALL SELECT y, x FROM arc;
COPY (
    WITH RECURSIVE member(x, label) USING KEY (x) AS (
        SELECT x, least(x, min(y)) FROM edge GROUP BY x
        UNION ALL
        SELECT edge.y, min(member.label)
        FROM member JOIN edge USING (x) JOIN recurring.member known ON known.x = edge.y
        WHERE member.label < known.label GROUP BY edge.y
    )
    SELECT iri, label FROM member JOIN term ON id = x
) TO 'floor.parquet';
