"""Rows at the top or foot of a table that are the mean, total, deviation or variance of the rest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Axis
from exactspca.readers.guards.finding import Finding, places, thinned
from exactspca.readers.guards.labels import DEEPEST, has_summary_label, odd_labels
from exactspca.stopping import row_blocks

_NAMES = ("mean", "total", "variance", "variance", "standard deviation", "standard deviation")
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 40
_MOST_DECIMALS = 10
# What single precision and sums in doubles may be off by, relative to the result.
_ARITHMETIC = 1e-6
# How unlikely an agreement must be by chance: under an odd label, for a labelled last row, and anywhere else.
_CHANCE_IF_ODD, _CHANCE_IF_LAST, _CHANCE = 0.02, 1e-3, 1e-6


class _Agreement(NamedTuple):
    row: int
    name: str
    chance: float


def summary_rows(values: Floats, axis: Axis) -> Finding | None:
    count = len(values)
    if count < 3:
        return None
    values = values[:, :: -(-values.shape[1] // _SAMPLED_COLUMNS)]
    moments, odd = _moments(values), set(odd_labels(axis.labels))
    for order in (range(count)[::-1], range(count)):
        ordered = values[:: order.step]
        depth, agreements = _best_split(ordered, moments)
        if not agreements:
            continue
        rows = [order[agreement.row] for agreement in agreements]
        is_last = axis.labels is not None and order.step < 0 and len(rows) == depth
        limit = _CHANCE_IF_ODD if odd.issuperset(rows) else _CHANCE_IF_LAST if is_last else _CHANCE
        is_unlikely = count - depth > 3 and math.prod(agreement.chance for agreement in agreements) < limit
        if is_unlikely or any(has_summary_label(axis, row) for row in rows):
            while depth < min(DEEPEST, count - 4) and (order[depth] in odd or _is_extreme_or_median(ordered, depth)):
                depth += 1
            others = sorted(set(order[:depth]) - {rows[-1]})
            cause = f"{axis.place(rows[-1])} is the {agreements[-1].name} of the other {axis.word}s"
            return Finding(cause + f", next to {places(axis, others)}" * bool(others), sorted(order[:depth]))
    return None


def _moments(values: Floats) -> tuple[Floats, Floats, Floats]:
    """A typical row, and the sums of the differences from it and of their squares."""
    centre = values[len(values) // 2].astype(float)
    sums, squares = np.zeros((2, len(centre)))
    for rows in row_blocks(*values.shape):
        block = values[rows] - centre
        sums, squares = sums + block.sum(axis=0), squares + np.einsum("ij,ij->j", block, block)
    return centre, sums, squares


def _best_split(values: Floats, moments: tuple[Floats, Floats, Floats]) -> tuple[int, list[_Agreement]]:
    """The number of first rows among which the most are statistics of all later rows, and these agreements."""
    centre, sums, squares = moments
    edge = values[: min(DEEPEST, len(values) - 2)].astype(float)
    # Row k of each statistic is about the rows after row k.
    sizes = len(values) - 1 - np.arange(len(edge))[:, None]
    offsets = (sums - np.cumsum(edge - centre, axis=0)) / sizes
    spread = abs((squares - np.cumsum((edge - centre) ** 2, axis=0)) / sizes - offsets**2)
    mean, variance = centre + offsets, spread * sizes / (sizes - 1)
    statistics = np.array([mean, mean * sizes, variance, spread, np.sqrt(variance), np.sqrt(spread)])

    # No cell is rounded to more than a whole number, and that spares most tables the rest.
    close = (abs(statistics[:, :, None] - edge) <= 0.51 + _ARITHMETIC * abs(edge)).all(axis=3)
    if not (close := close & np.tri(len(edge), dtype=bool)).any():
        return 0, []
    tolerances = 0.51 * _last_digits(edge) + _ARITHMETIC * abs(edge)
    close &= (abs(statistics[:, :, None] - edge) <= tolerances).all(axis=3)
    last = int(close.any(axis=0).sum(axis=1).argmax())
    records = thinned(values[last + 1 :], _SAMPLED_ROWS, _SAMPLED_COLUMNS)
    return last + 1, [
        _Agreement(row, _NAMES[close[:, last, row].argmax()], _chance(edge[row], tolerances[row], records))
        for row in np.flatnonzero(close[:, last].any(axis=0)).tolist()
    ]


def _chance(row: Floats, tolerance: Floats, records: Floats) -> float:
    """About how likely a record is to come this close to a given row."""
    seen = (abs(records - row) <= 2 * tolerance).mean(axis=0)
    expected = 2 * tolerance / np.maximum(records.std(axis=0), 2 * tolerance)
    return float(np.maximum(seen, expected).prod())


def _last_digits(rows: Floats) -> Floats:
    """The unit of each cell's last decimal. Trailing zeros are lost, so none is over ten times its row's usual one."""
    scaled = rows * 10.0 ** np.arange(_MOST_DECIMALS)[:, None, None]
    decimals = np.count_nonzero(abs(scaled - scaled.round()) > 1e-12 * abs(scaled), axis=0)
    usual = np.sort(decimals, axis=1)[:, decimals.shape[1] // 2, None]
    return 10.0 ** -np.maximum(decimals, usual - 1)


def _is_extreme_or_median(values: Floats, row: int) -> bool:
    """Such agreements are too common to go by, but they tell how far a block of summaries reaches."""
    cells, records = values[row].astype(float), values[row + 1 :]
    tolerance = 0.51 * _last_digits(cells[None])[0]
    statistics = (records.min(axis=0), records.max(axis=0), np.median(records, axis=0), len(records))
    return any((abs(statistic - cells) <= tolerance).all() for statistic in statistics)
