"""The user's own matrix as a test case."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.oracles.building import build_case
from exactspca.oracles.case import Case, exact_problem, require_name
from exactspca.oracles.proving import CheckedSolver
from exactspca.oracles.recipe import require_modest_size
from exactspca.problem.covariance import Covariance
from exactspca.solver.solve import as_instance


def from_matrix(
    instance: Any,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    name: str = "own",
    time_limit: float | None = None,
    jobs: int = 1,
) -> Case:
    """Make a case of an `Instance` or a covariance matrix. The other arguments are those of `solve`.

    Entries that are not doubles are rounded to the nearest, with a note, and the case is about the rounded matrix.

    >>> case = from_matrix([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], sparsity=2)
    >>> case.supports, float(case.margin)
    (((0, 1),), 0.5)
    """
    require_name(name)
    instance = as_instance(instance)
    size = instance.covariance.size
    require_modest_size(size)
    matrix, notes = _rounded(instance.covariance)
    case = build_case(
        matrix, exact_problem(matrix, sparsity, components, disjoint), CheckedSolver(name, time_limit, jobs)
    )
    is_named = instance.features != tuple(map(str, range(size)))
    return replace(case, name=name, features=instance.features if is_named else None, notes=instance.notes + notes)


def _rounded(covariance: Covariance) -> tuple[Floats, tuple[str, ...]]:
    everything, denominator = range(covariance.size), covariance.denominator
    numerators = covariance.entries(everything, everything)
    try:
        # Python rounds a quotient of integers correctly, whatever their size.
        matrix = (numerators / denominator).astype(np.float64)
    except OverflowError:
        raise InputError("the matrix has entries beyond the range of float64; rescale it") from None
    if numerators.any() and abs(matrix).max() < np.finfo(np.float64).tiny:
        raise InputError("every entry of the matrix is below the range of float64; rescale it")
    ratios = map(float.as_integer_ratio, matrix.ravel().tolist())
    changed = sum(top * denominator != exact * bottom for (top, bottom), exact in zip(ratios, numerators.flat))
    note = f"{changed} of the {matrix.size} entries were rounded to float64; the oracle is about the rounded matrix"
    return matrix, (note,) if changed else ()
