"""What a generated case is to look like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.oracles.case import exact_problem
from exactspca.problem.covariance import Factor
from exactspca.problem.problem import Problem, whole_number

MAX_SIZE = 3000
# Doubles reach down to about 1e-308.
MAX_CLOSENESS = 300


def require_modest_size(size: int) -> None:
    if size > MAX_SIZE:
        raise InputError(f"a case holds its whole matrix, and {size} features are too many; use at most {MAX_SIZE}")


@dataclass(frozen=True)
class Recipe:
    size: int
    rank: int
    sparsity: int
    components: int
    disjoint: bool
    closeness: int
    groups: int
    count: int

    @classmethod
    def checked(cls, size: int, rank: int, sparsity: int, components: int, disjoint: bool, closeness: int) -> Recipe:
        size = whole_number("the size", size, 1)
        require_modest_size(size)
        if (rank := whole_number("the rank", rank, 1)) > size:
            raise InputError(f"the rank {rank} exceeds the {size} features; choose at most {size}")
        if (closeness := whole_number("the closeness", closeness, 2)) > MAX_CLOSENESS:
            raise InputError(
                f"a margin of 1e-{closeness} is at the end of the range of float64; "
                f"choose a closeness of at most {MAX_CLOSENESS}"
            )
        shape = Problem(Factor(np.ones((size, 1), object), np.ones(1, object), 1), sparsity, components, disjoint)
        return cls(size, rank, shape.sparsity, shape.components, shape.disjoint, closeness, shape.groups, shape.count)

    @property
    def places(self) -> int:
        """How many features a solution has room for."""
        return self.groups * self.sparsity

    def problem(self, matrix: Floats) -> Problem:
        return exact_problem(matrix, self.sparsity, self.components, self.disjoint)
