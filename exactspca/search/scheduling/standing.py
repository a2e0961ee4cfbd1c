"""The best supports and the lowest bound so far: what a run would answer if it stopped now."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from exactspca.exact.value import enclosure
from exactspca.problem.problem import Problem, Supports, largest_variances
from exactspca.search.proof import Proof
from exactspca.search.target import Incumbent


class Standing:
    """Among supports of equal value, the first to be offered stay."""

    def __init__(self, problem: Problem, start: Supports | None = None) -> None:
        self.problem, self._incumbent = problem, Incumbent.of(problem, start) if start else None
        self.proof: Proof | None = None
        self.steps = 0  # made in all trees, for the progress line

    @property
    def incumbent(self) -> Incumbent:
        return self._incumbent or self._fallback

    @cached_property
    def _fallback(self) -> Incumbent:
        return Incumbent.of(self.problem, largest_variances(self.problem))

    @property
    def value(self) -> Fraction:
        """A rational just below the incumbent's value."""
        return enclosure(self.incumbent.value, 100)[0]

    def offer(self, supports: Supports) -> None:
        self.adopt(Incumbent.of(self.problem, supports))

    def adopt(self, rival: Incumbent) -> None:
        old = self._incumbent
        if old is None or (rival.supports != old.supports and rival.value > old.value):
            self._incumbent = rival

    def record(self, proof: Proof) -> None:
        old = self.proof
        if old is None or (old.bound is not None and (proof.bound is None or proof.bound < old.bound)):
            self.proof = proof

    def is_within(self, gap: Fraction) -> bool:
        """Whether the optimum is proved to be at most 1 + gap times the value."""
        proof = self.proof
        return proof is not None and (proof.bound is None or self.value * (1 + gap) >= proof.bound)
