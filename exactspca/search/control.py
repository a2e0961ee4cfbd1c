"""What a caller can say about a run: when to stop, where to run, and whom to tell."""

from __future__ import annotations

import math
import numbers
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from exactspca.errors import InputError
from exactspca.exact.rationals import to_fraction
from exactspca.exact.value import Value
from exactspca.workers import checked_jobs


class Progress(NamedTuple):
    """The state of a running search: the optimum lies between `value` and the proven `bound`."""

    seconds: float
    steps: int
    value: Fraction
    bound: Fraction


@dataclass
class Control:
    time_limit: float | None = None
    gap: Any = 0
    jobs: int = 1
    progress: Callable[[Progress], None] | None = None
    # Asked from time to time whether a value and a bound already answer the caller's question.
    enough: Callable[[Value, Fraction], bool] | None = None
    interrupted: bool = False
    notes: list[str] = field(default_factory=list)
    started: float = field(default_factory=time.time)

    def __post_init__(self) -> None:
        limit = self.time_limit
        if limit is not None and (not isinstance(limit, numbers.Real) or math.isnan(limit) or limit < 0):
            raise InputError(f"the time limit must be a number of seconds, at least 0, not {limit!r}")
        try:
            self.gap = to_fraction(self.gap)
        except InputError as error:
            raise InputError(f"the gap: {error}") from None
        if self.gap < 0:
            raise InputError("the gap is negative; give a relative gap such as 0.01, or 0 for a proof of optimality")
        self.jobs = checked_jobs(self.jobs)

    @property
    def deadline(self) -> float:
        return math.inf if self.time_limit is None else self.started + self.time_limit

    @property
    def seconds(self) -> float:
        return time.time() - self.started

    def should_stop(self) -> bool:
        return self.interrupted or time.time() >= self.deadline

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C end the search with what is proved so far; a second one acts as usual."""
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def note_interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, note_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
