"""Who the client says it is: its User-Agent and its credentials."""

import base64
import os
import re
from importlib import metadata

import httpx

from fetchers.errors import FetchError
from fetchers.web.guard import Hop

_NO_CONTACT = "identity resolver; its operator gave no contact"


def user_agent(contact: str | None) -> str:
    contact = contact or os.environ.get("SAMEWISE_CONTACT") or _NO_CONTACT
    try:
        version = metadata.version("samewise")
    except metadata.PackageNotFoundError:
        version = "unknown"
    return f"samewise/{version} ({re.sub(r'[^ -~]|[()]', '?', contact)}) httpx/{httpx.__version__}"


def basic(user_and_password: str) -> str:
    return "Basic " + base64.b64encode(os.fsencode(user_and_password)).decode()


def without_secret(body: bytes, authorization: str) -> bytes:
    """Error pages are quoted in the log, and may echo the credentials."""
    kind, _, token = authorization.partition(" ")
    password = base64.b64decode(token).partition(b":")[2] if kind == "Basic" else b""
    for secret in filter(None, (token.encode(), password)):
        body = body.replace(secret, b"***")
    return body


def authorizations() -> dict[tuple[str, str, int], str]:
    """Authorization headers by scheme, host and port.

    The host stands in a variable's value, because in its name `my-corp.com` and `my.corp.com` would look alike.
    """
    found = {}
    for name, value in sorted(os.environ.items()):
        if value and re.fullmatch(r"SAMEWISE_AUTH(_\w+)?", name):
            try:
                url, secret = value.strip().split(maxsplit=1)
                token = re.fullmatch(r"Bearer [!-~]+", secret)
                if not token and ":" not in secret:
                    raise ValueError
                found[Hop(httpx.URL(url), True).origin] = secret if token else basic(secret)
            except (ValueError, httpx.InvalidURL, FetchError):
                raise FetchError(
                    f"${name} must be 'https://host user:password' or 'https://host Bearer token'"
                ) from None
    return found
