"""Bytes as editors, spreadsheets and Windows save them, turned into text."""

import codecs
import re
import tempfile
from pathlib import Path

from fetchers.compression import compression_of, decompress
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
_OFFICE_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")
# Read as Windows-1252, other alphabets become runs of accented letters, and Mac or DOS accents become signs in words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\x00-\x7f]{6}|[a-z][‚ƒ„†‡ˆ‰‹ŠŒŽ˜›Ÿ¡¢£¤¥]|[A-Za-z][³¹][a-z]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def read_text(file: Path | bytes, name: str, warnings: list[str] | None = None) -> str:
    """The text of a user's file, which may be compressed. Line ends are kept.

    Excel's plain "CSV" is in the system's code page. The Western one is read if there is a list to take the warning.
    """
    data = read_unpacked(file, name)
    if data.startswith(_OFFICE_MARKS):
        raise FetchError(
            f'{name}: this is a workbook, a formatted document or an archive; save it as "CSV UTF-8" or as plain text'
        )
    try:
        text = decode(data, name)
    except FetchError:
        text = data.decode("cp1252", "replace")
        if warnings is None or not _is_western(data, text):
            raise
        warnings.append(_code_page_warning(text, name))
    if "\0" in text:
        # PowerShell's `>>` appends UTF-16 to a file in any encoding.
        line = _last_line(text.partition("\0")[0])
        raise FetchError(f"{name}:{line}: a zero byte, as in binary data or mixed encodings; save the file as UTF-8")
    # DOS ends a file with Ctrl-Z, and files that were joined end to end keep their byte-order marks.
    text = text.removesuffix("\x1a")
    return re.sub(r"(?<=[\r\n])\ufeff+", "", text) if "\ufeff" in text else text


def read_unpacked(file: Path | bytes, name: str) -> bytes:
    try:
        data = file if isinstance(file, bytes) else file.read_bytes()
    except OSError as error:
        raise FetchError(f"cannot read {name}: {error.strerror}") from None
    if not (packing := compression_of(data)):
        return data
    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch:
        Path(scratch, "packed").write_bytes(data)
        return b"".join(decompress(Path(scratch, "packed"), packing, name))


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark or by the zero bytes of wide ASCII characters."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    return _ZERO_BYTE_PATTERNS.get(tuple(byte == 0 for byte in head[:4]))


def decode(data: bytes, name: str) -> str:
    """Only Unicode is taken, because a wrong guess at a code page would silently change IRIs."""
    encoding = marked_encoding(data) or "utf-8"
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = _last_line(error.object[: error.start].decode(error.encoding, "replace"))
        raise undecodable(name, line, error) from None


def undecodable(name: str, line: int, error: UnicodeDecodeError) -> FetchError:
    return FetchError(
        f"{name}:{line}: byte 0x{error.object[error.start]:02X} is not valid {error.encoding.upper()}; "
        "save the file as UTF-8"
    )


def _is_western(data: bytes, text: str) -> bool:
    return not (marked_encoding(data) or _UTF8_LETTER.search(data) or "\ufffd" in text or _NOT_WESTERN.search(text))


def _code_page_warning(text: str, name: str) -> str:
    word = next(word for word in re.finditer(r'[^\t\r\n ,;"]+', text) if not word[0].isascii())
    place = f"{name}:{_last_line(text[: word.start()])}"
    return f"{place}: not UTF-8, so read as Windows-1252; if `{word[0][-80:]}` is wrong, save it as UTF-8"


def _last_line(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n") + 1
