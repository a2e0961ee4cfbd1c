"""What stays the same throughout one tree."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from exactspca.exact.integers import Indices
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem
from exactspca.search.approximation import Approximation
from exactspca.search.heuristics import Heuristics
from exactspca.search.model import DOUBLE_BITS, INT64_ROW_BITS, MAX_BOX_RANK, Model, build_model
from exactspca.search.symmetry import first_of_equal, unsigned_rows
from exactspca.search.workspace import Workspace

if TYPE_CHECKING:
    from exactspca.search.prover import Rule


@dataclass(frozen=True, eq=False)
class Plan:
    """
    Attributes:
        lemma_bound: What is known for one component with one feature less, if the rule cites a lemma.
        refinable: Whether a sharper model may exist.
        polish: Whether heuristics improve the supports that the tree comes across.
    """

    problem: Problem
    workspace: Workspace
    rule: type[Rule]
    lemma_bound: Fraction | None = None
    model_bits: int = DOUBLE_BITS
    refinable: bool = True
    polish: bool = True

    @property
    def boxes(self) -> bool:
        return self.rule.uses_boxes

    @cached_property
    def model(self) -> Model:
        return build_model(self.problem, self.workspace.exchangeable, self.model_bits, self.boxes)

    @cached_property
    def labels(self) -> Indices:
        """For each feature the first of its class. With boxes, a class must also share its row of the model."""
        if not self.boxes or self.model.recipe["kind"] == "rotation":
            return self.workspace.exchangeable
        return first_of_equal(zip(self.workspace.exchangeable.tolist(), unsigned_rows(self.model.rows)))

    @property
    def approximation(self) -> Approximation:
        return self.workspace.approximation

    @cached_property
    def heuristics(self) -> Heuristics:
        covariance = self.problem.covariance
        low_rank = self.boxes and isinstance(covariance, Dense)
        return Heuristics(
            self.problem, self.model.approximation(covariance.exponent) if low_rank else self.approximation
        )

    @property
    def box_bits(self) -> int:
        return self.model_bits if self.boxes else 0

    @property
    def complement(self) -> bool:
        return self.problem.count > self.model.rank - self.problem.count

    @property
    def first_bits(self) -> int:
        """The highest precision of the model's rows at which sums over a support fit int64."""
        return max(min(INT64_ROW_BITS, (54 - self.problem.capacity.bit_length()) // 2), 20)

    @property
    def max_bits(self) -> int:
        """A precision beyond which a remaining near tie is most likely a true one."""
        return 2 * self.problem.covariance.exponent + 200

    def refined(self) -> Plan:
        """The plan with a sharper model, or marked as not refinable if there is none."""
        sharper = replace(self, model_bits=2 * self.model_bits)
        helps = self.model_bits < self.max_bits and sharper.model.error * 256 < self.model.error
        fits = not self.boxes or (helps and sharper.model.rank <= MAX_BOX_RANK)
        return sharper if helps and fits else replace(self, refinable=False)
