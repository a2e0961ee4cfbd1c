"""How much work a method would be, estimated from the shape of the problem alone.

Counts are kept as base-10 logarithms, since a hopeless one can have millions of digits.
"""

from __future__ import annotations

import math

from exactspca.errors import InputError
from exactspca.problem.problem import Problem

DEFAULT_SIZE_LIMIT = 10**9
_LOG_TWO = math.log10(2)


def require_feasible_size(problem: Problem, method: str, rank: int, size_limit: int) -> None:
    """Refuse a run that is too large already at this rank."""
    steps = log_steps(problem, method, rank)
    if steps > math.log10(size_limit):
        raise InputError(
            f"the method {method} would take about {_power_text(steps)} steps or more on {problem.covariance.size} "
            f"features of rank at least {rank}, above the limit of {_power_text(math.log10(size_limit))}; "
            "use --method auto, or raise the limit with --size-limit N"
        )


def log_steps(problem: Problem, method: str, rank: int) -> float:
    """Regions times the work in each, plus the factorization, whose numbers grow with the rank."""
    size, groups = problem.covariance.size, problem.groups
    width = min(rank * (rank + 1) // 2, size)
    dimension = groups * width
    first_circulation = 100 * groups**2 * min(size, groups * problem.capacity) if problem.disjoint else 0
    setup = math.log10(size * (1 + rank**4 + first_circulation))
    if dimension <= 1:
        return setup
    hyperplanes = _log_circuits(size, groups) if problem.disjoint else _log_choose(size, 2)
    cells = _log_cells(hyperplanes, dimension)
    # The constants weigh one ordering or circulation, and one wall of a cone, against one sign test.
    if method == "arrangement":
        cells = cells if problem.disjoint else min(cells, _log_factorial(size))
        return _log_sum([setup, cells + _log_sum([hyperplanes, math.log10(30 * groups * size)])])
    if problem.disjoint:
        used = min(size, groups * problem.capacity)
        cones = min(cells, _log_assignments(problem), groups * (_log_top_sets(size, used, width) + math.log10(used)))
        walls = _log_circuits(size, groups, math.ceil(used / groups))
    else:
        fewer = min(problem.sparsity, size - problem.sparsity)
        cones = min(_log_choose(size, fewer), _log_top_sets(size, fewer, width))
        walls = math.log10(1 + fewer * (size - fewer))
    return _log_sum([setup, cones + walls + math.log10(50 * dimension)])


def _log_cells(hyperplanes: float, dimension: int) -> float:
    """m hyperplanes through the origin of q dimensions make about 2·m^(q−1)/(q−1)! cells."""
    return _LOG_TWO + (dimension - 1) * hyperplanes - _log_factorial(dimension - 1)


def _log_circuits(size: int, components: int, capacity: int | None = None) -> float:
    """Circuits through k of the vertices t, u_1, …, u_d: of D, or of a residual graph if a capacity is given."""

    def links(k: int) -> float:
        if capacity is None:
            return _log_choose(size + 1, k) + _log_factorial(k)
        return math.log10(size) + (k - 1) * math.log10(capacity + 1)

    lengths = range(2, min(components, size) + 2)
    return _log_sum([_log_choose(components + 1, k) + _log_factorial(k - 1) + links(k) for k in lengths]) - _LOG_TWO


def _log_top_sets(size: int, count: int, dimension: int) -> float:
    """The order of the number of ways to cut `count` of `size` points off with a hyperplane."""
    return dimension // 2 * math.log10(size) + (dimension + 1) // 2 * math.log10(max(count, 1))


def _log_assignments(problem: Problem) -> float:
    size = problem.covariance.size
    subsets = _log_sum([_log_choose(size, count) for count in range(problem.capacity + 1)])
    return min(problem.components * subsets, size * math.log10(problem.components + 1))


def _log_factorial(number: int) -> float:
    return math.lgamma(number + 1) / math.log(10)


def _log_choose(size: int, count: int) -> float:
    return _log_factorial(size) - _log_factorial(count) - _log_factorial(size - count)


def _log_sum(logarithms: list[float]) -> float:
    largest = max(logarithms)
    return largest + math.log10(sum(10 ** (logarithm - largest) for logarithm in logarithms))


def _power_text(logarithm: float) -> str:
    mantissa, carry = f"{10 ** (logarithm % 1):.1e}".split("e")
    return f"{mantissa}e{math.floor(logarithm) + int(carry)}"
