"""Everything that goes to standard error: errors, notes and progress."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from exactspca.reports.plain import printable

if TYPE_CHECKING:
    from exactspca.search.control import Progress


def complain(message: str) -> None:
    with suppress(OSError):
        print(f"exactspca: error: {printable(message)}", file=sys.stderr)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {printable(note)}", file=sys.stderr)


def show_reading(description: str, notes: Iterable[str]) -> None:
    """For commands whose output has no line on how the input was read."""
    show_notes([f"the file was read as: {description}", *notes])


def takes_escapes(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def status_line(text: str = "") -> Iterator[Callable[[str], None]]:
    """A function that shows one line in place of the last, on a terminal. The line is gone afterwards."""
    shown = ""

    def show(line: str) -> None:
        nonlocal shown
        if sys.stderr.isatty() and (line or shown):
            # Spaces clear the old line on any terminal, as long as it has not wrapped.
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line.ljust(len(shown))}" + "\r" * (not line), end="", file=sys.stderr, flush=True)
            shown = line

    show(text)
    try:
        yield show
    finally:
        show("")


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """A callback that keeps the state of the search in view, if standard error is a terminal."""
    from exactspca.exact.rationals import decimal_text, to_float
    from exactspca.reports.result import bound_text

    def report(state: Progress) -> None:
        gap = to_float((state.bound - state.value) / (abs(state.value) or 1))
        line = f"{state.seconds:.0f} s  best {decimal_text(state.value, 8)}  bound {bound_text(state.bound, 8)}"
        show(f"{line}  gap {gap:.2%}  {state.steps} steps")

    with status_line("solving") as show:
        yield report if sys.stderr.isatty() else None
