"""SSSOM and the Alignment format. The `sssom` package and rdflib are the oracles."""

import csv
import gzip
import io
import random

import pytest
import rdflib

from reasoner.errors import SamewiseError
from reasoner.results.gold import read_gold
from reasoner.results.mappings import write_alignment, write_sssom
from reasoner.results.sets import identity_sets
from reasoner.store import loading, verdicts
from tests.support.command import command_in

pytestmark = pytest.mark.filterwarnings("ignore:::sssom")

EX, SAME_AS = "http://example.org/", "http://www.w3.org/2002/07/owl#sameAs"
METADATA = f'curie_map:\n  ex: "{EX}"\n  NO: {EX}no/\nmapping_set_id: {EX}set\nlicense: {EX}licence\n'
HEADING = "subject_id\tpredicate_id\tpredicate_modifier\tobject_id\tmapping_justification\tconfidence\tcomment\n"
DENIAL = 'ex:a\tskos:exactMatch\tNot\tex:z\tsemapv:ManualMappingCuration\t\t"one, ""two"""\n'
TABLE = (
    HEADING + "ex:a\tskos:exactMatch\t\tNO:b\tsemapv:LexicalMatching\t0.9\t\n"
    "ex:Zoë\towl:sameAs\t\tex:d\tsemapv:MappingChaining\t\t\n"
    "ex:a\tskos:broadMatch\t\tex:e\tsemapv:LexicalMatching\t\t\n"
    "ex:a\tskos:exactMatch\t\tsssom:NoTermFound\tsemapv:LexicalMatching\t\t\n" + DENIAL
)
EMBEDDED = "".join(f"# {line}\n" for line in METADATA.splitlines()) + TABLE
LINKS = [(f"{EX}a", f"{EX}no/b"), (f"{EX}Zoë", f"{EX}d")]


def resaved(delimiter):
    """As a spreadsheet does: every line padded to the table's width, and quoted where needed."""
    text = io.StringIO()
    rows = csv.reader(io.StringIO(EMBEDDED), delimiter="\t")
    csv.writer(text, delimiter=delimiter).writerows(row + [""] * (7 - len(row)) for row in rows)
    return text.getvalue()


def validated(path):
    """The rows that the `sssom` package finds, with full IRIs."""
    from sssom.parsers import parse_sssom_table
    from sssom.validators import validate

    found = parse_sssom_table(path)
    assert not any(report.results for report in validate(found).values())
    return [
        row | {end: found.converter.expand(row[end], strict=True) for end in ("subject_id", "object_id")}
        for row in found.df.to_dict("records")
    ]


def standing(desk):
    return [(item.kind, item.a, item.b, item.note) for item in verdicts.listed(desk.catalog)]


@pytest.mark.parametrize(
    "content",
    [
        EMBEDDED.encode(),
        gzip.compress(EMBEDDED.encode(), mtime=0),
        resaved("\t").encode("utf-16"),
        resaved(",").encode("utf-8-sig"),
        resaved(";").replace("0.9", "0,9").encode("cp1252"),
        EMBEDDED.replace(HEADING, "Our mappings\n\n" + HEADING.upper()).encode(),
    ],
    ids=["plain", "gzip", "unicode-text", "csv", "european-csv", "title"],
)
def test_sssom_is_known_by_its_content(desk, content):
    report = desk.load("mappings.txt", content)
    assert "sssom:NoTermFound (1)" in report.warnings[-1]
    assert standing(desk) == [("different", f"{EX}a", f"{EX}z", 'one, "two"')]
    assert read_gold(desk.folder / "mappings.txt").links == LINKS


def test_equivalences_become_links_and_keep_their_justification(desk):
    desk.load("m.sssom.tsv", EMBEDDED.replace("Zoë", "c"))
    with desk.saturated() as run:
        assert identity_sets(run.saved) == [[f"{EX}a", f"{EX}no/b"], [f"{EX}c", f"{EX}d"]]
        write_sssom(run.saved, desk.folder / "out.tsv", run.prefixes, verdicts.listed(desk.catalog))
    rows = validated(desk.folder / "out.tsv")
    assert {(row["object_id"], row["mapping_justification"], row["predicate_modifier"]) for row in rows} == {
        (f"{EX}no/b", "semapv:LexicalMatching", ""),
        (f"{EX}d", "semapv:MappingChaining", ""),
        (f"{EX}z", "semapv:ManualMappingCuration", "Not"),
    }


def test_a_file_that_the_sssom_package_wrote(desk):
    from sssom.parsers import parse_sssom_table
    from sssom.writers import write_table

    source = desk.write("in.tsv", EMBEDDED.replace("NO:", "other:").replace("Zoë", "c"))
    with (desk.folder / "out.tsv").open("w", encoding="utf-8") as file:
        write_table(parse_sssom_table(source), file)
    assert sorted(read_gold(desk.folder / "out.tsv").links) == [LINKS[0], (f"{EX}c", f"{EX}d")]


def test_external_metadata_is_part_of_the_source(desk):
    with pytest.raises(SamewiseError, match=r"m.sssom.tsv:2: the prefix `ex` is not in the curie_map"):
        desk.load("m.sssom.tsv", TABLE)
    for namespace in (EX, "http://moved.example/"):
        desk.write("m.sssom.yml", METADATA.replace(EX, namespace))
        loading.load(desk.catalog, [desk.folder])
        assert [row[1] for row in standing(desk)] == [f"{namespace}a"]


def test_loading_again_changes_only_the_verdicts_whose_rows_changed(desk):
    def counts(content):
        report = desk.load("m.sssom.tsv", content)
        return report.verdicts_recorded, report.verdicts_withdrawn, len(standing(desk))

    assert counts(EMBEDDED) == (1, 0, 1)
    assert counts(EMBEDDED + "\n") == (0, 0, 1)
    assert counts(EMBEDDED.replace(DENIAL, "")) == (0, 1, 0)
    assert counts(EMBEDDED) == (1, 0, 1)
    verdicts.withdraw(desk.catalog, [2])
    assert counts(EMBEDDED + "\n") == (0, 0, 0)


def test_mending_a_damaged_source_leaves_a_withdrawn_verdict_withdrawn(desk):
    desk.load("m.sssom.tsv", EMBEDDED)
    verdicts.withdraw(desk.catalog, [1])
    (desk.catalog.sources()[0].folder / "claims.json").write_text("[[")
    desk.load("m.sssom.tsv", EMBEDDED + DENIAL.replace("ex:z", "ex:y"))
    assert [row[2] for row in standing(desk)] == [f"{EX}y"]


def test_a_verdict_stands_while_any_source_makes_it(desk):
    desk.load("one.tsv", EMBEDDED)
    desk.load("two.tsv", EMBEDDED)
    desk.load("one.tsv", EMBEDDED.replace(DENIAL, ""))
    assert len(standing(desk)) == 1


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("ex:d", "typo:d", ":8: the prefix `typo`"),
        ("ex:d", "", ":8: object_id is empty"),
        ("0.9", "high", ":7: confidence"),
        ("\tNot\t", "\tMaybe\t", ":11: predicate_modifier"),
        ("ex:d", '"ex:d', ":8: cannot read this row"),
        ("predicate_id", "relation", ":6: SSSOM needs one column `predicate_id`"),
        ("  NO: ", "  NO: : ", ":3: the metadata is not valid YAML"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(desk, old, new, complaint):
    with pytest.raises(SamewiseError) as error:
        desk.load("m.sssom.tsv", EMBEDDED.replace(old, new))
    assert f"m.sssom.tsv{complaint}" in str(error.value)
    assert not (desk.catalog.sources() or standing(desk))


def test_rdf_that_quotes_the_headings_is_still_rdf(desk):
    assert desk.load("data.nt", '<urn:s> <urn:p> "id,subject_id,predicate_id,object_id" .').statements == 1


def test_bad_rows_can_be_skipped(desk):
    report = desk.load("m.sssom.tsv", EMBEDDED.replace("ex:d", "typo:d"), skip_invalid=True)
    assert len(report.skipped) == 1 and report.statements


def test_any_iri_survives_both_formats(desk):
    chance = random.Random(7)
    starts = [EX, "https://example.org/", "http://dbpedia.org/resource/", "http://1.example:80", "urn:isbn:", "tag:"]
    pieces = [*"ab1/#?&=:,.()'_-+@|[ é東😀", "%20", "%"]
    iris = {
        chance.choice(starts) + "".join(chance.choices(pieces, k=chance.randrange(5))) + chance.choice("x/é")
        for _ in range(80)
    }
    links = list(zip(sorted(iris)[::2], sorted(iris)[1::2], strict=False))
    desk.load("links.nt", "".join(f"<{a}> <{SAME_AS}> <{b}> .\n" for a, b in links) + f"_:b <{SAME_AS}> <{EX}q> .")
    table, alignment = desk.folder / "out.sssom.tsv", desk.folder / "out.rdf"
    with desk.saturated() as run:
        assert write_sssom(run.saved, table, run.prefixes, []) == write_alignment(run.saved, alignment) == 1
    assert sorted((row["subject_id"], row["object_id"]) for row in validated(table)) == links
    assert sorted(read_gold(table).links) == sorted(read_gold(alignment).links) == links


def test_an_alignment_is_rdf_and_loads_as_links(desk):
    desk.load("links.nt", f"<{EX}a?x=1&y=2> <{SAME_AS}> <{EX}b> .", source="links")
    with desk.saturated() as run:
        write_alignment(run.saved, desk.folder / "out.rdf")
    graph = rdflib.Graph().parse(desk.folder / "out.rdf")
    cells = graph.query(
        "PREFIX : <http://knowledgeweb.semanticweb.org/heterogeneity/alignment#> "
        "SELECT ?a ?b { [] a :Alignment ; :map [ a :Cell ; :entity1 ?a ; :entity2 ?b ; :relation '=' ] }"
    )
    assert [list(map(str, row)) for row in cells] == [[f"{EX}a?x=1&y=2", f"{EX}b"]]
    loading.load(desk.catalog, [desk.folder / "out.rdf"], source="links")
    with desk.saturated() as run:
        assert identity_sets(run.saved) == [[f"{EX}a?x=1&y=2", f"{EX}b"]]


def test_a_run_without_links_is_an_empty_mapping_set(desk):
    with desk.saturated("identity") as run:
        write_sssom(run.saved, desk.folder / "out.tsv", run.prefixes, [])
    assert validated(desk.folder / "out.tsv") == []


def test_links_and_verdicts_move_to_another_workspace(desk):
    samewise, note = command_in(desk.folder), '=1+1\tand "so"\non'
    desk.write(
        "data.ttl",
        f"@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> . "
        ":a owl:sameAs :b . :c :id 1 . :d :id 1 . :id a owl:InverseFunctionalProperty .",
    )
    claims = [("different", f"{EX}a", f"{EX}b", "@me", note), ("same", f"{EX}e", f"{EX}f")]
    verdicts.record(desk.catalog, [verdicts.Claim(*claim) for claim in claims])
    samewise("saturate", "data.ttl")
    samewise("export", "links", "-o", "out.sssom.tsv")
    rows = {row["subject_id"].removeprefix(EX): row for row in validated(desk.folder / "out.sssom.tsv")}
    assert (rows["a"]["predicate_modifier"], rows["a"]["comment"], rows["a"]["author_label"]) == (
        "Not",
        f"'{note}",
        "'@me",
    )
    assert rows["c"]["mapping_justification"] == "semapv:LogicalReasoning"
    assert rows["e"]["mapping_justification"] == "semapv:ManualMappingCuration"

    assert "1 recorded" in samewise("saturate", "data.ttl", "out.sssom.tsv", "--workspace", "other").stderr
    assert samewise("export", "sets", "--workspace", "other").stdout == samewise("export", "sets").stdout
    assert desk.load("back.tsv", (desk.folder / "out.sssom.tsv").read_bytes()).verdicts_recorded == 0
