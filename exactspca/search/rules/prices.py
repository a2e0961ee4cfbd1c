"""A node's bound as a base plus the profits of picked features, and the picks that this bound rules out."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Integers, exact_sum
from exactspca.exact.rationals import integer_text
from exactspca.search.node import Mask, Node, Step


def tolerance(order: int, count: int, capacity: int, bits: int) -> int:
    """How far above the truth a checker's own bound may lie, for a matrix made of `capacity` rows of a grid."""
    return 0 if order <= count else 2 * count * order * (math.isqrt(order * capacity) + 1) << bits


def narrowed(heading: Step, node: Node, kept: Mask, taken: Mask | None) -> tuple[Step, Node]:
    """The step that states this narrowing, and its child."""
    bits = base64.b64encode(np.packbits(kept[node.allowed]).tobytes()).decode()
    fixed = [] if taken is None else node.free[taken.any(axis=0)].tolist()
    return [*heading, [bits, fixed]], node.restricted(kept, taken)


@dataclass(eq=False)
class Priced:
    """A rule's bound at one node, in the rule's own units."""

    heading: Step  # the step without its potentials and narrowing
    node: Node
    budget: int  # what the profits may add up to
    profits: Integers  # 0 where a pair is not allowed
    potentials: list[int]
    rounding: int = 0  # how much of the bound is due to rounding
    floors: Sequence[int] = ()  # for each support, what has been taken off its profits and its potential

    @cached_property
    def surplus(self) -> Integers:
        return self.profits - np.array(self.potentials, dtype=self.profits.dtype)[:, None]

    @cached_property
    def best(self) -> Integers:
        return self.surplus.max(axis=0, initial=0)

    @cached_property
    def excess(self) -> int:
        """By how much the bound misses; the node closes at 0 or below."""
        return sum(map(int.__mul__, self.potentials, self.node.room)) + exact_sum(self.best) - self.budget

    def _arguments(self) -> Step:
        potentials = map(int.__add__, self.potentials, self.floors) if self.floors else self.potentials
        return [*self.heading, list(map(integer_text, potentials))]

    def step(self) -> Step:
        """The step that closes the node."""
        return [*self._arguments(), None]

    def narrowing(self) -> tuple[Step, Node] | None:
        """Rule out each pick whose loss covers the excess, and make each pick that cannot be missed."""
        node = self.node
        kept = node.allowed & (self.best - self.surplus < self.excess)
        taken = kept & (self.best >= self.excess) & (kept.sum(axis=0) == 1)
        if np.count_nonzero(kept) == np.count_nonzero(node.allowed) and not taken.any():
            return None
        return narrowed(self._arguments(), node, kept, taken)
