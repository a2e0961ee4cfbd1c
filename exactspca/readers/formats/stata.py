"""What Stata's correlate and pwcorr print: a lower triangle, in blocks of columns, with labels left of a bar."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from exactspca.readers.dialect import Dialect
from exactspca.readers.grid import Grid
from exactspca.readers.layout import lay_out
from exactspca.readers.layout.rows import Row
from exactspca.readers.text import Line

_RULE = re.compile(r"\s*-+\+-+\s*")
_SAMPLED_LINES = 200


def stata_grid(lines: Sequence[Line], dialect: Dialect) -> Grid | None:
    """The matrix, or None for any other text."""
    if not any(_RULE.fullmatch(line) for _, line in lines[:_SAMPLED_LINES]):
        return None
    headings: list[str] = []
    rows: dict[str, Row] = {}
    for (number, line), (_, following) in zip(lines, [*lines[1:], (0, "")]):
        label, bar, rest = map(str.strip, line.partition("|"))
        if bar and not label and _RULE.fullmatch(following):
            headings += rest.split()
        # Lines without a label hold significance levels or counts.
        elif bar and label and headings:
            rows.setdefault(label, Row(number, [label])).cells.extend(cell.rstrip("*") for cell in rest.split())
    if not rows or len(headings) != len(rows) or not all(map(_abbreviates, headings, rows)):
        return None
    header = Row(next(iter(rows.values())).number - 1, ["", *rows])
    grid = lay_out([header, *rows.values()], replace(dialect, header=True), "line")
    return grid.noted("read as a matrix printed by Stata")


def _abbreviates(heading: str, label: str) -> bool:
    """Stata shortens displacement to displa~t."""
    return label.startswith(heading.partition("~")[0])
