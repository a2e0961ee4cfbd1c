"""AnnData's .h5ad files, through anndata. Only one matrix and its names are loaded."""

from __future__ import annotations

import io
import math
from dataclasses import replace
from typing import Any

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size
from exactspca.extras import optional_library
from exactspca.readers.formats.libraries import chosen, reading
from exactspca.readers.grid import Grid
from exactspca.readers.objects import labelled_grid
from exactspca.readers.source import require_modest_expansion


def h5ad_grid(content: bytes, variable: str | None) -> Grid:
    elements = optional_library("anndata.io", "reading .h5ad files", "anndata")
    h5py = optional_library("h5py", "reading .h5ad files", "anndata")
    with reading(".h5ad"), h5py.File(io.BytesIO(content)) as file:
        _require_self_contained(file, h5py, len(content))
        if not all(axis in file and "_index" in file[axis].attrs for axis in ("obs", "var")):
            raise InputError("the HDF5 file is not AnnData 0.7 or later; save the table as .h5ad, .npy or CSV")
        paths = {"X": "X", **{layer: f"layers/{layer}" for layer in file.get("layers", ())}, "raw": "raw/X"}
        names = [name for name, path in paths.items() if path in file]
        name, notes = chosen(variable, names, ["X"] if "X" in names else names, "--variable")
        matrix = file[paths[name]]
        require_size(math.prod(map(int, getattr(matrix, "shape", None) or matrix.attrs["shape"])))
        axes = file["obs"], file["raw/var" if paths[name] == "raw/X" else "var"]
        rows, columns = (elements.read_elem(axis[axis.attrs["_index"]]) for axis in axes)
        return replace(labelled_grid(elements.read_elem(matrix), rows, columns, first=1), kind="data", notes=notes)


def _require_self_contained(file: Any, h5py: Any, packed: int) -> None:
    """HDF5 can refer to other files, and can declare arrays far larger than what it stores."""
    links: dict[str, Any] = {}
    file.visititems_links(links.__setitem__)
    parts = [file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)]
    arrays = [part for part in parts if isinstance(part, h5py.Dataset)]
    if len(parts) < len(links) or any(array.external or array.is_virtual for array in arrays):
        raise InputError("the HDF5 file links to data elsewhere; save it again as one plain .h5ad file")
    require_modest_expansion(packed, max((array.nbytes for array in arrays if array.shape), default=0))
