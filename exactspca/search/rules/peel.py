"""One component among very many features: drop those that are too weakly tied to others, and finish on the core.

If U bounds the value of s − 1 features, a support with feature j is worth at most the larger eigenvalue of
[[K_jj, b], [b, U]], where b² is the sum of the s − 1 largest K_jl². It costs one pass over the matrix for all
sparsities together, and a lemma for each smaller sparsity (`scheduling/chain.py`).
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Indices, Integers, blockwise, largest, shifted
from exactspca.problem.covariance import Factor
from exactspca.problem.problem import Problem
from exactspca.search.node import Node
from exactspca.search.proof import CITED
from exactspca.search.rules.dominance import Dominance
from exactspca.search.workspace import Workspace

# The format drops so many bits of the sketch before squaring.
_DROPPED_BITS = 24
# So many squares add up within int64.
_MAX_SPARSITY = 1000
# The first pass keeps at least so many neighbours of each feature, so that it serves the usual sparsities.
_NEIGHBOURS = 32
# On many features, another round is worth its pass only while the last one removed this share.
_WORTHWHILE_SHARE, _MANY_FEATURES = 0.03, 1000
# Work: for a lemma with a small core, per feature of its support; and entries per unit, in a pass and on a core.
_LEMMA_WORK, _ENTRIES_PER_WORK, _CORE_ENTRIES_PER_WORK = 1200, 150, 2


class _Peeled(NamedTuple):
    """Marks a root that has been peeled."""

    def stripped(self) -> _Peeled:
        return self


class Peel(Dominance):
    cites_lemma = True

    @staticmethod
    def entry_work(problem: Problem) -> int | None:
        sparsity, size = problem.capacity, problem.covariance.size
        if problem.components > 1 or not 1 < sparsity < min(size, _MAX_SPARSITY):
            return None
        if isinstance(problem.covariance, Factor):
            # Features with less than about half the variance of the chosen ones go without a pass.
            variances = (problem.covariance.floats**2).sum(axis=1)
            size = int(np.count_nonzero(variances >= np.partition(variances, -sparsity)[-sparsity] / 2))
        return _LEMMA_WORK * sparsity * (sparsity + 10) // 2 + size**2 // _ENTRIES_PER_WORK

    def expand(self, node: Node) -> list[Node]:
        level, known = self.prover.target.safe_level, self.plan.lemma_bound
        if not node.is_root or node.memo(_Peeled) is not None or known is None:
            return super().expand(node)
        node, peeler = node.remembering(_Peeled()).as_root(), self.plan.workspace.cache(Peeler)
        core = peeler.core(self.problem.capacity, level, known * self.problem.covariance.denominator)
        # The exact entries on the core are paid for now, so that other tasks get their turn before a large one.
        self.prover.work += peeler.take_work() + len(core) ** 2 // _CORE_ENTRIES_PER_WORK
        if len(core) == len(node.free):
            return [node]
        child = node.restricted(np.isin(node.free, core)[None]).as_root()
        return self.prover.record(["peel", CITED, core.tolist()], child)


class Peeler:
    """The sums over each feature's neighbours. Levels and bounds are in the units of N."""

    def __init__(self, workspace: Workspace) -> None:
        self._sketch, covariance = workspace.sketch, workspace.covariance
        self._is_semidefinite = isinstance(covariance, Factor)
        self._unit = Fraction(2) ** self._sketch.exponent
        self._variances = -shifted(-covariance.diagonal, -self._sketch.exponent).astype(np.int64)  # rounded up
        self._by_variance = np.argsort(-self._variances, kind="stable")
        self._table = np.zeros((0, 0), dtype=np.int64)  # running sums, for the features of largest variance
        self._work = 0

    def take_work(self) -> int:
        work, self._work = self._work, 0
        return work

    def core(self, sparsity: int, level: Fraction, known: Fraction) -> Indices:
        """All features that can be in a support above the level, if `known` bounds one feature less."""
        top, gain = math.floor(level / self._unit), math.floor((level - known) / self._unit)
        if gain < 0:
            return np.arange(len(self._variances))
        features, sums = self._candidates(sparsity, gain)
        while len(features):
            room = top - self._variances[features].astype(object)
            stays = (room < 0) | (sums.astype(object) << 2 * _DROPPED_BITS > room * gain)
            is_stale, features = len(features) < len(self._table) and sums.base is self._table, features[stays]
            enough = 1 + _WORTHWHILE_SHARE * len(features) * (len(features) > _MANY_FEATURES)
            if not is_stale and np.count_nonzero(~stays) < enough:
                break
            sums = self._running_sums(features, sparsity - 1)[:, -1] if len(features) else sums
        return np.sort(features)

    def ceilings(self, sparsity: int, level: Fraction, known: Fraction) -> tuple[Indices, Floats]:
        """The features that one round leaves, the strongest first, and about the level at which each would go.

        Those levels are on the scale of the approximation.
        """
        features, sums = self._candidates(sparsity, max(math.floor((level - known) / self._unit), 0))
        variances, rest = self._variances[features], float(known / self._unit)
        levels = (rest + variances) / 2 + np.sqrt((rest - variances) ** 2 / 4 + sums * 4.0**_DROPPED_BITS)
        order = np.argsort(-levels, kind="stable")[: np.count_nonzero(levels > float(level / self._unit))]
        return features[order], np.ldexp(levels[order], self._sketch.exponent - self._sketch.covariance.exponent)

    def _candidates(self, sparsity: int, gain: int) -> tuple[Indices, Integers]:
        """The features whose variance does not rule them out, with their sums over some superset."""
        size = len(self._variances)
        count = int(np.count_nonzero(self._variances > min(gain, 2**62))) if self._is_semidefinite else size
        self._work += size // 5
        rows, columns = self._table.shape
        if count > rows or sparsity - 1 > columns:
            rows = rows if count <= rows else min(2 * count, size)
            columns = columns if sparsity - 1 <= columns else min(max(2 * sparsity, _NEIGHBOURS), _MAX_SPARSITY)
            self._table = self._running_sums(self._by_variance[:rows], columns)
        return self._by_variance[:count], self._table[:count, sparsity - 2]

    def _running_sums(self, features: Indices, count: int) -> Integers:
        """For each feature, the sums of its 1 to `count` largest rounded squares with the others."""
        ascending = np.sort(features)
        rows_of = self._sketch.blocks_with(ascending)

        def running_sums(part: slice) -> Integers:
            sizes = rows_of(features[part])
            np.abs(sizes, out=sizes)
            sizes[np.arange(len(sizes)), ascending.searchsorted(features[part])] = 0
            top = np.zeros((len(sizes), count), dtype=np.int64)
            top[:, : len(features)] = largest(sizes, count)
            return (((top + self._sketch.error >> _DROPPED_BITS) + 1) ** 2).cumsum(axis=1)

        self._work += 100 + len(features) ** 2 // _ENTRIES_PER_WORK
        return blockwise(running_sums, len(features), len(features), least=64)
