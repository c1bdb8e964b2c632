"""An option is spelt and works alike in every command that has a use for it."""

import json

from tests.released.surface import surface

OPTIONS = {
    heading.removeprefix("samewise "): {name.rstrip("=").removesuffix(":value") for name in names}
    for heading, names in surface().items()
    if heading.startswith("samewise ") and names
}
COMPANIONS = {
    "--top": {"--limit"},
    "--run": {"--memory", "-o"},
    "--rules": {"--with", "--set"},
    "--timeout": {"--allow-private"},
    "-o": {"--output"},
}


def test_options_come_with_their_companions():
    for command, options in OPTIONS.items():
        wanted = {"--workspace"}.union(*(COMPANIONS.get(option, ()) for option in options))
        assert wanted - options == set(), command


def test_readers_take_an_earlier_run(samewise):
    def read(*options):
        return [
            samewise(*command, *options).stdout
            for command in (
                ["export", "sets"],
                ["export", "links", "--format", "sssom"],
                ["audit"],
                ["review", "--limit", "0"],
                ["query", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"],
            )
        ]

    samewise("saturate", "links.ttl", "--rules", "identity")
    first = read()
    (samewise.folder / "more.ttl").write_text("<urn:a> <http://www.w3.org/2002/07/owl#sameAs> <urn:b> .")
    samewise("saturate", "more.ttl", "--rules", "identity")
    assert read("--run", "1", "--memory", "500MB") == first
    assert "urn:a" in samewise("export", "sets").stdout and "urn:a" in samewise("diff", "--limit", "0").stdout
    assert "the kept runs are 1, 2" in samewise("audit", "--run", "3", status=2).stderr


def test_reports_go_to_a_file(after_demo, tmp_path):
    for command, key in ((["sources"], "sources"), (["rules", "check", "identity"], "ok")):
        assert after_demo(*command, "--json", "-o", tmp_path / "report").stdout == ""
        assert json.loads((tmp_path / "report").read_text())[key]
