"""Lowering the bound at one node: how much to smooth, when to let more features in, and when to stop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Indices
from exactspca.search.assignment import choose_potentials
from exactspca.search.node import Mask, Node
from exactspca.search.rules.pairs.lbfgs import descent
from exactspca.search.rules.pairs.relaxation import Hints, Relaxation, Smoothing, Variables, true_profits
from exactspca.search.rules.pairs.working_set import Hinter, State
from exactspca.stopping import checkpoint

# The root starts with coarse stages of so many steps. Every node ends with the fine one.
_COARSE_STAGES = ((Smoothing(0.03, 0.1), 50), (Smoothing(0.01, 0.03), 80))
_FINE, _FINE_STEPS = Smoothing(0.003, 0.02), 300
# Below this excess of the parent the smoothing shrinks with it, down to this share, which single precision can bear.
_SMALL_EXCESS, _SHARPEST = 0.05, 0.02
_STEPS_PER_LOOK = 10
# Tuning ends when the target is further away than so many times what the last two looks have gained.
_HOPE = 4.0
# Outsiders are let in when they cause this share of the excess: those that do, but at least and at most these shares
# of the working set, which has a largest size.
_OUTSIDERS_SHARE, _LEAST_GROWTH, _MOST_GROWTH, _MAX_WORKING_SET = 0.2, 0.15, 1.0, 1000
# Work: the fixed part of an evaluation, and entries per unit in an evaluation and in a pass without the gradient.
_EVALUATION_WORK, _ENTRIES_PER_WORK, _PASS_ENTRIES_PER_WORK = 200, 100, 150
# A node is put back after this much work, so that a long root does not keep other tasks waiting.
_TURN_WORK = 300_000


def evaluation_work(groups: int, size: int) -> int:
    return _EVALUATION_WORK + groups * size**2 // _ENTRIES_PER_WORK


def pass_work(groups: int, size: int) -> int:
    return _EVALUATION_WORK + groups * size**2 // _PASS_ENTRIES_PER_WORK


class Outcome(NamedTuple):
    """`picks` and `merits` have a row for each open support, and a column for each feature of the working set."""

    state: State
    is_finished: bool
    bound: float
    picks: Floats
    merits: Floats
    work: int


class Tuner:
    """For the supports `groups`, which still allow features."""

    def __init__(self, hinter: Hinter, node: Node, groups: list[int], state: State) -> None:
        self._hinter, self._groups, self._room = hinter, groups, [node.room[group] for group in groups]
        self._features = features = np.sort(np.concatenate([node.free, *(node.fixed[group] for group in groups)]))
        self._fixed, self._allowed = np.zeros((2, len(groups), len(features)), dtype=bool)
        self._allowed[:, features.searchsorted(node.free)] = node.allowed[groups]
        for row, group in zip(self._fixed, groups):
            row[features.searchsorted(node.fixed[group])] = True
        inside = np.isin(features, state.features) | self._fixed.any(axis=0)
        # The working set alone must be able to fill every support.
        for row in self._allowed:
            inside[np.flatnonzero(row & ~inside)[: max(sum(self._room) + 1 - np.count_nonzero(row & inside), 0)]] = True
        self._state, self._work = replace(hinter.on(state, features[inside]), is_midway=True), 0

    def run(self, target: float) -> Outcome:
        """Lower the bound until it is below the target, or will not get there, or the turn is over."""
        while True:
            relaxation, inner, is_spent = self._lower(target)
            state, bound, newcomers = self._state, inner, self._features[:0]
            if is_spent and len(state.features) < len(self._features):
                bound, newcomers = self._price_outsiders(inner, target)
            is_finished = is_spent and (bound <= target or not (len(newcomers) or state.stage < len(_COARSE_STAGES)))
            if is_spent and not is_finished:
                stage = min(
                    state.stage + (len(newcomers) <= _LEAST_GROWTH * len(state.features) + 1), len(_COARSE_STAGES)
                )
                self._state = replace(
                    self._hinter.on(state, np.union1d(state.features, newcomers)), stage=stage, steps=0
                )
            if is_finished or self._work >= _TURN_WORK:
                picks, merits = np.zeros((2, len(self._groups), len(self._state.features)))
                places = self._state.features.searchsorted(state.features)
                picks[:, places], merits[:, places] = relaxation.picks, relaxation.leverage * (1.001 - relaxation.picks)
                return Outcome(self._state, is_finished, bound, picks, merits, self._work)

    def _lower(self, target: float) -> tuple[Relaxation, float, bool]:
        """Steps on the working set. Gives the bound as if there were no outsiders, and whether the stage is over."""
        state, hinter = self._state, self._hinter
        if is_fine := state.stage == len(_COARSE_STAGES):
            share = min(max(state.excess / _SMALL_EXCESS, _SHARPEST), 1)
            smoothing, limit = Smoothing(_FINE.pairs * share, _FINE.features * share), _FINE_STEPS
        else:
            smoothing, limit = _COARSE_STAGES[state.stage]
        places, matrix = self._features.searchsorted(state.features), hinter.rows_on(state.features)(slice(None))
        fixed, allowed = self._fixed[:, places], self._allowed[:, places]
        relaxation = Relaxation(matrix, fixed, allowed, hinter.shape, hinter.rank, smoothing)
        start, values = Variables(*(part[self._groups] for part in state.variables)).flat(), []

        def bound_at(point: Floats) -> float:
            return self._bound(matrix.__getitem__, Hints.of(Variables.of(point, *fixed.shape)), fixed, allowed)[0]

        bound, is_spent = None, True
        for steps, (point, value, evaluations) in enumerate(descent(relaxation.evaluate, start), state.steps):
            checkpoint()
            self._work += evaluations * evaluation_work(*fixed.shape)
            bound = None
            if steps >= limit:
                break
            if steps % _STEPS_PER_LOOK == 0:
                values.append(value)
                if is_fine and len(values) > 1:
                    bound = bound_at(point)
                    if bound <= target or (len(values) > 3 and _HOPE * (values[-3] - value) < bound - target):
                        break
                if self._work >= _TURN_WORK and len(values) > 4:
                    is_spent = False
                    break
        whole = Variables(*(part.copy() for part in state.variables))
        for part, found in zip(whole, Variables.of(point, *fixed.shape)):
            part[self._groups] = found
        self._state = replace(state, variables=whole, steps=steps)
        return relaxation, bound_at(point) if bound is None else bound, is_spent

    def _price_outsiders(self, inner: float, target: float) -> tuple[float, Indices]:
        """The bound on all features, and those that should join the working set."""
        features, size = self._features, len(self._state.features)
        hints = self._hinter.hints(self._state, self._groups, features)
        bound, surplus = self._bound(self._hinter.rows_on(features), hints, self._fixed, self._allowed)
        if bound <= target or bound - inner <= _OUTSIDERS_SHARE * (bound - target):
            return bound, features[:0]
        outsiders = np.flatnonzero(~np.isin(features, self._state.features))
        ranked = outsiders[np.argsort(-surplus[outsiders], kind="stable")]
        price = np.sort(np.delete(surplus, outsiders)[~np.delete(self._fixed.any(axis=0), outsiders)])[
            -sum(self._room) :
        ][0]
        wanted = min(max(int(np.count_nonzero(surplus[outsiders] > price)), _LEAST_GROWTH * size), _MOST_GROWTH * size)
        return bound, features[ranked[: max(min(int(wanted) + 1, _MAX_WORKING_SET - size), 0)]]

    def _bound(
        self, rows_of: Callable[[slice], Floats], hints: Hints, fixed: Mask, allowed: Mask
    ) -> tuple[float, Floats]:
        """With the best potentials, and each feature's surplus over them."""
        self._work += pass_work(*fixed.shape)
        base, profits = true_profits(rows_of, hints, fixed, allowed, self._hinter.shape)
        potentials = np.array(choose_potentials(profits, self._room, None, centred=False))
        surplus = (profits - potentials[:, None]).max(axis=0)
        return base + float(potentials @ self._room + np.maximum(surplus, 0).sum()), surplus
