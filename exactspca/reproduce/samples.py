"""Small instances, and their optima by brute force. Features are numbered from 1 in text, as in the paper."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from exactspca.arrangement.methods import restrict
from exactspca.arrangement.restricted import Restricted
from exactspca.exact.block import Block
from exactspca.exact.integers import Integers, to_flint
from exactspca.exact.value import Value
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem, Supports

Key = TypeVar("Key")


@dataclass(frozen=True)
class Sample:
    """K = R·Rᵀ for the integer matrix R with these rows."""

    rows: tuple[tuple[int, ...], ...]
    sparsity: int
    components: int
    disjoint: bool

    def __str__(self) -> str:
        return f"R = {[list(row) for row in self.rows]}, s = {self.sparsity}, d = {self.components}"

    @cached_property
    def factor(self) -> Integers:
        return np.array(self.rows, dtype=object)

    @cached_property
    def problem(self) -> Problem:
        return Problem(Dense(self.factor @ self.factor.T, 1), self.sparsity, self.components, self.disjoint)

    @cached_property
    def restricted(self) -> Restricted:
        return restrict(self.problem)

    @cached_property
    def choices(self) -> list[Supports]:
        """Everything that the restricted problem may choose; disjoint sets may be empty."""
        if self.disjoint:
            return assignments(len(self.rows), self.components, self.sparsity)
        return [(support,) for support in itertools.combinations(range(len(self.rows)), self.sparsity)]

    @cached_property
    def values_in_x(self) -> dict[Supports, Value]:
        """The value of each feasible choice, from the matrices R_S·R_Sᵀ."""
        return {sets: self.problem.value(sets) for sets in self.choices if all(sets)}

    @cached_property
    def values_in_y(self) -> dict[Supports, Value]:
        """The value of each choice, from the matrices R_Sᵀ·R_S."""
        parts = {support: self.factor[list(support)] for sets in self.choices for support in sets}
        blocks = {support: Block(part.T @ part, self.problem.count) for support, part in parts.items()}
        return {sets: Value([blocks[support] for support in sets], 1) for sets in self.choices}

    def scores(self, directions: Integers) -> list[int]:
        """‖R_j·Y‖² for each j, or for disjoint supports (R_j·y_i)² for each i and j."""
        squares = (self.factor @ directions) ** 2
        return (squares.T.ravel() if self.disjoint else squares.sum(axis=1)).tolist()

    def best_choices(self, scores: Sequence[int]) -> set[Supports]:
        """The optimal solutions of the restricted problem."""
        return maximizers({sets: sum(scores[pair] for pair in self.pairs(sets)) for sets in self.choices})

    def pairs(self, sets: Supports) -> frozenset[int]:
        return frozenset(group * len(self.rows) + feature for group, support in enumerate(sets) for feature in support)


def assignments(size: int, components: int, sparsity: int) -> list[Supports]:
    owners = itertools.product(range(components + 1), repeat=size)
    every = (tuple(tuple(j for j in range(size) if owner[j] == i) for i in range(components)) for owner in owners)
    return [sets for sets in every if max(map(len, sets)) <= sparsity]


def maximizers(values: Mapping[Key, Any]) -> set[Key]:
    best = max(values.values())
    return {key for key, value in values.items() if value == best}


def sets_text(sets: Iterable[Iterable[int]]) -> str:
    return "(" + ", ".join("{" + ", ".join(str(feature + 1) for feature in group) + "}" for group in sets) + ")"


def smallest_samples(disjoint: bool) -> Iterator[Sample]:
    """Factors of zeros and ones with one or two columns, by increasing n, with d < n and s < n as the paper asks."""
    for size, rank in itertools.product(range(2, 5), (1, 2)):
        for rows in itertools.combinations_with_replacement(itertools.product((1, 0), repeat=rank), size):
            if to_flint(np.array(rows, dtype=object)).rank() == rank:
                for components, sparsity in itertools.product(range(1, size), repeat=2):
                    if disjoint or components <= sparsity:
                        yield Sample(rows, sparsity, components, disjoint)
