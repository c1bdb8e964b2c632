"""No written table holds a formula."""

import csv
import io

import pyoxigraph

from tests.support.command import command_in


def test_a_spreadsheet_finds_no_formula_in_a_tsv(desk):
    texts = ["=1+1", "+A1", " @x", "-2+3", "-5", "a\r=1"]
    desk.load("d.nt", "".join(f"<urn:s> <urn:p> {pyoxigraph.Literal(text)} .\n" for text in texts))
    with desk.saturated(desk.write("r.dl", "rotten(?x) :- triple(_, _, ?x) .")):
        samewise = command_in(desk.folder)
    results = [samewise("export", "relation", "rotten"), samewise("query", "SELECT ?o { <urn:s> <urn:p> ?o }")]
    for done in (*results, samewise("export", "rejected", "--format", "tsv")):
        cells = [cell.strip() for row in csv.reader(io.StringIO(done.stdout), delimiter="\t") for cell in row]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@")) and cell != "-5"] == []
    for done in results:
        rows = pyoxigraph.parse_query_results(done.stdout, pyoxigraph.QueryResultsFormat.TSV)
        assert sorted(row[0].value for row in rows) == sorted(texts)
