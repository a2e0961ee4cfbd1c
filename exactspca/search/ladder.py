"""Complete proofs of ever lower bounds, so that a run can stop at any moment with one."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from exactspca.exact.rationals import decimal_exponent
from exactspca.problem.covariance import Dense
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.rules.exact import row_sum_bound, trace_bound

# Work below this says little about how the cost grows.
_NEGLIGIBLE_WORK = 20_000
_FIRST_PATIENCE = 500_000


def rounded_down(number: Fraction, step: Fraction) -> Fraction:
    """A short decimal that is below the number by less than a thousandth of the step."""
    unit = Fraction(10) ** (decimal_exponent(step) - 3)
    return number // unit * unit


class Ladder:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._step = Fraction(0)
        self._work = 0
        self.patience = _FIRST_PATIENCE  # the work after which a rung is given up

    @cached_property
    def best(self) -> Proof:
        """The lowest rung so far; at first, a bound that needs no search."""
        problem = self._plan.problem
        everything = np.arange(problem.covariance.size)
        if isinstance(problem.covariance, Dense):
            return Proof(self._plan, [["rowsum"]], row_sum_bound(problem, everything))
        return Proof(self._plan, [["trace", "0"]], trace_bound(problem, everything[:0], everything))

    @property
    def bound(self) -> Fraction:
        return self.best.bound or Fraction(0)

    def next_floor(self, value: Fraction) -> Fraction | None:
        """The bound to prove next, at most half way down to the value."""
        gap = self.bound - value
        self._step = min(self._step or gap / 4, gap / 2)
        return rounded_down(self.bound - self._step, self._step) if gap > 0 else None

    def descend(self, proof: Proof, work: int) -> None:
        """Keep the rung, and size the next step so that each rung costs a few times the one before."""
        growth = work / max(self._work, _NEGLIGIBLE_WORK)
        if growth < 1.7:
            self._step *= Fraction(3, 2)
        elif growth > 3.5:
            self._step /= 2
        self.best, self._work = proof, work
        self.patience = max(self.patience, 8 * work)

    def retreat(self) -> None:
        """Give up a rung that is too far down, for a nearer one with more time."""
        self._step /= 2
        self.patience *= 2
