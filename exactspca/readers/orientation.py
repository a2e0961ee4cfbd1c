"""From a grid as its file has it to one with labelled rows and with features in columns."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

from exactspca.errors import InputError
from exactspca.readers.gaps import with_marked_gaps
from exactspca.readers.grid import Grid
from exactspca.readers.guards.dates import date_columns
from exactspca.readers.guards.labels import DEEPEST
from exactspca.readers.options import Key, Lookup, Selection
from exactspca.readers.selection import only_features
from exactspca.readers.spelling import MISSING, counts_up, is_number, is_text, is_word
from exactspca.wording import listed

_MOST_TEXT_ROWS = 20


def oriented(grid: Grid, selection: Selection, kind: str | None) -> Grid:
    """Columns that are no features are only marked, so that positions in --columns and --drop stay the file's."""
    transpose = selection.transpose or grid.features_in_rows
    grid = with_marked_gaps(_with_named_labels(grid, selection.labels), selection.missing)
    is_covariance = bool(grid.triangle) or (
        grid.is_square if kind == "covariance" else kind is None and grid.starts_symmetric
    )
    if is_covariance and selection.drop_rows:
        raise InputError("--drop-rows would leave a covariance matrix with a column too many; use --drop for features")
    if kind != "factor" and not is_covariance:
        grid = _mark_empty_labels(grid)
        if kind != "covariance" and not selection.allow_suspect:
            grid = _mark_mixed_labels(_mark_dates(grid))
    grid = _without_rows(_with_found_labels(grid, transpose), selection.drop_rows)
    return _transposed(grid, selection) if transpose else _without_text_rows(grid)


def _with_named_labels(grid: Grid, key: Key | None) -> Grid:
    if key is None:
        return grid
    lookup = Lookup(grid.columns)
    if not lookup.has(key) and key in grid.aside:
        return grid
    index = lookup.require(key, "--labels")
    if grid.cells.shape[1] == 1:
        raise InputError("the column of labels is the only one; omit --labels")
    labelled = _labelled_by(grid, index).without(columns=[index])
    # Like any row labels, these do not count among the positions that name columns.
    columns = labelled.columns if grid.columns.labels else replace(labelled.columns, names=None)
    return replace(labelled, columns=columns, aside=grid.aside | {lookup.names[index]})


def _with_found_labels(grid: Grid, are_features: bool) -> Grid:
    """Rows without labels take them from the first filled column if that is no feature; features, from any text."""
    if grid.rows.labels or not (others := grid.other_columns):
        return grid
    leading = range(next(index for index in range(len(others) + 1) if index not in others))
    candidates = [*leading, *(sorted(grid.text_columns) if are_features else ())]
    index = next((index for index in candidates if not MISSING.issuperset(grid.words(index))), None)
    return grid if index is None else _labelled_by(grid, index)


def _labelled_by(grid: Grid, column: int) -> Grid:
    return grid.named(tuple(" ".join(word.split()) or str(row) for row, word in enumerate(grid.words(column))))


def _mark_empty_labels(grid: Grid) -> Grid:
    """Left of the first numbers, a named column without any value is annotation that was never filled in."""
    for index in range(grid.cells.shape[1] - 1 if grid.columns.labels else 0):
        if index in grid.text_columns:
            continue
        if not replace(grid, cells=grid.cells[:1]).missing[0, index] or not grid.missing[:, index].all():
            break
        # A correlation matrix has such a column for a constant feature, or if it lacks a triangle and its diagonal.
        if grid.is_square and grid.missing[[0, -1], -1].any():
            break
        grid = _marked(grid, index, "is empty, and was left out")
    return grid


def _mark_dates(grid: Grid) -> Grid:
    for index, what in date_columns(grid).items():
        grid = _marked(grid, index, f"holds {what}, and was left out; --allow-suspect keeps it")
    return grid


def _mark_mixed_labels(grid: Grid) -> Grid:
    """A first column of both words and numbers, which cannot be a feature as it stands."""
    if not grid.spelled or grid.rows.labels or grid.cells.shape[1] < 2 or 0 in grid.other_columns:
        return grid
    cells = grid.words(0)
    # A spreadsheet turns the names of some genes into dates.
    if 2 * sum(map(is_word, cells[:100])) > len(cells[:100]) and 2 * len(set(filter(is_word, cells))) > len(cells):
        return _marked(grid, 0, "is mostly text, and was taken for row labels")
    top, foot = (len(list(takewhile(is_word, end))) for end in (cells[:DEEPEST], cells[: -DEEPEST - 1 : -1]))
    inner = cells[top : len(cells) - foot] if top or foot else ()
    is_numbered = len(set(inner)) == len(inner) > 4 and all(map(str.isdigit, inner))
    if is_numbered and (counts_up(inner) or min(map(len, inner)) > 2):
        return _marked(grid, 0, "numbers most rows and names the others, and was taken for row labels")
    return grid


def _marked(grid: Grid, index: int, reason: str) -> Grid:
    note = f"{grid.columns.place(index)} {reason}"
    return replace(grid, unmeasured={**grid.unmeasured, grid.columns.numbers[index]: note})


def _without_rows(grid: Grid, keys: tuple[Key, ...]) -> Grid:
    if not keys:
        return grid
    lookup = Lookup(grid.rows, "row")
    dropped = {lookup.require(key, "--drop-rows") for key in keys}
    names = set(keys)
    dropped |= {index for index, label in enumerate(grid.rows.labels or ()) if label in names}
    if len(dropped) == len(grid.cells):
        raise InputError("no row is left; change --drop-rows")
    return grid.without(rows=dropped)


def _without_text_rows(grid: Grid) -> Grid:
    """Rows of units or classes, right below the header."""
    if not (grid.spelled and grid.columns.labels) or grid.triangle:
        return grid
    count = 0
    for row in grid.cells[:_MOST_TEXT_ROWS].tolist():
        cells = [cell for index, cell in enumerate(row) if index not in grid.other_columns]
        if any(map(is_number, cells)) or not is_text(cells) or 2 * sum(map(is_word, cells)) <= len(cells):
            break
        count += 1
    # In a single column, a word is as likely a mistake.
    if not 0 < count < len(grid.cells) or len(cells) < 2:
        return grid
    places = ", ".join(map(grid.rows.place, range(count)))
    return grid.without(rows=range(count)).noted(f"left out as text: {places}")


def _transposed(grid: Grid, selection: Selection) -> Grid:
    """Annotation goes first, since it could not be told from samples afterwards. --drop may name it, or a sample."""
    if grid.triangle:
        return grid
    dropped: set[int] = set()
    aside = grid.aside | {grid.columns.name(index) for index in grid.other_columns}
    if names := [key for key in selection.drop if isinstance(key, str)]:
        features, columns = Lookup(grid.rows), Lookup(grid.columns)
        names = [name for name in names if columns.has(name) and not features.has(name)]
        dropped, aside = {columns.require(name, "--drop") for name in names}, aside | set(names)
    samples = sorted(dropped - grid.other_columns)
    notes = [f"left out, as no feature has that name: {', '.join(map(grid.columns.place, samples))}"] * bool(samples)
    if len(dropped) == grid.cells.shape[1]:
        raise InputError(f"no sample is left without {listed(names)}; change --drop")
    grid = only_features(grid, [index for index in range(grid.cells.shape[1]) if index not in dropped])
    return replace(grid.transposed(), aside=aside).noted(*notes)
