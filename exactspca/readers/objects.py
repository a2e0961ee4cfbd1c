"""Grids from arrays, DataFrames and other tables in memory."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.matrices import to_array
from exactspca.readers.grid import Grid
from exactspca.readers.spelling import is_text, listed


def grid_from_object(table: Any) -> Grid:
    """Positions in messages count from 0 here, as the caller's indices do."""
    if not (hasattr(table, "columns") and hasattr(table, "to_numpy")):
        return Grid.of_array(to_array(table), first=0)
    names = list(map(str, table.columns))
    if not hasattr(table, "iloc"):
        grid = Grid.of_array(to_array(table), first=0)
        return replace(grid, columns=replace(grid.columns, names=tuple(names)))
    text = {index for index, dtype in enumerate(table.dtypes) if dtype.kind not in "biufc" and _is_text(table, index)}
    kept = [index for index in range(len(names)) if index not in text]
    if text and not kept:
        raise InputError("every column of the DataFrame holds text; convert the features to numbers")
    numeric = table.iloc[:, kept] if text else table
    cells = to_array(numeric)
    if cells.dtype == object:
        cells = np.where(numeric.isna().to_numpy(), np.nan, cells)
    grid = Grid.of_array(cells, first=0)
    return replace(
        grid,
        rows=replace(grid.rows, names=_labels(table.index)),
        columns=replace(grid.columns, numbers=kept, names=_labels(numeric.columns)),
        notes=(f"left out as text: {listed([names[index] for index in sorted(text)])}",) if text else (),
    )


def _labels(labels: Iterable[object]) -> tuple[str, ...] | None:
    names = tuple(map(str, labels))
    return None if all(name == str(index) for index, name in enumerate(names)) else names


def _is_text(frame: Any, index: int) -> bool:
    values = frame.iloc[:, index].dropna().tolist()
    words = str | datetime.date | datetime.time | datetime.timedelta
    return all(isinstance(value, words) for value in values) and is_text([str(value).strip() for value in values])
