"""The two optimisation problems, and the exact value of a choice of supports."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from exactspca.errors import InputError
from exactspca.exact.value import Value
from exactspca.problem.covariance import Covariance, Features

# One ascending tuple of features for a shared support, one per component for disjoint supports.
Supports = tuple[tuple[int, ...], ...]


def whole_number(name: str, number: object, least: int) -> int:
    if isinstance(number, bool) or not isinstance(number, numbers.Integral) or int(number) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {number!r}")
    return int(number)


def as_supports(groups: Iterable[Iterable[int]]) -> Supports:
    return tuple(tuple(sorted(map(int, group))) for group in groups)


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise the variance of `components` components on one shared support, or on disjoint ones."""

    covariance: Covariance
    sparsity: int
    components: int = 1
    disjoint: bool = False

    def __post_init__(self) -> None:
        size = self.covariance.size
        object.__setattr__(self, "sparsity", whole_number("the sparsity", self.sparsity, 1))
        object.__setattr__(self, "components", whole_number("the number of components", self.components, 1))
        object.__setattr__(self, "disjoint", bool(self.disjoint))
        if self.disjoint and self.components > size:
            raise InputError(f"{size} features cannot fill {self.components} disjoint supports; ask for at most {size}")
        if not self.disjoint and self.sparsity > size:
            raise InputError(f"the sparsity {self.sparsity} exceeds the {size} features; choose at most {size}")
        if not self.disjoint and self.components > self.sparsity:
            raise InputError(
                f"{self.components} orthogonal components do not fit on {self.sparsity} shared features; "
                "raise the sparsity or ask for fewer components"
            )

    @property
    def groups(self) -> int:
        """How many supports a solution has."""
        return self.components if self.disjoint else 1

    @property
    def count(self) -> int:
        """How many eigenvalues each support contributes."""
        return 1 if self.disjoint else self.components

    @property
    def capacity(self) -> int:
        """The most features that one support can hold."""
        return min(self.sparsity, self.covariance.size)

    @property
    def may_end_short(self) -> bool:
        """Whether there are too few features to fill every support."""
        return self.groups * self.capacity > self.covariance.size

    def value(self, supports: Sequence[Features]) -> Value:
        blocks = [self.covariance.block(support, self.count) for support in supports]
        return Value(blocks, self.covariance.denominator)


def largest_variances(problem: Problem) -> Supports:
    """Feasible supports at almost no cost: the features of largest variance, dealt out in turn."""
    diagonal, groups = problem.covariance.diagonal.tolist(), problem.groups
    order = sorted(range(len(diagonal)), key=diagonal.__getitem__, reverse=True)
    return as_supports(order[group : groups * problem.capacity : groups] for group in range(groups))
