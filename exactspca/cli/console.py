"""Everything that goes to standard error: errors, notes and progress."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from exactspca.reports.plain import printable

if TYPE_CHECKING:
    from exactspca.search.control import Progress

_CLEAR_LINE = "\r\x1b[K"


def complain(message: str) -> None:
    print(f"exactspca: error: {printable(message)}", file=sys.stderr)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {printable(note)}", file=sys.stderr)


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """A callback that keeps one line up to date, if standard error is a terminal."""
    from exactspca.exact.rationals import decimal_text, to_float
    from exactspca.reports.result import bound_text

    def show(state: Progress) -> None:
        gap = to_float((state.bound - state.value) / (abs(state.value) or 1))
        line = f"{state.seconds:.0f} s  best {decimal_text(state.value, 8)}  bound {bound_text(state.bound, 8)}"
        print(f"{_CLEAR_LINE}{line}  gap {gap:.2%}  {state.steps} steps", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
