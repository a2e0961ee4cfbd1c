"""What a guard reports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Axis


class Finding(NamedTuple):
    """Something that may be no measurement. Indices refer to the grid that the guard was given."""

    cause: str
    rows: Sequence[int] = ()
    columns: Sequence[int] = ()
    # Whether it is sure enough to refuse the table. If not, there is a note.
    is_sure: bool = True
    # Whether the column could label the rows.
    labels: bool = False
    # The value that seems to mark a gap.
    mark: float | None = None


def places(axis: Axis, indices: Sequence[int]) -> str:
    more = f" and {len(indices) - 4} more" if len(indices) > 4 else ""
    return " and ".join(map(axis.place, indices[:4])) + more


def thinned(values: Floats, rows: int, columns: int) -> Floats:
    """At most so many evenly spaced rows and columns, which is enough for most guards and keeps them cheap."""
    down, across = -(-values.shape[0] // rows), -(-values.shape[1] // columns)
    return values[::down, ::across].astype(float, copy=False)


def is_whole(values: Floats) -> Any:
    return values == np.floor(values)
