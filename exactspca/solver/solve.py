"""`solve`, and the steps behind it that `certify`, `path` and the oracles share."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from exactspca.arrangement import best_candidate
from exactspca.certificate.witness import witness_of_cell
from exactspca.errors import InputError
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports, whole_number
from exactspca.search.control import Control, Progress
from exactspca.search.exhaustive import best_by_enumeration
from exactspca.search.plan import Plan
from exactspca.search.scheduling.race import Race, entrants_for
from exactspca.search.scheduling.standing import Standing
from exactspca.search.workspace import Workspace
from exactspca.solver.conclusion import result_of
from exactspca.solver.result import Result

METHODS = ("auto", "arrangement", "walk", "exhaustive")
# Enclosing the value to 30 digits cannot be abandoned. It takes about this long for each entry of its matrices, and,
# where the numbers are extremely long, for the square of their bits.
_SECONDS_PER_ENTRY, _SECONDS_PER_SQUARED_BIT = 1e-5, 5e-10
_ALLOWED_OVERRUN = 2


def solve(
    instance: Any,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    gap: Any = 0,
    jobs: int = 1,
    size_limit: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the supports of largest variance, with a certificate.

    Args:
        instance: An `Instance`, or a covariance matrix.
        sparsity: The features in the shared support, or the most in each disjoint one.
        components: The number of components.
        disjoint: Give each component its own features.
        method: "auto", the paper's "arrangement" or "walk", or "exhaustive". The bound always comes from the search.
        time_limit: Seconds after which the search stops with a proven bound, as it does at the first Ctrl-C.
        gap: Prove only that the optimum is within this relative distance of the value.
        jobs: Processes for a long search; -1 for every core. The answer does not depend on it.
        size_limit: The estimated size above which a method other than "auto" refuses to start.
        progress: Called from time to time during a long search.

    >>> result = solve([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], sparsity=2)
    >>> result.status, result.supports, result.value == 3
    ('optimal', ((0, 1),), True)
    """
    instance = as_instance(instance)
    problem = Problem(instance.covariance, sparsity, components, disjoint)
    return run(instance, problem, Control(time_limit, gap, jobs, progress), method, size_limit)


def as_instance(instance: Any) -> Instance:
    return instance if isinstance(instance, Instance) else Instance.from_covariance(instance)


def run(
    instance: Instance,
    problem: Problem,
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
    hint: Supports | None = None,
    workspace: Workspace | None = None,
) -> Result:
    """Solve, starting from the hint if nothing better is found first. A hint may have fewer features than allowed."""
    if method not in METHODS:
        raise InputError(f"the method {method!r} is unknown; choose one of {', '.join(METHODS)}")
    if size_limit is not None:
        size_limit = whole_number("the size limit", size_limit, 1)
    with control.catching_interrupt():
        entrants, witness = entrants_for(problem, workspace or Workspace(problem.covariance)), None
        standing, plan = Standing(problem, hint), entrants[0][1]
        _reserve_time(plan, control)
        race = Race(entrants, standing, control)
        if method == "exhaustive":
            standing.offer(best_by_enumeration(problem, size_limit, race.should_stop))
        elif method != "auto":
            cell = best_candidate(problem, method, size_limit=size_limit, should_stop=race.should_stop)
            standing.offer(cell.supports)
            witness = witness_of_cell(cell)
        if method == "auto" or control.should_stop():
            with race.in_time():
                if hint or method != "auto":
                    standing.offer(plan.heuristics.polished(standing.incumbent.supports))
                standing.offer(plan.heuristics.best_supports())
        return result_of(instance, race.run(), standing.incumbent, control, witness)


def _reserve_time(plan: Plan, control: Control) -> None:
    problem, bits = plan.problem, plan.problem.covariance.exponent
    for_digits = _SECONDS_PER_SQUARED_BIT * bits**2
    if control.time_limit is not None and for_digits > control.time_limit + _ALLOWED_OVERRUN:
        raise InputError(
            f"written exactly, the matrix has numbers of {bits * 3 // 10:,} digits, too long for so short a time limit; "
            f"rescale or round its most extreme entries, or allow {math.ceil(for_digits)} seconds or more"
        )
    control.reserve = for_digits + _SECONDS_PER_ENTRY * problem.groups * plan.approximation.order(problem.capacity) ** 2
