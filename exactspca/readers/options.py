"""What the user chooses from a table, and how names in those choices are looked up."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from exactspca.errors import InputError
from exactspca.readers.grid import Axis
from exactspca.readers.spelling import feature_names
from exactspca.wording import listed, quoted

Key = str | int


@dataclass(frozen=True)
class Selection:
    """`Instance.read` describes the fields."""

    columns: tuple[Key, ...] | None = None
    drop: tuple[Key, ...] = ()
    labels: Key | None = None
    missing: tuple[str, ...] = ()
    drop_rows: tuple[Key, ...] = ()
    transpose: bool = False
    drop_incomplete: bool = False
    drop_incomplete_features: bool = False
    allow_suspect: bool = False

    @classmethod
    def of(
        cls,
        columns: Any = None,
        drop: Any = None,
        labels: Any = None,
        missing: Any = None,
        drop_rows: Any = None,
        **switches: bool,
    ) -> Selection:
        """From arguments as users give them, with a single value in place of any list."""
        if labels is not None and len(_keys(labels)) != 1:
            raise InputError(f"--labels takes the name of one column, not {quoted(labels)}")
        marks = tuple(str(mark).strip() for mark in _keys(missing))
        chosen, labelling = (None if keys is None else _keys(keys) for keys in (columns, labels))
        return cls(chosen, _keys(drop), labelling[0] if labelling else None, marks, _keys(drop_rows), **switches)

    def indices(self, axis: Axis, aside: frozenset[str]) -> list[int]:
        """The columns that are kept, in order. Names in `aside` are left out already."""
        if self.columns is None and not self.drop:
            return list(range(len(axis.numbers)))
        lookup = Lookup(axis)
        dropped = {lookup.require(key, "--drop") for key in self.drop if key not in aside or lookup.has(key)}
        chosen: Iterable[int] = range(len(axis.numbers))
        if self.columns is not None:
            chosen = dict.fromkeys(lookup.require(key, "--columns") for key in self.columns)
        if kept := [index for index in chosen if index not in dropped]:
            return kept
        raise InputError("no column is left; change --columns or --drop")


class Lookup:
    """Positions on an axis. An integer is a position, or, beyond the last one, a name."""

    def __init__(self, axis: Axis, noun: str = "column") -> None:
        self.names: Sequence[str] = feature_names(axis.names, len(axis.numbers))[0]
        self._positions = {unicodedata.normalize("NFC", name): index for index, name in enumerate(self.names)}
        self._noun = noun

    def has(self, key: Key) -> bool:
        return self._find(key) is not None

    def require(self, key: Key, flag: str) -> int:
        if (index := self._find(key)) is None:
            raise InputError(f"{flag}: there is no {self._noun} {quoted(key)}; choose from {listed(self.names, 15)}")
        return index

    def _find(self, key: Key) -> int | None:
        if isinstance(key, int) and 0 <= key < len(self.names):
            return key
        return self._positions.get(unicodedata.normalize("NFC", str(key)))


def _keys(keys: Any) -> tuple[Key, ...]:
    keys = () if keys is None else keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    return tuple(
        int(key) if isinstance(key, numbers.Integral) and not isinstance(key, bool) else str(key) for key in keys
    )
