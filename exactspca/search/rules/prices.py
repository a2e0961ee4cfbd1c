"""A node's bound as a base plus the profits of picked features, and the picks that this bound rules out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Integers, exact_sum
from exactspca.exact.rationals import integer_text
from exactspca.search.node import Node, Step


def tolerance(order: int, count: int, capacity: int, bits: int) -> int:
    """How far above the truth a checker's own bound may lie, for a matrix made of `capacity` rows of a grid."""
    return 0 if order <= count else 2 * count * order * (math.isqrt(order * capacity) + 1) << bits


@dataclass(eq=False)
class Priced:
    """A rule's bound at one node, in the rule's own units."""

    heading: Step  # the step without its potentials and cut
    node: Node
    budget: int  # what the profits may add up to
    profits: Integers  # 0 where a pair is not allowed
    potentials: list[int]
    rounding: int = 0  # how much of the bound is due to rounding
    doubt: int = 0  # how far a checker's profits may lie below these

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

    def step(self, cut: int = 0) -> Step:
        return [*self.heading, list(map(integer_text, self.potentials)), integer_text(cut)]

    def narrowing(self) -> tuple[Step, Node] | None:
        """Rule out each pick whose loss covers the excess, and make each pick that cannot be missed."""
        node, losses = self.node, self.best - self.surplus
        sizes = np.concatenate((losses[node.allowed], self.best))
        cut = self.excess
        # A checker must side with us on every comparison, so the cut keeps clear of all that are made.
        for size in np.sort(sizes[sizes >= cut - 2 * self.doubt]).tolist() if self.doubt else ():
            if size - 2 * self.doubt >= cut:
                break
            cut = max(cut, size + 2 * self.doubt + 1)
        allowed = node.allowed & (losses < cut)
        taken = allowed & (self.best >= cut) & (allowed.sum(axis=0) == 1)
        if np.count_nonzero(allowed) == np.count_nonzero(node.allowed) and not taken.any():
            return None
        return self.step(cut), node.restricted(allowed, taken)
