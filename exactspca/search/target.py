"""The best supports so far, and the level that a tree must show nothing exceeds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from exactspca.exact.rationals import to_float
from exactspca.exact.value import Value, enclosure
from exactspca.problem.problem import Problem, Supports
from exactspca.search.model import Model, RoundedRows


@dataclass(frozen=True, eq=False)
class Incumbent:
    supports: Supports
    value: Value

    @classmethod
    def of(cls, problem: Problem, supports: Supports) -> Incumbent:
        ordered = tuple(sorted(supports))
        return cls(ordered, problem.value(ordered))


@dataclass(frozen=True, eq=False)
class Target:
    """λ is `floor` if that is above the incumbent's value, and else that value. Levels are in the units of N."""

    incumbent: Incumbent
    floor: Fraction | None
    denominator: int
    exponent: int
    components: int
    _levels: dict[int, Fraction] = field(default_factory=dict)
    _budgets: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, incumbent: Incumbent, floor: Fraction | None) -> Target:
        covariance, above = problem.covariance, floor is not None and incumbent.value < floor
        return cls(incumbent, floor if above else None, covariance.denominator, covariance.exponent, problem.components)

    @property
    def exact(self) -> Value | Fraction:
        return self.incumbent.value if self.floor is None else self.floor

    def level(self, bits: int) -> Fraction:
        """A rational at most λ, and within about 2^−bits of the largest entry of N."""
        if bits not in self._levels:
            lower = enclosure(self.incumbent.value, bits + 6)[0] if self.floor is None else self.floor
            self._levels[bits] = lower * self.denominator
        return self._levels[bits]

    @cached_property
    def safe_level(self) -> Fraction:
        """A rational a hair below λ, and so not above the lower end that a certificate states for the value."""
        return self.level(60) - (Fraction(2) ** (self.exponent - 60) if self.floor is None else 0)

    @cached_property
    def estimate(self) -> float:
        """λ on the scale of the approximation."""
        return float(min(self.level(60) / 2**self.exponent, 2**60))

    def gap(self, excess: Fraction) -> float:
        """An amount of N as a share of λ."""
        return to_float(excess / (abs(self.level(60)) or 1))

    def budget(self, model: Model, grid: RoundedRows) -> int:
        """The model value, in units of the grid, that a node may reach and still be closed."""
        if grid.bits not in self._budgets:
            allowance = self.components * (model.shift + model.error)
            # The lower end that a certificate states may be a hair below this level.
            self._budgets[grid.bits] = math.floor((self.level(grid.bits) - allowance) / grid.unit) - 2**grid.bits
        return self._budgets[grid.bits]
