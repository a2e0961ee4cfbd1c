"""What stays the same throughout one tree, and the choice between splitting on boxes and on features."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Indices, top_sums
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem
from exactspca.search.approximation import Approximation
from exactspca.search.heuristics import Heuristics
from exactspca.search.model import DOUBLE_BITS, INT64_BITS, Model, build_model, small_rank
from exactspca.search.symmetry import exchange_classes, first_of_equal, unsigned_rows

# The dominance rule holds a matrix on all reachable features.
_MAX_DOMINANCE_ORDER = 6000
_SMALL_DOMINANCE_ORDER = 700
_FEW_FEATURES = 40
_MANY_FEATURES = 1500
_MAX_BOX_DIMENSION = 8
# By the dimension of the space of directions, the sparsity from which boxes usually beat splits on features.
_BOX_SPARSITY = (12, 12, 15, 30, 60)
_BOX_SPARSITY_AT_SCALE = (1, 1, 1, 6, 10, 15)


@dataclass(frozen=True, eq=False)
class Plan:
    problem: Problem
    exchangeable: Indices
    boxes: bool = False
    model_bits: int = DOUBLE_BITS
    refinable: bool = True
    polish: bool = True

    @cached_property
    def model(self) -> Model:
        return build_model(self.problem, self.exchangeable, self.model_bits, self.boxes)

    @cached_property
    def labels(self) -> Indices:
        """For each feature the first of its class. With boxes, a class must also share its row of the model."""
        if not self.boxes or self.model.recipe["kind"] == "rotation":
            return self.exchangeable
        return first_of_equal(zip(self.exchangeable.tolist(), unsigned_rows(self.model.rows)))

    @cached_property
    def correlated(self) -> np.ndarray:
        """Which rows of the matrix are not entirely zero."""
        covariance = self.problem.covariance
        if not isinstance(covariance, Dense):
            return covariance.diagonal != 0
        return np.array([any(row) for row in covariance.matrix])

    @cached_property
    def approximation(self) -> Approximation:
        return Approximation.of(self.problem.covariance)

    @cached_property
    def heuristics(self) -> Heuristics:
        covariance = self.problem.covariance
        low_rank = self.boxes and isinstance(covariance, Dense)
        return Heuristics(
            self.problem, self.model.approximation(covariance.exponent) if low_rank else self.approximation
        )

    @cached_property
    def minor_axes(self) -> list[int]:
        """The axes of the model along which supports have far less variance than along the first."""
        variances = top_sums(self.model.grid(self.first_bits).rows.T.astype(float) ** 2, self.problem.capacity)
        return np.flatnonzero(variances < variances.max() / 8).tolist()

    @cached_property
    def dominance_order(self) -> int:
        """The most free features for the dominance rule. On a long factor, gains thin them out for less if they can."""
        variances = self.approximation.diagonal
        is_long = self.approximation.is_factor and len(variances) > 2 * _MANY_FEATURES
        return (
            _SMALL_DOMINANCE_ORDER if is_long and np.median(variances) < variances.max() / 2 else _MAX_DOMINANCE_ORDER
        )

    @property
    def box_bits(self) -> int:
        return self.model_bits if self.boxes else 0

    @property
    def complement(self) -> bool:
        return self.problem.count > self.model.rank - self.problem.count

    @property
    def first_bits(self) -> int:
        """The highest precision at which sums over a support fit int64."""
        return max(min(INT64_BITS, (54 - self.problem.capacity.bit_length()) // 2), 20)

    @property
    def max_bits(self) -> int:
        """A precision beyond which a remaining near tie is most likely a true one."""
        return 2 * self.problem.covariance.exponent + 200

    def refined(self) -> Plan:
        """The plan with a sharper model, or marked as not refinable if there is none."""
        sharper = replace(self, model_bits=2 * self.model_bits)
        if self.model_bits < self.max_bits and sharper.model.error * 256 < self.model.error:
            return sharper if not self.boxes or sharper.model.rank <= 32 else replace(self, refinable=False)
        return replace(self, refinable=False)


def box_dimension(problem: Problem) -> int | None:
    """The dimension of the space of directions, if it is small enough to cover with boxes."""
    rank = small_rank(problem.covariance.spectrum)
    if rank is None:
        return None
    dimension = problem.groups * problem.count * max(rank - problem.count, 0)
    return dimension if dimension <= _MAX_BOX_DIMENSION else None


def first_plan(problem: Problem) -> Plan:
    """The plan that is likely to be faster; a long search tries the other too."""
    size, boxes = problem.covariance.size, False
    # For one component the alternative holds a matrix on the features, so many of them favour boxes.
    thresholds = _BOX_SPARSITY_AT_SCALE if problem.components == 1 and size > _MANY_FEATURES else _BOX_SPARSITY
    if size > _FEW_FEATURES and problem.capacity >= thresholds[0]:
        dimension = box_dimension(problem)
        boxes = dimension is not None and problem.capacity >= thresholds[min(dimension, len(thresholds) - 1)]
    # Half the bits make the exact product of a large full-rank model four times as quick.
    large = not boxes and size > 600 and isinstance(problem.covariance, Dense)
    return Plan(problem, exchange_classes(problem.covariance), boxes, DOUBLE_BITS // 2 if large else DOUBLE_BITS)


def other_plan(plan: Plan) -> Plan | None:
    """The same problem with the other kind of split, if that has a chance."""
    viable = plan.boxes or box_dimension(plan.problem) is not None
    return Plan(plan.problem, plan.exchangeable, not plan.boxes, polish=plan.polish) if viable else None


def classes_of(labels: Indices) -> list[list[int]]:
    """The classes with more than one feature."""
    classes: dict[int, list[int]] = {}
    for feature in np.flatnonzero(labels != np.arange(len(labels))).tolist():
        classes.setdefault(int(labels[feature]), [int(labels[feature])]).append(feature)
    return list(classes.values())
