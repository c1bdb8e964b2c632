"""Bytes as editors, spreadsheets and Windows save them, turned into text."""

import codecs

from fetchers.errors import FetchError

# The UTF-32 marks come first: the little-endian one starts with the UTF-16 mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_BYTE_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark or by the zero bytes of wide ASCII characters."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    return _ZERO_BYTE_PATTERNS.get(tuple(byte == 0 for byte in head[:4]))


def decode(data: bytes, name: str) -> str:
    """The text of a file, without byte-order marks at its start. Line ends are kept.

    A legacy code page is refused and not guessed, because a wrong guess would silently change IRIs.
    """
    encoding = marked_encoding(data) or "utf-8"
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        raise undecodable(name, line, error) from None


def undecodable(name: str, line: int, error: UnicodeDecodeError) -> FetchError:
    return FetchError(
        f"{name}:{line}: byte 0x{error.object[error.start]:02X} is not valid {error.encoding.upper()}; "
        "save the file as UTF-8"
    )
