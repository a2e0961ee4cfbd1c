"""What a search hands back."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from exactspca.exact.value import Value
from exactspca.search.node import Step
from exactspca.search.plan import Plan


@dataclass(frozen=True)
class Proof:
    """A complete tree for `bound`, or for the incumbent's own value if that is None."""

    plan: Plan
    steps: list[Step]
    bound: Fraction | None

    def settled_by(self, value: Value) -> Proof:
        """A bound that the value has reached proves it optimal."""
        return Proof(self.plan, self.steps, None) if self.bound is not None and value >= self.bound else self
