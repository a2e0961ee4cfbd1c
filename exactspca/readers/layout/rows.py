"""A line of text or a row of a sheet, split into cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

# So many rows are enough to judge a layout by.
SAMPLED_ROWS = 20


class Row(NamedTuple):
    number: int
    cells: list[str]
    # Whether the file marks every cell as text: by quotes, or by its type in a sheet.
    quoted: bool = False

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is not empty."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def skipped(why: str, word: str, numbers: Sequence[int]) -> tuple[str, ...]:
    if not numbers:
        return ()
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return (f"skipped {why}: {word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}",)
