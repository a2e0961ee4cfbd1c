"""Choosing among the rules by letting them race, with the side tasks that improve a result which is stopped early.

The rule that is cheapest to start leads. Another enters once the race has spent what its own start costs, and runs
level with the leader until it has to split a node. If its bound is then closer to the best value, it takes the lead.
A rule that does not lead keeps a small share, in case that first look misled. The first complete tree wins.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice

from exactspca.problem.problem import Problem
from exactspca.search.control import Control, Progress
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.rules import RULES
from exactspca.search.rules.first_bounds import instant_bound, spectral_bounds
from exactspca.search.scheduling import Task
from exactspca.search.scheduling.chain import Chain
from exactspca.search.scheduling.ladder import descend, rounded_down
from exactspca.search.scheduling.standing import Standing
from exactspca.search.scheduling.tree import Tree
from exactspca.search.workspace import Workspace
from exactspca.stopping import Stopped, watched_by
from exactspca.workers import one_blas_thread

# The leader's work before bounds are proved on the side, more starts are tried, and a rival goes on whose first
# gap cannot be compared with the leader's.
BOUNDS_START = 400_000
RESTARTS_START = 2_000_000
RIVAL_START = 5_000_000
# Shares of work, beside the leader's 1. A rival's falls with the square of the ratio of the first gaps.
_MOST_FOR_RIVAL, _LEAST_FOR_RIVAL = 1 / 4, 1 / 32
# For bounds on the side: without a time limit, in its first half, and in its second, when the bound is most likely
# what the run will be judged by.
_BOUND_SHARES = 1 / 16, 1 / 8, 2
# A newcomer runs level with the leader until at most this multiple of its entry work.
_TRIAL_LENGTH = 5
# Every turn counts for at least this much.
_TURN_WORK = 1000
_MAX_RESTARTS = 48

Entrant = tuple[int, Plan]  # with its entry work


def entrants_for(problem: Problem, workspace: Workspace) -> list[Entrant]:
    """The rules that suit the problem, the cheapest to start first."""
    works = [(rule.entry_work(problem), rule) for rule in RULES]
    entrants = [(work, Plan(problem, workspace, rule)) for work, rule in works if work is not None]
    return sorted(entrants, key=lambda entrant: entrant[0])


@dataclass(eq=False)
class _Turn:
    """A task is next due when the leader has done `due` work. Its own work moves that on, divided by its share."""

    task: Task[None]
    due: float
    share: Callable[[], float]


class Race:
    def __init__(self, entrants: list[Entrant], standing: Standing, control: Control) -> None:
        self._standing, self._control = standing, control
        self._plan = self._leader = entrants[0][1]
        self._trees: dict[type, Tree] = {}
        self._has_first_bounds = False
        self._clock = 0.0  # the leader's work
        self._watch = control.watcher(self.report)
        self._turns = [self._turn_of(plan, work if plan is not self._plan else 0) for work, plan in entrants]
        self._turns.append(_Turn(self._bounds_on_the_side(), BOUNDS_START, self._share_for_bounds))
        if self._plan.polish:
            self._turns.append(_Turn(self._more_starts(), RESTARTS_START, lambda: 1))

    def run(self) -> Proof:
        """The best proof when the question is answered, the time is up, or Ctrl-C is pressed."""
        control, standing = self._control, self._standing
        if control.time_limit is not None:
            with self.in_time():
                self._prove_first_bounds()
        # Most products here are small, and more threads make them many times slower on a busy machine.
        with one_blas_thread(), self.in_time(lenient=False):
            for _ in () if control.should_stop() else self.rounds():
                if self._clock >= BOUNDS_START and not self._is_decided():
                    if control.enough and control.enough(standing.incumbent.value, self._best_proof().rational_bound):
                        break
                    self.report()
                if control.should_stop():
                    break
        if not self._is_decided():
            with self.in_time():
                self._prove_first_bounds()
        return self._best_proof()

    @contextmanager
    def in_time(self, lenient: bool = True) -> Iterator[None]:
        """Show progress during the block, and abandon it when the time is up, or if `lenient` a little later."""
        with watched_by(self._control.watcher(self.report, lenient)), suppress(Stopped):
            yield

    def should_stop(self) -> bool:
        """For methods that keep their best supports when they stop. Asking also shows progress."""
        with suppress(Stopped):
            self._watch()
        return self._control.should_stop()

    def rounds(self) -> Task[None]:
        while not self._is_decided():
            turn = min(self._turns, key=lambda turn: turn.due)
            self._clock = turn.due
            if (work := next(turn.task, None)) is None:
                self._turns.remove(turn)
                continue
            turn.due += (work + _TURN_WORK) / turn.share()
            yield work

    def _is_decided(self) -> bool:
        return any(tree.is_complete for tree in self._trees.values()) or self._standing.is_within(self._control.gap)

    def report(self) -> None:
        if progress := self._control.progress:
            standing, bound = self._standing, self._best_proof().bound
            progress(Progress(self._control.seconds, standing.steps, standing.value, bound or standing.value))

    def _best_proof(self) -> Proof:
        proof = self._standing.proof
        if proof is None or proof.bound is not None:
            self._standing.record(self._instant_bound)
        return self._standing.proof or self._instant_bound

    @cached_property
    def _instant_bound(self) -> Proof:
        with watched_by(None):
            return instant_bound(self._plan)

    def _turn_of(self, plan: Plan, entry_work: int) -> _Turn:
        def share() -> float:
            mine, best = self._first_gap(plan), self._first_gap(self._leader)
            if mine is not None and best is not None and mine < best:
                self._leader = plan
            if plan is self._leader or (mine is None and best is not None and self._clock < _TRIAL_LENGTH * entry_work):
                return 1
            if best is None or not mine:
                turn.due = max(turn.due, RIVAL_START)
                return _MOST_FOR_RIVAL
            return min(max((best / mine) ** 2 * _MOST_FOR_RIVAL, _LEAST_FOR_RIVAL), _MOST_FOR_RIVAL)

        turn = _Turn(self._main_tree(plan), entry_work, share)
        return turn

    def _first_gap(self, plan: Plan) -> float | None:
        return self._trees[plan.rule].first_gap if plan.rule in self._trees else None

    def _main_tree(self, plan: Plan) -> Task[None]:
        standing, control, lemma = self._standing, self._control, None
        if plan.rule.cites_lemma:
            chain = plan.workspace.cache(Chain)
            lemma = yield from chain.lemma(plan, plan.problem.capacity - 1, control)
            standing.offer(chain.guess(plan))
            plan = replace(plan, lemma_bound=lemma.bound)

        def floor_for() -> Fraction | None:
            allowance = control.gap and control.gap * standing.value
            return rounded_down(standing.value + allowance, allowance) if allowance > 0 else None

        self._trees[plan.rule] = Tree(plan, standing, control, floor_for, lemma)
        yield from self._trees[plan.rule].rounds()

    def _share_for_bounds(self) -> float:
        limit = self._control.time_limit
        return _BOUND_SHARES[0 if limit is None else 1 if self._control.seconds < limit / 2 else 2]

    def _prove_first_bounds(self) -> None:
        if not self._has_first_bounds and (known := self._best_proof().bound) is not None:
            for proof in spectral_bounds(self._plan, known):
                self._standing.record(proof)
        self._has_first_bounds = True

    def _bounds_on_the_side(self) -> Task[None]:
        self._prove_first_bounds()
        if self._plan.problem.components > 1:
            self._turns.append(_Turn(self._by_one_component(), self._clock, self._share_for_bounds))
        leader = None
        while leader is not self._leader and not self._leader.rule.has_ceilings:
            leader = self._leader
            # The leader's tree may have sharpened the model.
            plan = self._trees[leader.rule].plan if leader.rule in self._trees else leader
            for work in descend(plan, self._standing, self._control):
                yield work
                if self._leader is not leader:
                    break

    def _by_one_component(self) -> Task[None]:
        """No component is worth more than the best single one."""
        problem = self._plan.problem
        single = Problem(problem.covariance, problem.capacity)
        entrants = entrants_for(single, self._plan.workspace)
        standing = Standing(single, entrants[0][1].heuristics.best_supports())
        for work in Race(entrants, standing, replace(self._control, gap=0)).rounds():
            if problem.components * standing.value >= self._best_proof().rational_bound:
                return
            if standing.proof:
                self._standing.record(Proof.from_lemma(self._plan, standing.proof.as_lemma(standing.incumbent)))
            yield work

    def _more_starts(self) -> Task[None]:
        """A long search repays a closer look for better supports; one that is stopped early has nothing else."""
        heuristics = self._leader.heuristics
        for supports in islice(heuristics.local_optima(), min(heuristics.batch // 4, _MAX_RESTARTS)):
            if heuristics.value(supports) > heuristics.value(self._standing.incumbent.supports):
                self._standing.offer(supports)
            yield 0
