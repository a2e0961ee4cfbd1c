"""Binary arrays: numpy's .npy and .npz, and MATLAB's .mat. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size, to_array
from exactspca.extras import optional_library
from exactspca.readers.grid import Grid
from exactspca.readers.libraries import chosen, reading
from exactspca.readers.source import require_modest_expansion

Shape = tuple[int, ...]

_MATLAB_OTHERS = frozenset({"char", "cell", "struct", "object", "function", "opaque", "unknown"})
_MATLAB_HEADER = 128
_MATLAB_COMPRESSED = 15


def npy_grid(content: bytes) -> Grid:
    with reading(".npy"):
        shape, dtype = _npy_header(io.BytesIO(content))
        if dtype.hasobject:
            raise InputError("the array holds pickled objects, which are never loaded; save it with a numeric dtype")
        require_size(math.prod(shape))
        if math.prod(shape) * dtype.itemsize > len(content):
            raise InputError("the .npy file is cut short; copy or save it again")
        return _array_grid(npy.read_array(io.BytesIO(content), allow_pickle=False))


def npz_grid(archive: ZipFile, variable: str | None) -> Grid:
    with reading(".npz"):
        headers = {name.removesuffix(".npy"): _npy_header(archive.open(name)) for name in archive.namelist()}
        if {"format", "shape", "data"} <= headers.keys():
            raise InputError("the file holds a scipy sparse matrix; save it with scipy.io.mmwrite, or as a dense array")
        # Pickled arrays stay candidates, so that a lone one is refused for what it is.
        shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "SU"}
        name, notes = chosen(variable, list(headers), _likely(shapes), "--variable")
        return npy_grid(archive.read(f"{name}.npy")).noted(*notes)


def matlab_grid(content: bytes, variable: str | None) -> Grid:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's HDF5 format (-v7.3) is not supported; save the matrix with -v7")
    matlab = optional_library("scipy.io", "reading .mat files", "formats")
    with reading(".mat"):
        if content.startswith(b"MATLAB"):
            _require_modest_elements(content)
        listing = matlab.whosmat(io.BytesIO(content))
        shapes = {name: shape for name, shape, kind in listing if kind not in _MATLAB_OTHERS}
        name, notes = chosen(variable, list(shapes), _likely(shapes), "--variable")
        require_size(math.prod(shapes[name]))
        array = matlab.loadmat(io.BytesIO(content), variable_names=[name])[name]
        if hasattr(array, "check_format"):
            # Making a sparse matrix dense trusts its indices.
            array.check_format(full_check=True)
        return _array_grid(array.toarray() if hasattr(array, "toarray") else array).noted(*notes)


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


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype


def _likely(shapes: Mapping[str, Shape]) -> list[str]:
    """The matrices among the variables; failing that, the vectors."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    return matrices or [name for name, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)


def _array_grid(array: Any) -> Grid:
    names = array.dtype.names
    if names and array.ndim == 1 and all(array.dtype[name].kind in "biuf" for name in names):
        grid = Grid.of_array(to_array(array.tolist()))
        return replace(grid, columns=replace(grid.columns, names=names))
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype.name}, not real numbers; save it as integers or floats")
    return Grid.of_array(to_array(array[:, None] if array.ndim == 1 else array))
