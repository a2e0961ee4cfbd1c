"""Seeded random input for the tests, generic and degenerate in turn."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

import numpy as np

from exactspca.exact.integers import Integers
from exactspca.reproduce.samples import Sample

# Features n, columns r and components d.
Shape = tuple[int, int, int]
# A test yields, for each instance, None or a counterexample in words.
Verdicts = Iterator[str | None]

_ROUNDS = {"quick": 1, "normal": 6, "thorough": 40}
# Large enough that no seed makes a generic instance degenerate by chance.
_GENERIC_ENTRY = 10**9


class Trials:
    """Each statement draws from its own stream, so it meets the same instances when it is tested alone."""

    def __init__(self, statement: str, seed: int, effort: str) -> None:
        self.seed, self.effort = seed, effort
        self.random = random.Random(f"{statement} {seed}")

    def sized(self, quick: Sequence[Shape], normal: Sequence[Shape]) -> Iterator[tuple[Shape, bool]]:
        """Each shape several times, with whether to make the instance generic."""
        for _ in range(_ROUNDS[self.effort]):
            for shape in quick if self.effort == "quick" else [*quick, *normal]:
                yield from ((shape, True), (shape, False))

    def matrix(self, height: int, width: int, generic: bool) -> Integers:
        """Unless it is generic, it has small entries, and duplicate, negated, parallel and zero rows."""
        largest = _GENERIC_ENTRY if generic else 2
        rows = [[self.random.randint(-largest, largest) for _ in range(width)] for _ in range(height)]
        for row in range(1, height):
            if not generic and self.random.random() < 0.4:
                multiple = self.random.choice((1, -1, 2, 0))
                rows[row] = [multiple * entry for entry in self.random.choice(rows[:row])]
        return np.array(rows, dtype=object)

    def sample(self, shape: Shape, generic: bool, disjoint: bool, sparsity: int | None = None) -> Sample:
        size, rank, components = shape
        sparsity = sparsity or self.random.randint(1 if disjoint else components, size - 1)
        return Sample(tuple(map(tuple, self.matrix(size, rank, generic).tolist())), sparsity, components, disjoint)

    def samples(self, quick: Sequence[Shape], normal: Sequence[Shape], *, disjoint: bool) -> Iterator[Sample]:
        return (self.sample(shape, generic, disjoint) for shape, generic in self.sized(quick, normal))

    def directions(self, sample: Sample, count: int) -> Iterator[Integers]:
        """Matrices Y; those with small entries often lie on a hyperplane."""
        rank = sample.factor.shape[1]
        width = sample.components if sample.disjoint else min(sample.components, rank)
        return (self.matrix(rank, width, generic=number % 2 == 0) for number in range(count))
