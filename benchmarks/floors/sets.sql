CREATE TABLE link AS SELECT s, o FROM triple WHERE p = '<http://www.w3.org/2002/07/owl#sameAs>';
CREATE TABLE term AS SELECT s AS iri FROM link UNION SELECT o FROM link;
CREATE TABLE arc AS SELECT CAST(a.rowid AS INTEGER) AS x, CAST(b.rowid AS INTEGER) AS y
FROM link JOIN term a ON a.iri = s JOIN term b ON b.iri = o;
CREATE TABLE edge AS FROM arc UNION ALL SELECT y, x FROM arc;
-- Each term first joins its least neighbour, which leaves the recursion a much smaller graph.
CREATE TABLE near AS SELECT x, least(x, min(y)) AS label FROM edge GROUP BY x;
CREATE TABLE span AS SELECT DISTINCT least(a.label, b.label) AS x, greatest(a.label, b.label) AS y
FROM arc JOIN near a ON a.x = arc.x JOIN near b ON b.x = arc.y WHERE a.label != b.label;
CREATE TABLE bridge AS FROM span UNION ALL SELECT y, x FROM span;
COPY (
    WITH RECURSIVE root(x, label) USING KEY (x) AS (
        SELECT x, least(x, min(y)) FROM bridge GROUP BY x
        UNION ALL
        SELECT bridge.y, min(root.label)
        FROM root JOIN bridge USING (x) JOIN recurring.root known ON known.x = bridge.y
        WHERE root.label < known.label GROUP BY bridge.y
    )
    SELECT iri, coalesce(root.label, near.label)
    FROM term JOIN (near LEFT JOIN root ON root.x = near.label) ON near.x = term.rowid
) TO 'floor.parquet' (COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0);
