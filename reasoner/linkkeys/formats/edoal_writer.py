"""Keys as an EDOAL alignment in RDF/XML. What EDOAL has no word for is said in the namespace urn:samewise:."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reasoner.errors import SamewiseError
from reasoner.language import naming
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.linkkeys.formats import wording
from reasoner.linkkeys.formats.wording import TERM_OR_SAME, UP_TO_SAME
from reasoner.linkkeys.model import RESOURCE, TERM, BestMatch, Condition, Key, Path, Side
from reasoner.terms import RDF, XSD

NAMESPACES = {
    "align": "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#",
    "edoal": "http://ns.inria.org/edoal/1.0/#",
    "rdf": RDF,
    "rdfs": WELL_KNOWN["rdfs"],
    "sw": "urn:samewise:",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_COLLECTION = {"rdf:parseType": "Collection"}


def write_edoal(
    keys: Sequence[Key],
    best_matches: Sequence[BestMatch],
    prefixes: Mapping[str, str],
    heading: Sequence[str],
    warn: Callable[[str], None],
) -> str:
    iris = list(wording.iris_in(keys, best_matches))
    # No element uses the prefixes of the data. They are declared so that reading the file back finds them.
    used = naming.used_prefixes(naming.with_prefixes(prefixes, iris), iris)
    declared = {name: space for name, space in (used | NAMESPACES).items() if not name.lower().startswith("xml")}
    root = Element("rdf:RDF", {f"xmlns:{name}": space for name, space in sorted(declared.items())})
    alignment = SubElement(root, "align:Alignment")
    _comment(alignment, heading)
    for tag, text in (("xml", "yes"), ("level", "2EDOAL"), ("type", "**")):
        SubElement(alignment, f"align:{tag}").text = text
    for number, side in enumerate((keys[0].left, keys[0].right) if keys else (), 1):
        about = {"rdf:about": naming.namespace_of(side.classes[0]).removesuffix("#") or side.classes[0]}
        SubElement(SubElement(alignment, f"align:onto{number}"), "align:Ontology", about)
    pairs = [(key.left, key.right) for key in keys] + [(match.left, match.right) for match in best_matches]
    cells = {pair: _cell(alignment, pair) for pair in dict.fromkeys(pairs)}
    for key, name in zip(keys, wording.distinct_names(keys), strict=True):
        linkkey = SubElement(SubElement(cells[key.left, key.right], "edoal:linkkey"), "edoal:Linkkey")
        SubElement(linkkey, "rdfs:label").text = name
        _comment(linkkey, key.notes)
        for condition in key.conditions:
            _binding(SubElement(linkkey, "edoal:binding"), condition)
    for match in best_matches:
        cell = cells[match.left, match.right]
        for number in (number for number, one in enumerate(match.one_match, 1) if one):
            SubElement(cell, f"sw:oneMatch{number}", {"rdf:datatype": f"{XSD}boolean"}).text = "true"
        for condition in match.evidence:
            _binding(SubElement(cell, "sw:evidence"), condition)
    indent(root)
    text = tostring(root, encoding="unicode").replace("\r", "&#13;")
    if found := _NOT_IN_XML.search(text):
        raise SamewiseError(f"XML cannot hold the character U+{ord(found[0]):04X}, which is in a name or an IRI")
    if extensions := list(_extensions(keys, best_matches)):
        warn(f"EDOAL has no words for {', '.join(extensions)}: samewise reads them back, but other tools ignore them")
    # Terminals obey these characters, so they are not written raw.
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + re.sub("[\x7f-\x9f]", lambda c: f"&#{ord(c[0])};", text) + "\n"


def _extensions(keys: Sequence[Key], best_matches: Sequence[BestMatch]) -> Iterator[str]:
    if any(condition.form not in (TERM, *UP_TO_SAME) for key in keys for condition in key.conditions):
        yield "normal forms"
    if any(side.source is not None for key in keys for side in (key.left, key.right)):
        yield "sources"
    if best_matches:
        yield "best matches"


def _comment(parent: Element, lines: Sequence[str]) -> None:
    if lines:
        SubElement(parent, "rdfs:comment").text = _NOT_IN_XML.sub(" ", "\n".join(lines))


def _cell(alignment: Element, sides: tuple[Side, Side]) -> Element:
    cell = SubElement(SubElement(alignment, "align:map"), "align:Cell")
    for number, side in enumerate(sides, 1):
        parent = SubElement(cell, f"align:entity{number}")
        if len(side.classes) > 1:
            parent = SubElement(SubElement(parent, "edoal:Class"), "edoal:or", _COLLECTION)
        for iri in side.classes:
            SubElement(parent, "edoal:Class", {"rdf:about": iri})
        if side.source is not None:
            SubElement(cell, f"sw:source{number}").text = side.source
    SubElement(cell, "align:relation").text = "="
    SubElement(cell, "align:measure", {"rdf:datatype": f"{XSD}float"}).text = "1.0"
    return cell


def _binding(parent: Element, condition: Condition) -> None:
    binding = SubElement(parent, "edoal:Equals" if condition.equal else "edoal:Intersects")
    for number, path in enumerate((condition.left, condition.right), 1):
        _path(SubElement(binding, f"edoal:property{number}"), path, condition.form == RESOURCE)
    if condition.form != TERM_OR_SAME:
        SubElement(binding, "sw:form").text = condition.form


def _path(parent: Element, path: Path, to_resources: bool) -> None:
    """EDOAL calls a path that ends in resources a Relation, and one that ends in literals a Property."""
    element = SubElement(parent, "edoal:Relation" if to_resources or path[-1].inverse else "edoal:Property")
    if len(path) > 1:
        steps = SubElement(element, "edoal:compose", _COLLECTION)
        for number, step in enumerate(path, 1):
            _path(steps, (step,), to_resources or number < len(path))
    elif path[0].inverse:
        SubElement(SubElement(element, "edoal:inverse"), "edoal:Relation", {"rdf:about": path[0].property})
    else:
        element.set("rdf:about", path[0].property)
