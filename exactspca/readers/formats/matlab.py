"""MATLAB's .mat files, up to version 7."""

from __future__ import annotations

import io
import math
import struct
import zlib
from typing import Any

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size
from exactspca.extras import optional_library
from exactspca.readers.formats.arrays import array_grid
from exactspca.readers.formats.libraries import chosen, likely_tables, reading
from exactspca.readers.grid import Grid
from exactspca.readers.objects import dense
from exactspca.readers.source import require_modest_expansion
from exactspca.wording import quoted

_MATLAB_OTHERS = frozenset({"char", "cell", "struct", "object", "function", "opaque", "unknown"})
_MATLAB_HEADER = 128
_MATLAB_COMPRESSED = 15


def is_matlab(content: bytes) -> bool:
    if content.startswith(b"MATLAB"):
        return b"\0" in content[:_MATLAB_HEADER]
    # Version 4 has no signature. It starts with a type, two sizes, a flag for complex numbers and a name's length.
    headers = (struct.unpack(f"{order}5I", content[:20].ljust(20, b"\xff")) for order in "<>")
    return any(kind < 2000 and is_complex < 2 and 1 < name < 256 for kind, _, _, is_complex, name in headers)


def matlab_grid(content: bytes, variable: str | None) -> Grid:
    if content.startswith(b"MATLAB 7.3") or content[512:516] == b"\x89HDF":
        raise InputError("MATLAB's HDF5 format (-v7.3) is not supported; save the matrix with -v7")
    matlab = optional_library("scipy.io", "reading .mat files", "formats")
    with reading(".mat"):
        if content.startswith(b"MATLAB"):
            _require_modest_elements(content)
        listing = matlab.whosmat(io.BytesIO(content))
        shapes = {name: shape for name, shape, kind in listing if kind not in _MATLAB_OTHERS}
        name, notes = chosen(variable, [name for name, _, _ in listing], likely_tables(shapes), "--variable")
        if name not in shapes:
            raise InputError(f"the variable {quoted(name)} is no array of numbers; save the matrix as its own variable")
        require_size(math.prod(shapes[name]))
        array = matlab.loadmat(io.BytesIO(content), variable_names=[name])[name]
        return array_grid(dense(array)).noted(*notes)


def _require_modest_elements(content: bytes) -> None:
    """Unpack each compressed variable piece by piece, keeping nothing, before scipy unpacks one whole."""
    order: Any = "little" if content[_MATLAB_HEADER - 2 : _MATLAB_HEADER] == b"IM" else "big"
    start, unpacked = _MATLAB_HEADER, 0
    while start + 8 <= len(content):
        kind, length = (int.from_bytes(content[at : at + 4], order) for at in (start, start + 4))
        start, end = start + 8, min(start + 8 + length, len(content))
        if kind == _MATLAB_COMPRESSED:
            stream = zlib.decompressobj()
            for at in range(start, end, 4096):
                unpacked += len(stream.decompress(content[at : min(at + 4096, end)]))
                require_modest_expansion(len(content), unpacked)
        start = end
