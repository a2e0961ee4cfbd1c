"""Leaves that compare with the target exactly, and so can close a tie."""

from __future__ import annotations

from fractions import Fraction
from functools import cache, partial

import numpy as np

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Indices, connected_parts, to_flint
from exactspca.exact.rationals import integer_text
from exactspca.exact.value import Value, blocks_of, enclosure
from exactspca.problem.covariance import Covariance, Dense
from exactspca.problem.problem import Problem
from exactspca.search.node import Node, Step
from exactspca.search.plan import Plan
from exactspca.search.target import Target

# Doubles this close to the target may hide a tie.
CLOSE = 1e-11
# A checker finds characteristic polynomials and exact ranks in plain Python, which is quick only up to these sizes.
_MAX_TIE_ORDER = 64
_MAX_ELIMINATION_WORK = 10**7
_MAX_EIGEN_ORDER = 600


def is_clearly_below(value: Value, target: Target) -> bool:
    """A quick, proven test that misses only the closest calls."""
    for bits in (46, 88):
        bound = Fraction(0)
        for block in blocks_of(value):
            units = int(upper_bounds(block.rounded(bits)[None], block.count)[0]) + block.count * len(block.matrix)
            bound += units * Fraction(2) ** (block.exponent - bits)
        if bound < target.level(bits // 2):
            return True
    return False


def same_up_to_exchange(plan: Plan, first: tuple, second: tuple) -> bool:
    mine, theirs = (sorted(sorted(plan.labels[list(part)].tolist()) for part in parts) for parts in (first, second))
    return mine == theirs


def sets_within_target(plan: Plan, target: Target, sets: tuple[Indices, ...], ties: bool) -> bool:
    """Whether whole sets of features, one per support, are worth at most the target."""
    count = plan.problem.count
    # A zero row adds only the eigenvalue zero, so `count` of them stand for all.
    sets = tuple(np.sort(part[(kept := plan.correlated[part]) | ((~kept).cumsum() <= count)]) for part in sets)
    if plan.approximation.order(max(map(len, sets))) > _MAX_EIGEN_ORDER:
        return False
    estimate = plan.approximation.value(sets, count)
    if estimate > target.estimate * (1 + CLOSE if ties else 1 - 1e-5):
        return False
    value = plan.problem.value(sets)
    if estimate < target.estimate * (1 - CLOSE) and is_clearly_below(value, target):
        return True
    return ties and _cheap_to_compare(value) and _cheap_to_compare(target.incumbent.value) and value <= target.exact


def _cheap_to_compare(value: Value) -> bool:
    return all(len(part) <= _MAX_TIE_ORDER for block in blocks_of(value) for part in connected_parts(block.matrix))


def row_sum_bound(problem: Problem, features: Indices) -> Fraction:
    """Gershgorin's bound on any supports within these features."""
    sums = []
    for place, row in enumerate(problem.covariance.entries(features, features).tolist()):
        diagonal = row.pop(place)
        sums.append(diagonal + sum(sorted(map(abs, row), reverse=True)[: problem.capacity - 1]))
    return Fraction(sum(sorted(sums)[-problem.components :]), problem.covariance.denominator)


def trace_bound(problem: Problem, fixed: Indices, free: Indices, shift: int = 0) -> Fraction:
    """The bound by the diagonal, which holds if N − shift·Id is positive semidefinite."""
    diagonal, places = problem.covariance.diagonal, problem.groups * problem.capacity - len(fixed)
    picked = diagonal[fixed].tolist() + sorted(diagonal[free].tolist(), reverse=True)[:places]
    return Fraction(sum(picked) + shift * (problem.components - len(picked)), problem.covariance.denominator)


def _provably_semidefinite(covariance: Covariance, shift: int) -> bool:
    if not isinstance(covariance, Dense):
        return shift <= 0
    size = covariance.size
    values = covariance.spectrum - shift / 2**covariance.exponent
    rank = int((values > CLOSE).sum())
    if values[-1] < -CLOSE or size**2 * rank * (1 + rank * covariance.exponent // 400) > _MAX_ELIMINATION_WORK:
        return False
    matrix = covariance.matrix - np.identity(size, dtype=object) * shift
    exact = to_flint(matrix)
    if exact.rank() > rank:
        return False
    # A symmetric matrix is semidefinite if a principal submatrix of full rank is definite; Descartes' rule tells.
    reduced, _, rank = exact.rref()
    basis = [next(column for column in range(size) if reduced[row, column]) for row in range(rank)]
    coefficients = to_flint(-matrix[np.ix_(basis, basis)]).charpoly().coeffs()
    return all(coefficient > 0 for coefficient in coefficients)


class TieLeaves:
    """Tries the leaves that need no model, each after a glance in doubles."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem = plan, plan.problem
        self._is_semidefinite = cache(partial(_provably_semidefinite, plan.problem.covariance))

    def find(self, node: Node, target: Target) -> Step | None:
        fixed = np.concatenate(node.fixed)
        if self._row_sums_close(np.concatenate((fixed, node.free)), target):
            return ["rowsum"]
        for shift in self._shifts(target):
            if self._trace_closes(fixed, node.free, shift, target):
                return ["trace", integer_text(shift)]
        return ["exact"] if sets_within_target(self.plan, target, node.reaches(), ties=True) else None

    def _within(self, bound: Fraction, target: Target) -> bool:
        value = target.incumbent.value
        is_settled = target.floor is not None or bound <= enclosure(value, 100)[0]
        return (is_settled or _cheap_to_compare(value)) and bound <= target.exact

    def _row_sums_close(self, features: Indices, target: Target) -> bool:
        if not isinstance(self.problem.covariance, Dense):
            return False
        sizes = abs(self.problem.covariance.floats[features][:, features])
        np.fill_diagonal(sizes, 0)
        sums = np.sort(sizes, axis=1)[:, ::-1][:, : self.problem.capacity - 1].sum(axis=1)
        estimate = np.sort(sums + self.plan.approximation.diagonal[features])[-self.problem.components :].sum()
        return estimate <= target.estimate * (1 + CLOSE) and self._within(row_sum_bound(self.problem, features), target)

    def _shifts(self, target: Target) -> list[int]:
        """No shift, and the one at which the incumbent's trace would be tight."""
        used = [feature for support in target.incumbent.supports for feature in support]
        spare = len(used) - self.problem.components
        if not isinstance(self.problem.covariance, Dense) or not spare or target.floor is not None:
            return [0]
        surplus = self.problem.covariance.diagonal[used].sum() - target.level(min(target.exponent, 140))
        return sorted({0, round(surplus / spare)}, key=abs)

    def _trace_estimate(self, fixed: Indices, free: Indices, shift: float) -> float:
        diagonal, places = self.plan.approximation.diagonal, self.problem.groups * self.problem.capacity - len(fixed)
        picked = np.concatenate((diagonal[fixed], np.sort(diagonal[free])[::-1][:places]))
        return picked.sum() + shift * (self.problem.components - len(picked))

    def _trace_closes(self, fixed: Indices, free: Indices, shift: int, target: Target) -> bool:
        if self._trace_estimate(fixed, free, shift / 2**target.exponent) > target.estimate * (1 + CLOSE):
            return False
        holds = self.problem.count == self.problem.capacity or self._is_semidefinite(shift)
        return holds and self._within(trace_bound(self.problem, fixed, free, shift), target)
