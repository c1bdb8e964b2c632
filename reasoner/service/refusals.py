"""Every refusal is `{"detail": "a sentence"}`."""

import json
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from reasoner.errors import SamewiseError


class Refusal(BaseModel):
    detail: str


def refusal(status: int, reason: str, headers: Mapping[str, str] | None = None) -> Response:
    # ASCII, because the reason may quote text that is not valid Unicode.
    return Response(json.dumps({"detail": reason}), status, headers, "application/json")


def answer_errors(app: FastAPI) -> None:
    @app.exception_handler(SamewiseError)
    async def bad_input(_: Request, error: SamewiseError) -> Response:
        return refusal(400, str(error))

    @app.exception_handler(UnicodeEncodeError)
    async def bad_text(_: Request, error: UnicodeEncodeError) -> Response:
        return refusal(400, f"{error.object[error.start : error.end]!a} is not valid Unicode")

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        return refusal(error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    async def bad_form(_: Request, error: RequestValidationError) -> Response:
        faults = (f"{' '.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()[:5])
        return refusal(422, "; ".join(faults))
