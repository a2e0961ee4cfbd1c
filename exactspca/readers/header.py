"""Does the first row hold names or numbers? Where it could be either, the user is asked."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from exactspca.errors import InputError
from exactspca.readers.grid import Grid
from exactspca.readers.spelling import MISSING, counts_up, is_number, is_text, is_word, listed, quoted

# Headings of a column that identifies the rows.
IDENTIFIER = re.compile(r"(?i:(.*[ _.])?id|index|idx|no\.|nr\.?|#|row|rownames|obs|sample)|No|.*[a-z]I[Dd]")
_LABEL_HEADING = re.compile(r"names?|labels?|genes?|features?|variables?|country|date|time|year", re.IGNORECASE)
_YEAR = re.compile(r"(18|19|20)[0-9]{2}")
_WHOLE = re.compile(r"-?[0-9]{1,18}")
_SAMPLED_ROWS = 20


def is_header(grid: Grid, short: bool) -> tuple[bool, tuple[str, ...]]:
    """The answer for a grid that still has its first row, and notes. `short` says that this row lacks one cell."""
    first, below = grid.cells[0].tolist(), grid.cells[1 : _SAMPLED_ROWS + 1].tolist()
    if not below:
        return False, ()
    place, labels = grid.rows.place(0), grid.cells[1:, 0].tolist()
    numeric = [column for column, cells in enumerate(zip(*below)) if not is_text(cells)]
    words = [column for column in numeric if is_word(first[column])]
    numbers = [column for column in numeric if is_number(first[column])]
    if not any(map(is_number, first)):
        return bool(words), ()
    indexed = is_text(labels) or (counts_up(labels) and len(labels) > 1)
    # The first row of any symmetric matrix repeats its first column, so that alone does not make it names.
    repeats = labels == (first[:-1] if short else first[1:]) and not is_number(first[-1 if short else 0])
    if repeats and (indexed or any(map(is_word, labels))):
        return True, ()

    whole = all(_WHOLE.fullmatch(first[column]) for column in numbers)
    distinct = len({first[column] for column in numbers}) == len(numbers)
    if short and indexed and counts_up(first[:-1]) and len(first) > 2 and grid.cells[1:, -1].all():
        return True, ()
    # An empty corner is either above the row labels or a missing value.
    cornered = not first[0] and all(first[1:]) and distinct and len(set(labels)) == len(labels)
    cornered = cornered and (indexed or all(map(_WHOLE.fullmatch, labels)))
    if cornered and (indexed or (counts_up(first[1:]) and len(first) > 2)):
        return True, ()
    if len(words) > len(numbers) and whole and distinct:
        return True, (f"{place} was taken for the header, although some names are numbers; if not, pass --no-header",)
    if words:
        raise InputError(
            f"{grid.place(0, words[0])}: {quoted(first[words[0]])} is not a number, but others in that row are; "
            "correct it, or pass --header if the row holds names"
        )
    if len(numbers) < 2 or not distinct or first == grid.cells[:, 0].tolist():
        return False, ()
    names = [first[column] for column in numbers]
    if counts_up(first) and _starts_symmetric(grid):
        return True, (f"{place} was taken for the header, since it numbers the columns of a symmetric matrix",)
    headed = 0 not in numeric and (IDENTIFIER.fullmatch(first[0]) or _LABEL_HEADING.fullmatch(first[0]))
    if headed or (cornered and whole) or _stands_out(names, [[row[column] for column in numbers] for row in below]):
        raise InputError(f"{place} ({listed(first, 3)}) may hold names or numbers; pass --header or --no-header")
    if counts_up(names) and (len(names) > 2 or names[0] == "0"):
        return False, (f"{place} was read as numbers; if it numbers the columns, pass --header",)
    return False, ()


def _starts_symmetric(grid: Grid) -> bool:
    """Whether the rest is square and its first row agrees with its first column, in the leading digits."""
    rest = grid.cells[1:]
    return len(rest) == rest.shape[1] > 2 and all(a[:8] == b[:8] for a, b in zip(rest[0], rest[:, 0]))


def _stands_out(names: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row looks like years, positions or wavelengths, while the rows below do not."""
    if all(map(_YEAR.fullmatch, names)):
        return not all(map(_YEAR.fullmatch, below[0]))
    from_zero = counts_up(names) and names[0] == "0"
    fractional = all(any(cell not in MISSING and not _WHOLE.fullmatch(cell) for cell in cells) for cells in zip(*below))
    steps = _steps(names)
    if from_zero and (fractional or len(names) > 3):
        return True
    if len(steps) == 1 and len(names) > (3 if fractional else 4):
        return len(_steps(below[0])) != 1
    return len(names) >= 10 and _is_monotonic(steps) and not any(_is_monotonic(_steps(row)) for row in below)


def _steps(cells: Sequence[str]) -> set[float]:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return set()
    return {float(f"{right - left:.6g}") for left, right in pairwise(values)}


def _is_monotonic(steps: set[float]) -> bool:
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)
