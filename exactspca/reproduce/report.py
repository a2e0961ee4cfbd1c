"""The findings as terminal text, JSON and Markdown."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from exactspca.reproduce.counts import Series
from exactspca.reproduce.findings import CONDITIONAL, Finding
from exactspca.reproduce.statements import PAPER

_LEGEND = (
    "A proof is a symbolic identity at the small dimensions tested, or an explicit counterexample. Evidence is an "
    "exact test on finitely many instances, generic and degenerate. Examples number features from 1, as the paper does."
)
_GROWTH_LEGEND = (
    "Bounds are the paper's expressions with constant 1. Exponents are slopes of log count against log n over the "
    "three largest sizes."
)
_HEADER = ["statement", "outcome", "basis", "instances", "what it says, and how it was tested"]
_NARROWEST_COLUMN = 30


@dataclass(frozen=True)
class Report:
    seed: int
    effort: str
    findings: Sequence[Finding]
    growth: Sequence[Series]

    @property
    def as_documented(self) -> bool:
        return all(finding.as_documented for finding in self.findings)

    def to_json(self) -> dict[str, Any]:
        statements = [
            {
                "name": finding.statement.name,
                "says": finding.statement.says,
                "how": finding.statement.how,
                "basis": finding.statement.basis,
                "instances": finding.instances,
                "outcome": finding.outcome,
                "condition": _condition(finding),
                "example": finding.example,
                "documented": finding.statement.documented,
                "as_documented": finding.as_documented,
            }
            for finding in self.findings
        ]
        return {
            "paper": PAPER,
            "seed": self.seed,
            "effort": self.effort,
            "as_documented": self.as_documented,
            "statements": statements,
            "growth": [{**vars(series), "exponents": series.exponents()} for series in self.growth],
        }

    def to_text(self, width: int, colour: bool) -> str:
        rows = [_HEADER, *map(_row, self.findings)]
        widths = [max(len(row[column]) for row in rows) for column in range(len(_HEADER) - 1)]
        lines = [*textwrap.wrap(self._source(), width), ""]
        for row, finding in zip(rows, [None, *self.findings]):
            start = "".join(cell.ljust(cell_width + 2) for cell, cell_width in zip(row, widths))
            wrapped = textwrap.wrap(row[-1], max(width - len(start), _NARROWEST_COLUMN))
            text = start + ("\n" + " " * len(start)).join(wrapped)
            lines.append(f"\x1b[31m{text}\x1b[0m" if colour and finding and not finding.as_documented else text)
        lines += ["", *textwrap.wrap(_LEGEND, width), ""]
        lines += [textwrap.fill(f"{name}: {note}", width, subsequent_indent="    ") for name, note in self._notes()]
        for series in self.growth:
            table = _growth_table(series)
            widths = [max(map(len, column)) for column in zip(*table)]
            lines += ["", series.title, *("  ".join(map(str.rjust, row, widths)) for row in table)]
        if self.growth:
            lines += ["", *textwrap.wrap(_GROWTH_LEGEND, width)]
        return re.sub(r"\n{3,}", "\n\n", "\n".join([*lines, "", self._conclusion()]))

    def to_markdown(self, figures: Mapping[str, str]) -> str:
        """`figures` maps file names to captions."""
        parts = ["# The paper's statements, tested", self._source(), self._conclusion()]
        parts += [_markdown_table([_HEADER, *map(_row, self.findings)]), _LEGEND]
        if notes := [f"- **{name}**: {_escaped(note)}" for name, note in self._notes()]:
            parts += ["## Conditions and counterexamples", "\n".join(notes)]
        if self.growth:
            parts += ["## Counts", _GROWTH_LEGEND]
        for series in self.growth:
            parts += [f"### {series.title}", _markdown_table(_growth_table(series))]
        parts += ["## Figures", *(f"![{name}]({name})\n\n{caption}" for name, caption in figures.items())]
        return "\n\n".join(parts) + "\n"

    def _source(self) -> str:
        return (
            f'{PAPER["author"]}, "{PAPER["title"]}", in the LaTeX source with SHA-256 {PAPER["latex_sha256"]}. '
            f"Seed {self.seed}, effort {self.effort}."
        )

    def _notes(self) -> Iterator[tuple[str, str]]:
        for finding in self.findings:
            if condition := _condition(finding):
                yield finding.statement.name, f"holds if {condition}. Otherwise: {finding.example}."
            elif finding.example:
                yield finding.statement.name, f"counterexample: {finding.example}."

    def _conclusion(self) -> str:
        if self.as_documented:
            tested = {finding.statement.name for finding in self.findings} >= {"theorem-1", "theorem-2"}
            return (
                f"All outcomes are the documented ones ({len(self.findings)} tested)."
                + " Both theorems stand." * tested
            )
        names = [finding.statement.name for finding in self.findings if not finding.as_documented]
        return f"NOT AS DOCUMENTED: {', '.join(names)}."


def _condition(finding: Finding) -> str | None:
    condition = finding.statement.condition
    return condition.text if condition and finding.outcome == CONDITIONAL else None


def _row(finding: Finding) -> list[str]:
    statement = finding.statement
    outcome = finding.outcome if finding.as_documented else f"UNEXPECTED: {finding.outcome}"
    return [
        statement.name,
        outcome,
        statement.basis,
        str(finding.instances),
        f"{statement.says}. Test: {statement.how}",
    ]


def _growth_table(series: Series) -> list[list[str]]:
    rows = zip(series.sizes, series.sparsities, *series.counts.values())
    exponents = ["exponent", "", *(f"{exponent:.2f}" for exponent in series.exponents().values())]
    return [["n", "s", *series.counts], *([f"{count:,}" for count in row] for row in rows), exponents]


def _escaped(text: str) -> str:
    return re.sub(r"([|_\[\]])", r"\\\1", text)


def _markdown_table(rows: Sequence[Sequence[str]]) -> str:
    ruled = itertools.chain(rows[:1], [["---"] * len(rows[0])], rows[1:])
    return "\n".join("| " + " | ".join(map(_escaped, row)) + " |" for row in ruled)
