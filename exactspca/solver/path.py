"""`path`: the same problem at several sparsities.

The points are taken in ascending order, and the answer before is the start wherever it beats the heuristics' own.
That is rare, so workers solve points ahead without it, and their result is used only where one process would have
started alike. The clock therefore decides where a point is solved, but never what its answer is.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactspca.certificate.document import Certificate, proven_bound, with_bound_from
from exactspca.errors import InputError
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports, whole_number
from exactspca.search.approximation import Approximation
from exactspca.search.control import Control, Progress
from exactspca.search.heuristics import NOISE, Heuristics
from exactspca.search.scheduling.race import entrants_for
from exactspca.search.workspace import Workspace
from exactspca.solver.path_result import SparsityPath
from exactspca.solver.result import Result
from exactspca.solver.solve import as_instance, run
from exactspca.stopping import Stopped, watched_by
from exactspca.workers import WorkerLost, in_workers, one_blas_thread, worker_count

_DEFAULT_POINTS = 10
# A path that is over sooner could not repay the start of workers.
SECONDS_ALONE = 1.0
# A longer search is better spread by subtrees, which also keeps it within reach of Ctrl-C and the progress line.
SECONDS_IN_WORKER = 3.0
_POINTS_PER_WORKER = 2


def path(
    instance: Any,
    sparsities: Iterable[int] | None = None,
    components: int = 1,
    *,
    disjoint: bool = False,
    time_limit: float | None = None,
    gap: Any = 0,
    jobs: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> SparsityPath:
    """Solve at each sparsity, with a certificate for each. The other arguments are those of `solve`.

    Args:
        sparsities: In any order; by default the ten smallest that are possible.
        time_limit: Seconds for each sparsity. The first Ctrl-C ends the whole path with what is known.

    >>> [result.supports for result in path([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], [1, 2])]
    [((2,),), ((0, 1),)]
    """
    instance = as_instance(instance)
    problems = problems_of(instance, sparsities, components, disjoint)
    return solve_in_turn(instance, problems, Control(time_limit, gap, jobs, progress))


def solve_in_turn(
    instance: Instance, problems: list[Problem], control: Control, keep: Callable[[Result], None] = lambda _: None
) -> SparsityPath:
    """`keep` gets each result as soon as it is there, and again if a larger sparsity lowers its bound."""
    walk = _Walk(instance, problems, control)
    try:
        with one_blas_thread():
            walk.advance(keep)
    except KeyboardInterrupt:
        if not walk.results:
            raise
    found = walk.ahead | walk.results
    results = _capped([found[sparsity] for sparsity in sorted(found)])
    skipped = tuple(problem.sparsity for problem in problems if problem.sparsity not in found)
    for result in results:
        if result is not walk.results.get(result.sparsity):
            keep(result)
        control.notes += [f"sparsity {result.sparsity}: {note}" for note in result.notes[len(instance.notes) :]]
    if skipped:
        control.notes.append(f"the path was interrupted with {len(skipped)} of {len(problems)} sparsities unsolved")
    return SparsityPath(results, skipped, instance.notes + tuple(control.notes))


def problems_of(instance: Instance, sparsities: Iterable[int] | None, components: int, disjoint: bool) -> list[Problem]:
    """One problem for each distinct sparsity, ascending, so that a bad one is refused before any is solved."""
    size = instance.covariance.size
    if sparsities is None:
        least = 1 if disjoint else min(whole_number("the number of components", components, 1), size)
        sparsities = range(least, size + 1)[:_DEFAULT_POINTS]
    if isinstance(sparsities, str | bytes) or not isinstance(sparsities, Iterable):
        raise InputError(f"the sparsities must be a list or range, such as range(1, 11), not {sparsities!r:.40}")
    problems = {}
    for sparsity in sparsities:
        problem = Problem(instance.covariance, sparsity, components, disjoint)
        if problem.sparsity > size:
            raise InputError(f"the sparsity {sparsity} exceeds the {size} features; end the path at {size}")
        problems[problem.sparsity] = problem
    if not problems:
        raise InputError("there are no sparsities; give at least one")
    return [problems[sparsity] for sparsity in sorted(problems)]


class _Walk:
    """The state of a path, which survives an interrupt. Both dictionaries are by sparsity."""

    def __init__(self, instance: Instance, problems: list[Problem], control: Control) -> None:
        self._instance, self._problems, self._control = instance, problems, control
        self.results: dict[int, Result] = {}
        self.ahead: dict[int, Result] = {}
        self._workspace = Workspace(instance.covariance)
        # Points that share a chain of lemmas are quicker in turn.
        self._spreading = control.jobs != 1 and not entrants_for(problems[-1], self._workspace)[0][1].rule.cites_lemma

    def advance(self, keep: Callable[[Result], None]) -> None:
        started = time.process_time()
        previous: Supports = ()
        for place, problem in enumerate(self._problems):
            worth_workers = previous and time.process_time() - started >= SECONDS_ALONE
            if self._spreading and worth_workers and problem.sparsity not in self.ahead:
                self._solve_ahead(self._problems[place:])
            control, hint = replace(self._control, notes=[], started=time.time()), None
            with watched_by(control.watcher(lenient=True)), suppress(Stopped):
                hint = _better_start(problem, previous) if previous else None
            result = None if hint else self.ahead.get(problem.sparsity)
            result = result or run(self._instance, problem, control, hint=hint, workspace=self._workspace)
            self.results[problem.sparsity] = result
            keep(result)
            if control.interrupted:
                return
            previous = result.supports

    def _solve_ahead(self, problems: list[Problem]) -> None:
        control = self._control
        wave = problems[: _POINTS_PER_WORKER * worker_count(control.jobs)]
        if len(wave) == 1:
            return
        calls = [(self._instance, problem, control.time_limit, control.gap, SECONDS_IN_WORKER) for problem in wave]
        try:
            results = in_workers(_attempt, calls, control.jobs)
        except WorkerLost:
            control.notes.append("a worker died, so the path went on in one process")
            control.jobs, self._spreading = 1, False
            return
        self.ahead |= {result.sparsity: _sharing(self._instance, result) for result in results if result}
        self._spreading = all(results)


def _capped(results: list[Result]) -> tuple[Result, ...]:
    """More features never lower the optimum, so each bound also holds for every smaller sparsity."""
    for place in reversed(range(len(results) - 1)):
        mine, larger = results[place], results[place + 1]
        # An optimum is cited by the upper end that its certificate states, which can be a hair above the printed one.
        bound = max(larger.upper_bound, proven_bound(larger.certificate))
        if mine.status != "optimal" and mine.upper_bound > bound:
            certificate = with_bound_from(mine.certificate, larger.certificate, bound)
            results[place : place + 2] = (
                replace(mine, upper_bound=bound, certificate=certificate),
                replace(larger, upper_bound=bound),
            )
    return tuple(results)


def _better_start(problem: Problem, previous: Supports) -> Supports | None:
    """The answer before, grown to this sparsity, if that beats the start which the search would find by itself."""
    heuristics = Heuristics(problem, Approximation.of(problem.covariance))
    grown, own = heuristics.polished(previous), heuristics.value(heuristics.best_supports())
    return grown if heuristics.value(grown) > own + NOISE * abs(own) else None


def _attempt(instance: Instance, problem: Problem, time_limit: float | None, gap: Any, seconds: float) -> Result | None:
    """The result without a hint, or None if the search is still under way after so many seconds."""
    control, gave_up = Control(time_limit, gap), False

    def is_overdue(*_: object) -> bool:
        nonlocal gave_up
        gave_up = control.seconds > seconds and not control.should_stop()
        return gave_up

    control.enough = is_overdue
    result = run(instance, problem, control)
    return None if gave_up else result


def _sharing(instance: Instance, result: Result) -> Result:
    """A worker's result without its own copy of the matrix."""
    parts = {key: result.certificate[key] for key in result.certificate if key != "instance"}
    return replace(result, certificate=Certificate(instance.covariance, parts))
