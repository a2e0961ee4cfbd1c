"""The lemmas that `peel` needs: a bound for one component at each sparsity, proved from the one before."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactspca.problem.problem import Problem, Supports, largest_variances
from exactspca.search.control import Control
from exactspca.search.heuristics import Heuristics
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.rules.dominance import MAX_ORDER
from exactspca.search.rules.peel import Peeler
from exactspca.search.scheduling import Task
from exactspca.search.scheduling.standing import Standing
from exactspca.search.scheduling.tree import Tree
from exactspca.search.workspace import Workspace

# A lemma lies above its optimum by this share of what the next feature adds, so that no tie matters, and by at least
# this share of the value, which doubles can still see.
_SHARE_OF_GAIN, _SHARE_OF_VALUE = 1 / 64, 1e-12
# Supports are also grown around so many features with the strongest neighbours.
_SEEDS = 10
# Further rounds of peeling may shrink the features that the first one leaves by about this factor.
_SHRINKAGE = 8
_GUESS_WORK = 3000


class Chain:
    """It lives in the workspace, so all searches on one matrix share it, and each keeps the lowest bounds."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._covariance = workspace, workspace.covariance
        self._peeler = workspace.cache(Peeler)
        self._lemmas: dict[int, Proof] = {}
        self._guesses: dict[int, Supports] = {1: largest_variances(Problem(self._covariance, 1))}
        self._tried: set[tuple[int, Fraction, int]] = set()

    def lemma(self, template: Plan, sparsity: int, control: Control, core_limit: int = MAX_ORDER) -> Task[Proof]:
        """A bound within the control's gap of the optimum, or else the lowest whose cores keep to the limit."""
        if not self._lemmas:
            highest = Fraction(max(self._covariance.diagonal), self._covariance.denominator)
            self._lemmas[1] = Proof(self._plan(template, 1), [["trace", "0"]], highest)
        for size in range(2, sparsity + 1):
            if (key := (size, control.gap, core_limit)) not in self._tried:
                yield from self._prove(self._plan(template, size), control, core_limit)
                self._tried.add(key)
        return self._lemmas[sparsity]

    def guess(self, plan: Plan) -> Supports:
        """Good supports for a sparsity whose lemma below is there."""
        size, heuristics = plan.problem.capacity, plan.heuristics
        if size not in self._guesses:
            best = heuristics.extended(np.array(self._guesses[size - 1][0]))
            if plan.polish:
                best = heuristics.alternated(np.array(best))
                seeds, _ = self._peeler.ceilings(size, self._exact(heuristics.value(best)), self._known(size))
                grown = heuristics.alternated(seeds[:_SEEDS, None]) if len(seeds) else best
                best = max(best, grown, key=heuristics.value)
            self._guesses[size] = best
        return self._guesses[size]

    def _plan(self, template: Plan, size: int) -> Plan:
        return replace(template, problem=Problem(self._covariance, size))

    def _known(self, size: int) -> Fraction:
        return self._lemmas[size - 1].rational_bound * self._covariance.denominator

    def _exact(self, estimate: float) -> Fraction:
        """From the scale of the approximation to the units of N."""
        return Fraction(estimate) * 2**self._covariance.exponent

    def _prove(self, plan: Plan, control: Control, core_limit: int) -> Task[None]:
        size, previous = plan.problem.capacity, self._lemmas[plan.problem.capacity - 1]
        standing, floors = Standing(plan.problem, self.guess(plan)), {}
        lowest = max(self._level_above(plan, standing.incumbent.supports, control.gap), self._known(size))
        lowest = self._raised_for_core(size, lowest, core_limit) / self._covariance.denominator
        floors[standing.incumbent.supports] = lowest
        yield _GUESS_WORK + self._peeler.take_work()

        def floor_for() -> Fraction:
            if (supports := standing.incumbent.supports) not in floors:
                floors[supports] = self._level_above(plan, supports, control.gap) / self._covariance.denominator
            return floors[supports]

        if size not in self._lemmas or lowest < self._lemmas[size].rational_bound:
            tree = Tree(replace(plan, lemma_bound=previous.bound), standing, control, floor_for, previous)
            proof = (yield from tree.rounds()).as_lemma(standing.incumbent)
            self._lemmas[size] = min(proof, self._lemmas.get(size, proof), key=lambda lemma: lemma.rational_bound)
            self._guesses[size] = standing.incumbent.supports

    def _level_above(self, plan: Plan, supports: Supports, gap: Fraction) -> Fraction:
        """The bound to prove if these supports are the best, in the units of N."""
        value, gain = plan.heuristics.value(supports), 0.0
        if (size := plan.problem.capacity + 1) <= self._covariance.size:
            larger = Heuristics(Problem(self._covariance, size), plan.approximation)
            gain = larger.value(larger.extended(np.array(supports[0]))) - value
        return self._exact(value + max(gain * _SHARE_OF_GAIN, (abs(value) + 1) * _SHARE_OF_VALUE)) * (1 + gap)

    def _raised_for_core(self, size: int, level: Fraction, core_limit: int) -> Fraction:
        known = self._known(size)
        _, ceilings = self._peeler.ceilings(size, level, known)
        fits = len(ceilings) <= core_limit or (
            len(ceilings) <= _SHRINKAGE * core_limit and len(self._peeler.core(size, level, known)) <= core_limit
        )
        return level if fits else self._exact(ceilings[core_limit] * (1 + _SHARE_OF_VALUE))
