"""One extreme value, such as −99.99, that stands in many cells for a gap."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.guards.finding import Finding, thinned

# Runs of one digit, the limits of integer types, and the huge fill values of netCDF and the like.
_CODE = re.compile(r"-1|-9|-?(?:9[9.]+|999+[78]|8[8.]{2,}|7[7.]{2,}|3276[78]|65535|214748364[78]|[0-9.]+e\+[23][0-9]+)")
_SAMPLED_CELLS, _SAMPLED_COLUMNS = 300_000, 200
_MOST_CANDIDATES = 4
# How far beyond a feature's other values, in their standard deviations, if in one cell, two cells, or more.
_LEAST_GAPS = {
    "negative code": (10, 3, 3),
    "long code": (100, 10, 10),
    "short code": (np.inf, 30, 10),
    "other": (np.inf, 100, 30),
}


def sentinel(values: Floats) -> Finding | None:
    """The features are the columns of `values`."""
    for value in _candidates(values) if len(values) > 3 else ():
        cells = values == value
        count = int(np.count_nonzero(cells))
        # Among very many cells, a few of any modest positive value are to be expected.
        is_rare = 0 < value <= 2**15 and count <= min(values.size / 1000, 20)
        if not is_rare and _stands_apart(values, cells, value, count):
            where = f"in {count} cells" if count > 1 else "in one cell"
            return Finding(f"lies far from all other values {where}, like a mark for gaps", mark=value)
    return None


def is_code(value: float) -> bool:
    # Seven digits undo the error of single precision.
    return _CODE.fullmatch(f"{value:.10g}" if value.is_integer() else f"{value:.7g}") is not None


def _candidates(values: Floats) -> list[float]:
    """The commonest of the features' extremes that are far out and are codes or repeated; codes first."""
    sample = np.sort(thinned(values, max(_SAMPLED_CELLS // values.shape[1], 20), values.shape[1]), axis=0)
    is_all = len(sample) == len(values)
    cells: Counter[float] = Counter()
    for side, extreme in ((sample, np.min), (sample[::-1], np.max)):
        ends = side[0] if is_all else extreme(values, axis=0).astype(float)
        repeats = np.count_nonzero(side == ends, axis=0)
        nearest = side[repeats.clip(max=len(side) - 1), np.arange(side.shape[1])]
        middle = side[(repeats + len(side)) // 2 - (repeats == len(side)), np.arange(side.shape[1])]
        # Only a sieve, which compares the gap with the way from the others' edge to their median.
        is_far = (2 * abs(ends - nearest) > abs(nearest - middle)) & (ends != 0)
        for value, count in zip(ends[is_far].tolist(), repeats[is_far].tolist()):
            cells[value] += max(count, 1)
    ranked = sorted((_least_gap(_kind(value, False), count), -count, value) for value, count in cells.items())
    return [value for gap, _, value in ranked[:_MOST_CANDIDATES] if gap < np.inf]


def _stands_apart(values: Floats, cells: np.ndarray, value: float, count: int) -> bool:
    """A real value is ordinary in most of the features that have it."""
    kind = _kind(value, is_only_negative=value < 0 and np.count_nonzero(values < 0) == count)
    columns = np.flatnonzero(cells.any(axis=0))
    columns = columns[:: -(-len(columns) // _SAMPLED_COLUMNS)]
    least = 2 if kind == "negative code" else 4
    gaps = np.array([_gap(values[:, column][~cells[:, column]], value, least) for column in columns])
    is_far, known = gaps > _least_gap(kind, count), np.count_nonzero(~np.isnan(gaps))
    is_repeated = np.count_nonzero(cells[:, columns[is_far]]) >= min(count, 2)
    return bool(is_repeated and is_far.sum() >= 0.25 * known and (gaps > 0).sum() >= 0.75 * known)


def _kind(value: float, is_only_negative: bool) -> str:
    if not is_code(value):
        return "negative code" if is_only_negative and value <= -100 else "other"
    return "negative code" if value < -90 or is_only_negative else "long code" if value > 100 else "short code"


def _least_gap(kind: str, count: int) -> float:
    return _LEAST_GAPS[kind][min(count, 3) - 1]


def _gap(others: Floats, value: float, least: int) -> float:
    """How far the value is beyond the others, in their standard deviations; NaN if they are too few to tell."""
    others = others.astype(float)
    steps = np.diff(np.unique(others[:100]))
    if len(others) < least or not np.ptp(others):
        return np.nan
    # A few coarsely rounded values can agree more closely than their feature does.
    return max(others.min() - value, value - others.max()) / max(others.std(), steps.min() if len(steps) else 0)
