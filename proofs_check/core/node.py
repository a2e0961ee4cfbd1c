"""The state of one node of the tree. States are derived from the root and never changed, so siblings share nothing."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from proofs_check.core.boxes import Box
from proofs_check.core.errors import require
from proofs_check.core.integers import Array


@dataclass(frozen=True, eq=False)
class Node:
    """The pairs (S, Y) where S_i holds `fixed[i]`, takes the rest from `allowed[i]`, and Y_i is in its box."""

    capacity: int
    fixed: tuple[Array, ...]
    free: Array  # ascending
    allowed: Array  # one row of booleans per support, one column per free feature
    boxes: tuple[Box | None, ...]
    schur: Any = None  # kept by the dominance rule
    gains: tuple[Any, ...] = ()  # results that the gains rule can reuse

    @property
    def room(self) -> list[int]:
        return [self.capacity - len(features) for features in self.fixed]

    def reach(self, group: int) -> Array:
        """Every feature that this support can hold."""
        return np.concatenate([self.fixed[group], self.free[self.allowed[group]]])

    def position(self, feature: int) -> int:
        position = int(self.free.searchsorted(feature))
        require(position < len(self.free) and self.free[position] == feature, "the feature is not free")
        return position

    def narrowed(self, allowed: Array, taken: Array | None = None) -> Self:
        """Keep what `allowed` marks, and fix what `taken` marks. A full support allows nothing more."""
        fixed, allowed = self.fixed, self.allowed & allowed
        if taken is not None:
            fixed = tuple(np.concatenate([old, self.free[new]]) if new.any() else old for old, new in zip(fixed, taken))
            allowed &= ~taken.any(axis=0) & np.array([[len(features) < self.capacity] for features in fixed])
        kept = allowed.any(axis=0)
        return replace(self, fixed=fixed, free=self.free[kept], allowed=allowed[:, kept])
