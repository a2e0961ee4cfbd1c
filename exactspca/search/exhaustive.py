"""The plain reference: evaluate every feasible choice of supports exactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations

from exactspca.errors import InputError
from exactspca.exact.rationals import decimal_text, to_fraction
from exactspca.exact.value import Value
from exactspca.problem.problem import Problem, Supports

SIZE_LIMIT = 2_000_000


def _families(features: tuple[int, ...], groups: int, capacity: int) -> Iterator[Supports]:
    """Disjoint non-empty sets, ordered by their first features so that no family comes twice."""
    if not groups:
        yield ()
        return
    for start, first in enumerate(features[: len(features) - groups + 1]):
        later = features[start + 1 :]
        for size in range(min(capacity - 1, len(later) - groups + 1), -1, -1):
            for others in combinations(later, size):
                left = tuple(feature for feature in later if feature not in others)
                yield from (((first, *others), *rest) for rest in _families(left, groups - 1, capacity))


def _size(problem: Problem) -> int:
    """The number of choices; for disjoint supports only those that use the most features, a lower bound."""
    size, groups, capacity = problem.covariance.size, problem.groups, problem.capacity
    used = min(size, groups * capacity)
    even, larger = divmod(used, groups)
    orders = (
        math.factorial(even) ** groups * (even + 1) ** larger * math.factorial(larger) * math.factorial(groups - larger)
    )
    return math.perm(size, used) // orders


def best_by_enumeration(
    problem: Problem, size_limit: int | None = None, should_stop: Callable[[], bool] = lambda: False
) -> Supports:
    """The first best supports, or the best so far when told to stop."""
    limit = SIZE_LIMIT if size_limit is None else size_limit
    if (size := _size(problem)) > limit:
        raise InputError(
            f"the exhaustive method would evaluate at least {decimal_text(to_fraction(size), 2)} choices, more than "
            f"the limit of {limit}; use --method auto, or raise the limit with --size-limit N"
        )
    features = tuple(range(problem.covariance.size))
    choices = (
        _families(features, problem.groups, problem.capacity)
        if problem.disjoint
        else ((support,) for support in combinations(features, problem.sparsity))
    )
    block = lru_cache(maxsize=2**14)(lambda support: problem.covariance.block(support, problem.count))
    best = next(choices)
    best_value = problem.value(best)
    for supports in choices:
        if should_stop():
            break
        if (value := Value([block(support) for support in supports], problem.covariance.denominator)) > best_value:
            best, best_value = supports, value
    return best
