"""A path as a table: text, HTML or CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from exactspca.reports.plain import html_table, printable, text_table
from exactspca.reports.result import bound_text

if TYPE_CHECKING:
    from exactspca.solver.result import Result

_MAX_NAMES_SHOWN = 6
# A spreadsheet may split at other marks than the comma, so a cell can begin after any of them.
_FORMULA_START = re.compile(r'(?:^|(?<=[,;|"]))(?=\s*[-=+@－＝＋＠])')


def components_text(result: Result) -> str:
    if result.components == 1:
        return "1 component"
    if result.sequential:
        return f"{result.components} sequential components"
    return f"{result.components} components on {'disjoint supports' if result.disjoint else 'a shared support'}"


def _changes(results: Sequence[Result]) -> Iterator[tuple[Result, list[str], list[str]]]:
    """Each result, with the features that enter and that leave since the one before."""
    before: dict[str, None] = {}
    for result in results:
        now = dict.fromkeys(name for names in result.features for name in names)
        yield result, [name for name in now if name not in before], [name for name in before if name not in now]
        before = now


def _marked(sign: str, names: list[str]) -> list[str]:
    if len(names) > _MAX_NAMES_SHOWN:
        names = [*names[: _MAX_NAMES_SHOWN - 1], f"({len(names) - _MAX_NAMES_SHOWN + 1} more)"]
    return [sign + name for name in names]


def _table(results: Sequence[Result]) -> list[list[str]]:
    rows = [["sparsity", "value", "variance", "proved", "features that enter (+) and leave (-)"]]
    for result, entering, leaving in _changes(results):
        optimal = result.status == "optimal"
        proved = "optimal" if optimal else f"at most {bound_text(result.upper_bound, 6)} (gap {result.gap:.3g})"
        variance = f"{sum(result.explained_variance_ratio):.2%}"
        changes = "  ".join(_marked("+", entering) + _marked("-", leaving))
        rows.append([str(result.sparsity), result.value.digits(12), variance, proved, changes])
    return rows


def _heading(first: Result) -> list[list[str]]:
    problem = f"{components_text(first)}; ordinary PCA explains {first.pca_variance_ratio:.2%}"
    return [["read as", first.reading], ["problem", problem]]


def as_text(results: Sequence[Result]) -> str:
    rows = _table(results)
    numbers = text_table([row[:3] for row in rows], left=0).split("\n")
    table = text_table([[line, *row[3:]] for line, row in zip(numbers, rows)], left=3)
    return f"{text_table(_heading(results[0]), left=2)}\n\n{table}"


def as_html(results: Sequence[Result], notes: Sequence[str]) -> str:
    heading = _heading(results[0]) + [["note", note] for note in notes]
    return html_table(heading, header=False) + html_table(_table(results))


def _names_cell(*groups: Sequence[str]) -> str:
    """An apostrophe goes wherever a spreadsheet could see the start of a formula."""
    return _FORMULA_START.sub("'", printable(" | ".join("; ".join(names) for names in groups)))


def as_csv(results: Sequence[Result]) -> str:
    rows = [
        {
            "sparsity": result.sparsity,
            "status": result.status,
            "value": result.value.digits(17),
            "upper_bound": bound_text(result.upper_bound, 17),
            "gap": result.gap,
            "explained_variance_ratio": sum(result.explained_variance_ratio),
            "supports": " | ".join(" ".join(map(str, support)) for support in result.supports),
            "features": _names_cell(*result.features),
            "entering": _names_cell(entering),
            "leaving": _names_cell(leaving),
        }
        for result, entering, leaving in _changes(results)
    ]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()
