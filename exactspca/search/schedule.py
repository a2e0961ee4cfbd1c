"""Sharing the time between trees.

The main tree aims at optimality. If it runs long, a rival tries the other kind of split, and a ladder of easier trees
proves ever lower bounds, so that a run can stop at any moment with a complete proof of its best bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, takewhile

import numpy as np

from exactspca.exact.rationals import decimal_exponent
from exactspca.exact.value import Value, enclosure
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Supports
from exactspca.search.control import Control, Progress
from exactspca.search.lanes import BLURRED_LIMIT
from exactspca.search.node import Step
from exactspca.search.plan import Plan, other_plan
from exactspca.search.rules.exact import row_sum_bound, trace_bound
from exactspca.search.runner import Runner
from exactspca.search.target import Incumbent
from exactspca.search.tree import Tree

# Work, in rough microseconds, before the ladder, further heuristic starts and the rival begin.
_LADDER_START = 400_000
_RESTARTS_START = 2_000_000
_RIVAL_START = 5_000_000
_RIVAL_SHARE = 1 / 4


@dataclass(frozen=True)
class Proof:
    """A complete tree for `bound`, or for the incumbent's own value if that is None."""

    plan: Plan
    steps: list[Step]
    bound: Fraction | None

    def settled_by(self, value: Value) -> Proof:
        """A bound that the value has reached proves it optimal."""
        return Proof(self.plan, self.steps, None) if self.bound is not None and value >= self.bound else self


def _rounded_down(number: Fraction, step: Fraction) -> Fraction:
    """A short decimal that is below the number by less than a thousandth of the step."""
    unit = Fraction(10) ** (decimal_exponent(step) - 3)
    return number // unit * unit


class Schedule:
    def __init__(self, plan: Plan, start: Supports, control: Control) -> None:
        self._control, self._problem = control, plan.problem
        self.incumbent = Incumbent.of(plan.problem, start)
        self._trees = {"main": Tree(Runner(plan, control), None)}
        # When each tree is next due: work done, divided by its share.
        self._due = {"main": 0.0, "ladder": float(_LADDER_START), "rival": float(_RIVAL_START)}
        self._due |= {"restarts": float(_RESTARTS_START)} if plan.polish else {}
        self._best_rung: Proof | None = None
        self._rung_step: Fraction | None = None
        self._rung_work = 0

    def run(self) -> Proof:
        control = self._control
        while not control.should_stop():
            role = min(self._due, key=self._due.__getitem__)
            if role == "restarts":
                self._try_more_starts()
                continue
            tree = self._trees.get(role) or self._plant(role)
            if tree is None:
                del self._due[role]
                continue
            self._trees[role] = tree
            self._grow(role, tree)
            if tree.is_complete:
                proof = Proof(tree.plan, tree.steps, tree.floor)
                if role != "ladder" or self._is_good_enough(proof):
                    return proof
                self._descend(proof, self._trees.pop(role).work)
            elif tree.blurred > BLURRED_LIMIT and tree.plan.refinable:
                self._trees[role] = Tree(Runner(tree.plan.refined(), control), tree.floor)
            if self._due["main"] < _LADDER_START:
                continue
            if control.enough and control.enough(self.incumbent.value, self._bound):
                break
            if control.progress:
                size = sum(tree.size for tree in self._trees.values())
                control.progress(Progress(control.seconds, size, self._value, self._bound))
        return self._best_rung or self._first_bound

    def _try_more_starts(self) -> None:
        """A long search repays a closer look for better supports; one that is stopped early has nothing else."""
        heuristics = self._trees["main"].plan.heuristics
        optima = takewhile(lambda _: not self._control.should_stop(), heuristics.local_optima())
        best = max([self.incumbent.supports, *islice(optima, min(heuristics.batch // 4, 48))], key=heuristics.value)
        if (rival := Incumbent.of(self._problem, best)).value > self.incumbent.value:
            self.incumbent = rival
        del self._due["restarts"]

    def _grow(self, role: str, tree: Tree) -> None:
        if role != "ladder" and self._control.gap and (allowance := self._control.gap * self._value) > 0:
            # Steps already made rest on the earlier floor, so it never falls.
            tree.floor = max(tree.floor or Fraction(0), _rounded_down(self._value + allowance, allowance))
        before = tree.work
        self.incumbent = tree.grow(self.incumbent)
        self._due[role] += (tree.work - before + 1000) / self._share(role)

    def _share(self, role: str) -> float:
        if role != "ladder":
            return 1 if role == "main" else _RIVAL_SHARE
        limit = self._control.time_limit
        # Once half the time is gone, the bound is most likely what the run will be judged by.
        return 1 / 16 if limit is None else 1 / 8 if self._control.seconds < limit / 2 else 2

    def _plant(self, role: str) -> Tree | None:
        main = self._trees["main"]
        if role == "rival":
            plan = other_plan(main.plan)
            return Tree(Runner(plan, self._control), None) if plan else None
        gap = self._bound - self._value
        self._rung_step = min(self._rung_step or gap / 4, gap / 2)
        floor = _rounded_down(self._bound - self._rung_step, self._rung_step) if gap > 0 else None
        return Tree(main.runner, floor)

    def _descend(self, proof: Proof, work: int) -> None:
        """Keep the rung, and size the next step so that each rung costs a few times the one before."""
        growth = work / max(self._rung_work, 20_000)
        self._rung_step = (self._rung_step or 0) * (
            Fraction(3, 2) if growth < 1.7 else Fraction(1, 2) if growth > 3.5 else Fraction(1)
        )
        self._best_rung, self._rung_work = proof, work

    @property
    def _value(self) -> Fraction:
        return enclosure(self.incumbent.value, 100 if self._control.gap or self._best_rung else 0)[0]

    @property
    def _bound(self) -> Fraction:
        return (self._best_rung or self._first_bound).bound or Fraction(0)

    @cached_property
    def _first_bound(self) -> Proof:
        plan, everything = self._trees["main"].plan, np.arange(self._problem.covariance.size)
        if isinstance(self._problem.covariance, Dense):
            return Proof(plan, [["rowsum"]], row_sum_bound(self._problem, everything))
        return Proof(plan, [["trace", "0"]], trace_bound(self._problem, everything[:0], everything))

    def _is_good_enough(self, proof: Proof) -> bool:
        return proof.bound is None or self.incumbent.value >= proof.bound / (1 + self._control.gap)
