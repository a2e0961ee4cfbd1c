"""What a cell of text spells, and how users' text is shown in messages."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence

from exactspca.wording import listed

_MISSING_WORDS = (
    *("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", "NA", "N/A", "n.a.", "<NA>", "NaN", "-NaN", "+NaN"),
    *("null", "none", "missing", "\\N", "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"),
)
MISSING = frozenset(form for word in _MISSING_WORDS for form in (word, word.lower(), word.upper(), word.title()))

MINUS_SIGNS = "\N{MINUS SIGN}\N{EN DASH}\N{FIGURE DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FULLWIDTH HYPHEN-MINUS}"
ASCII_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
GROUP_SPACES = "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'\N{RIGHT SINGLE QUOTATION MARK}"

_SIGN = f"[-+{MINUS_SIGNS}]?"
_WHOLE = rf"(?:[0-9]{{1,3}}(?:[., {GROUP_SPACES}][0-9]{{3}}){{1,99}}|[0-9]+)"
_DECIMAL = rf"(?:{_WHOLE}(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eEdD]{_SIGN}[0-9]+)?"
_NUMBER = re.compile(rf"{_SIGN}(?:{_DECIMAL}|[0-9]+ ?/ ?[0-9]+|∞|(?i:inf|infinity))")
# Amounts, percentages, bounds, footnoted or complex numbers, other scripts' digits: meant as numbers, but not plain.
_AFFIX = rf"[-+{MINUS_SIGNS}\s$€£¥₹%‰<>≤≥~*()\[\]{{}}=\"'\N{{ZERO WIDTH SPACE}}\N{{LEFT-TO-RIGHT MARK}}]"
_DRESSED = re.compile(rf"{_AFFIX}{{0,6}}[.,]?\d[\d.,\s_]{{0,60}}(?:[eE][-+]?\d+)?(?:[-+][\d.]+[ij])?{_AFFIX}{{0,6}};?")
# Dates with dots, and the labels that R prints: [1,] and [,1].
_LABEL = re.compile(r"\d{1,2}\.\d{1,2}\.\d{2,4}|\d{4}\.\d{1,2}\.\d{1,2}|\[\d+,\]|\[,\d+\]")
# Headings of a column that identifies the rows.
IDENTIFIER = re.compile(r"(?i:(.*[ _.])?id|index|idx|no\.|nr\.?|#|row|rownames|obs|sample)|No|.*[a-z]I[Dd]")


class Typed(str):
    """A number that its file stores as one, spelled with a point whatever the decimal mark of the text around it."""

    __slots__ = ()


def is_number(cell: str) -> bool:
    """Whether the cell is a number, perhaps an infinite one, under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell is text, as opposed to a gap or anything that was meant as a number."""
    if cell in MISSING or is_number(cell):
        return False
    return _DRESSED.fullmatch(cell) is None or _LABEL.fullmatch(cell) is not None


def is_text(cells: Collection[str]) -> bool:
    """Whether the cells hold words, and otherwise only gaps."""
    return all(cell in MISSING or is_word(cell) for cell in cells) and any(cell not in MISSING for cell in cells)


def rough_value(cell: str) -> float:
    """The number that a cell without thousands separators spells under either mark, or else NaN."""
    try:
        return float(cell.replace(",", ".") if cell.isascii() else cell.translate(ASCII_MINUS).replace(",", "."))
    except ValueError:
        return math.nan


def counts_up(cells: Collection[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …"""
    return any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1))


def pattern_of(label: str) -> str:
    """The label with each run of digits as 0, and each run of letters as a.

    >>> pattern_of("12 May 2020"), pattern_of("Code:")
    ('0 a 0', 'a:')
    """
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label))


def feature_names(names: Sequence[str] | None, count: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Distinct names, and a note if repeated ones had to be numbered as pandas does: x, x.1, x.2."""
    if names is None:
        return tuple(map(str, range(count))), ()
    taken = set(names)
    if len(taken) == count:
        return tuple(names), ()
    distinct, added = [], []
    last: dict[str, int] = {}
    for name in names:
        unique = name
        while name in last and unique in taken:
            last[name] += 1
            unique = f"{name}.{last[name]}"
        if name in last:
            added.append(unique)
        last.setdefault(name, 0)
        taken.add(unique)
        distinct.append(unique)
    return tuple(distinct), (f"repeated names were numbered: {listed(added)}",)
