"""Rows at the top or foot of a table that are unlike the others, such as "Code:" above dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Axis
from exactspca.readers.guards.finding import Finding, is_whole, places, thinned
from exactspca.readers.spelling import pattern_of

# The most rows at one end that may be no records.
DEEPEST = 10
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 40
# How many labels must follow a pattern before one that does not is worth a note. Features are named more freely.
_MANY_SAMPLES, _MANY_FEATURES = 8, 20
_SUMMARY_LABELS = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})
_DIGIT = re.compile(r"\d")
_DATE = re.compile(r"(?<!\d)(?:1[789]|20)\d\d(?:[01]\d(?:[0-3]\d)?)?(?!\d)|\d+[-/.]\w+[-/.]\d+")


def unlike_rows(values: Floats, axis: Axis, are_features: bool) -> Finding | None:
    """A control among numbered samples is unlike them too, so the dates or the numbers have to confirm the doubt."""
    if not (labels := axis.labels):
        return None
    odd, last = odd_labels(labels), len(labels) - 1
    if not odd or (are_features and len(labels) < _MANY_FEATURES):
        is_named = has_summary_label(axis, last)
        return Finding(f"{axis.place(last)} may be a summary", [last], is_sure=False) if is_named else None
    usual = np.delete(np.arange(len(labels)), odd)
    usual = usual[:: -(-len(usual) // _SAMPLED_ROWS)]
    theirs, rest = (thinned(values[rows], len(rows), _SAMPLED_COLUMNS) for rows in (odd, usual))
    among_dates = all(_DATE.search(labels[index]) for index in usual)
    is_marked = any(labels[index].endswith(":") or has_summary_label(axis, index) for index in odd)
    is_beyond = (theirs > rest.max(axis=0) + 3 * np.ptp(rest, axis=0)).all(axis=1).any()
    is_special = not are_features and (_chance_of_codes(theirs, rest) < 0.01 or _holds_order_statistic(theirs, rest))
    is_sure = bool(among_dates or is_marked or is_beyond or is_special)
    if not is_sure and (are_features or len(usual) < _MANY_SAMPLES):
        return None
    cause = f"{places(axis, odd)} {'are' if odd[1:] else 'is'} labelled unlike the other {axis.word}s"
    return Finding(cause + ", which have dates" * among_dates, odd, is_sure=is_sure)


def row_of_codes(values: Floats, axis: Axis) -> Finding | None:
    """A first or last sample of whole numbers among fractions, whatever its label."""
    if len(values) < 5 or values.shape[1] < 3:
        return None
    rest = thinned(values[1:-1], _SAMPLED_ROWS, _SAMPLED_COLUMNS)
    for row in (0, len(values) - 1):
        if (chance := _chance_of_codes(thinned(values[[row]], 1, _SAMPLED_COLUMNS), rest)) < 1e-4:
            return Finding(f"{axis.place(row)} alone holds whole numbers, like codes", [row], is_sure=chance < 1e-8)
    return None


def odd_labels(labels: Sequence[str] | None) -> list[int]:
    """The rows at the ends that are not dated, or not numbered, where all others are so in one way."""
    if not labels:
        return []
    rows = range(len(labels))
    ends = rows[: DEEPEST + 1], rows[::-1][: DEEPEST + 1]
    usual = _DATE if _DATE.search(labels[len(labels) // 2]) and _DATE.search(labels[len(labels) // 2 - 1]) else _DIGIT
    top, foot = (list(takewhile(lambda row: not usual.search(labels[row]), end)) for end in ends)
    inner = labels[len(top) : len(labels) - len(foot)]
    if not 0 < max(len(top), len(foot)) <= DEEPEST or len(inner) < max(4, len(top) + len(foot)):
        return []
    patterns = set(map(pattern_of, inner[:: -(-len(inner) // _SAMPLED_ROWS)]))
    odd = [*top, *foot[::-1]]
    return odd if len(patterns) == 1 and patterns.isdisjoint(pattern_of(labels[row]) for row in odd) else []


def has_summary_label(axis: Axis, index: int) -> bool:
    return axis.labels is not None and axis.name(index).lower().rstrip(":") in _SUMMARY_LABELS


def _chance_of_codes(theirs: Floats, rest: Floats) -> float:
    """How likely the rest would be to have a row as whole as one of these, unless its numbers are equal or zero."""
    varied = theirs[is_whole(theirs).all(axis=1) & (np.ptp(theirs, axis=1) > 0)]
    shares = (is_whole(rest).sum(axis=0) + 1 / rest.shape[1]) / len(rest)
    return min((float(shares[row != 0].clip(max=1).prod()) for row in varied), default=1)


def _holds_order_statistic(theirs: Floats, rest: Floats) -> bool:
    statistics = np.quantile(rest, [0, 0.5, 1], axis=0)[:, None]
    return rest.shape[1] > 2 and bool((abs(theirs - statistics) < 0.03 * rest.std(axis=0)).all(axis=2).any())
