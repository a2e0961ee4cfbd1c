"""A certificate's file as decoded JSON."""

import gzip
import json
import os
import zlib
from typing import Any, NoReturn

from proofs_check.core.errors import Malformed, expect

MAX_BYTES = 2**30


def load(path: str | os.PathLike[str]) -> Any:
    try:
        with open(path, "rb") as stream:
            limit, read, data, size = MAX_BYTES, stream.read, bytearray(), os.fstat(stream.fileno()).st_size
            if is_packed := stream.peek(2)[:2] == b"\x1f\x8b":
                limit, read = min(limit, max(2**26, 100 * size)), gzip.GzipFile(fileobj=stream).read
            while len(data) <= limit and (chunk := read(2**20)):
                data += chunk
        expect(len(data) <= limit, f"the file holds more than {limit} bytes of text")
        # Two characters of text can cost a hundred bytes once they are a list or an object.
        most = 2**20 + 10 * size
        expect(not is_packed or data.count(b"[") + data.count(b"{") <= most, f"the file holds more than {most} lists")
        return json.loads(data, object_pairs_hook=_unique_keys, parse_float=_no_float, parse_constant=_no_float)
    except OSError as error:
        raise Malformed(f"cannot read the file: {error.strerror or 'damaged gzip data'}") from None
    except (ValueError, RecursionError, EOFError, zlib.error):
        raise Malformed("the file is not JSON, is cut short, or nests too deeply") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    expect(len(dict(pairs)) == len(pairs), "an object repeats a key")
    return dict(pairs)


def _no_float(_: str) -> NoReturn:
    raise Malformed("floating-point numbers are not allowed; exact numbers are strings")
