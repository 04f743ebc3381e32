"""Files as bytes and as text, whatever their encoding."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from idaes_wen.errors import InputError

MEGABYTE = 2**20
MAX_CASE_BYTES = 2 * MEGABYTE
MAX_TABLE_BYTES = 20 * MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
]
_SAMPLE = 100_000


def read_bytes(path: Path, most: int, regular: bool = False) -> bytes:
    """`regular` refuses pipes and devices, which could block for ever."""
    try:
        if path.is_dir() or (regular and path.exists() and not path.is_file()):
            raise OSError("it is a folder or a device, expected a file")
        with path.open("rb") as file:
            content = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > most:
        raise InputError(f"{path} is too large: the limit is {most // MEGABYTE} MB")
    return content


def decode(content: bytes, source: str) -> tuple[str, str | None]:
    """The text with Unix line ends, and the code page if one had to be guessed."""
    guessed = None
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source} is damaged: byte {error.start} is not valid {encoding}") from None
        guessed = _code_page(content[:_SAMPLE])
        text = content.decode(guessed, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file; expected TOML, CSV, TSV or XLSX")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each Latin character.
    head = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _code_page(sample: bytes) -> str:
    """A small table is too short for statistics alone, so its degree signs and word shapes speak first."""
    for encoding in ("cp1252", "cp850", "mac_roman"):
        text = sample.decode(encoding, errors="replace")
        if re.search(r"(?<![^\x00-\x7f])°[CF]", text) and not re.search(r"[^\x00-\x7f]{3}|\ufffd", text):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
