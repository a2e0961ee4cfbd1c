"""What version 1 does differently. Its valid certificates keep the verdicts that they have always had.

A priced step states a cut, and `screen` nothing; the checker derives the child. That child can depend on the last
digits of our eigenvalue bounds, so these rules must go on computing what they compute now.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from proofs_check import claims, digests, loadings
from proofs_check.core import decode, tree
from proofs_check.core.context import Context, Rules
from proofs_check.core.errors import expect, require
from proofs_check.core.integers import Array, bit_length, holding
from proofs_check.core.node import Node
from proofs_check.core.problem import Problem
from proofs_check.core.rules import cell, gains, trace
from proofs_check.core.rules.prices import Prices, losses, read_potentials
from proofs_check.core.value import Value
from proofs_check.verdict import Finding, exact, interval

INSTANCE_KINDS = ("matrix", "factor")


def _cut(context: Context, node: Node, prices: Prices, encoded: Any) -> list[Node]:
    """Close the node if the cut is 0, and else rule out every choice that loses at least as much."""
    cut = decode.integer(encoded, "the cut", context.problem.max_digits)
    require(cut >= 0, "the cut is negative")
    excess, if_picked, if_missed = losses(node, prices)
    require(excess <= cut, "the profits exceed the bound")
    if not cut:
        return []
    kept = node.allowed & (if_picked < cut)
    return [node.narrowed(kept, kept & (if_missed >= cut) & (kept.sum(axis=0) == 1))]


def _priced(
    pricing: Callable[..., Prices], context: Context, node: Node, bits: Any, potentials: Any, cut: Any
) -> list[Node]:
    return _cut(context, node, pricing(context, node, bits, potentials), cut)


def _gains(context: Context, node: Node, bits: Any, potentials: Any, cut: Any) -> list[Node]:
    """The bound on the fixed features is the base, and a profit is what a pick adds to it."""
    node, budget, after = gains.bounded(context, node, bits)
    before = np.array([[term.before] for term in node.gains], dtype=object)
    size = max(bit_length(after), bit_length(before)) + 1
    profits = (holding(after, size) - holding(before, size)) // np.maximum(node.room, 1)[:, None] + 1
    return _cut(context, node, Prices(budget - before.sum(), profits, read_potentials(context, node, potentials)), cut)


def _screen(context: Context, node: Node, bits: Any) -> list[Node]:
    possible, certain = cell.screened(context, node, bits)
    return [node.narrowed(possible, node.allowed & certain)]


def _trace(context: Context, node: Node, shift: Any) -> list[Node]:
    expect(type(shift) is str and "/" not in shift, "the shift must be an integer, written as a string")
    return trace.trace(context, node, shift)


_UNCHANGED = ("feature", "box", "exact", "rowsum", "detach", "schur", "dominance", "axis")
RULES: Rules = {name: tree.RULES[name] for name in _UNCHANGED} | {
    "trace": (_trace, 1),
    "gains": (_gains, 3),
    "cell": (partial(_priced, cell.cell_prices), 3),
    "range": (partial(_priced, cell.range_prices), 3),
    "screen": (_screen, 1),
}


def _supports_of(problem: Problem, rows: Array) -> list[list[int]]:
    used = rows != 0
    return [np.flatnonzero(mask).tolist() for mask in (used.T if problem.disjoint else [used.any(axis=1)])]


def _loadings(context: Context, value: Value, encoded: Any) -> Finding:
    """If there are too many non-zeros, each entry up to the tolerance counts as 0, however many those are."""
    problem = context.problem
    rows, scale, tolerance = loadings.read_loadings(problem, encoded)
    kept = rows if problem.feasible(_supports_of(problem, rows)) else rows * (abs(rows) > tolerance * scale)
    supports = _supports_of(problem, kept)
    is_refuted = (
        not (problem.feasible(supports) and loadings.is_orthonormal(kept, scale, tolerance))
        or claims.is_beaten(context, value, supports)
        or loadings.falls_short(value, Fraction(loadings.variance(problem, kept), scale**2), tolerance)
    )
    words = f"the recorded loadings pass the test of optimality of version 1, at a tolerance of {exact(tolerance)}"
    return Finding(is_refuted, words, digests.of_loadings(rows, scale), _share(context, value, rows))


def _share(context: Context, value: Value, rows: Array) -> str | None:
    """That test can pass loadings that are far from the optimum."""
    if value.lower <= 0:
        return None
    parts = (Fraction(loadings.variance(context.problem, x[:, None]), x @ x or 1) for x in rows.T)
    reached = sum(parts, Fraction(0))
    ends = [100 * reached / optimum for optimum in (value.lower, context.upper)]
    share = interval(min(ends), max(ends), 4)
    return f"taken whole, each at length 1, the loadings reach a share of the optimum in {share}%"


CLAIMS: claims.Kinds = {**claims.KINDS, "loadings": _loadings}
