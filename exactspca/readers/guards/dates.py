"""Columns of numbers that are dates. Only the numbers tell, since headings come in every language."""

from __future__ import annotations

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Grid
from exactspca.readers.guards.finding import is_whole
from exactspca.readers.spelling import rough_value

_FIRST_YEAR, _LAST_YEAR = 1700, 2100
_SAMPLED_ROWS = 2000
# Further right there are many more columns in which chance could make a pattern.
_LEAST_ROWS_FIRST, _LEAST_ROWS_ELSEWHERE = 3, 6
_OUTER_COLUMNS = 30
# Seconds since 1970, for the years 1973 to 2100.
_EPOCH_RANGE = 1e8, 4.1e9
# Days since 1900, as spreadsheets count them, for the years 1954 to 2064.
_SERIAL_RANGE = 20_000, 60_000
_CALENDAR_STEPS = ((1, 4), (7, 7), (28, 33), (89, 94), (365, 366))


def date_columns(grid: Grid) -> dict[int, str]:
    """Their indices, and what they hold. A table is never left without another column."""
    width = grid.cells.shape[1]
    outer = (
        range(width) if width <= 2 * _OUTER_COLUMNS else [*range(_OUTER_COLUMNS), *range(width - _OUTER_COLUMNS, width)]
    )
    others, middle = grid.other_columns, grid.cells[min(len(grid.cells), _SAMPLED_ROWS) // 2]
    found: dict[int, str] = {}
    for index in outer:
        follows_years = found.get(index - 1) in ("years", "parts of dates")
        if index in others or (not follows_years and _number(middle[index]) < _FIRST_YEAR * grid.denominator):
            continue
        cells = grid.cells[:_SAMPLED_ROWS, index]
        if (cells == cells[0]).all():
            # A long panel may start with thousands of rows for one date.
            cells = grid.cells[:: -(-len(grid.cells) // _SAMPLED_ROWS), index]
        values = np.array(list(map(_number, cells)) if cells.dtype == object else cells, dtype=float)
        values = values[np.isfinite(values)] / float(min(grid.denominator, 10**300))
        is_first = others.issuperset(range(index))
        if len(values) < max(_LEAST_ROWS_FIRST if is_first else _LEAST_ROWS_ELSEWHERE, len(cells) / 2):
            continue
        if what := "parts of dates" if follows_years and _cycles(values) else _kind_of_dates(values):
            found[index] = what
    return found if len(found) + len(others) < width else {}


def _number(cell: object) -> float:
    return float(cell) if isinstance(cell, np.floating | np.integer) else rough_value(str(cell))


def _kind_of_dates(values: Floats) -> str | None:
    low, high = values.min(), values.max()
    if low == high:
        return None
    steps = np.diff(values) * (1 if values[-1] >= values[0] else -1)
    if low >= _FIRST_YEAR and high < _LAST_YEAR + 1:
        return "years" if _are_years(values, steps) else None
    all_whole, is_sorted = is_whole(values).all(), (steps >= 0).all()
    if all_whole and (is_sorted or len(values) >= _LEAST_ROWS_ELSEWHERE) and _spell_dates(values):
        return "dates"
    if all_whole and (steps > 0).all() and len(values) >= _LEAST_ROWS_ELSEWHERE and _count_days(values, steps):
        return "dates, counted in days"
    for unit in (1, 1e3, 1e6, 1e9):
        if _EPOCH_RANGE[0] * unit < low and high < _EPOCH_RANGE[1] * unit and is_sorted and _are_regular(steps):
            return "time stamps"
    return None


def _are_years(values: Floats, steps: Floats) -> bool:
    """Whole or fractional years move by one small step most of the time, also where a panel starts them again."""
    all_whole = is_whole(values).all()
    moves = steps[(steps != 0) & ((values[1:] != values[0]) | ~all_whole)]
    longest = 10 if all_whole else 0.5
    return _are_regular(moves) and 0 < np.median(moves) <= longest and (all_whole or (moves > 0).all())


def _are_regular(steps: Floats) -> bool:
    moves = steps[steps != 0]
    usual = np.median(moves)
    # Months differ in length, and weekends interrupt trading days.
    return bool(np.mean(abs(moves - usual) <= 0.11 * abs(usual)) >= (0.7 if len(moves) > 4 else 1))


def _spell_dates(values: Floats) -> bool:
    """yyyyq, yyyymm, yyyymmdd, perhaps with the time of day, or ddmmyyyy and mmddyyyy."""
    digits = len(str(int(values.max())))
    if digits > 14 or values.min() < 0:
        return False
    whole = values.astype(np.int64)
    if digits == 5:
        return len(np.unique(whole // 10)) > 1 and _within(whole // 10, 1900, _LAST_YEAR) and _within(whole % 10, 1, 4)
    if digits == 6:
        return _is_date(whole // 100, whole % 100, np.ones(1))
    if digits in (7, 8):
        first, second, year = whole // 10**6, whole // 10**4 % 100, whole % 10**4
        if _within(year, 1900, _LAST_YEAR) and (_is_date(year, first, second) or _is_date(year, second, first)):
            return True
    day = whole // 10 ** max(digits - 8, 0)
    return digits % 2 == 0 and _is_date(day // 10**4, day // 100 % 100, day % 100)


def _is_date(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> bool:
    return _within(year, _FIRST_YEAR, _LAST_YEAR) and _within(month, 1, 12) and _within(day, 1, 31)


def _count_days(values: Floats, steps: Floats) -> bool:
    return _within(values, *_SERIAL_RANGE) and any(
        np.mean((least <= steps) & (steps <= most)) >= 0.95 for least, most in _CALENDAR_STEPS
    )


def _cycles(values: Floats) -> bool:
    """Whether these are quarters, months or days: they count up, and start again."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    counts = np.isin(moves, (1, -3, -11)) | ((moves < -20) & (values[1:][steps != 0] <= 4))
    return _within(values, 1, 366) and len(moves) > 0 and bool(np.mean(counts) >= 0.75)


def _within(values: np.ndarray, least: float, most: float) -> bool:
    return bool(least <= values.min() and values.max() <= most)
