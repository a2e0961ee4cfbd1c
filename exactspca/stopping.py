"""How a time limit or Ctrl-C reaches the middle of a long computation.

Every long loop calls `checkpoint`. Whoever can do without the result installs a watcher that raises `Stopped` there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Entries that a loop over a matrix handles between two checkpoints; so many doubles also stay in the cache.
BLOCK_ENTRIES = 2**17

_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


class Stopped(Exception):
    """The computation was abandoned at a checkpoint."""


def checkpoint() -> None:
    if watcher := _watcher.get():
        watcher()


@contextmanager
def watched_by(watcher: Callable[[], None] | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def row_blocks(rows: int, columns: int, least: int = 1) -> Iterator[slice]:
    """Slices that cover the rows of a matrix, at least `least` at a time, with a checkpoint between them."""
    height = max(BLOCK_ENTRIES // max(columns, 1), least)
    for start in range(0, rows, height):
        if start:
            checkpoint()
        yield slice(start, min(start + height, rows))
