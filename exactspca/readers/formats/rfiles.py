"""R's .rds and .RData files, through rdata, which runs no R code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.extras import optional_library
from exactspca.readers.formats.libraries import chosen, likely_tables, reading
from exactspca.readers.grid import Grid
from exactspca.readers.objects import Labels, grid_of_columns, labelled_grid

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n[XAB]\r?\n")
# The encoding, the version of the format and, in text, those of the writer and of the oldest reader.
_ONE_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n[0-9]{6}\r?\n(?:131840|197888)\r?\n")
_DEEPEST_LIST = 3


@dataclass(frozen=True)
class _Frame:
    columns: Mapping[str, Any]
    attributes: Mapping[str, Any]

    @property
    def shape(self) -> tuple[int, int]:
        return max(map(len, self.columns.values()), default=0), len(self.columns)


def is_r_file(content: bytes) -> bool:
    return bool(_WORKSPACE.match(content) or _ONE_OBJECT.match(content))


def r_grid(content: bytes, variable: str | None) -> Grid:
    rdata = optional_library("rdata", "reading R files", "r")
    with reading("R"):
        parsed = rdata.parser.parse_data(content, extension=".rda" if _WORKSPACE.match(content) else ".rds")
        top = rdata.conversion.convert(parsed, _CLASSES, default_encoding="utf-8")
        parts = dict(_parts(top) if isinstance(top, dict) else [("x", top)])
        shapes = {name: part.shape for name, part in parts.items() if _is_table(part)}
        if not shapes and not isinstance(top, dict):
            raise InputError("the R object is no matrix or data frame; save one, such as as.matrix(x) or exprs(x)")
        name, notes = chosen(variable, list(parts), likely_tables(shapes), "--variable")
        if name not in shapes:
            raise InputError("that R object is no matrix or data frame; give --variable another name")
        return (_frame_grid if isinstance(parts[name], _Frame) else _matrix_grid)(parts[name]).noted(*notes)


def _parts(members: Mapping[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The objects in a workspace or list. Those in inner lists are named as in R: khan$x."""
    for name, member in members.items():
        if isinstance(member, dict) and member and depth < _DEEPEST_LIST:
            yield from _parts(member, f"{prefix}{name}$", depth + 1)
        else:
            yield f"{prefix}{name}", member


def _is_table(part: Any) -> bool:
    return isinstance(part, _Frame) or (getattr(part, "ndim", 0) in (1, 2) and part.dtype.kind in "biuf")


def _frame_grid(frame: _Frame) -> Grid:
    # rdata keeps one column of each name.
    if len(frame.attributes["names"]) != len(frame.columns) or any(np.ndim(c) > 1 for c in frame.columns.values()):
        raise InputError("the data frame repeats a name or has a matrix as a column; save as.matrix() of its numbers")
    labels = frame.attributes["row.names"]
    columns = [getattr(column, "values", column) for column in frame.columns.values()]
    return grid_of_columns(list(frame.columns), columns, None if np.ma.is_masked(labels) else labels, first=1)


def _matrix_grid(matrix: Any) -> Grid:
    labels: list[Any] = [None, None]
    if hasattr(matrix, "coords"):
        labels[: matrix.ndim] = [matrix.coords[axis].values if axis in matrix.coords else None for axis in matrix.dims]
        matrix = matrix.values
    return labelled_grid(matrix.reshape(len(matrix), -1), labels[0], labels[1], first=1)


def _frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
    return _Frame(columns, attributes) if isinstance(columns, Mapping) else None


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """Levels are text even where they spell numbers."""
    levels = ["", *map(str, attributes["levels"])]
    return Labels(levels[code] for code in np.ma.filled(codes, 0).tolist())


def _times(unit: str) -> Any:
    """R stores dates as numbers, which must not pass for measurements."""
    return lambda counts, _: np.ma.filled(np.ma.asarray(counts, dtype=float), np.nan).astype(f"datetime64[{unit}]")


def _integer64(bits: Any, _: Mapping[str, Any]) -> Any:
    """bit64 keeps its integers in the bits of doubles."""
    return np.ma.masked_equal(np.asarray(bits).view(np.int64), -(2**63))


_CLASSES = {
    "data.frame": _frame,
    "factor": _factor,
    "Date": _times("D"),
    "POSIXct": _times("s"),
    "integer64": _integer64,
}
