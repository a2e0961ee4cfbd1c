"""Users' text made safe to show, and tables of it."""

from __future__ import annotations

import html
import math
import unicodedata
from collections.abc import Sequence
from itertools import starmap


def printable(text: str) -> str:
    """The text with line breaks, terminal escapes and other invisible characters spelled out."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns; the first `left` are flush left and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells)]

    def padded(place: int, cell: str) -> str:
        gap = " " * (widths[place] - _width(cell))
        return cell + gap if place < left else gap + cell

    return "\n".join("  ".join(starmap(padded, enumerate(row))).rstrip() for row in cells)


def _width(text: str) -> int:
    """The columns that a terminal gives the text: two for East Asian wide characters, none for combining marks."""
    return sum(
        0 if unicodedata.category(character) in ("Mn", "Me") else 1 + (unicodedata.east_asian_width(character) in "WF")
        for character in text
    )


def html_table(rows: Sequence[Sequence[str]], header: bool = True) -> str:
    lines = []
    for number, row in enumerate(rows):
        tag = "th" if header and not number else "td"
        lines.append("".join(f'<{tag} style="text-align:left">{html.escape(printable(cell))}</{tag}>' for cell in row))
    # The classes keep a notebook from typesetting names that hold dollar signs.
    return '<table class="tex2jax_ignore mathjax_ignore">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def percent(share: float) -> str:
    """Rounded down, and with enough digits that a share below 1 never shows as 100%."""
    places = 2
    while share < 1 and places < 12 and share * 10 ** (places + 2) >= 10 ** (places + 2) - 1:
        places += 2
    return f"{math.floor(share * 10 ** (places + 2)) / 10**places:.{places}f}%" if abs(share - 1) > 1e-14 else "100%"
