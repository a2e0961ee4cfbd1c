"""The best supports other than a given optimum.

Another shared support lacks one of the optimum's features, so it is found by deleting each in turn. Other disjoint
supports lack one too, or they hold them all. If the optimum has room for an unused feature, adding that cannot lower
the value, which makes a tie. If it has none, supports that hold all its features are a regrouping of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

from exactspca.errors import InputError
from exactspca.exact.value import Value
from exactspca.oracles.proving import CheckedSolver, Choice
from exactspca.problem.problem import Problem, Supports, as_supports

MAX_REGROUPING_STEPS = 500_000


def runner_up(problem: Problem, optimum: Choice, solver: CheckedSolver) -> Choice | None:
    size = problem.covariance.size
    used = tuple(sorted(feature for support in optimum.supports for feature in support))
    if len(used) < min(size, problem.groups * problem.capacity):
        smallest, *others = sorted(optimum.supports, key=len)
        spare = min(set(range(size)) - set(used))
        return Choice(optimum.value, as_supports([(*smallest, spare), *others]))
    best = None
    if size > (problem.components if problem.disjoint else problem.sparsity):
        for feature in used:
            choice = solver.best_among(problem, [other for other in range(size) if other != feature])
            if choice.value == optimum.value:
                return choice
            if best is None or choice.value > best.value:
                best = choice
    if best is None or problem.groups == 1:
        return best
    return _Regrouping(problem, optimum, best, solver).best_of(used)


class _Regrouping:
    """Branch and bound over the ways to split the optimum's features into as many supports."""

    def __init__(self, problem: Problem, optimum: Choice, best: Choice, solver: CheckedSolver) -> None:
        self._problem, self._optimum, self._best, self._solver = problem, optimum, best, solver
        self._block = lru_cache(maxsize=2**14)(problem.covariance.block)
        self._steps = 0

    def best_of(self, features: tuple[int, ...]) -> Choice:
        for choice in self._improvements((), features):
            if sorted(choice.supports) != sorted(self._optimum.supports):
                self._best = choice
                if choice.value == self._optimum.value:
                    break
        return self._best

    def _improvements(self, chosen: Supports, rest: tuple[int, ...]) -> Iterator[Choice]:
        self._solver.require_time()
        left, capacity = self._problem.groups - len(chosen), self._problem.capacity
        # Components on disjoint supports are orthonormal, so together they hold at most the leading eigenvalues.
        blocks = [*(self._block(support, 1) for support in chosen), self._block(rest, left)]
        bound = Value(blocks, self._problem.covariance.denominator)
        if bound <= self._best.value:
            return
        if left == 1:
            yield Choice(bound, (*chosen, rest))
            return
        sizes = range(max(1, len(rest) - (left - 1) * capacity), min(capacity, len(rest) - left + 1) + 1)
        self._count(sum(math.comb(len(rest) - 1, size - 1) for size in sizes))
        for size in sizes:
            for others in combinations(rest[1:], size - 1):
                remaining = tuple(feature for feature in rest[1:] if feature not in others)
                yield from self._improvements((*chosen, (rest[0], *others)), remaining)

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_REGROUPING_STEPS:
            raise InputError(
                f"the margin of {self._problem.groups} disjoint supports of {self._problem.capacity} features takes "
                f"more than {MAX_REGROUPING_STEPS:,} regroupings to prove; lower the sparsity or the components"
            )
