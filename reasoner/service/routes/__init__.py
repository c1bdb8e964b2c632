"""The areas of the HTTP API. The first is matched first, so the look-ups lead."""

from reasoner.service.routes import (
    contexts,
    curation,
    graphs,
    health,
    jobs,
    linkkeys,
    proofs,
    rules,
    runs,
    same,
    sources,
)

AREAS = (
    same,
    health,
    graphs,
    proofs,
    curation,
    linkkeys,
    contexts,
    sources,
    jobs,
    rules,
    runs,
)
