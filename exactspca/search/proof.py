"""What a search hands back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from exactspca.exact.value import Value, enclosure
from exactspca.search.node import Step
from exactspca.search.plan import Plan
from exactspca.search.target import Incumbent

# Stands in a step for the number of the lemma, which is known only when the certificate is written.
CITED = "the cited lemma"


@dataclass(frozen=True, eq=False)
class Proof:
    """A complete tree for `bound`, or for the value of the best supports if that is None.

    Attributes:
        lemma: The proof that the steps cite.
        optimum: In a lemma, the supports that the tree proves optimal; `bound` is then a hair above their value.
    """

    plan: Plan
    steps: list[Step]
    bound: Fraction | None
    lemma: Proof | None = None
    optimum: Incumbent | None = None

    @classmethod
    def from_lemma(cls, plan: Plan, lemma: Proof) -> Proof:
        """The bound that a lemma gives at once; one for a single component holds for each component."""
        times = plan.problem.components // lemma.plan.problem.components
        return cls(plan, [["lemma", CITED]], times * lemma.rational_bound, lemma)

    @property
    def rational_bound(self) -> Fraction:
        if self.bound is None:
            raise ValueError("a proof of optimality has no rational bound")
        return self.bound

    def as_lemma(self, best: Incumbent) -> Proof:
        return self if self.bound is not None else replace(self.clear_of(best.value), optimum=best)

    def clear_of(self, value: Value) -> Proof:
        """With a rational bound that is above the upper end which a certificate states for the value."""
        covariance = self.plan.problem.covariance
        hair = Fraction(2) ** (covariance.exponent + self.plan.problem.capacity.bit_length() - 100)
        least = enclosure(value, 110)[1] + hair / covariance.denominator
        return replace(self, bound=least if self.bound is None else max(self.bound, least))
