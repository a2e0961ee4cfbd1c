"""Exact values of a grid of text, under one decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from exactspca.advice import option
from exactspca.errors import InputError
from exactspca.exact.integers import Integers
from exactspca.exact.matrices import EntryError, RationalMatrix, common_denominator, require_storable
from exactspca.exact.rationals import parse_decimal, parse_rational
from exactspca.readers.grid import Grid
from exactspca.readers.spelling import ASCII_MINUS, GROUP_SPACES, MINUS_SIGNS, Typed, is_number, is_word
from exactspca.wording import quoted

_CHUNK = 4096
_PLAIN_LENGTH = 400
_OTHER_MARK = {".": ",", ",": "."}
# 1,234 and 1.234: either a decimal or a thousand and more.
_TWO_WAYS = re.compile(rf"[-+{MINUS_SIGNS}]?[1-9][0-9]{{0,2}}[.,][0-9]{{3}}")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{groups}{GROUP_SPACES}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?")
    for mark, groups in ((".", ","), (",", ". "))
}


def parse_grid(grid: Grid) -> RationalMatrix:
    """Raises EntryError at the first cell that is not a finite number."""
    if grid.typed:
        grid = replace(grid, cells=np.frompyfunc(_without_mark, 1, 1)(grid.cells))
    cells, width = grid.cells.ravel(), grid.cells.shape[1]
    mark = grid.decimal or _decimal_mark(grid)
    numerators = np.empty(cells.size, dtype=object)
    exponents = np.zeros(cells.size, dtype=np.int64)
    divisors: dict[int, int] = {}
    for start in range(0, cells.size, _CHUNK):
        chunk = cells[start : start + _CHUNK].tolist()
        if plain := _parse_plain(chunk, mark):
            numerators[start : start + _CHUNK], exponents[start : start + _CHUNK] = plain
            continue
        for index, cell in enumerate(chunk, start):
            try:
                numerators[index], exponents[index], divisor = _parse_cell(cell, mark)
            except InputError as error:
                raise EntryError(index // width, index % width, str(error)) from None
            if divisor > 1:
                divisors[index] = divisor

    exponents[numerators == 0] = 0
    lowest = min(int(exponents.min()), 0)
    exponents -= lowest
    common = common_denominator(divisors.values())
    require_storable(cells.size, int(exponents.mean() * 10 / 3) + common.bit_length())
    powers = np.zeros(int(exponents.max()) + 1, dtype=object)
    for exponent in np.flatnonzero(np.bincount(exponents)).tolist():
        powers[exponent] = 10**exponent * common
    numerators *= powers[exponents]
    for index, divisor in divisors.items():
        numerators[index] //= divisor
    return RationalMatrix(numerators.reshape(grid.cells.shape), 10**-lowest * common).reduced()


def _without_mark(cell: str) -> str:
    """A typed 1.234 as 1234e-3, which no decimal mark can change."""
    decimal = parse_decimal(cell) if isinstance(cell, Typed) else None
    return cell if decimal is None else f"{decimal[0]}e{decimal[1]}"


def _parse_plain(cells: list[str], mark: str) -> tuple[Integers, Integers] | None:
    """Mantissas and exponents, if all cells are short ASCII decimals. Many times faster than cell by cell."""
    text, point = ";".join([*cells, ""]).encode(errors="replace").lower(), mark.encode()
    if text.translate(None, b"0123456789+-e;" + point) or point + b"-" in text or point + b"+" in text:
        return None
    # A token is a mantissa or an exponent, and ends at "e" or ";".
    characters = np.frombuffer(text, dtype=np.uint8)
    ends = np.flatnonzero((characters == ord(";")) | (characters == ord("e")))
    scaled = characters[ends] == ord("e")
    is_exponent = np.roll(scaled, 1)
    points = np.flatnonzero(characters == ord(mark))
    pointed = np.searchsorted(ends, points)
    malformed = (scaled & is_exponent).any() or is_exponent[pointed].any() or not np.diff(pointed).all()
    if malformed or text.count(b";") != len(cells) or np.diff(ends, prepend=0).max() > _PLAIN_LENGTH:
        return None
    try:
        tokens = np.array(list(map(int, text.replace(point, b"").replace(b"e", b";").split(b";")[:-1])), dtype=object)
    except ValueError:
        return None
    if abs(tokens[is_exponent]).max(initial=0) > _PLAIN_LENGTH:
        return None
    exponents = np.zeros(len(ends), dtype=np.int64)
    exponents[pointed] = points + 1 - ends[pointed]
    exponents[scaled] += tokens[is_exponent].astype(np.int64)
    return tokens[~is_exponent], exponents[~is_exponent]


def _parse_cell(cell: str, mark: str) -> tuple[int, int, int]:
    """(m, e, q) such that the cell spells m·10^e / q."""
    if not is_number(cell):
        may_be_mark = is_word(cell) and not any(map(str.isdigit, cell))
        gap = f", pass {option('--missing', cell)} if it marks a gap" if may_be_mark else ""
        raise InputError(f"{quoted(cell)} is not a plain number; correct it{gap}, or leave out the column (--drop)")
    text = cell.translate(ASCII_MINUS)
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if _OTHER_MARK[mark] in text:
        raise InputError(f"{quoted(cell)} does not fit the decimal mark {mark!r}; correct it, or set --decimal")
    text = text.replace(mark, ".")
    if decimal := parse_decimal(text):
        return *decimal, 1
    fraction = parse_rational(text)
    return fraction.numerator, 0, fraction.denominator


def _decimal_mark(grid: Grid) -> str:
    """The decimal mark that the cells show. A cell such as 1,234 is read only if others leave no doubt."""
    comma = next(_marked(grid, ","), None)
    point = next(_marked(grid, "."), None)
    if comma is None and (point is None or not _points_may_group(grid)):
        return "."
    # For each mark, the first cell in which it cannot be read in two ways.
    telling = {mark: next((c for *_, c in _marked(grid, mark) if not _TWO_WAYS.fullmatch(c)), "") for mark in ".,"}
    for mark, other in _OTHER_MARK.items():
        # 1,234.5 and 1,234,567 show that the comma groups digits.
        if _GROUPED[mark].fullmatch(telling[other].translate(ASCII_MINUS)):
            return mark
    if not (comma and point) and telling[mark := "," if comma else "."]:
        return mark
    suspect = "." if comma is None or (point and telling[","] and not telling["."]) else ","
    row, column, cell = next(_marked(grid, suspect))
    if _TWO_WAYS.fullmatch(cell):
        reason = f"{quoted(cell)} may be a decimal or have a thousands separator; pass --decimal . or --decimal ,"
    else:
        reason = f"{quoted(cell)} has a decimal comma, but other cells have decimal points; use one mark throughout"
    raise EntryError(row, column, reason)


def _points_may_group(grid: Grid) -> bool:
    """Whether 1.234 could be a whole number here: after semicolons, or as in a copied sheet with 2.000 beside 7."""
    if grid.delimiter != "\t":
        return grid.delimiter == ";"
    cells = grid.cells.ravel()[:_CHUNK].tolist()
    return any(map(str.isdigit, cells)) and any(cell.endswith("0") and _TWO_WAYS.fullmatch(cell) for cell in cells)


def _marked(grid: Grid, mark: str) -> Iterator[tuple[int, int, str]]:
    """The numbers that contain the mark, with their positions."""
    cells = grid.cells.ravel()
    for start in range(0, cells.size, _CHUNK):
        chunk = cells[start : start + _CHUNK].tolist()
        if mark in "".join(chunk):
            for index, cell in enumerate(chunk, start):
                if mark in cell and is_number(cell):
                    yield *divmod(index, grid.cells.shape[1]), cell
