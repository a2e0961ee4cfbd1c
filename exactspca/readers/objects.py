"""Grids from arrays, data frames and other tables in memory. Positions count from `first`, as their users' do."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size, to_array
from exactspca.readers.grid import Grid
from exactspca.readers.spelling import is_text

_WORDS = str | bytes | datetime.date | datetime.time | datetime.timedelta
_EXACT_IN_DOUBLES = 2**53


class Labels(tuple[str, ...]):
    """A column that is text, whatever it spells."""

    __slots__ = ()


def grid_from_object(table: Any) -> Grid:
    if hasattr(table, "obs_names") and hasattr(table, "var_names"):
        if table.X is None:
            raise InputError("the AnnData object has no X; give one of its layers, as from to_df(layer)")
        return labelled_grid(table.X, table.obs_names, table.var_names, first=0)
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _pandas_grid(table)
    if hasattr(table, "column_names") and hasattr(table, "schema"):
        return arrow_grid(table, first=0)
    if hasattr(table, "get_columns"):
        columns = [column.to_numpy() if _is_plain(column) else column.to_list() for column in table.get_columns()]
        return grid_of_columns(table.columns, columns, first=0)
    grid = Grid.of_array(to_array(table), first=0)
    return grid.named(None, tuple(map(str, table.columns))) if hasattr(table, "columns") else grid


def labelled_grid(matrix: Any, rows: Iterable[object] | None, columns: Iterable[object] | None, first: int) -> Grid:
    require_size(math.prod(matrix.shape))
    grid = Grid.of_array(to_array(dense(matrix)), first).named(_labels(rows), _labels(columns))
    if any(axis.names and len(axis.names) != len(axis.numbers) for axis in (grid.rows, grid.columns)):
        raise InputError("the matrix does not have one name for each row and column; save it again")
    return grid


def dense(matrix: Any) -> Any:
    """The array for a matrix that may be sparse, or still on disk."""
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    if hasattr(matrix, "check_format"):
        # Making a sparse matrix dense trusts its indices.
        matrix.check_format(full_check=True)
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asanyarray(matrix)


def arrow_grid(table: Any, first: int) -> Grid:
    """pandas stores its index as further columns, which are labels here as they were there."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    names, columns, levels = [], [], []
    for name, column in zip(table.column_names, table.columns):
        if name in index:
            levels.append(column.to_pylist())
        else:
            names.append(name)
            is_plain = not column.null_count and str(column.type).startswith(("int", "uint", "float", "double"))
            columns.append(column.to_numpy() if is_plain else column.to_pylist())
    labels = [" ".join(map(str, parts)) for parts in zip(*levels)] if levels else None
    return grid_of_columns(names, columns, labels, first=first)


def grid_of_columns(
    names: Iterable[object], columns: Sequence[Any], rows: Iterable[object] | None = None, *, first: int
) -> Grid:
    """From columns of any types, as arrays or lists. Text keeps its place, as a column of zeros."""
    if not columns or not len(columns[0]):
        raise InputError("the table is empty; give rows and columns of numbers")
    require_size(len(columns) * len(columns[0]))
    text = {first + index: words for index, column in enumerate(columns) if (words := _as_text(column))}
    if len(text) == len(columns):
        raise InputError("every column of the table holds text; convert the features to numbers")
    zeros = np.zeros(len(columns[0]), dtype=np.int8)
    cells = _side_by_side([zeros if first + index in text else _as_array(c) for index, c in enumerate(columns)])
    return replace(Grid.of_array(cells, first), text=text).named(_labels(rows), _labels(names))


def _pandas_grid(frame: Any) -> Grid:
    types = set(frame.dtypes)
    if len(types) < 2 and all(map(_is_numpy_number, types)):
        return labelled_grid(frame.to_numpy(), frame.index, frame.columns, first=0)
    columns = [
        column.to_numpy() if _is_numpy_number(column.dtype) else column.astype(object).where(column.notna(), None)
        for _, column in frame.items()
    ]
    return grid_of_columns(frame.columns, columns, frame.index, first=0)


def _is_numpy_number(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biufc"


def _is_plain(series: Any) -> bool:
    """Whether numpy holds a polars column exactly."""
    kind = str(series.dtype)
    return kind.startswith(("Float", "Int", "UInt")) and not kind.endswith("128") and not series.null_count()


def _labels(labels: Iterable[object] | None) -> tuple[str, ...] | None:
    names = () if labels is None else tuple(map(str, labels))
    return None if all(name == str(index) for index, name in enumerate(names)) else names


def _as_text(column: Any) -> Sequence[str] | None:
    """The cells of a column of words or dates; None for any other."""
    kind = column.dtype.kind if isinstance(column, np.ndarray) else "O"
    if isinstance(column, Labels) or kind in "mM":
        return list(map(str, column))
    if kind in "biufc" or not all(isinstance(value, _WORDS | None) for value in column):
        return None
    words = ["" if value is None else _decoded(value).strip() for value in column]
    return words if is_text(words) else None


def _decoded(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _as_array(column: Any) -> NDArray[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf" and not np.ma.is_masked(column):
        return np.asarray(column)
    values = column.tolist() if hasattr(column, "tolist") else column
    array = np.fromiter((np.nan if value is None else value for value in values), object, len(values))
    return array.astype(float) if set(map(type, array)) == {float} else array


def _side_by_side(columns: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Columns of mixed types would meet in doubles, which round large integers."""
    common = np.result_type(*{column.dtype for column in columns})
    whole = (column for column in columns if column.dtype.kind in "iu")
    if common.kind == "f" and any(max(int(c.max()), -int(c.min())) > _EXACT_IN_DOUBLES for c in whole):
        common = np.dtype(object)
    return np.array([column.astype(common, copy=False) for column in columns]).T
