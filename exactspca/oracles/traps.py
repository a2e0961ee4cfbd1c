"""Matrices on which a heuristic falls short. The designs only make that likely; an exact comparison decides."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.oracles import heuristics
from exactspca.oracles.building import build_case
from exactspca.oracles.case import Case
from exactspca.oracles.draws import Draws, clustered, gram, planted_axes
from exactspca.oracles.proving import CheckedSolver
from exactspca.oracles.recipe import Recipe

SHORTFALL = Fraction(1, 100)


def obstacle(recipe: Recipe) -> str | None:
    if recipe.sparsity <= recipe.count or recipe.rank <= recipe.count:
        return f"needs a sparsity and a rank above {recipe.count}; otherwise the largest variances are optimal"
    return _lack_of_choice(recipe)


def deflation_obstacle(recipe: Recipe) -> str | None:
    if min(recipe.components, recipe.sparsity, recipe.rank) < 2:
        return "needs at least 2 components, and a sparsity and a rank of at least 2"
    return _lack_of_choice(recipe)


def _lack_of_choice(recipe: Recipe) -> str | None:
    least = recipe.components if recipe.groups > 1 else recipe.sparsity
    return f"needs more than {least} features" if recipe.size <= least else None


def for_thresholding(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    return _trap(recipe, draws, solver, _crowd(recipe, draws), heuristics.thresholding)


def for_greedy(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    return _trap(recipe, draws, solver, _loner(recipe, draws), heuristics.greedy)


def for_power(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    return _trap(recipe, draws, solver, _loner(recipe, draws), heuristics.truncated_power)


def for_deflation(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case | None:
    factor = _neighbours(recipe, draws) if recipe.disjoint else _loner(recipe, draws)
    return _trap(recipe, draws, solver, factor, heuristics.deflation(solver))


def _trap(
    recipe: Recipe, draws: Draws, solver: CheckedSolver, factor: Floats, heuristic: heuristics.Heuristic
) -> Case | None:
    matrix = draws.disguised(gram(factor))
    try:
        chosen = heuristics.choice_of(heuristic, recipe, matrix)
    except heuristics.CloseCall:
        return None
    problem = recipe.problem(matrix)
    result = solver.optimum(problem)
    if problem.value(chosen) > (1 - SHORTFALL) * result.value.lower:
        return None
    return replace(build_case(matrix, problem, solver, result), heuristic_supports=chosen)


def _prize_and_decoys(recipe: Recipe, draws: Draws, decoy_variances: Floats) -> Floats:
    """Features of variance about 1 that belong together, and decoys on an axis of their own."""
    prizes = recipe.size - len(decoy_variances)
    axes = np.append(planted_axes(recipe, prizes, recipe.rank - 1), [recipe.rank - 1] * len(decoy_variances))
    lengths = np.sqrt(np.append(draws.uniform(0.85, 1.15, prizes), decoy_variances))
    noise = float(draws.uniform(0.3, 1))
    return clustered(draws, recipe.rank, axes, lengths, noise * noise)


def _crowd(recipe: Recipe, draws: Draws) -> Floats:
    """Many weak decoys, which together own the leading eigenvector."""
    prizes = min(recipe.places, max(1, int(recipe.size * draws.uniform(0.25, 0.6))))
    decoys = recipe.size - prizes
    total = prizes / min(recipe.components, recipe.rank - 1) * float(draws.uniform(1.1, 1.6))
    return _prize_and_decoys(recipe, draws, draws.uniform(0.7, 1.3, decoys) * (total / decoys))


def _loner(recipe: Recipe, draws: Draws) -> Floats:
    """One decoy of the largest variance, with only weak company."""
    decoys = recipe.size - min(recipe.places, max(1, int(recipe.size * draws.uniform(0.5, 1))))
    variances = draws.uniform(0.02, 0.3, decoys)
    variances[0] = draws.uniform(1.2, 1.5 + recipe.sparsity / recipe.count / 4)
    return _prize_and_decoys(recipe, draws, variances)


def _neighbours(recipe: Recipe, draws: Draws) -> Floats:
    """Strong features in directions so close that one component takes them all, though several would do better."""
    lengths = draws.uniform(0.1, 0.4, recipe.size)
    strong = min(recipe.size, recipe.places - recipe.sparsity)
    lengths[:strong] = draws.uniform(0.9, 1.1, strong)
    factor = clustered(draws, recipe.rank, np.arange(recipe.size) % min(recipe.components, recipe.rank), lengths, 0.3)
    return factor + lengths[:, None] * draws.uniform(0.1, 0.5)
