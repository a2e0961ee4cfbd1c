"""From a path to bytes, and from bytes to text, with limits that stop archives built to fill the memory."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from typing import IO, Any

from exactspca.errors import InputError
from exactspca.wording import quoted

MAX_BYTES = 2**30
# Real tables shrink some tenfold; only small ones may expand without regard to their packed size.
MAX_EXPANSION = 200
ALWAYS_UNPACKED = 2**25

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is compressed."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not a {type(path).__name__}; for tables in memory use Instance.from_data")
    try:
        if path == "-":
            content = _read_all(sys.stdin.buffer, _require_small)
        else:
            with open(path, "rb") as file:
                _require_small(os.fstat(file.fileno()).st_size)
                content = _read_all(file, _require_small)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {os.fspath(path)!r}: {reason}; check the path") from None
    name = next((name for name, (magic, _) in _COMPRESSIONS.items() if re.match(magic, content)), None)
    if name is None:
        return content
    packed = io.BytesIO(content)
    try:
        return _read_all(_COMPRESSIONS[name][1](packed), lambda size: require_modest_expansion(packed.tell(), size))
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"the {name} file is damaged or cut short; copy or compress it again") from None


def require_modest_expansion(packed: int, unpacked: int) -> None:
    _require_small(unpacked)
    if unpacked > max(MAX_EXPANSION * packed, ALWAYS_UNPACKED):
        raise InputError(
            f"the file unpacks to over {MAX_EXPANSION} times its size; if it is genuine, save it uncompressed"
        )


def decode(content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    declared = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    declared = declared or _unmarked_utf16(content)
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(declared or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {quoted(encoding)} is unknown; give --encoding a name such as cp1252") from None
    except UnicodeError:
        if declared:
            raise InputError(f"the file is not valid {declared}; name its encoding with --encoding") from None
        # Digits and delimiters are the same in all legacy code pages, so a wrong guess can garble only names.
        text = content.decode("cp1252", errors="replace")
        notes = ("the file is not UTF-8 and was read as Windows-1252; if names look wrong, pass --encoding",)
    if "\0" in text:
        raise InputError("the file is neither text nor in a supported format; save the table as CSV")
    # DOS ended files with Ctrl-Z.
    return text.lstrip("\N{BYTE ORDER MARK}").rstrip("\x1a"), notes


def _unmarked_utf16(content: bytes) -> str | None:
    """A table is mostly ASCII, which UTF-16 pads with a zero in every other byte."""
    even, odd = content[0:4096:2], content[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) > 10 * low.count(0):
            return name
    return None


def _require_small(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the input is larger than {MAX_BYTES >> 30} GiB; give fewer features, samples or digits")


def _read_all(stream: IO[bytes], require_size: Callable[[int], None]) -> bytes:
    buffer = io.BytesIO()
    while block := stream.read(2**20):
        buffer.write(block)
        require_size(buffer.tell())
    return buffer.getvalue()
