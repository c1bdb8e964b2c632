"""The IRIs by which SPARQL names sources and the identity relations."""

import re
from urllib.parse import quote

SW = "urn:samewise:"
SOURCE = f"{SW}source:"

LINK = f"{SW}link"
INFERRED = f"{SW}inferred"
REJECTED = f"{SW}rejected"
SAME = f"{SW}same"
ROTTEN = f"{SW}Rotten"

# Properties that stand for a relation of two arguments, and classes that stand for a relation of one.
PROPERTY_RELATIONS = {LINK: "link", INFERRED: "inferred", REJECTED: "rejected", SAME: "same"}
CLASS_RELATIONS = {ROTTEN: "rotten"}

# Python and the engine's REGEX read this alike. It leaves out all that an IRI cannot hold, not only spaces.
URL_PATTERN = r'^https?://[^\x00-\x20<>"{}|^`\\]+$'


def source_iri(name: str) -> str:
    """The name of a source's graph, without angle brackets."""
    return name if re.fullmatch(URL_PATTERN, name) else SOURCE + quote(name, safe="")
