"""An exact covariance matrix, the names of its features, and how it was obtained."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.rationals import to_fraction
from exactspca.problem.covariance import Covariance
from exactspca.problem.moments import SCALE_DIGITS, sample_covariance, standardized, weighted_factor
from exactspca.problem.validation import check_definiteness, refuse_damaged_covariance, symmetrized
from exactspca.readers import Dialect, Table, read_grid
from exactspca.readers.objects import grid_from_object
from exactspca.readers.selection import Selection, is_square, rectangular_table, square_table
from exactspca.readers.spelling import counted, feature_names, listed

__all__ = ["Instance"]

_KINDS = ("covariance", "data", "factor")
_STANDARDIZED = f", standardised (1/σ rounded to {SCALE_DIGITS} digits)"


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What a proof is about. Build one with `from_covariance`, `from_factor`, `from_data` or `read`.

    Nothing is rounded: decimal text is the decimal it spells, and a float is the dyadic rational it stores.

    Attributes:
        features: Distinct names; the 0-based positions as text where the input has none.
        description: One line that says how the input was read.
        notes: One line for each thing that was left out, repaired or assumed.

    >>> Instance.from_covariance([[2, "1/3"], ["1/3", 1]], features=["x", "y"])
    <Instance: covariance matrix, 2 features>
    """

    covariance: Covariance
    features: tuple[str, ...]
    description: str
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Every result needs these, so they count as reading and not against a time limit.
        _ = self.covariance.diagonal, self.covariance.floats

    def __repr__(self) -> str:
        return f"<Instance: {self.description}>"

    @classmethod
    def from_covariance(
        cls,
        matrix: Any,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        drop_constant: bool = False,
    ) -> Instance:
        """From a symmetric matrix that is positive semidefinite, both up to rounding."""
        table = square_table(grid_from_object(matrix), Selection())
        return _from_covariance(_with_features(table, features, axis=1), _Scaling(standardize, drop_constant))

    @classmethod
    def from_factor(
        cls,
        factor: Any,
        weights: Any = None,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        drop_constant: bool = False,
    ) -> Instance:
        """The matrix factor·diag(weights)·factorᵀ, which is never formed. The factor has one row per feature."""
        table = rectangular_table(grid_from_object(factor), Selection())
        return _from_factor(_with_features(table, features, axis=0), weights, _Scaling(standardize, drop_constant))

    @classmethod
    def from_data(
        cls,
        data: Any,
        *,
        features: Iterable[str] | None = None,
        standardize: bool = False,
        ddof: int = 1,
        drop_constant: bool = False,
    ) -> Instance:
        """The covariance of a table with samples in rows: centred exactly and divided by samples − ddof."""
        table = rectangular_table(grid_from_object(data), Selection())
        return _from_data(
            _with_features(table, features, axis=1), _Scaling(standardize, drop_constant), _checked_ddof(ddof)
        )

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        kind: str | None = None,
        standardize: bool = False,
        ddof: int = 1,
        columns: Iterable[str | int] | None = None,
        drop: Iterable[str | int] | None = None,
        transpose: bool = False,
        drop_incomplete: bool = False,
        drop_constant: bool = False,
        header: bool | None = None,
        skip_lines: int = 0,
        delimiter: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        variable: str | None = None,
    ) -> Instance:
        """From a text table, .xlsx, .npy, .npz, Matrix Market or .mat file, gzipped or not; "-" is standard input.

        Args:
            kind: "covariance", "data" or "factor". By default a square table must be a covariance matrix, and any
                other is data with samples in rows.
            standardize: Divide each feature by its standard deviation.
            ddof: The covariance of data is divided by samples − ddof; 0 or 1.
            columns: Keep only these columns, in this order; by name, or by 0-based position.
            drop: Leave out these columns.
            transpose: Exchange rows and columns before anything is chosen or dropped.
            drop_incomplete: Leave out rows with missing values.
            drop_constant: Leave out features without variance.
            header: Whether the first row holds names. Like the rest, it is needed only where the file is ambiguous.
            skip_lines: Ignore so many lines at the top.
            delimiter: One character, "tab" or "space".
            decimal: The decimal mark, "." or ",".
            encoding: The text encoding, such as "cp1251".
            sheet: The sheet of a workbook.
            variable: The array in an .npz or .mat file.
        """
        if kind is not None and kind not in _KINDS:
            raise InputError(f"the kind {kind!r} is unknown; choose one of {listed(_KINDS)}")
        ddof = _checked_ddof(ddof)
        selection, scaling = Selection.of(columns, drop, drop_incomplete), _Scaling(standardize, drop_constant)
        grid = read_grid(path, Dialect(header, skip_lines, delimiter, decimal, encoding, sheet, variable))
        if transpose:
            grid = grid.transposed()
        if kind == "covariance" or (kind is None and is_square(grid)):
            if kind is None and selection != Selection():
                # A part of a square data table can be symmetric by chance, so the whole table has to be.
                whole = square_table(grid, Selection(drop_incomplete=True))
                symmetrized(whole.matrix, feature_names(whole.columns, whole.matrix.shape[0])[0])
            instance = _from_covariance(square_table(grid, selection), scaling)
        elif kind == "factor":
            instance = _from_factor(rectangular_table(grid, selection), None, scaling)
        else:
            table = rectangular_table(grid, selection)
            if kind is None and not selection.columns:
                refuse_damaged_covariance(table.matrix)
            instance = _from_data(table, scaling, ddof)
        return replace(instance, description=f"transposed {instance.description}") if transpose else instance


class _Scaling(NamedTuple):
    standardize: bool
    drop_constant: bool


def _from_covariance(table: Table, scaling: _Scaling) -> Instance:
    names, renamed = feature_names(table.columns, table.matrix.shape[0])
    covariance, averaged = symmetrized(table.matrix, names)
    notes = table.notes + renamed + averaged + check_definiteness(covariance, names)
    return _scaled(covariance, names, "covariance matrix, {features}{scaled}", notes, scaling)


def _from_factor(table: Table, weights: Any, scaling: _Scaling) -> Instance:
    size, width = table.matrix.shape
    names, renamed = feature_names(table.rows, size)
    factor = weighted_factor(table.matrix, [Fraction(1)] * width if weights is None else _weights(weights, width))
    description = f"factor, {{features}} in rows × {counted(width, 'column')}" + ", weighted" * (weights is not None)
    return _scaled(factor, names, description + "{scaled}", table.notes + renamed, scaling)


def _from_data(table: Table, scaling: _Scaling, ddof: int) -> Instance:
    samples, size = table.matrix.shape
    names, renamed = feature_names(table.columns, size)
    description = f"data table, {counted(samples, 'sample')} in rows × {{features}}, centred{{scaled}}, ddof {ddof}"
    return _scaled(sample_covariance(table.matrix, ddof), names, description, table.notes + renamed, scaling)


def _scaled(
    covariance: Covariance, names: tuple[str, ...], template: str, notes: tuple[str, ...], scaling: _Scaling
) -> Instance:
    """The instance without its constant features, and standardised, as far as that was asked for."""
    varying = covariance.diagonal > 0
    if (scaling.standardize or scaling.drop_constant) and not varying.all():
        constant = listed(list(itertools.compress(names, ~varying)))
        if not varying.any():
            raise InputError(f"every feature is constant: {constant}; check that this is the right table")
        if not scaling.drop_constant:
            raise InputError(
                f"cannot standardise a constant feature: {constant}; "
                "leave out such features (--drop-constant) or omit --standardize"
            )
        covariance, names = covariance.restricted(np.flatnonzero(varying)), tuple(itertools.compress(names, varying))
        notes += (f"left out as constant: {constant}",)
    description = template.format(
        features=counted(len(names), "feature"), scaled=_STANDARDIZED * bool(scaling.standardize)
    )
    return Instance(standardized(covariance) if scaling.standardize else covariance, names, description, notes)


def _checked_ddof(ddof: Any) -> int:
    if ddof not in (0, 1):
        raise InputError(f"ddof must be 0 or 1, not {ddof!r}")
    return int(ddof)


def _weights(weights: Any, width: int) -> list[Fraction]:
    if hasattr(weights, "entries"):
        weights = weights.entries()
    try:
        exact = [to_fraction(weight) for weight in weights]
    except TypeError:
        exact = []
    except InputError as error:
        raise InputError(f"weights: {error}") from None
    if len(exact) != width or isinstance(weights, str):
        raise InputError(f"the factor has {counted(width, 'column')}; give a list with one weight for each")
    if min(exact) < 0:
        raise InputError(f"weight {exact.index(min(exact))} is negative; give weights of at least 0")
    return exact


def _with_features(table: Table, features: Iterable[str] | None, axis: int) -> Table:
    if features is None:
        return table
    size = table.matrix.shape[axis]
    if isinstance(features, str) or not isinstance(features, Iterable):
        raise InputError(f"features must be a list of {counted(size, 'name')}, not {features!r:.40}")
    names = tuple(map(str, features))
    if len(names) != size:
        raise InputError(f"{counted(len(names), 'name')} for {counted(size, 'feature')}; give one name for each")
    if len(set(names)) != size:
        repeated = [name for name, unique in zip(names, feature_names(names, size)[0]) if name != unique]
        raise InputError(f"feature names are repeated: {listed(repeated)}; make them distinct")
    return replace(table, columns=names) if axis else replace(table, rows=names)
