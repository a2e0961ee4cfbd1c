"""The features whose hints are tuned, and hints in closed form for all the others.

An outsider has no Z or V, and bears the whole of its pairs with the working set, so it changes no profit there. With
a = K_jj − t and b² the sum of its largest squared covariances, w = √(a² + b²) makes its profit about (a + w)/2, much
as in `peel`. One whose profit is too high joins the working set.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Floats, Indices, blockwise, largest
from exactspca.problem.problem import Problem
from exactspca.search.approximation import Approximation
from exactspca.search.node import Node
from exactspca.search.rules.pairs.relaxation import LEVEL_SCALE, POTENTIAL_SCALE, Hints, Shape, Variables
from exactspca.search.target import Target

# The first working set, unless that is most of the features anyway.
FIRST_SIZE = 64
_OUTSIDER_SHARE = 1000.0
# V needs a column for nearly every feature of a support; beyond this many, they cost more than they bring.
_SPARE_COLUMNS, _LEAST_BELOW, _MOST_BELOW = 8, 24, 48


@dataclass(frozen=True)
class State:
    """What a node hands down: the variables of the ascending working set `features`, and how far tuning has come.

    Attributes:
        stage: How many of the root's coarse stages are done.
        steps: The steps made in this stage.
        excess: How far above the target the parent's bound was.
    """

    features: Indices
    variables: Variables
    stage: int = 0
    steps: int = 0
    excess: float = np.inf
    is_midway: bool = True

    def for_children(self, excess: float) -> State:
        return replace(self, steps=0, excess=excess, is_midway=False)

    def stripped(self) -> State:
        return self


class Hinter:
    """Hints are for the matrix over `scale`, whose largest variances are about 1."""

    def __init__(self, problem: Problem, approximation: Approximation) -> None:
        self.shape, self._groups, self._approximation = Shape.of(problem), problem.groups, approximation
        self.scale = max(float(np.sort(approximation.diagonal)[-problem.capacity :].mean()), 1e-3)
        below = min(max(problem.capacity + _SPARE_COLUMNS, _LEAST_BELOW), _MOST_BELOW, problem.covariance.size)
        self.rank = self.shape.above + below

    def rows_on(self, features: Indices) -> Callable[[slice], Floats]:
        """A function that gives some rows of the matrix on these features."""
        block = self._approximation.blocks_with(features, self.scale)
        return lambda part: block(features[part])

    def first_state(self, root: Node, target: Target) -> State:
        """The best supports, the features most tied to them, and those with the strongest neighbours."""
        features, used = root.free, np.concatenate(target.incumbent.supports)
        count = max(FIRST_SIZE, 2 * len(used))
        if len(features) > 2 * count:
            level = target.estimate / self.scale / (self._groups * self.shape.eigenvalues)
            strength = self._approximation.diagonal / self.scale + self._outside_weights(level, features)
            ties = [
                self._approximation.scores(np.array([part]), self.shape.eigenvalues)[0]
                for part in target.incumbent.supports
            ]
            leaders = (np.argsort(-merit, kind="stable")[: count // 2] for merit in (strength, np.max(ties, axis=0)))
            features = np.unique(np.concatenate([used, *leaders]))
        levels, potentials = (
            np.full(self._groups, start, np.float32) for start in (1 / LEVEL_SCALE, 0.5 / POTENTIAL_SCALE)
        )
        columns = self._fresh_columns(np.ones((self._groups, len(features))), 0.1)
        columns[:, -2] = 0.3
        return State(features, Variables(columns, levels, potentials))

    def on(self, state: State, features: Indices) -> State:
        """With this ascending working set. Newcomers start from about the hints that they had outside."""
        variables, is_old = state.variables, np.isin(features, state.features)
        columns = variables.columns[:, :, state.features.searchsorted(features).clip(max=len(state.features) - 1)]
        if not is_old.all():
            levels = variables.levels[:, None] * LEVEL_SCALE
            columns[:, :, ~is_old] = self._fresh_columns(self._outside_weights(levels, features[~is_old]), 0.01)
            columns[:, -1, ~is_old] = 0.2
        return replace(state, features=features, variables=variables._replace(columns=columns))

    def hints(self, state: State, groups: list[int], features: Indices) -> Hints:
        """For these supports, on any features in any order."""
        places = state.features.searchsorted(features).clip(max=len(state.features) - 1)
        columns, levels, potentials = (part[groups] for part in state.variables)
        hints = Hints.of(Variables(columns[:, :, places], levels, potentials))
        if (is_outside := state.features[places] != features).any():
            hints.vectors[:, :, is_outside] = hints.thresholds[:, is_outside] = 0
            hints.weights[:, is_outside] = self._outside_weights(hints.levels[:, None], features[is_outside])
            hints.shares[:, is_outside] = _OUTSIDER_SHARE
        return hints

    def _fresh_columns(self, weights: Floats, noise: float) -> Floats:
        """Z and V must not start at zero, where their gradient vanishes."""
        columns = np.zeros((self._groups, self.rank + 3, weights.shape[1]), np.float32)
        columns[:, :-3] = noise * np.random.RandomState(0).standard_normal((self.rank, weights.shape[1]))
        columns[:, -3] = np.sqrt(weights)
        return columns

    def _outside_weights(self, levels: Floats | float, features: Indices) -> Floats:
        variances = self._approximation.diagonal[features] / self.scale
        return np.sqrt((variances - levels) ** 2 + self._neighbour_sums[features]) + 1e-4

    @cached_property
    def _neighbour_sums(self) -> Floats:
        rows_of = self.rows_on(everything := np.arange(len(self._approximation.diagonal)))

        def sums(part: slice) -> Floats:
            squares = rows_of(part) ** 2
            squares[np.arange(len(squares)), everything[part]] = 0
            return largest(squares, self.shape.capacity - 1).sum(axis=1)

        return blockwise(sums, len(everything), len(everything), least=256)
