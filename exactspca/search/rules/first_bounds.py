"""Trees of one step, so that a run which stops at once still has a sensible bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactspca.exact.cholesky import ENTRY_BITS, eigenvalue_ceiling
from exactspca.exact.integers import Floats
from exactspca.exact.rationals import fraction_text
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem
from exactspca.problem.spectrum import FULL_ORDER, leading_pairs
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.rules.ties import MAX_TIE_ORDER, provably_semidefinite, row_sum_bound, row_sums, trace_bound

# Row sums are added up exactly on so many features, and on the sketch beyond.
_EXACT_ROW_SUMS = 300
# An estimated eigenvalue is raised by these shares of the largest one, until it is enough.
_ALLOWANCES = (1e-13, 1e-4, 1e-2)


def instant_bound(plan: Plan) -> Proof:
    """The largest variances for a factor, and Gershgorin's row sums for a matrix."""
    problem = plan.problem
    everything = np.arange(problem.covariance.size)
    if not isinstance(problem.covariance, Dense):
        return Proof(plan, [["trace", "0"]], trace_bound(problem, everything[:0], everything))
    if len(everything) <= _EXACT_ROW_SUMS:
        return Proof(plan, [["rowsum"]], row_sum_bound(plan, everything))
    highest = sum(sorted(row_sums(plan, everything).tolist())[-problem.components :])
    return Proof(plan, [["rowsum"]], _in_units_of_k(problem, highest, plan.workspace.sketch.exponent))


def spectral_bounds(plan: Plan, known: Fraction) -> Iterator[Proof]:
    """Ordinary PCA's value and the largest variances, where they beat what is known. Each needs a Cholesky factor."""
    problem, covariance = plan.problem, plan.problem.covariance
    options = []
    if isinstance(covariance, Dense):
        variances = np.sort(plan.approximation.diagonal)[-problem.groups * problem.capacity :]
        options.append((float(variances.sum() - len(variances) * min(covariance.spectrum[-1], 0)), _by_variances))
    # The exact Gram matrix of a table that is large both ways would take minutes.
    if isinstance(covariance, Dense) or min(covariance.stored.shape) <= FULL_ORDER:
        options.append((covariance.leading_sum(problem.components), _by_ordinary_pca))
    for estimate, prove in sorted(options, key=lambda option: option[0]):
        if _in_units_of_k(problem, Fraction(estimate), covariance.exponent) < known and (proof := prove(plan)):
            known = min(known, proof.rational_bound)
            yield proof


def _by_variances(plan: Plan) -> Proof | None:
    """The trace bounds a sum of eigenvalues once the matrix, or a slight shift of it, is proved semidefinite."""
    problem, sketch, shift = plan.problem, plan.workspace.sketch, Fraction(0)
    everything, lowest = np.arange(problem.covariance.size), problem.covariance.spectrum[-1]
    if problem.count < problem.capacity and not provably_semidefinite(problem.covariance, 0):
        margin, scale = _margin(len(everything)), 2.0 ** (problem.covariance.exponent - sketch.exponent)
        levels = [-2.0 * margin] * int(lowest * scale > 3 * margin)
        levels += [(max(-lowest, 0) + allowance) * scale + margin / 4 for allowance in _ALLOWANCES]
        ceiling = eigenvalue_ceiling(-sketch.block(everything, everything), np.zeros((len(everything), 0)), levels)
        if ceiling is None:
            return None
        shift = min(-(ceiling + margin) * Fraction(2) ** sketch.exponent, shift)
    text = fraction_text(shift) if shift else "0"
    return Proof(plan, [["trace", text]], trace_bound(problem, everything[:0], everything, shift))


def _by_ordinary_pca(plan: Plan) -> Proof | None:
    """Disjoint components are orthonormal too, so a lemma on all features bounds them."""
    problem, covariance = plan.problem, plan.problem.covariance
    everything = np.arange(covariance.size)
    matrix: Floats
    if isinstance(covariance, Dense):
        matrix, exponent = plan.workspace.sketch.block(everything, everything), plan.workspace.sketch.exponent
    else:
        block = covariance.block(everything, 1)
        matrix, exponent = block.rounded(ENTRY_BITS).astype(float), block.exponent - ENTRY_BITS
    count = min(problem.components, len(matrix))
    values, vectors = leading_pairs(matrix, count)
    # The Cholesky factor is of a matrix as large as the first eigenvalue.
    dropped = max(math.frexp(values[0])[1] - ENTRY_BITS, 0)
    matrix, values, margin = np.floor(np.ldexp(matrix, -dropped)), np.ldexp(values, -dropped), _margin(len(matrix))
    miss = 2 * np.linalg.norm(matrix @ vectors - vectors * values) if len(matrix) > FULL_ORDER else 0
    levels = [values[-1] + miss + allowance * values[0] + margin / 4 for allowance in _ALLOWANCES]
    ceiling = eigenvalue_ceiling(matrix, (vectors * np.sqrt(values - values[-1]))[:, :-1], levels)
    if ceiling is None:
        return None
    bound = _in_units_of_k(problem, ceiling + count * margin, exponent + dropped)
    if not problem.disjoint:
        return Proof(plan, [["exact"]], bound)
    whole = replace(plan, problem=Problem(covariance, covariance.size, problem.components))
    return Proof.from_lemma(plan, Proof(whole, [["exact"]], bound))


def _margin(order: int) -> int:
    """In units of the rounded matrix. It pays for that rounding, and leaves checkers what the format promises them."""
    return order << (ENTRY_BITS - 35 if order > MAX_TIE_ORDER else 6)


def _in_units_of_k(problem: Problem, amount: Fraction | int, exponent: int) -> Fraction:
    return amount * Fraction(2) ** exponent / problem.covariance.denominator
