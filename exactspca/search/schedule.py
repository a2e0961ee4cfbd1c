"""Sharing the time between trees.

The main tree aims at optimality. If it runs long, a rival tries the other kind of split, and a ladder of easier trees
proves ever lower bounds.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import islice, takewhile

from exactspca.exact.value import enclosure
from exactspca.problem.problem import Supports
from exactspca.search.control import Control, Progress
from exactspca.search.ladder import Ladder, rounded_down
from exactspca.search.lanes import BLURRED_LIMIT
from exactspca.search.plan import Plan, other_plan
from exactspca.search.proof import Proof
from exactspca.search.runner import Runner
from exactspca.search.target import Incumbent
from exactspca.search.tree import Tree

# Work, in rough microseconds, before the ladder, further heuristic starts and the rival begin.
_LADDER_START = 400_000
_RESTARTS_START = 2_000_000
_RIVAL_START = 5_000_000
_RIVAL_SHARE = 1 / 4


class Schedule:
    def __init__(self, plan: Plan, start: Supports, control: Control) -> None:
        self._control, self._problem = control, plan.problem
        self.incumbent = Incumbent.of(plan.problem, start)
        self._trees = {"main": Tree(Runner(plan, control), None)}
        # When each tree is next due: work done, divided by its share.
        self._due = {"main": 0.0, "ladder": float(_LADDER_START), "rival": float(_RIVAL_START)}
        self._due |= {"restarts": float(_RESTARTS_START)} if plan.polish else {}
        self._ladder = Ladder(plan)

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
                self._ladder.descend(proof, self._trees.pop(role).work)
            elif role == "ladder" and tree.work > self._ladder.patience:
                self._ladder.retreat()
                del self._trees[role]
            elif tree.blurred > BLURRED_LIMIT and tree.plan.refinable:
                self._trees[role] = Tree(Runner(tree.plan.refined(), control), tree.floor)
            if self._due["main"] < _LADDER_START:
                continue
            if control.enough and control.enough(self.incumbent.value, self._ladder.bound):
                break
            if control.progress:
                size = sum(tree.size for tree in self._trees.values())
                control.progress(Progress(control.seconds, size, self._value, self._ladder.bound))
        return self._ladder.best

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
            tree.floor = max(tree.floor or Fraction(0), rounded_down(self._value + allowance, allowance))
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
        return Tree(main.runner, self._ladder.next_floor(self._value))

    @property
    def _value(self) -> Fraction:
        return enclosure(self.incumbent.value, 100)[0]

    def _is_good_enough(self, proof: Proof) -> bool:
        return proof.bound is None or self.incumbent.value >= proof.bound / (1 + self._control.gap)
