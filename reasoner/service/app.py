"""The HTTP API, the SPARQL endpoint and the workbench, as one application."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from reasoner.service import routes
from reasoner.service.guard import Guard
from reasoner.service.refusals import Refusal, answer_errors
from reasoner.service.routes import sparql
from reasoner.service.state import Service

_WORKBENCH = Path(__file__).with_name("workbench")


def application(service: Service) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(
        title="samewise",
        summary="Which IRIs name the same thing, and why",
        version=version("samewise"),
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Refusal, "description": "Refused, with the reason"}},
    )
    app.state.service = service
    answer_errors(app)
    app.add_middleware(Guard, settings=service.settings)
    for area in routes.AREAS:
        app.include_router(area.router, prefix="/api/v1")
    app.include_router(sparql.router)
    app.get("/api/v1/openapi.json", include_in_schema=False)(lambda: app.openapi())
    app.get("/", include_in_schema=False)(lambda: FileResponse(_WORKBENCH / "index.html"))
    app.mount("/workbench", StaticFiles(directory=_WORKBENCH))
    return app
