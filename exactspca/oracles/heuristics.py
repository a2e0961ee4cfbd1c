"""The plain heuristics that the traps defeat.

They work in doubles, but give up at any choice that rounding could have swayed. So every faithful implementation makes
the same choices, on any machine.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exactspca.exact.integers import Floats, Indices
from exactspca.oracles.case import exact_problem
from exactspca.oracles.proving import CheckedSolver, Choice
from exactspca.oracles.recipe import Recipe
from exactspca.oracles.runner_up import runner_up
from exactspca.problem.problem import Supports, as_supports

# (matrix, sparsity, components) to one shared support.
Heuristic = Callable[[Floats, int, int], Indices]

_CLEAR = 1e-7
_MAX_ITERATIONS = 1000


class CloseCall(Exception):
    """The heuristic's answer depends on rounding or on how ties are broken."""


def _leaders(scores: Floats, count: int) -> Indices:
    order = np.argsort(-scores)
    if count < len(order) and scores[order[count - 1]] - scores[order[count]] <= _CLEAR * scores[order[0]]:
        raise CloseCall
    return order[:count]


def thresholding(matrix: Floats, sparsity: int, components: int) -> Indices:
    values, vectors = np.linalg.eigh(matrix)
    leading = _leaders(values, components)
    return _leaders(vectors[:, leading] ** 2 @ values[leading], sparsity)


def greedy(matrix: Floats, sparsity: int, components: int) -> Indices:
    chosen: list[int] = []
    for _ in range(sparsity):
        trials = np.array([[*chosen, feature] for feature in range(len(matrix)) if feature not in chosen])
        values = np.linalg.eigvalsh(matrix[trials[:, :, None], trials[:, None, :]])[:, -components:].sum(axis=1)
        chosen = trials[_leaders(values, 1)[0]].tolist()
    return np.array(chosen)


def truncated_power(matrix: Floats, sparsity: int, components: int) -> Indices:
    basis = np.identity(len(matrix))[:, _leaders(matrix.diagonal(), components)]
    for _ in range(_MAX_ITERATIONS):
        image = matrix @ basis
        support = _leaders(np.linalg.norm(image, axis=1), sparsity)
        previous, basis = basis, np.zeros_like(basis)
        basis[support] = np.linalg.qr(image[support])[0]
        if abs(basis - previous @ (previous.T @ basis)).max() < 1e-10:
            return support
    raise CloseCall


def deflation(solver: CheckedSolver) -> Heuristic:
    def best_single_component(matrix: Floats, sparsity: int, components: int) -> Indices:
        problem = exact_problem(matrix, sparsity, 1, False)
        result = solver.optimum(problem)
        second = runner_up(problem, Choice(result.value, result.supports), solver)
        if second is not None:
            _leaders(np.array([float(result.value), float(second.value)]), 1)
        return np.array(result.supports[0])

    return best_single_component


def choice_of(heuristic: Heuristic, recipe: Recipe, matrix: Floats) -> Supports:
    """Disjoint supports are chosen one after another, each from the features that are left."""
    supports, free = [], np.arange(len(matrix))
    for later in reversed(range(recipe.groups)):
        size = min(recipe.sparsity, len(free) - later)
        supports.append(free[heuristic(matrix[np.ix_(free, free)], size, recipe.count)])
        free = np.setdiff1d(free, supports[-1])
    return as_supports(supports)
