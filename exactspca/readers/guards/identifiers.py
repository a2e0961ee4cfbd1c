"""Columns of the file that number or describe its rows."""

from __future__ import annotations

import re

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Grid
from exactspca.readers.guards.finding import Finding, is_whole, places, thinned
from exactspca.readers.spelling import IDENTIFIER

_FEW_ROWS, _MANY_ROWS = 5, 20
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 20_000, 30
_OUTER_COLUMNS = 8
# What featureCounts and BED files put beside counts. These are whole numbers of the same size, so only names tell.
_GENOME_HEADING = re.compile(r"chr|chrom|chromosome|start|end|(gene|effective)?[ _.]?length|width", re.IGNORECASE)


def identifying_column(grid: Grid, features_in_rows: bool) -> Finding | None:
    """A first column of distinct whole numbers, or any such column that is headed like "id"."""
    rows, width = grid.cells.shape
    if rows < _FEW_ROWS - 1 or width < 2:
        return None
    headed = [i for i, name in enumerate((grid.columns.labels or ())[:_SAMPLED_COLUMNS]) if IDENTIFIER.fullmatch(name)]
    labels = grid.rows.labels is None
    for index in headed:
        if _are_runs(column := grid.cells[:_SAMPLED_ROWS, index].astype(float)) and np.diff(column).all():
            return Finding(f"{grid.columns.place(index)} looks like identifiers", columns=[index], labels=labels)
    if not _are_runs(column := grid.cells[:_SAMPLED_ROWS, 0].astype(float)):
        return None
    others = thinned(grid.cells[:_SAMPLED_ROWS, 1:], _SAMPLED_ROWS, _SAMPLED_COLUMNS)
    if not (verdict := _judged(column, others, labels, features_in_rows)):
        return None
    return Finding(f"{grid.columns.place(0)} {verdict[0]}", columns=[0], is_sure=verdict[1], labels=labels)


def _are_runs(column: Floats) -> bool:
    """Whether each of several whole numbers has one row, or, as in a panel, one run of rows."""
    if not is_whole(column).all() or column.min() < 0:
        return False
    return bool(1 < len(np.unique(column)) == np.count_nonzero(np.diff(column)) + 1)


def _judged(column: Floats, others: Floats, lacks_labels: bool, features_in_rows: bool) -> tuple[str, bool] | None:
    """What such a column looks like and whether that is sure, unless they may well be counts or ages."""
    rows, steps = len(column), np.diff(column)
    fractional = ~is_whole(others).all(axis=0)
    among_fractions = len(fractional) > 1 and fractional.mean() >= 0.5
    among_measurements = among_fractions and rows >= _FEW_ROWS
    is_long = rows >= _MANY_ROWS
    if (steps == 1).all():
        return "counts the rows", among_measurements or is_long
    if not lacks_labels:
        return None
    if is_long and np.ptp(steps) == 0:
        return "counts the rows in even steps", True
    # Amounts and doses are often round, and identifiers are not.
    if not (column % 5).any():
        return None
    excess = column.var() / max(others.var(axis=0).sum(), 1e-300)
    if not steps.all():
        is_panel = among_measurements and column.min() >= 100 and excess > 100
        return ("holds runs of whole numbers, like identifiers", True) if is_panel else None
    is_sorted = (steps > 0).all() and (is_long or (among_measurements and column[0] >= 100))
    # Any measurement in so narrow a range would have ties.
    is_crowded = (is_long and rows**2 > 20 * np.ptp(column)) or (among_measurements and np.ptp(column) < rows)
    is_large = column.max() >= 100 and len(fractional) > 1 and (among_fractions or rows >= _FEW_ROWS)
    is_dominant = excess > (100 if among_measurements or features_in_rows else 10_000)
    # Samples are of about one size.
    is_apart = features_in_rows and np.median(column) > 10 * np.median(abs(others), axis=0).max()
    if is_sorted or is_crowded or (is_large and (is_dominant or is_apart)):
        return "holds distinct whole numbers, like identifiers", True
    if among_measurements and fractional.all() and excess > 1 and (features_in_rows or is_large):
        return "alone holds distinct whole numbers, as identifiers do", features_in_rows
    return None


def annotation_columns(grid: Grid, features_in_rows: bool) -> Finding | None:
    """Where the columns are samples they are alike, so one of whole numbers among fractions is none."""
    width = grid.cells.shape[1]
    if not features_in_rows or width < 3:
        return None
    outer = sorted({*range(width)[:_OUTER_COLUMNS], *range(width)[-_OUTER_COLUMNS:]})
    sample = thinned(grid.cells[:, outer], _SAMPLED_ROWS, len(outer))
    # Zeros are common in any measurement of expression.
    whole, nonzero = is_whole(sample).all(axis=0), np.count_nonzero(sample, axis=0)
    rest = sample[:, ~whole]
    chance = (np.count_nonzero(is_whole(rest) & (rest != 0)) + 1) / (np.count_nonzero(rest) + 1)
    odd = whole & (chance**nonzero < 1e-5) & (2 * whole.sum() <= width)
    named = [bool(grid.columns.labels and _GENOME_HEADING.fullmatch(grid.columns.name(index))) for index in outer]
    found = [index for index, is_odd in zip(outer, odd | (whole & named)) if is_odd]
    if not 0 < len(found) < width - 1:
        return None
    cause = f"{places(grid.columns, found)} would be read as {'samples' if found[1:] else 'a sample'}"
    return Finding(f"{cause}, but seem{'' if found[1:] else 's'} to describe the features", columns=found)
