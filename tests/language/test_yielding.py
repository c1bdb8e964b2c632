import json

import pytest

from reasoner.language.diagnostics import RuleError
from reasoner.language.packs import SHIPPED, find_rule_files
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.program import read_program
from reasoner.runs import prefixes_for
from tests.support.command import command_in
from tests.support.running import PREFIXES


def files_with(folder, text, name="mine.dl"):
    (folder / name).write_text(text)
    return find_rule_files((), [folder / name])


@pytest.mark.parametrize("pack", ["verdicts", "mappings", "redirects", "evidence", "normal_forms", "best_match"])
def test_only_a_copy_takes_the_place_of_a_pack(tmp_path, pack):
    name, text = f"{pack}.dl", (SHIPPED / f"{pack}.dl").read_text()
    assert text in [file.text for file in files_with(tmp_path, "rotten(<urn:a>) .", name)]
    for copy in (text.splitlines()[0], "% Mine.\n" + text):
        assert name not in [file.name for file in files_with(tmp_path, copy, name)]


@pytest.mark.parametrize(
    "text",
    [
        "describes_nothing(rdfs:label) .",
        "rotten(?x) :- twin_candidate(?x) .",
        'source_trust("a.nt", 0.5) . rotten(?x) :- quad(?x, _, _, ?source), source_trust(?source, 0) .',
        "@input twin_candidate . twin_candidate(<urn:a>) . rotten(?x) :- twin_candidate(?x) .",
    ],
)
def test_rules_can_still_read_and_extend_a_pack(tmp_path, text):
    assert files_with(tmp_path, text)[:-1] == find_rule_files((), ())


@pytest.mark.parametrize(
    "text", ["accepted(<urn:a>) .", "rotten(?x) :- source_trust(?x) .", "@parameter $profile = 1 ."]
)
def test_mistakes_are_still_errors(tmp_path, text):
    with pytest.raises(RuleError):
        read_program(files_with(tmp_path, text))


def test_the_prefixes_of_the_default_packs_give_way(tmp_path):
    program = read_program(find_rule_files((), ()))
    own = dict.fromkeys(program.prefixes.keys() - WELL_KNOWN.keys(), "urn:own:")
    assert own and own.items() <= prefixes_for(program, own).items()
    text = "".join(f"@prefix {name}: <urn:own:> .\n" for name in own)
    assert own.items() <= prefixes_for(read_program(files_with(tmp_path, text)), {}).items()


def test_a_file_with_the_names_of_the_packs_keeps_its_meaning(tmp_path):
    (tmp_path / "links.ttl").write_text(PREFIXES + ":a owl:sameAs :b . :b owl:sameAs :c . :x owl:sameAs :y .")
    (tmp_path / "verdicts.dl").write_text("""
        @parameter $disjoint_types = 3 .
        @output source_trust, verdict_apart .
        source_trust(?source, "high", $disjoint_types) :- quad(_, _, _, ?source) .
        #[name("verdict-same")]
        verdict_apart(?a, ?b) :- link(?a, ?b) .
    """)
    samewise = command_in(tmp_path)
    samewise("verdict", "different", "<http://example.org/x>", "<http://example.org/y>")
    done = samewise("saturate", "links.ttl", "--with", "verdicts.dl", "--set", "disjoint_types=4", "--json")
    summary = json.loads(done.stdout)
    assert (summary["sets"], summary["members"]) == (1, 3)
    assert summary["outputs"] == {"source_trust": 1, "verdict_apart": 3}
    assert "verdicts.dl:6 has its own `verdict_apart`" in done.stderr
    assert "4" in samewise("export", "relation", "source_trust").stdout
    assert "cut-for-verdict" in samewise("audit").stdout
