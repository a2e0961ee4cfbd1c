"""The verdict on somebody else's answer, derived from what the three parts have proved.

The optimum lies between the certificate's value and λ. A claim is refuted if it is wrong wherever the optimum lies
there, confirmed if it is right and the value is proved optimal, and undecided otherwise.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import expect, require
from proofs_check.core.integers import Array
from proofs_check.core.problem import Problem
from proofs_check.core.spectra import gram
from proofs_check.core.value import Value
from proofs_check.verdict import decimal


def judge(context: Context, value: Value, encoded: Any) -> tuple[str, str]:
    """The verdict, and the claim in words."""
    kind = decode.text(encoded, "kind")
    expect(kind in _KINDS, "the kind of the claim must be support, value or loadings")
    refuted, words = _KINDS[kind](context, value, encoded)
    verdict = "refuted" if refuted else "confirmed" if context.bound is value else "undecided"
    expect(stated := decode.text(encoded, "verdict"), "the verdict of the claim must be a string")
    require(stated == verdict, f"the claim is in fact {verdict}")
    return verdict, words


def _beaten(context: Context, value: Value, supports: list[list[int]]) -> bool:
    return value.compare_blocks(context.problem.blocks(supports)) > 0


def _support(context: Context, value: Value, encoded: Any) -> tuple[bool, str]:
    _, _, supports = decode.fields(encoded, "the claim", "kind verdict supports")
    supports = context.problem.supports(supports, "the claimed supports")
    require(context.problem.feasible(supports), "the claimed supports are not feasible")
    return _beaten(context, value, supports), f"the features {' and '.join(map(str, supports))} are optimal"


def _value(context: Context, value: Value, encoded: Any) -> tuple[bool, str]:
    _, _, lower, upper = decode.fields(encoded, "the claim", "kind verdict lower upper")
    lower, upper = decode.rational(lower, "the claimed lower end"), decode.rational(upper, "the claimed upper end")
    require(lower <= upper, "the claimed interval is empty")
    denominator = context.instance.denominator
    refuted = value.compare(upper * denominator) > 0 or not context.covers(lower * denominator)
    return refuted, f"the optimum lies between {decimal(lower)} and {decimal(upper)}"


def _supports_of(problem: Problem, loadings: Array) -> list[list[int]]:
    used = loadings != 0
    return [np.flatnonzero(mask).tolist() for mask in (used.T if problem.disjoint else [used.any(axis=1)])]


def _loadings(context: Context, value: Value, encoded: Any) -> tuple[bool, str]:
    _, _, rows, scale, tolerance = decode.fields(encoded, "the claim", "kind verdict rows denominator tolerance")
    problem, instance = context.problem, context.instance
    loadings = decode.matrix(rows, "the claimed loadings", instance.size, problem.components)
    scale, tolerance = decode.integer(scale, "their denominator"), decode.rational(tolerance, "their tolerance")
    expect(scale > 0 and 0 <= tolerance * problem.components < 1, "their denominator or tolerance is out of range")
    words = f"the recorded loadings are feasible and optimal, at a tolerance of {decimal(tolerance, 3)}"
    if not problem.feasible(_supports_of(problem, loadings)):
        loadings = loadings * (abs(loadings) > tolerance * scale)
    supports = _supports_of(problem, loadings)
    defect = abs(gram(loadings.T) - np.identity(problem.components, dtype=object) * scale**2).max()
    if defect > tolerance * scale**2 or not problem.feasible(supports):
        return True, words
    features = sum(supports, [])
    objective = Fraction(instance.variance(features, loadings[features]), scale**2)
    return _beaten(context, value, supports) or value.compare(objective + 2 * tolerance * abs(objective)) > 0, words


_KINDS = {"support": _support, "value": _value, "loadings": _loadings}
