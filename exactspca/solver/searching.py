"""One problem, from its first supports to the end of the race."""

from __future__ import annotations

import math

from exactspca.arrangement import best_candidate
from exactspca.certificate.witness import Witness, witness_of_cell
from exactspca.errors import InputError
from exactspca.methods import METHODS
from exactspca.problem.covariance import Covariance
from exactspca.problem.problem import Problem, Supports, whole_number
from exactspca.search.control import Control
from exactspca.search.exhaustive import best_by_enumeration
from exactspca.search.proof import Proof
from exactspca.search.scheduling.race import Race, entrants_for
from exactspca.search.scheduling.standing import Standing
from exactspca.search.target import Incumbent
from exactspca.search.workspace import Workspace
from exactspca.workers import one_blas_thread

# Enclosing the value to 30 digits cannot be abandoned. It takes about this long for each entry of its matrices, and,
# where the numbers are extremely long, for the square of their bits.
_SECONDS_PER_ENTRY, _SECONDS_PER_SQUARED_BIT = 1e-5, 5e-10
_ALLOWED_OVERRUN = 2


def search(
    problem: Problem,
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
    hint: Supports | None = None,
    workspace: Workspace | None = None,
) -> tuple[Proof, Incumbent, Witness | None]:
    """Start from the hint if nothing better is found first. A hint may have fewer features than allowed."""
    if method not in METHODS:
        raise InputError(f"the method {method!r} is unknown; choose one of {', '.join(METHODS)}")
    if size_limit is not None:
        size_limit = whole_number("the size limit", size_limit, 1)
    entrants, witness = entrants_for(problem, workspace or Workspace(problem.covariance)), None
    standing, plan = Standing(problem, hint), entrants[0][1]
    entries = problem.groups * plan.approximation.order(problem.capacity) ** 2
    control.reserve = _SECONDS_PER_SQUARED_BIT * problem.covariance.exponent**2 + _SECONDS_PER_ENTRY * entries
    race = Race(entrants, standing, control)
    if method == "exhaustive":
        standing.offer(best_by_enumeration(problem, size_limit, race.should_stop))
    elif method != "auto":
        cell = best_candidate(problem, method, size_limit=size_limit, should_stop=race.should_stop)
        standing.offer(cell.supports)
        witness = witness_of_cell(cell)
    if method == "auto" or control.should_stop():
        with one_blas_thread(), race.in_time():
            if hint or method != "auto":
                standing.offer(plan.heuristics.polished(standing.incumbent.supports))
            standing.offer(plan.heuristics.best_supports())
    return race.run(), standing.incumbent, witness


def require_time_for(covariance: Covariance, control: Control) -> None:
    needed = _SECONDS_PER_SQUARED_BIT * covariance.exponent**2
    if control.time_limit is not None and needed > control.time_limit + _ALLOWED_OVERRUN:
        raise InputError(
            f"written exactly, the matrix has numbers of {covariance.exponent * 3 // 10:,} digits, too long for so "
            f"short a time limit; rescale or round its most extreme entries, or allow {math.ceil(needed)} seconds"
        )
