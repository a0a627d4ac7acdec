"""Decoding the text files that users bring, in one place."""

import codecs
import sys
from pathlib import Path

from tasks.harness.errors import UserError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None


def decode(raw: bytes, name: object, encoding: str | None = None) -> str:
    """`raw` as text with Unix line ends.

    The encoding is the one that a byte-order mark shows, else `encoding`, else UTF-16 or UTF-8 as
    the bytes show. What is none of these is read as Windows-1252, with a warning.
    """
    head = raw[:2000]
    chosen = next((codec for mark, codec in MARKS if raw.startswith(mark)), encoding)
    if chosen is None and head.count(0) > len(head) // 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(chosen or "utf-8")
    except LookupError:
        raise UserError(f"encoding={chosen} is unknown") from None
    except UnicodeError as error:
        if chosen:
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
            raise UserError(f"{name}, row {line}: this is not {chosen} text") from None
        print(
            f"warning: {name} is not UTF-8 and is read as Windows-1252; the setting encoding "
            "names another",
            file=sys.stderr,
        )
        text = raw.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise UserError(f"{name} is not a text file")
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\r" in text
        else text
    )
