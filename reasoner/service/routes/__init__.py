"""The areas of the HTTP API. The first is matched first, so the look-ups lead."""

from reasoner.service.routes import (
    health,
    jobs,
    same,
)

AREAS = (
    same,
    health,
    jobs,
)
