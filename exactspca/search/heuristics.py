"""Good supports, found in doubles. They only give the search a head start."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from exactspca.arrangement.repair import repair_supports
from exactspca.exact.integers import Floats, Indices, blockwise, largest
from exactspca.problem.problem import Problem, Supports, as_supports
from exactspca.search.approximation import Approximation
from exactspca.search.assignment import best_assignment
from exactspca.stopping import Stopped, checkpoint

# Arithmetic operations that one batch of eigenproblems and scores may take.
_BATCH_OPERATIONS = 30_000_000
_MAX_STARTS = 96
_MAX_STEPS = 40
_MAX_PCA_ORDER = 1000
# A smaller relative gain may be rounding noise.
NOISE = 1e-12


def _leaders(scores: Floats, size: int) -> Indices:
    """The `size` features of highest score in each row, ascending."""
    return np.sort(np.argpartition(-scores, size - 1, axis=-1)[..., :size], axis=-1)


def _distinct(supports: Indices) -> Indices:
    return np.array(list({row.tobytes(): row for row in supports}.values()))


class Heuristics:
    def __init__(self, problem: Problem, approximation: Approximation) -> None:
        self.problem, self.approximation = problem, approximation
        self.size, self.count = problem.covariance.size, problem.count
        order = approximation.order(problem.capacity)
        self.batch = _BATCH_OPERATIONS // (10 * order**3 + (order + 2) * self.size * self.count)

    def best_supports(self) -> Supports:
        """The best of a few local optima. For one component the search itself improves on them quickly."""
        tries, found = min(self.batch + 1, 8) + 1 if self.problem.components > 1 else 1, []
        try:
            for supports in islice(self.local_optima(), tries):
                found.append(supports)
        except Stopped:
            if not found:
                raise
        return max(found, key=self.value)

    def local_optima(self) -> Iterator[Supports]:
        """Ever less promising local optima; they may repeat."""
        everything = np.ones(self.size, dtype=bool)
        for number, first in enumerate(self._grown(everything, self._share(everything, self.problem.groups))):
            yield self.polished(self._completed(first))
            if not number and self.approximation.order(self.size) <= _MAX_PCA_ORDER:
                yield self.polished(self._thresholded())

    def value(self, supports: Supports) -> float:
        return self.approximation.value(supports, self.count)

    def extended(self, features: Indices) -> Supports:
        """A shared support that holds these features."""
        scores = self.approximation.scores(features[None], self.count)[0]
        scores[features] = np.inf
        return as_supports([_leaders(scores, self.problem.capacity)])

    def alternated(self, starts: Indices) -> Supports:
        """The best shared support that alternating between directions and features reaches from the rows."""
        capacity = self.problem.capacity
        return as_supports(self._alternated(starts, np.ones(self.size, dtype=bool), capacity, growth=capacity)[:1])

    def polished(self, supports: Supports) -> Supports:
        """A local optimum at least as good: take the best features for the current directions, or swap two."""
        value = self.value(supports)
        for _ in range(_MAX_STEPS):
            checkpoint()
            scores = np.vstack([self.approximation.scores(np.array([support]), self.count) for support in supports])
            for move in (self._reassigned, self._swapped):
                candidate = move(supports, scores)
                if candidate != supports and (better := self.value(candidate)) > value + NOISE * abs(value):
                    supports, value = candidate, better
                    break
            else:
                break
        return supports

    def _thresholded(self) -> Supports:
        """The features that matter most to the ordinary principal components."""
        everything, components = np.arange(self.size)[None], self.problem.components
        if not self.problem.disjoint:
            return self._reassigned(((),), self.approximation.scores(everything, components))
        totals = [self.approximation.scores(everything, count) for count in range(1, min(components, 4) + 1)]
        scores = np.diff(np.vstack(totals), axis=0, prepend=0).clip(0)
        return self._reassigned(((),) * components, scores[np.arange(components) % len(scores)])

    def _share(self, available: np.ndarray, supports_left: int) -> int:
        return min(self.problem.capacity, int(available.sum()) - supports_left + 1)

    def _grown(self, available: np.ndarray, size: int) -> Indices:
        """Supports grown from many single features, the best first."""
        diagonal = np.where(available, self.approximation.diagonal, -np.inf)
        seeds = np.argsort(-diagonal, kind="stable")[: available.sum()]
        starts = max(2, min(self.batch, _MAX_STARTS))
        if len(seeds) > starts and diagonal[seeds[starts]] > 0.99 * diagonal[seeds[0]]:
            # Equal variances say nothing, so prefer features that are strongly tied to others.
            seeds = self._by_correlation(seeds, size)
        return self._alternated(seeds[:starts, None], available, size, growth=1.5)

    def _alternated(self, supports: Indices, available: np.ndarray, size: int, growth: float) -> Indices:
        """Take the best features for each support's directions, up to `growth` times as many, until none changes."""
        for _ in range(size.bit_length() * 2 + 3):
            checkpoint()
            scores = np.where(available, self.approximation.scores(supports, self.count), -1)
            grown = _distinct(_leaders(scores, min(int(supports.shape[1] * growth) + 1, size)))
            if np.array_equal(grown, supports):
                break
            supports = grown
        return supports[np.argsort(-self.approximation.values(supports, self.count), kind="stable")]

    def _by_correlation(self, seeds: Indices, size: int) -> Indices:
        if self.approximation.is_factor:
            return seeds
        table = self.approximation.table

        def strengths(part: slice) -> Floats:
            return largest(table[seeds[part]].take(seeds, axis=1) ** 2, size).sum(axis=1)

        return seeds[np.argsort(-blockwise(strengths, len(seeds), len(seeds)), kind="stable")]

    def _completed(self, first: Indices) -> Supports:
        """The other disjoint supports, one after another, from the features that are left."""
        supports, available = [first], np.ones(self.size, dtype=bool)
        for left in range(self.problem.groups - 1, 0, -1):
            available[supports[-1]] = False
            supports.append(self._grown(available, self._share(available, left))[0])
        return as_supports(supports)

    def _reassigned(self, supports: Supports, scores: Floats) -> Supports:
        if len(supports) == 1:
            return as_supports(_leaders(scores, self.problem.capacity))
        profits = (scores * (2.0**40 / max(scores.max(), 1e-200))).astype(np.int64) + 1
        return repair_supports(best_assignment(profits, self.problem.capacity, supports), self.size)

    def _swapped(self, supports: Supports, scores: Floats) -> Supports:
        """The best exchange of a weak feature of a support for a strong one, which may belong to another support."""
        width = min(int(self.batch**0.5) + 1, 3 if self.problem.components == 1 else 12)
        holder = np.full(self.size, -1)
        for group, support in enumerate(supports):
            holder[list(support)] = group
        best_gain, best = 0.0, supports
        for group, support in enumerate(supports):
            inside, outside = np.array(support), np.flatnonzero(holder != group)
            if not len(outside):
                continue
            weak = inside[np.argsort(scores[group, inside], kind="stable")[:width]]
            strong = outside[_leaders(scores[group, outside], min(2 * width, len(outside)))]
            leaving, entering = np.repeat(weak, len(strong)), np.tile(strong, len(weak))
            gains = self._gains(inside, leaving, entering)
            for other in set(holder[strong].tolist()) - {-1}:
                theirs = holder[entering] == other
                gains[theirs] += self._gains(np.array(supports[other]), entering[theirs], leaving[theirs])
            if gains[move := gains.argmax()] > best_gain:
                exchange = {leaving[move]: entering[move], entering[move]: leaving[move]}
                best_gain, best = gains[move], as_supports([exchange.get(j, j) for j in old] for old in supports)
        return best

    def _gains(self, support: Indices, leaving: Indices, entering: Indices) -> Floats:
        changed = np.where(support == leaving[:, None], entering[:, None], support)
        values = self.approximation.values(np.vstack([support, changed]), self.count)
        return values[1:] - values[0]
