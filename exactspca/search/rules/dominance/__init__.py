"""One component at any rank: no support exceeds λ if every small principal submatrix of λ·Id − N is semidefinite.

Fixed features are eliminated (`schur.py`), and the rest is shown to be diagonally dominant (`weights.py`). A node
costs the square of its free features, whatever the rank. The trees are small unless the matrix is mere noise.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Indices
from exactspca.exact.rationals import integer_text
from exactspca.problem.covariance import Factor
from exactspca.problem.problem import Problem
from exactspca.search.heuristics import NOISE
from exactspca.search.node import Node
from exactspca.search.prover import Prover, Rule
from exactspca.search.rules.dominance.schur import INT64_SCHUR_BITS, Eliminator, Schur
from exactspca.search.rules.dominance.weights import find_weights
from exactspca.search.rules.gains import by_gains
from exactspca.search.rules.ties import by_ties, interlacing_closes, plain_steps

# The most features on which a matrix is held if there is another way.
MAX_ORDER = 4000
# A diagonal entry must be this many bits above its rounding error for the weights to be meaningful.
_CLEARANCE_BITS = 16
# Dominance ignores signs, which costs the more the more features are still to be picked.
_LARGE_ROOM = 3
# The work of a pivot: a fixed part, and a unit for so many entries in int64 or as Python integers.
_PIVOT_WORK, _INT64_ENTRIES_PER_WORK, _LONG_ENTRIES_PER_WORK = 30, 200, 8
# The smallest tree, down to the optimum and back, takes about a unit for so many entries per feature of a support.
_TREE_ENTRIES_PER_WORK = 20
_REACHING_WORK = 500


class _Strain(NamedTuple):
    """The last weights on the free features, to start from."""

    features: Indices
    weights: Floats

    def stripped(self) -> _Strain:
        return self


class Dominance(Rule):
    def __init__(self, prover: Prover) -> None:
        super().__init__(prover)
        self._eliminator = Eliminator(self.plan.workspace, self.problem.capacity)

    @staticmethod
    def entry_work(problem: Problem) -> int | None:
        size = problem.covariance.size
        # An exact entry of a factor costs about a unit.
        entries = size**2 * isinstance(problem.covariance, Factor)
        return entries + size**2 * problem.capacity // _TREE_ENTRIES_PER_WORK if problem.components == 1 else None

    @classmethod
    def work_to_resume(cls, node: Node) -> int:
        order = min(len(node.free), MAX_ORDER) if node.memo(Schur) else 0
        return order**2 * (len(node.fixed[0]) + node.room[0]) // _TREE_ENTRIES_PER_WORK

    def expand(self, node: Node) -> list[Node]:
        prover, covariance = self.prover, self.problem.covariance
        if (children := plain_steps(prover, node)) is not None:
            return children
        is_too_large = len(node.free) > MAX_ORDER and isinstance(covariance, Factor) and covariance.is_tall
        # The format has no negative level.
        if is_too_large or (prover.target.estimate < 0 and prover.target.exact < 0):
            return by_gains(prover, node)
        before, bits = node.memo(Schur), _bits(node)
        if before is None or before.level != self._level(bits):
            return self._restart(node, bits)
        per_work = _INT64_ENTRIES_PER_WORK if bits == INT64_SCHUR_BITS else _LONG_ENTRIES_PER_WORK
        prover.work += (len(node.free) ** 2 // per_work + _PIVOT_WORK) * (len(node.fixed[0]) - before.pivots + 2)
        schur = self._eliminator.advanced(before, node.fixed[0], node.free)
        if schur is None or schur.matrix is None:
            return self._by_reaching(node, node.fixed[0], 0)
        node, diagonal = node.remembering(schur), schur.matrix.diagonal()
        lowest = int(diagonal.argmin())
        if diagonal[lowest] <= 0:
            if node.room[0] == 1 and prover.has_few_classes(node.free[diagonal <= 0]):
                return prover.split(node, 0, lowest)
            return self._by_reaching(node, np.append(node.fixed[0], node.free[lowest]), lowest)

        last = node.memo(_Strain)
        start = np.ones(len(node.free)) if last is None else last.weights[last.features.searchsorted(node.free)]
        attempt = find_weights(schur.matrix, node.room[0] - 1, start)
        prover.work += attempt.work
        if attempt.weights is not None:
            return prover.record(["dominance", list(map(integer_text, attempt.weights))])
        if node.room[0] > _LARGE_ROOM and interlacing_closes(prover, node):
            return prover.record(["exact"])
        if not prover.has_few_classes(node.free):
            if abs(attempt.ratio - 1) < 1e-9 and (children := by_ties(prover, node)) is not None:
                return children
            if diagonal[lowest] < self.problem.capacity**2 << _CLEARANCE_BITS and bits < self.plan.max_bits:
                return self._restart(node, 2 * bits)
        return prover.split(node.remembering(_Strain(node.free, attempt.strain)), 0, int(attempt.strain.argmax()))

    def _level(self, bits: int) -> int:
        unit = Fraction(2) ** self._eliminator.exponent(bits)
        return min(max(math.floor(self.prover.target.level(bits) / unit) - 1, 0), 2 ** (bits - 1))

    def _restart(self, node: Node, bits: int) -> list[Node]:
        level = self._level(bits)
        return self.prover.record(["schur", bits, integer_text(level)], node.remembering(Schur(bits, level)))

    def _by_reaching(self, node: Node, features: Indices, position: int) -> list[Node]:
        """These features alone seem to reach the target: they lead to a better support, or they are a near tie."""
        prover, heuristics, target = self.prover, self.plan.heuristics, self.prover.target
        prover.work += _REACHING_WORK
        supports = heuristics.extended(features)
        if heuristics.value(supports) > target.estimate * (1 + NOISE) and prover.offer(supports):
            return [node]
        if not prover.has_few_classes(node.free):
            if (children := by_ties(prover, node)) is not None:
                return children
            value = self.problem.value([features])
            if value > target.exact and prover.offer(supports):
                return [node]
            if value < target.exact and _bits(node) < self.plan.max_bits:
                return self._restart(node, 2 * _bits(node))
        return prover.split(node, 0, position)


def _bits(node: Node) -> int:
    return schur.bits if (schur := node.memo(Schur)) else INT64_SCHUR_BITS
