"""URLs as they may be shown to other people than the one who gave them."""

import re

_HIDDEN = "***"
_USER = re.compile(r"(?<=://)[^\s/?#]*@")
_PARAMETER = re.compile(r"(?<=[?&])[^\s&]+?(?=&|[,:]?(?:\s|$))")


def redacted(text: str) -> str:
    """The text without the user names, passwords and query values of its URLs, since any value may be a key."""
    start, mark, query = _USER.sub("", text).partition("?")
    if not mark or "/" not in start:
        return start + mark + query
    return start + _PARAMETER.sub(_hidden, mark + query)


def _hidden(parameter: re.Match[str]) -> str:
    """One without a value may be a key itself."""
    name, _, value = parameter[0].partition("=")
    return f"{name}={_HIDDEN}" if value.strip("=") else _HIDDEN
