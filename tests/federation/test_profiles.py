"""Profiles against counts made here from the triples."""

import gzip
import json
import random
import statistics
from collections import Counter, defaultdict

import pyoxigraph
import pytest

from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings
from reasoner.errors import SamewiseError
from reasoner.federation import profile_files, profile_report, profiles
from reasoner.federation.profiling_classes import UNTYPED
from reasoner.federation.profiling_settings import read_sampling
from reasoner.store import loading, verdicts
from reasoner.store.catalog import Catalog
from reasoner.terms import OWL_SAME_AS as SAME
from reasoner.terms import RDF, XSD
from reasoner.terms import RDF_TYPE as TYPE
from tests.support.command import command_in
from tests.support.endpoints import dead, serve
from tests.support.virtuoso import running

EQUIVALENT = "<http://www.w3.org/2002/07/owl#equivalentProperty>"
SAMPLED = {"exact_statements": "100", "sampled_instances": "20", "described_per_pair": "5"}


def iri(host, name):
    return f"<http://{host}.example/{name}>"


def things(host, count, seed=0, classes=3):
    chance, triples = random.Random(seed), set()
    for index in range(count):
        thing = iri(host, f"thing/{index}")
        kinds = {index % classes, chance.randrange(classes)}
        triples |= {(thing, TYPE, iri(host, f"C{kind}")) for kind in kinds}
        triples |= {(thing, iri(host, "name"), f'"n{index} {n}"@en') for n in range(chance.randrange(4))}
        triples |= {(thing, iri(host, "size"), f'"{n}"^^<{XSD}integer>') for n in range(chance.randrange(2))}
        triples |= {(thing, iri(host, "near"), iri(host, f"thing/{chance.randrange(count)}"))}
    return triples


def same(a, b, numbers):
    return {(iri(a, f"thing/{n}"), SAME, iri(b, f"thing/{n}")) for n in numbers}


def counted(triples):
    types, values = defaultdict(set), defaultdict(set)
    for s, p, o in triples:
        values[s, p].add(o)
        if p == TYPE and "/2002/07/owl#" not in o:
            types[s].add(o)
    sizes, ranges = defaultdict(Counter), defaultdict(set)
    for (s, p), objects in values.items():
        for kind in types[s]:
            sizes[kind, p][len(objects)] += 1
            for o in objects:
                tail = o.rpartition('"')[2]
                datatype = f"<{RDF}langString>" if tail.startswith("@") else tail[2:] or f"<{XSD}string>"
                ranges[kind, p] |= {datatype} if o.startswith('"') else types[o]
    instances = Counter(kind for kinds in types.values() for kind in kinds)
    return dict(instances), {key: (dict(sizes[key]), ranges[key]) for key in sizes}


def figures(profile):
    assert all(kind.sampled == kind.instances for kind in profile.classes) and not profile.notes
    return {kind.iri: kind.instances for kind in profile.classes}, {
        (kind.iri, item.iri): (item.multiplicities, set(item.ranges))
        for kind in profile.classes
        for item in kind.properties
    }


def described(profile):
    return {s for s, p, _ in profile.statements if p == TYPE}


@pytest.fixture
def obtain(tmp_path):
    def run(*urls, timeout=20, refresh=False, **settings):
        endpoints = [Endpoint(url, True) for url in urls]
        with Client(Settings(timeout=timeout)) as client:
            catalog, sampling = Catalog(tmp_path / ".samewise"), read_sampling((), settings)
            found = profiles.obtained(catalog, client, endpoints, refresh=refresh, sampling=sampling)
        run.requests = client.requests
        return found

    return run


def refusing(word):
    return lambda query: (400, {}, b"No") if word in query else None


@pytest.mark.parametrize("classes", [3, 110])
@pytest.mark.parametrize(
    "switches",
    [
        {},
        {"row_cap": 37},
        {"row_cap": 90, "shuffle": True, "sort_limit": 200},
        {"sparql10": True},
        {"get_only": True, "xml": True},
        {"fault": refusing("GROUP BY ?c ?p")},
        {"faults": [None, None, "502", None, "trace"]},
    ],
)
def test_a_small_endpoint_is_counted_exactly(obtain, switches, classes):
    triples = things("a", 120, len(switches), classes)
    with serve(triples, **{name: list(v) if name == "faults" else v for name, v in switches.items()}) as server:
        [profile], failures = obtain(server.url)
    assert not failures and figures(profile) == counted(triples)


@pytest.mark.parametrize("switches", [{}, {"sparql10": True}])
def test_blank_instances_and_subjects_without_a_class(obtain, switches):
    data = """@prefix : <x:> . [] a :C ; :p 1, 2 . [] a :C ; :p 3 . :u :q 1, 2, 3 .
        :p a <http://www.w3.org/2002/07/owl#DatatypeProperty> .
        :D <http://www.w3.org/2000/01/rdf-schema#subClassOf> :C ."""
    with serve(data, **switches) as server:
        [profile], _ = obtain(server.url)
    instances, properties = figures(profile)
    assert instances == {"<x:C>": 2, UNTYPED: 1}
    assert properties["<x:C>", "<x:p>"][0] == {1: 1, 2: 1} and properties[UNTYPED, "<x:q>"][0] == {3: 1}


def test_the_films_have_their_published_figures(obtain, shared_data):
    sides = []
    for name in ("dbpedia.ttl.gz", "linkedmdb.nt.gz"):
        text = gzip.decompress((shared_data / "federation" / name).read_bytes())
        sides.append({tuple(map(str, quad.triple)) for quad in pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)})
    with serve(sides[0]) as one, serve(sides[1]) as other:
        found, _ = obtain(one.url, other.url)
    assert obtain.requests.total() < 40
    films = "http://dbpedia.org/ontology/Film", "http://data.linkedmdb.org/resource/movie/film"
    published = (
        {"label": (199, 7), "starring": (189, 4), "editing": (98, 1), "writer": (178, 2)},
        {"label": (174, 1), "actor": (168, 6), "editor": (98, 1), "producer": (156, 2)},
    )
    for profile, triples, film, table, links in zip(found, sides, films, published, (48, 44), strict=True):
        assert {key: sizes for key, (sizes, _) in figures(profile)[1].items() if key[0] != UNTYPED} == {
            key: sizes for key, (sizes, _) in counted(triples)[1].items()
        }
        report = profile_report.report(profile)
        [kind] = [kind for kind in report["classes"] if kind["iri"] == film]
        shown = {item["iri"]: (item["having"], item["median"]) for item in kind["properties"]}
        for name, expected in table.items():
            namespace = "http://www.w3.org/2000/01/rdf-schema#" if name == "label" else film[: -len("film")]
            assert shown[namespace + name] == expected
        assert [link["count"] for link in report["links"] if {link["origin"], link["target"]} == set(films)] == [links]
        assert len(described(profile)) == 68


@pytest.mark.parametrize("settings", [{}, SAMPLED | {"described_per_pair": "100"}])
def test_links_of_every_kind_are_found_and_both_ends_described(obtain, settings):
    backwards, mapping = same("b", "a", [2]), (iri("b", "name"), EQUIVALENT, iri("a", "name"))
    cites = iri("a", "thing/9"), iri("a", "cites"), iri("b", "thing/8")
    a = things("a", 45, classes=1) | same("a", "b", [0, 99]) | backwards | {mapping}
    a |= {(iri("a", f"thing/{n}"), *cites[1:]) for n in range(45)} | {(iri("a", "C0"), SAME, iri("b", "C0"))}
    b = things("b", 45, classes=1) | same("b", "a", [1])
    with serve(a) as one, serve(b) as other:
        (first, second), _ = obtain(one.url, other.url, **settings)
    links = {link.property: link.count for link in first.links if link.source == other.url}
    assert links == {SAME: 2, cites[1]: 20 if settings else 45}
    assert [(link.origin, link.target, link.count) for link in second.links] == [(iri("b", "C0"), iri("a", "C0"), 1)]
    for profile, host, triples in ((first, "a", a), (second, "b", b)):
        linked = {iri(host, f"thing/{n}") for n in range(3)}
        assert described(profile) == linked
        assert {triple for triple in triples if triple[0] in linked} <= set(profile.statements) <= triples
    assert backwards | {mapping, (iri("a", "C0"), SAME, iri("b", "C0"))} <= set(first.statements)


def test_a_shared_iri_joins_two_sources(obtain):
    with serve("<x:i:1> a <x:A> ; <x:p> 1 .") as one, serve("<x:i:1> a <x:B> . <x:i:2> a <x:B> .") as other:
        found, _ = obtain(one.url, other.url)
    assert [(link.property, link.count) for profile in found for link in profile.links] == [(SAME, 1)] * 2
    assert list(map(described, found)) == [{"<x:i:1>"}] * 2


@pytest.mark.parametrize("switches", [{}, {"sparql10": True}, {"fault": refusing("COUNT")}])
def test_requests_do_not_grow_with_a_large_endpoint(obtain, switches):
    requests = []
    for size in (300, 1800):
        a = things("a", size) | same("a", "b", range(0, size, 3))
        with serve(a, **switches) as one, serve(things("b", size), **switches) as other:
            found, failures = obtain(one.url, other.url, **SAMPLED, checked_links="40")
        requests.append(obtain.requests.total())
        assert not failures and [len(described(profile)) for profile in found] == [5, 5]
        assert {kind.iri: kind.instances for kind in found[0].classes} == counted(a)[0]
        for kind in found[0].classes:
            sizes = {item.iri: item.multiplicities for item in kind.properties}
            assert 5 <= kind.sampled <= 20 and sizes[iri("a", "near")] == {1: kind.sampled}
    assert requests[1] <= requests[0] + 4 and requests[1] < 50


def test_a_sample_is_not_only_the_first_instances(obtain):
    triples = [(iri("a", f"{n:03}"), TYPE, "<x:C>") for n in range(400)]
    with serve(triples + [(s, "<x:p>", '"v"') for s, _, _ in triples[:200]]) as server:
        order = [row["s"] for row in server.store.query("SELECT ?s { ?s a <x:C> }")]
        server.store.extend(pyoxigraph.Quad(s, pyoxigraph.NamedNode("x:late"), s) for s in order[200:])
        [profile], _ = obtain(server.url, **SAMPLED)
    assert [item.multiplicities for item in profile.classes[0].properties if item.iri == "<x:late>"] == [{1: 10}]


def test_virtuoso_with_its_row_cap(obtain, virtuoso):
    a, b = things("a", 70) | same("a", "b", range(8)), things("b", 130, classes=110)
    urls = virtuoso.load(a), virtuoso.load(b)
    found, failures = obtain(*urls)
    assert not failures and list(map(figures, found)) == [counted(a), counted(b)]
    assert [len(described(profile)) for profile in found] == [8, 8]
    (first, second), failures = obtain(*urls, refresh=True, **SAMPLED)
    assert not failures and not first.notes and len(described(first)) == len(described(second)) == 5
    assert {kind.iri: (kind.instances, kind.sampled) for kind in first.classes} == {
        kind: (count, 20) for kind, count in counted(a)[0].items()
    }
    assert {kind.iri: kind.instances for kind in second.classes} == counted(b)[0]


def test_virtuosos_own_graphs_are_left_out(obtain, virtuoso, tmp_path_factory):
    # The shared server also holds the graphs of other tests.
    with running(tmp_path_factory.mktemp("virtuoso")) as own:
        own.load(things("own", 3))
        [profile], _ = obtain(own.url)
    names = [item.iri for kind in profile.classes for item in (kind, *kind.properties)]
    assert iri("own", "C0") in names and not any("openlinksw" in name or "/ns/ldp" in name for name in names)


def test_the_cache_and_a_partner_that_comes_later(obtain):
    a = things("a", 9) | same("a", "b", [1]) | same("a", "c", [2])
    with serve(a) as one, serve(things("b", 9)) as two, serve(things("c", 9), fault="500") as three:
        before, failures = obtain(one.url, two.url, three.url)
        assert list(failures) == [three.url] and "500" in failures[three.url] and len(before) == 2
        assert obtain(one.url, two.url, three.url)[0] == before and set(obtain.requests) == {three.url}
        assert obtain(two.url, one.url) == (before[::-1], {}) and not obtain.requests
        three.fault = None
        one.queries.clear()
        (first, _), _ = obtain(one.url, three.url)
        assert {link.source for link in first.links} == {two.url, three.url} == set(first.partners)
        assert first.classes == before[0].classes and not any("GROUP BY ?c ?p" in query for query in one.queries)
        one.fault = "500"
        found, failures = obtain(one.url, two.url, refresh=True)
        assert found[0] == first and list(failures) == [one.url]


@pytest.mark.parametrize("settings", [{}, SAMPLED])
def test_an_endpoint_may_die_at_any_request(obtain, settings):
    with serve(things("a", 30) | same("a", "b", range(5))) as one, serve(things("b", 30)) as other:
        whole, _ = obtain(one.url, other.url, **settings)
        for answered in range(0, len(other.queries) - 1, 2):
            other.faults, other.fault = [None] * answered, "banned"
            found, failures = obtain(one.url, other.url, refresh=True, **settings)
            assert list(failures) == [other.url] and found[1] == whole[1]
            assert found[0].classes == whole[0].classes and not found[0].partners and not found[0].links


def test_silent_and_dead_endpoints_fail_alone(obtain):
    with serve(things("a", 5)) as one, serve(fault="hang") as silent, dead() as url:
        found, failures = obtain(silent.url, one.url, url, timeout=2)
    assert [profile.source for profile in found] == [one.url] and list(failures) == [silent.url, url]


def test_a_count_that_times_out_is_replaced_by_a_smaller_one(obtain):
    def fault(query):
        return "anytime" if "WHERE { ?s a ?c } GROUP BY" in query else None

    with serve(things("a", 90), fault=fault) as server:
        [profile], _ = obtain(server.url, **SAMPLED, scanned_statements="100")
    assert sum(kind.instances for kind in profile.classes) == 100 and "did not count all" in profile.notes[0]


def test_the_latest_run_adds_links(obtain, tmp_path):
    samewise = command_in(tmp_path)
    with serve(things("a", 9)) as one, serve(things("b", 9)) as other:
        assert not any(profile.links for profile in obtain(one.url, other.url)[0])
        (tmp_path / "links.nt").write_text("".join(" ".join(link) + " .\n" for link in same("a", "b", [4])))
        samewise("saturate", "links.nt", "--rules", "identity")
        found, _ = obtain(one.url, other.url)
        assert list(map(described, found)) == [{iri("a", "thing/4")}, {iri("b", "thing/4")}]
        assert all(profile.links and SAME not in {p for _, p, _ in profile.statements} for profile in found)
        samewise("saturate", "--rules", "identity")
        assert obtain(one.url, other.url)[0] == found and not obtain.requests


def test_loaded_links_and_verdicts_count_before_a_run_has_seen_them(obtain, tmp_path):
    catalog = Catalog(tmp_path / ".samewise")
    (tmp_path / "links.nt").write_text("".join(" ".join(link) + " .\n" for link in same("a", "b", [4])))
    loading.load(catalog, [str(tmp_path / "links.nt")])
    verdicts.record(catalog, [verdicts.Claim("same", *(iri(host, "thing/5")[1:-1] for host in "ab"))])
    with serve(things("a", 9)) as one, serve(things("b", 9)) as other:
        found, _ = obtain(one.url, other.url)
        assert described(found[1]) == {iri("b", "thing/4"), iri("b", "thing/5")}
        assert obtain(one.url, other.url)[0] == found and not obtain.requests


def test_the_commands(tmp_path):
    samewise = command_in(tmp_path)
    a = things("a", 20, classes=1) | same("a", "b", [1])
    with serve(a) as one, serve(things("b", 9)) as other, dead() as url:
        assert url in samewise("profiles", "make", one.url, other.url, url, status=1).stderr
        assert "whole number" in samewise("profiles", "make", url, "--set", "checked_links=0", status=2).stderr
    [report] = json.loads(samewise("profiles", "show", one.url, "--json").stdout)["profiles"]
    names = Counter(s for s, p, _ in a if p == iri("a", "name"))
    [shown] = [item for item in report["classes"][0]["properties"] if item["iri"].endswith("name")]
    assert (shown["share"], shown["median"]) == (len(names) / 20, statistics.median(names.values()))
    text = samewise("profiles", "show", one.url).stdout
    assert "20 instances" in text and other.url in text
    samewise("profiles", "export", "-o", "all.json")
    samewise("profiles", "remove", one.url, url, status=2)
    assert "2 profiles" in samewise("profiles", "remove", "--all").stdout
    samewise("profiles", "load", "all.json")
    assert samewise("profiles", "export").stdout == (tmp_path / "all.json").read_text()
    with Client(Settings()) as client:
        endpoints = [Endpoint(server.url, True) for server in (one, other)]
        found, failures = profiles.obtained(Catalog(tmp_path / ".samewise"), client, endpoints)
    assert len(found) == 2 and not failures and not client.requests


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "has version 2"),
        ('"samewise-profiles"', "1", "not a file of profiles"),
        ('"sampled": 1', '"sampled": true', r"profiles\[0\].classes\[0\].sampled: expected a whole number"),
        ('"sampled": 1', '"sampled": 2', "more than `instances`"),
        ('{"1": 1}', '{"0": 1}', "multiplicities: expected"),
        ('"x:C"', '"x:C> }"', "iri: expected an IRI"),
        ('"statements": []', '"statements": [["<x:a>", "<x:p>", "1"]]', r"statements\[0\]: expected"),
        ('"links"', '"lynx"', "links: missing"),
        ("http://127", "ftp://127", "not an http"),
        ("]}]}", "]}]", "not JSON"),
    ],
)
def test_a_malformed_file_is_refused_with_the_place(obtain, tmp_path, old, new, message):
    with serve("<x:a> a <x:C> .") as server:
        text = json.dumps(profile_files.document(obtain(server.url)[0]))
    assert old in text
    (tmp_path / "p.json").write_text(text.replace(old, new))
    with pytest.raises(SamewiseError, match=message):
        profile_files.read(tmp_path / "p.json")
