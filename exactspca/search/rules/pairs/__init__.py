"""Any components at any rank: a bound that charges each pair of features for what it can add.

Its best hints solve the dual of a semidefinite relaxation, which is within a few percent on real correlation matrices.
`relaxation.py` and `tuning.py` find good ones in floats, and `confirmation.py` turns them into an exact step. A node
costs about a hundred evaluations, each of the working set times the features.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from exactspca.arrangement.repair import repair_supports
from exactspca.exact.integers import Indices
from exactspca.problem.problem import Problem, as_supports
from exactspca.search.assignment import best_assignment, choose_potentials
from exactspca.search.heuristics import NOISE
from exactspca.search.model import small_rank
from exactspca.search.node import Ceiling, Node
from exactspca.search.prover import Prover, Rule
from exactspca.search.rules.pairs.confirmation import SHIFT, RoundedHints, exact_terms
from exactspca.search.rules.pairs.tuning import Outcome, Tuner, evaluation_work, pass_work
from exactspca.search.rules.pairs.working_set import Hinter, State
from exactspca.search.rules.prices import Priced
from exactspca.search.rules.ties import interlacing_closes, plain_steps

_ROOT_EVALUATIONS, _ROOT_PASSES = 300, 10
# At a low rank every feature is strongly tied to many others, so few can stay outside.
_USUAL_WORKING_SET, _LOW_RANK_WORKING_SET = 128, 600
# For one component, `dominance` is quicker. In a long race at a large sparsity, this rule can have the lower bounds.
_LARGE_SPARSITY, _LATE_ENTRY = 20, 5_000_000
# A narrowing that fixes nothing is worth its hints in the certificate if it forbids this share of the choices.
_WORTHWHILE_SHARE = 0.4
# An exact step costs so many passes in floats.
_EXACT_PASSES = 4
_ROUNDING_WORK = 500
# Tuning aims this far below the target for each support, which pays for rounding the hints.
_ROUNDING_ALLOWANCE = 2e-4
# A node whose tuning is unfinished gets a ceiling only if a pass costs at most this.
_CHEAP_PASS = 10_000
# Rounded supports are polished if they come this close to the target.
_POLISH_WITHIN = 0.01


class Pairs(Rule):
    has_ceilings = True

    def __init__(self, prover: Prover) -> None:
        super().__init__(prover)
        self._sketch = self.plan.workspace.sketch
        self._unit = Fraction(2) ** (self._sketch.exponent + SHIFT)
        self._hinter = Hinter(self.problem, self.plan.approximation)

    @staticmethod
    def entry_work(problem: Problem) -> int | None:
        size = problem.covariance.size
        if problem.components == 1:
            return _LATE_ENTRY if problem.capacity >= _LARGE_SPARSITY else None
        is_low_rank = small_rank(problem.covariance.spectrum) is not None
        working = min(size, _LOW_RANK_WORKING_SET if is_low_rank else _USUAL_WORKING_SET)
        tuning = _ROOT_EVALUATIONS * evaluation_work(problem.groups, working)
        return tuning + _ROOT_PASSES * pass_work(problem.groups, size)

    def expand(self, node: Node) -> list[Node]:
        prover, state = self.prover, node.memo(State)
        is_resumed = node.is_root and state is not None
        if not is_resumed and (children := plain_steps(prover, node)) is not None:
            return children
        groups = np.flatnonzero(node.allowed.any(axis=1)).tolist()
        complete = tuple(fixed for group, fixed in enumerate(node.fixed) if group not in groups)
        target = prover.target.estimate - self.plan.approximation.value(complete, self.problem.count)
        target /= self._hinter.scale
        tuner = Tuner(self._hinter, node, groups, state or self._hinter.first_state(node, prover.target))
        with np.errstate(all="ignore"):
            outcome = tuner.run(target - _ROUNDING_ALLOWANCE * len(groups))
        prover.work += outcome.work
        if outcome.bound > target:
            self._offer_rounded(node, groups, outcome)
        if not outcome.is_finished:
            return [node.remembering(outcome.state).but(is_root=node.is_root)]
        return self._settle(node.remembering(outcome.state.for_children(outcome.bound - target)), groups, outcome)

    def _settle(self, node: Node, groups: list[int], outcome: Outcome) -> list[Node]:
        """Close or narrow the node exactly, or else split on the feature that weighs most while it is undecided."""
        prover, priced = self.prover, self._priced(node)
        if priced.excess <= 0:
            return prover.record(priced.step())
        if narrowing := priced.narrowing():
            left = np.count_nonzero(narrowing[1].allowed) / np.count_nonzero(node.allowed)
            if narrowing[1].room != node.room or left <= 1 - _WORTHWHILE_SHARE:
                return prover.record(*narrowing)
        if interlacing_closes(prover, node):
            return prover.record(["exact"])
        merits, is_free = np.zeros(node.allowed.shape), np.isin(outcome.state.features, node.free)
        places = np.ix_(np.array(groups), node.free.searchsorted(outcome.state.features[is_free]))
        merits[places] = np.nan_to_num(outcome.merits[:, is_free])
        choice = divmod(int(np.where(node.allowed, merits, -np.inf).argmax()), len(node.free))
        return prover.split(node, *choice, prover.target.gap(priced.excess * self._unit))

    def parked(self, node: Node) -> Node:
        """A child's bound under its parent's hints is no higher than the parent's."""
        state = node.memo(State)
        if state is None or (state.is_midway and pass_work(1, len(node.free)) > _CHEAP_PASS):
            return node
        priced = self._priced(node)
        bound = (priced.excess + self._budget() + 1) * self._unit / self.problem.covariance.denominator
        return node.but(is_root=node.is_root, ceiling=Ceiling(bound, priced.step()))

    def _budget(self) -> int:
        return math.floor(self.prover.target.safe_level / self._unit)

    def _priced(self, node: Node) -> Priced:
        """The exact bound under the node's hints."""
        state, budget, encoded, rows = node.memos[State], self._budget(), [], []
        scale = self._hinter.scale * 2.0 ** (self.problem.covariance.exponent - self._sketch.exponent - SHIFT)
        for group, (features, fixed) in enumerate(zip(node.reaches(), node.fixed)):
            if len(features) > len(fixed):
                vectors, w, theta, phi, level = (part[0] for part in self._hinter.hints(state, [group], features))
                hints = RoundedHints.of(float(level), vectors.T, self._hinter.shape.above, w, theta, phi, scale)
            else:
                hints = self._tight_hints(fixed, scale)
            base, profits = exact_terms(self.problem, self._sketch, features, len(fixed), hints)
            budget -= base
            encoded.append(hints.encoded())
            rows.append(profits)
            self.prover.work += _EXACT_PASSES * pass_work(1, len(features))
        table = np.zeros(node.allowed.shape, dtype=np.result_type(*rows))
        table[node.allowed] = np.concatenate(rows)
        potentials = choose_potentials(table, node.room, None, centred=True)
        return Priced(["pairs", SHIFT, encoded], node, budget, table, potentials)

    def _tight_hints(self, features: Indices, scale: float) -> RoundedHints:
        """For a support that is complete: C is then 2w times the projector on the components, and nothing is lost."""
        values, vectors = np.linalg.eigh(self._hinter.rows_on(features)(slice(None)).astype(float))
        values, vectors, count = values[::-1], vectors[:, ::-1], min(self.problem.count, len(features))
        weight = max((values[count - 1] - values[count]) / 2, 1e-4) if count < len(features) else 1.0
        level, ones = values[count - 1] - weight, np.ones(len(features))
        lengths = np.sqrt(np.maximum(abs(values - level) - weight, 0))
        return RoundedHints.of(level, vectors * lengths, count, weight * ones, 0 * ones, ones, scale)

    def _offer_rounded(self, node: Node, groups: list[int], outcome: Outcome) -> None:
        """Give each support the features that the relaxation prefers, and swap from there if that comes close."""
        heuristics, estimate, features = self.plan.heuristics, self.prover.target.estimate, outcome.state.features
        pool = np.union1d(features, np.concatenate(node.fixed))
        scores = np.zeros((len(node.fixed), len(pool)), dtype=np.int64)
        scores[np.ix_(np.array(groups), pool.searchsorted(features))] = np.nan_to_num(outcome.picks) * 2**20
        for row, fixed in zip(scores, node.fixed):
            row[pool.searchsorted(fixed)] = 2**40
        places = best_assignment(scores + 1, self.problem.capacity, ((),) * len(scores))
        supports = repair_supports(as_supports(pool[list(part)] for part in places), self.problem.covariance.size)
        self.prover.work += _ROUNDING_WORK
        if (
            self.plan.polish
            and (node.is_root or heuristics.value(supports) > estimate * (1 - _POLISH_WITHIN))
            and sorted(supports) != sorted(self.prover.target.incumbent.supports)
        ):
            supports = heuristics.polished(supports)
        if heuristics.value(supports) > estimate * (1 + NOISE):
            self.prover.offer(supports)
