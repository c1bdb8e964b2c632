"""Every refusal is `{"detail": "a sentence"}`."""

import json
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import RuleError


class Refusal(BaseModel):
    detail: str


def refusal(status: int, reason: str, headers: Mapping[str, str] | None = None) -> Response:
    # ASCII, because the reason may quote text that is not valid Unicode.
    return Response(json.dumps({"detail": reason}), status, headers, "application/json")


def answer_errors(app: FastAPI) -> None:
    @app.exception_handler(SamewiseError)
    async def bad_input(_: Request, error: SamewiseError) -> Response:
        return refusal(400, str(error))

    @app.exception_handler(RuleError)
    async def bad_syntax(_: Request, error: RuleError) -> Response:
        first, *others = error.diagnostics
        if others or first.span.file:
            return refusal(400, str(error))
        # A term in a parameter, which has no line to point at.
        written = first.span.line_text
        place = f"in `{written}`: " if written not in first.message else ""
        return refusal(400, place + "; ".join(filter(None, (first.message, first.hint))))

    @app.exception_handler(RecursionError)
    async def too_deep(_: Request, error: RecursionError) -> Response:
        return refusal(400, "the request is too deeply nested")

    @app.exception_handler(UnicodeEncodeError)
    async def bad_text(_: Request, error: UnicodeEncodeError) -> Response:
        return refusal(400, f"{error.object[error.start : error.end]!a} is not valid Unicode")

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        if isinstance(cause := error.__cause__, UnicodeDecodeError):  # FastAPI says only that it cannot parse
            return refusal(400, f"the body is not UTF-8 text, at byte {cause.start + 1:,}")
        return refusal(error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    async def bad_form(_: Request, error: RequestValidationError) -> Response:
        if isinstance(error.body, bytes):
            return refusal(415, "send the body as JSON, with `Content-Type: application/json`")
        faults = (f"{' '.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()[:5])
        return refusal(422, "; ".join(faults))
