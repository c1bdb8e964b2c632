"""An exported table of verdicts loads again."""

import json

import pytest

from reasoner.results.verdict_tables import read_claims, record_new
from reasoner.results.verdicts import write_recorded
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from reasoner.store.verdicts import Claim
from tests.support.command import command_in

NOTES = [["=1+1", "Zoë; a, b", 'a "b"', ""], ['"open', "between", 'closed"'], ['"a" and b', '"=1']]


@pytest.mark.parametrize("syntax", ["tsv", "csv", "json", "parquet"])
@pytest.mark.parametrize("notes", NOTES)
def test_each_format_gives_back_the_standing_verdicts(tmp_path, syntax, notes):
    catalog = Catalog(tmp_path / "workspace")
    claims = [Claim("different", "owl:a", f"http://b.example/{at},_b", "@me", note) for at, note in enumerate(notes)]
    *_, last = verdicts.record(catalog, [*claims, Claim("same", "urn:a", "urn:b")])
    verdicts.withdraw(catalog, [last.id])
    write_recorded(verdicts.listed(catalog, withdrawn=True), syntax, tmp_path / "table")
    read, (warning,) = read_claims(tmp_path / "table", {})
    assert read == claims and "left out withdrawn verdicts (1)" in warning
    assert record_new(catalog, read) == []


def test_the_command_records_all_or_none_and_repeats_nothing(tmp_path):
    samewise = command_in(tmp_path)
    (tmp_path / "good.csv").write_text('Verdict;A;B;Note\nSame;urn:a;dbr:Paris;"two\nlines"\n', "utf-16")
    (tmp_path / "bad.csv").write_text("verdict,a,b\nsame,urn:a,urn:a\n")
    assert "bad.csv:2: " in samewise("verdict", "load", "good.csv", "bad.csv", status=2).stderr
    (verdict,) = json.loads(samewise("verdict", "load", "good.csv", "--author", "me", "--json").stdout)["verdicts"]
    assert (verdict["b"], verdict["author"]) == ("http://dbpedia.org/resource/Paris", "me")
    samewise("verdict", "export", "-o", "out.tsv")
    assert samewise("verdict", "load", "out.tsv").stdout == "Recorded 0 verdicts; 1 stood already.\n"
