"""Exact and near ties: two twin features compete for the last place in the optimum."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.oracles.building import build_case
from exactspca.oracles.case import Case
from exactspca.oracles.draws import Draws, clustered, gram, planted_axes
from exactspca.oracles.margin import margin_between
from exactspca.oracles.proving import CheckedSolver, restricted
from exactspca.oracles.recipe import Recipe
from exactspca.problem.problem import Supports

# Up to here a variance near 1 has the digits to break the tie. Beyond, only an entry that was zero has.
_VARIANCE_DIGITS = 14
_TWIN, _COPY = 0, -1
_TOLERANCE = Fraction(1, 10)


def tie_obstacle(recipe: Recipe) -> str | None:
    return f"needs more than {recipe.places} features" if recipe.size <= recipe.places else None


def near_tie_obstacle(recipe: Recipe) -> str | None:
    if recipe.groups > 1 and recipe.sparsity > 1 and recipe.rank == 1:
        return "needs a rank of at least 2, since at rank 1 all regroupings tie exactly"
    least = max(3, recipe.count + 1)
    if recipe.closeness > _VARIANCE_DIGITS and recipe.sparsity < least:
        return f"needs a sparsity of at least {least} to fit a closeness above {_VARIANCE_DIGITS} into float64"
    return tie_obstacle(recipe)


def exact_tie(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    matrix = draws.disguised(_with_twins(recipe, draws))
    case = build_case(matrix, recipe.problem(matrix), solver)
    return None if case.margin else case


def near_tie(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    """A value near 1, and a margin within 10% of 10^-closeness."""
    matrix, partner = _with_twins(recipe, draws), _TWIN
    if recipe.closeness > _VARIANCE_DIGITS:
        partner = _TWIN + 1
        _uncorrelate(matrix, partner)
    tied = solver.optimum(restricted(recipe.problem(matrix), range(recipe.size - 1)))
    if not any(_TWIN in support and partner in support for support in tied.supports):
        return None
    matrix = np.ldexp(matrix, 1 - np.frexp(float(tied.value))[1])
    target = Fraction(1, 10**recipe.closeness)
    if (nudged := _nudged(recipe, matrix, partner, tied.supports, target)) is None:
        return None
    matrix = draws.disguised(nudged)
    case = build_case(matrix, recipe.problem(matrix), solver)
    fits = case.margin and max(case.margin.upper - target, target - case.margin.lower) <= _TOLERANCE * target
    return case if fits else None


def _with_twins(recipe: Recipe, draws: Draws) -> Floats:
    """Strong features for all places but one, a weaker first feature with its copy last, and weak ones between."""
    lengths = draws.uniform(0.05, 0.35, recipe.size)
    lengths[: recipe.places] = draws.uniform(0.9, 1.3, recipe.places)
    lengths[_TWIN] = 0.65
    factor = clustered(draws, recipe.rank, planted_axes(recipe, recipe.size, recipe.rank), lengths, 0.3)
    if recipe.groups > recipe.rank:
        # Components that shared an axis could trade features at almost no loss.
        directions = draws.bell(recipe.groups, recipe.rank)[np.arange(recipe.size) // recipe.sparsity % recipe.groups]
        factor = directions * lengths[:, None] / np.sqrt(sum(directions.T**2) + 0.01)[:, None] + factor / 8
    factor[_COPY] = factor[_TWIN]
    return gram(factor)


def _uncorrelate(matrix: Floats, partner: int) -> None:
    """Zero the twins' covariance c with a partner. A ridge above √2·|c| keeps the matrix definite."""
    matrix[np.diag_indices(len(matrix))] += 1.5 * abs(matrix[_TWIN, partner]) + 1 / 16
    matrix[[_TWIN, _COPY], partner] = matrix[partner, [_TWIN, _COPY]] = 0


def _nudged(recipe: Recipe, matrix: Floats, partner: int, supports: Supports, target: Fraction) -> Floats | None:
    """Raise one entry of one twin by as much as moves the value of the supports by the target."""
    tied, step, nudged = recipe.problem(matrix).value(supports), target, matrix.copy()
    for _ in range(6):
        nudged[_TWIN, partner] = nudged[partner, _TWIN] = float(Fraction(matrix[_TWIN, partner]) + step)
        moved = margin_between(recipe.problem(nudged).value(supports), tied).lower
        if abs(moved - target) < target * _TOLERANCE / 5:
            return nudged
        if moved < step / 10**6:
            break
        step *= target / moved
    return None
