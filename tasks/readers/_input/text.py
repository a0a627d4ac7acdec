"""Decoding the text files that users bring, in one place."""

import codecs
from pathlib import Path

from tasks.harness.errors import UserError
from tasks.readers._input.legacy_text import decode_legacy
from tasks.readers._input.source import CHUNK_BYTES, on_disk, unpacked

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped or a zip of one file."""
    return unpacked(on_disk(path)).read()


def decode(raw: bytes, name: object, encoding: str | None = None) -> str:
    """`raw` as text with Unix line ends.

    The encoding is the one that a byte-order mark shows, else `encoding`, else UTF-16 or UTF-8 as
    the bytes show. That of any other text is detected, with a warning that names it.

    Example:
        >>> decode("größe\\r\\n".encode("utf-16"), "sizes.csv")
        'größe\\n'
    """
    chosen = marked_encoding(raw, encoding)
    not_text = UserError(f"{name} is not a text file, nor of another format that is read")
    try:
        text = raw.decode(str(chosen or "utf-8"))
    except LookupError:
        raise UserError(f"encoding={chosen} is unknown") from None
    except UnicodeError as error:
        if not encoding and b"\0" in raw.rstrip(b"\0"):
            raise not_text from None
        if chosen and (encoding or chosen != "utf-8-sig"):
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
            raise UserError(f"{name}, row {line}: this is not {chosen} text") from None
        text = decode_legacy(raw, name)
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if text.count("\0") == 1:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(f"{name} is not a text file, or its row {row} holds a stray NUL byte")
    if "\0" in text:
        raise not_text
    return with_unix_line_ends(text)


def marked_encoding(raw: bytes, named: str | None = None) -> str | None:
    """The encoding that a byte-order mark shows, else `named`, else UTF-16 if zeros show that."""
    head = raw[:2000]
    chosen = next((codec for mark, codec in MARKS if raw.startswith(mark)), named)
    if chosen is None and head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return chosen


def with_unix_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(raw: bytes, name: object, encoding: str | None = None) -> bytes:
    """`raw` as UTF-8 whose lines end in LF or CR LF. What is that already is not copied."""
    head = raw[:CHUNK_BYTES]
    plain_ends = b"\r" not in head or (b"\n" in head and b"\r\r" not in head)
    is_ascii, has_controls = raw.isascii(), b"\0" in raw or raw.endswith(b"\x1a")
    if encoding or not plain_ends or has_controls or not (is_ascii or _is_utf8(raw)):
        return decode(raw, name, encoding).encode()
    return raw if is_ascii else raw.replace(codecs.BOM_UTF8, b"")


def _is_utf8(raw: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(raw), CHUNK_BYTES):
            decoder.decode(raw[start : start + CHUNK_BYTES], start + CHUNK_BYTES >= len(raw))
    except UnicodeError:
        return False
    return True
