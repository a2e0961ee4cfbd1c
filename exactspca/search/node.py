"""A node of the tree, which must match the state that a checker derives (docs/certificate-format.md)."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactspca.exact.integers import Indices
from exactspca.search.plan import Plan

Mask = NDArray[np.bool_]
# A rule's name and arguments, as the certificate lists them.
Step = list[Any]
# For each column of a support's directions, an interval for each entry.
Column = tuple[tuple[int, int], ...]
Box = tuple[Column, ...]
Memo = TypeVar("Memo")


class Ceiling(NamedTuple):
    """A step that closes a node in any proof of `bound` or more."""

    bound: Fraction
    step: Step


@dataclass(eq=False)
class Node:
    """Support i holds `fixed[i]` and has `room[i]` places for the free features that `allowed[i]` marks.

    Attributes:
        bits: The precision at which rules read the model here.
        is_root: Whether nothing has been split yet.
        potentials: The last ones, to start from.
        memos: What rules hand down to the children, by type. Each has a method `stripped`, which gives what is left
            of it, or None, without the large things that can be computed again.
    """

    fixed: tuple[Indices, ...]
    room: list[int]
    free: Indices
    allowed: Mask
    boxes: tuple[Box | None, ...]
    bits: int
    is_root: bool = False
    potentials: list[int] | None = None
    memos: dict[type, Any] = field(default_factory=dict)
    ceiling: Ceiling | None = None

    @classmethod
    def root(cls, plan: Plan) -> Node:
        problem, size = plan.problem, plan.problem.covariance.size
        box: Box = ()
        if plan.boxes:
            rank = plan.model.rank
            one, columns = 2**plan.box_bits, rank - problem.count if plan.complement else problem.count
            # The directions can be turned so that they are zero above a non-negative diagonal.
            box = tuple(tuple((-one * (row > c), one * (row >= c)) for row in range(rank)) for c in range(columns))
        return cls(
            fixed=(np.arange(0),) * problem.groups,
            room=[problem.capacity] * problem.groups,
            free=np.arange(size),
            allowed=np.ones((problem.groups, size), dtype=bool),
            boxes=(box,) * problem.groups,
            bits=plan.first_bits,
            is_root=True,
        )

    def but(self, **changes: Any) -> Node:
        child = object.__new__(Node)
        child.__dict__.update(self.__dict__, is_root=False, ceiling=None)
        child.__dict__.update(changes)
        return child

    def as_root(self) -> Node:
        return self.but(is_root=True)

    def memo(self, kind: type[Memo]) -> Memo | None:
        return self.memos.get(kind)

    def remembering(self, memo: Any) -> Node:
        return self.but(memos=self.memos | {type(memo): memo})

    def stripped(self) -> Node:
        memos = {kind: rest for kind, memo in self.memos.items() if (rest := memo.stripped()) is not None}
        return self.but(memos=memos, is_root=self.is_root)

    def reaches(self) -> tuple[Indices, ...]:
        """For each support, every feature that it can hold, the fixed ones first."""
        return tuple(np.concatenate((fixed, self.free[row])) for fixed, row in zip(self.fixed, self.allowed))

    def restricted(self, allowed: Mask, taken: Mask | None = None) -> Node:
        fixed, room, allowed = self.fixed, self.room, allowed & self.allowed
        if taken is not None and taken.any():
            added = [self.free[row] for row in taken]
            fixed = tuple(np.concatenate((old, new)) if len(new) else old for old, new in zip(fixed, added))
            room = [places - len(new) for places, new in zip(room, added)]
            allowed[:, taken.any(axis=0)] = False
            allowed[[places <= 0 for places in room]] = False
        alive = allowed.any(axis=0)
        return self.but(fixed=fixed, room=room, free=self.free[alive], allowed=allowed.compress(alive, axis=1))

    def is_empty(self, size: int) -> bool:
        """Whether no solution here uses as many features as can be used; a checker drops such nodes by itself."""
        if min(self.room) < 0 or None in self.boxes:
            return True
        fixed = [len(features) for features in self.fixed]
        takes = [min(places, int(np.count_nonzero(row))) for places, row in zip(self.room, self.allowed)]
        wanted = min(size - sum(fixed), sum(self.room))
        return min(sum(takes), len(self.free)) < wanted or not all(map(max, fixed, takes))

    def is_decided(self) -> bool:
        """Whether every free feature has one support to go to, and finds a place there."""
        counts = [np.count_nonzero(row) for row in self.allowed]
        return sum(counts) == len(self.free) and all(count <= places for count, places in zip(counts, self.room))

    def twins_of(self, group: int) -> list[bool]:
        """The supports that this node cannot tell from the given one."""
        twins = [other == group for other in range(len(self.fixed))]
        if not len(self.fixed[group]):
            for other, features in enumerate(self.fixed):
                if not twins[other] and not len(features) and self.boxes[other] == self.boxes[group]:
                    twins[other] = bool((self.allowed[other] == self.allowed[group]).all())
        return twins
