"""numpy's .npy and .npz files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size, to_array
from exactspca.readers.formats.libraries import Shape, chosen, likely_tables, reading
from exactspca.readers.grid import Grid
from exactspca.readers.objects import grid_of_columns

# numpy's own limit is passed by the names of some 500 fields.
_LONGEST_HEADER = 2**21


def npy_grid(content: bytes) -> Grid:
    with reading(".npy"):
        shape, dtype = _npy_header(io.BytesIO(content))
        if dtype.hasobject:
            raise InputError("the array holds pickled objects, which are never loaded; save it with a numeric dtype")
        require_size(math.prod(shape) * len(dtype.names or [0]))
        if math.prod(shape) * dtype.itemsize > len(content):
            raise InputError("the .npy file is cut short; copy or save it again")
        return array_grid(npy.read_array(io.BytesIO(content), allow_pickle=False, max_header_size=_LONGEST_HEADER))


def npz_grid(archive: ZipFile, variable: str | None) -> Grid:
    with reading(".npz"):
        headers = {name.removesuffix(".npy"): _npy_header(archive.open(name)) for name in archive.namelist()}
        if {"format", "shape", "data"} <= headers.keys():
            raise InputError("the file holds a scipy sparse matrix; save it with scipy.io.mmwrite, or as a dense array")
        # Pickled arrays stay candidates, so that a lone one is refused for what it is.
        shapes = {name: shape for name, (shape, dtype) in headers.items() if dtype.kind not in "SU"}
        name, notes = chosen(variable, list(headers), likely_tables(shapes), "--variable")
        return npy_grid(archive.read(f"{name}.npy")).noted(*notes)


def array_grid(array: Any) -> Grid:
    names = array.dtype.names
    if names and array.ndim == 1 and all(array.dtype[name].kind in "biufUSM" for name in names):
        return grid_of_columns(names, [array[name] for name in names], first=1)
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype.name}, not real numbers; save it as integers or floats")
    return Grid.of_array(to_array(array[:, None] if array.ndim == 1 else array))


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file, max_header_size=_LONGEST_HEADER)
    return shape, dtype
