"""From a grid to a covariance: which kind of table it is, and the matrix that each kind stands for."""

from __future__ import annotations

import itertools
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
from exactspca.readers.grid import Grid
from exactspca.readers.guards.inspection import inspect_data, inspect_factor, is_suspect_at_a_glance
from exactspca.readers.options import Selection
from exactspca.readers.orientation import oriented
from exactspca.readers.selection import converted, rectangular_grid
from exactspca.readers.spelling import feature_names
from exactspca.readers.square import aligned, square_table
from exactspca.wording import counted, listed

_KINDS = ("covariance", "data", "factor")
_STANDARDIZED = f", standardised (1/σ rounded to {SCALE_DIGITS} digits)"


@dataclass(frozen=True)
class Recipe:
    """What to make of the table. The constructors of `Instance` describe the fields."""

    kind: str | None
    standardize: bool
    drop_constant: bool
    ddof: int = 1
    allow_indefinite: bool = False
    weights: Any = None
    features: Iterable[str] | None = None
    # Whether the caller made the table in Python, as a factor or a bare array, and so knows what is in it.
    is_plain: bool = False

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in _KINDS:
            raise InputError(f"the kind {self.kind!r} is unknown; choose one of {listed(_KINDS)}")
        if self.ddof not in (0, 1):
            raise InputError(f"ddof must be 0 or 1, not {self.ddof!r}")


class Built(NamedTuple):
    covariance: Covariance
    features: tuple[str, ...]
    description: str
    notes: tuple[str, ...]


def built(grid: Grid, selection: Selection, recipe: Recipe) -> Built:
    kind = recipe.kind or grid.kind
    prefix = "transposed " if selection.transpose or grid.features_in_rows else ""
    if recipe.features is not None and kind == "covariance" and grid.is_square:
        # The table's own labels still tell the order of its rows.
        grid = _with_features(aligned(grid), recipe.features, in_rows=False)
        grid = grid.named(grid.columns.names)
    elif recipe.features is not None:
        grid = _with_features(grid, recipe.features, in_rows=kind == "factor" or selection.transpose)
    given = grid
    if not (recipe.is_plain and kind == "factor"):
        grid = oriented(grid, selection, kind)
    if kind == "covariance" or (kind is None and _is_covariance(grid, given)):
        result = _from_covariance(grid, selection, recipe)
    else:
        result = (_from_factor if kind == "factor" else _from_data)(grid, selection, replace(recipe, kind=kind))
    return result._replace(description=prefix + result.description)


def _is_covariance(grid: Grid, given: Grid) -> bool:
    """A square table must be one. If it was transposed, or was left square only by chance, it has to look like one."""
    if given.is_square and grid.cells.shape == given.cells.shape and not grid.is_transposed:
        return grid.is_square
    rows, columns = grid.rows.labels, grid.columns.labels
    return grid.is_square and (grid.starts_symmetric or bool(rows and columns and set(rows) <= set(columns)))


def _from_covariance(grid: Grid, selection: Selection, recipe: Recipe) -> Built:
    if recipe.kind is None and (selection.columns or selection.drop or selection.drop_incomplete_features):
        # A part of a square data table can be symmetric by chance, so the whole table has to be.
        whole = square_table(grid, Selection(drop_incomplete=True, drop_incomplete_features=grid.starts_symmetric))
        symmetrized(whole.matrix, feature_names(whole.columns, whole.matrix.shape[0])[0])
    table = square_table(grid, selection)
    names, renamed = feature_names(table.columns, table.matrix.shape[0])
    covariance, averaged = symmetrized(table.matrix, names)
    if recipe.allow_indefinite and (recipe.standardize or recipe.drop_constant) and min(covariance.diagonal) < 0:
        raise InputError("a feature has a negative variance; correct it, or omit --standardize and --drop-constant")
    notes = table.notes + renamed + averaged + check_definiteness(covariance, names, recipe.allow_indefinite)
    return _scaled(Built(covariance, names, "covariance matrix, {features}{scaled}", notes), recipe)


def _from_factor(grid: Grid, selection: Selection, recipe: Recipe) -> Built:
    grid = rectangular_grid(grid, selection, feature_axis=0)
    table = converted(grid)
    suspect = () if recipe.is_plain else inspect_factor(grid, table.matrix, selection)
    size, width = table.matrix.shape
    names, renamed = feature_names(table.rows, size)
    is_weighted = recipe.weights is not None
    factor = weighted_factor(table.matrix, _weights(recipe.weights, width) if is_weighted else [Fraction(1)] * width)
    description = f"factor, {{features}} in rows × {counted(width, 'column')}{', weighted' * is_weighted}{{scaled}}"
    return _scaled(Built(factor, names, description, table.notes + suspect + renamed), recipe)


def _from_data(grid: Grid, selection: Selection, recipe: Recipe) -> Built:
    grid = rectangular_grid(grid, selection, feature_axis=1)
    table = converted(grid)
    if recipe.kind is None and not selection.columns:
        refuse_damaged_covariance(table)
    is_skipped = recipe.is_plain and not is_suspect_at_a_glance(grid, table.matrix)
    suspect = () if is_skipped else inspect_data(grid, table.matrix, selection, recipe.standardize)
    (samples, size), ddof = table.matrix.shape, int(recipe.ddof)
    names, renamed = feature_names(table.columns, size)
    description = f"data table, {counted(samples, 'sample')} in rows × {{features}}, centred{{scaled}}, ddof {ddof}"
    covariance = sample_covariance(table.matrix, ddof)
    return _scaled(Built(covariance, names, description, table.notes + suspect + renamed), recipe)


def _scaled(unscaled: Built, recipe: Recipe) -> Built:
    """Without constant features, and standardised, as far as that was asked for. The description is filled in."""
    covariance, names, template, notes = unscaled
    varying = covariance.diagonal > 0
    if (recipe.standardize or recipe.drop_constant) and not varying.all():
        constant = listed(list(itertools.compress(names, ~varying)))
        if not varying.any():
            raise InputError(f"every feature is constant: {constant}; check that this is the right table")
        if not recipe.drop_constant:
            raise InputError(
                f"cannot standardise a constant feature: {constant}; "
                "leave out such features (--drop-constant) or omit --standardize"
            )
        covariance, names = covariance.restricted(np.flatnonzero(varying)), tuple(itertools.compress(names, varying))
        notes += (f"left out as constant: {constant}",)
    scaled = _STANDARDIZED if recipe.standardize else ""
    description = template.format(features=counted(len(names), "feature"), scaled=scaled)
    return Built(standardized(covariance) if recipe.standardize else covariance, names, description, notes)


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


def _with_features(grid: Grid, features: Iterable[str], in_rows: bool) -> Grid:
    """The grid with these names for its rows, or for its columns of numbers."""
    size = len(grid.cells) if in_rows else grid.cells.shape[1] - len(grid.text_columns)
    if isinstance(features, str) or not isinstance(features, Iterable):
        raise InputError(f"features must be a list of {counted(size, 'name')}, not {features!r:.40}")
    names = tuple(map(str, features))
    if len(names) != size:
        raise InputError(f"{counted(len(names), 'name')} for {counted(size, 'feature')}; give one name for each")
    if len(set(names)) != size:
        repeated = [name for name, unique in zip(names, feature_names(names, size)[0]) if name != unique]
        raise InputError(f"feature names are repeated: {listed(repeated)}; make them distinct")
    if in_rows:
        return grid.named(names)
    given, columns = iter(names), range(grid.cells.shape[1])
    return grid.named(None, tuple(grid.columns.name(i) if i in grid.text_columns else next(given) for i in columns))
