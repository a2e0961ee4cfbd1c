"""The claim that a matrix of loadings is feasible and optimal, up to a tolerance."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.certificate.encoding import texts
from exactspca.claims.judgement import Difference
from exactspca.claims.support import infeasibility
from exactspca.errors import InputError
from exactspca.exact.integers import Integers, matmul
from exactspca.exact.rationals import decimal_text, fraction_text, integer_text
from exactspca.exact.value import Value
from exactspca.problem.problem import Problem, Supports, as_supports, whole_number
from exactspca.readers import Table, read_table
from exactspca.readers.objects import grid_from_object
from exactspca.readers.options import Selection
from exactspca.readers.selection import rectangular_table
from exactspca.reports.plain import percent
from exactspca.wording import counted, listed

DEFAULT_TOLERANCE = Fraction(1, 10**6)
# An entry so many times smaller than the largest of its component does not count towards the default sparsity.
_STRAY_RATIO = 10**14
POINTER = "; --sequential judges components that overlap or are not orthogonal"


class LoadingsClaim:
    """The largest entries that the sparsity allows are judged. All the others together must be within the tolerance."""

    def __init__(
        self, problem: Problem, names: Sequence[str], loadings: tuple[Integers, int], tolerance: Fraction | None
    ) -> None:
        self._tolerance = tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
        if tolerance * problem.components >= 1:
            raise InputError(f"this tolerance would accept any loadings; choose one below 1/{problem.components}")
        self._rows, self._scale = loadings
        kept, self._complaint = sparse_part(self._rows, problem.sparsity, problem.disjoint), None
        if (dropped := Fraction(((self._rows - kept) ** 2).sum(), self._scale**2)) > tolerance**2:
            kept, excess = self._rows, infeasibility(problem, names, _supports_of(problem, self._rows))
            self._complaint = f"{excess}, and the entries that would have to go have length {_length(dropped)}"
        self.value = variance_of(problem, kept) / self._scale**2

        supports, kept = _supports_of(problem, kept), kept[(kept != 0).any(axis=1)]
        self._complaint = self._complaint or infeasibility(problem, names, supports)
        self.supports = None if self._complaint else supports
        self._support_value = None if self._complaint else problem.value(supports)
        identity = np.identity(problem.components, dtype=object) * self._scale**2
        overlaps = matmul(kept.T, kept)
        defect = Fraction(abs(overlaps - identity).max(), self._scale**2)
        if not self._complaint and defect > tolerance:
            self._complaint = f"the components miss being orthonormal by {decimal_text(defect, 2)}"
            if self._are_orthogonal(overlaps):
                lengths = (_length(Fraction(square, self._scale**2)) for square in overlaps.diagonal()[:4])
                self._complaint = (
                    f"merely not normalised (length {', '.join(lengths)}), so scale each component to length 1"
                )
        if self._complaint and problem.components > 1 and not (self.supports and self._are_orthogonal(overlaps)):
            self._complaint += POINTER
        self.feasible = not self._complaint
        self._margin = f"tolerance {decimal_text(tolerance, 2)}"
        self.confirmation = f"the loadings are feasible and reach the optimum ({self._margin})"

    def _are_orthogonal(self, overlaps: Integers) -> bool:
        squares, limit = overlaps.diagonal(), self._tolerance**2
        across = (overlaps - np.diag(squares)) ** 2 * limit.denominator
        return min(squares) > 0 and bool((across <= np.outer(squares, squares) * limit.numerator).all())

    def refutation(self, value: Value, bound: Value | Fraction) -> str | None:
        if self._complaint:
            return f"infeasible: {self._complaint}; {self._margin}"
        if not value > self.value + 2 * self._tolerance * abs(self.value):
            return None
        shortfall = Difference.between(value, self.value)
        if self._support_value is not None and value > self._support_value:
            return f"feasible, but other features are better; the objective is short by {shortfall}"
        if bound is value:
            share = percent(1 - shortfall.relative)
            return f"the features are optimal, and only the weights fall short: they reach {share} of the optimum"
        return f"feasible, but other loadings on the same features are better by {shortfall}; {self._margin}"

    def encoded(self) -> dict[str, Any]:
        loadings = encode_loadings(self._rows, self._scale)
        return {"kind": "loadings", **loadings, "tolerance": fraction_text(self._tolerance)}


def encode_loadings(rows: Integers, scale: int) -> dict[str, Any]:
    return {"rows": texts(rows), "denominator": integer_text(scale)}


def sparse_part(rows: Integers, sparsity: int, disjoint: bool = False) -> Integers:
    """The longest rows; for disjoint supports, each column's largest among the features that are largest in it."""
    kept = np.zeros_like(rows)
    if disjoint:
        owners = abs(rows).argmax(axis=1)
        for column in range(rows.shape[1]):
            kept[owners == column, column] = sparse_part(rows[owners == column, column, None], sparsity)[:, 0]
        return kept
    lengths = (rows * rows).sum(axis=1).tolist()
    longest = sorted(range(len(rows)), key=lengths.__getitem__, reverse=True)[:sparsity]
    kept[longest] = rows[longest]
    return kept


def variance_of(problem: Problem, rows: Integers) -> Fraction:
    """The trace of rowsᵀ·K·rows."""
    features = np.flatnonzero((rows != 0).any(axis=1))
    total = (
        (problem.covariance.times(features, rows[features])[features] * rows[features]).sum() if len(features) else 0
    )
    return Fraction(total, problem.covariance.denominator)


def read_loadings(loadings: Any, names: Sequence[str], components: int | None) -> tuple[Integers, int]:
    """Integers with one row per feature, and their denominator. Without `components`, the shape tells how many."""
    try:
        table = _as_table(getattr(loadings, "components_", loadings))
    except InputError as error:
        cause, _, remedy = error.args[0].partition("; ")
        # The reading options that a remedy may name apply to the instance alone.
        remedy = "give a plain table of numbers, zeros included" if "--" in remedy or not remedy else remedy
        raise InputError(f"the loadings: {cause}; {remedy}") from None
    if components is not None:
        components = whole_number("the number of components", components, 1)
    return _by_feature(table, names, components).astype(object), table.matrix.denominator


def sparsity_of(rows: Integers, disjoint: bool) -> int:
    """The least that allows these non-zeros, not counting what is left of a zero after rounding errors."""
    used = abs(rows) * _STRAY_RATIO > abs(rows).max(axis=0)
    return int(max(used.sum(axis=0).max() if disjoint else max(used.any(axis=1).sum(), rows.shape[1]), 1))


def _length(square: Fraction) -> str:
    return decimal_text(Fraction(math.isqrt(square.numerator * square.denominator << 40), square.denominator << 20), 4)


def _supports_of(problem: Problem, rows: Integers) -> Supports:
    return as_supports(map(np.flatnonzero, (rows != 0).T if problem.disjoint else [(rows != 0).any(axis=1)]))


def _as_table(loadings: Any) -> Table:
    if isinstance(loadings, str | os.PathLike):
        return read_table(loadings)
    if hasattr(loadings, "to_frame"):
        loadings = loadings.to_frame()
    elif isinstance(loadings, list | tuple | np.ndarray) and np.asarray(loadings, dtype=object).ndim == 1:
        loadings = loadings[None] if isinstance(loadings, np.ndarray) else [loadings]
    return rectangular_table(grid_from_object(loadings), Selection())


def _by_feature(table: Table, names: Sequence[str], components: int | None) -> Integers:
    """One row per feature. Labels that name features decide the orientation and order; those left out are zero."""
    matrix, positions = table.matrix.numerators, {name: position for position, name in enumerate(names)}
    is_named = tuple(names) != tuple(map(str, range(len(names))))
    for labels, rows in ((table.rows, matrix), (table.columns, matrix.T)):
        if not (is_named and labels and components in (None, rows.shape[1]) and positions.keys() & labels):
            continue
        if len(positions.keys() & labels) == len(labels):
            ordered = np.zeros((len(names), rows.shape[1]), dtype=object)
            ordered[[positions[label] for label in labels]] = rows
            return ordered
        if any(positions.get(label, place) != place for place, label in enumerate(labels)):
            odd = [label for label, times in Counter(labels).items() if times > 1 or label not in positions]
            raise InputError(f"the loadings have unknown or repeated labels: {listed(odd)}; use the features' names")
    for rows in (matrix.T, matrix):
        if len(rows) == len(names) and components in (None, rows.shape[1]):
            return rows
    components = components or min(matrix.shape)
    raise InputError(
        f"the loadings are {matrix.shape[0]}×{matrix.shape[1]}, but {counted(len(names), 'feature')} and "
        f"{counted(components, 'component')} need {len(names)}×{components} or its transpose; "
        "include the zeros, or set the number of components with -d"
    )
