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
from exactspca.stopping import Stopped
from exactspca.workers import checked_jobs

# Seconds past the time limit or Ctrl-C for what every answer should have: good supports and the first bounds.
_GRACE = 1.0
_REPORT_INTERVAL = 0.5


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
    # When Ctrl-C was pressed. Copies of a control share the list, so that they all stop.
    interrupts: list[float] = field(default_factory=list)
    # Seconds of the time limit that are kept back for the certificate.
    reserve: float = 0.0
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
    def interrupted(self) -> bool:
        return bool(self.interrupts)

    def interrupt(self) -> None:
        self.interrupts.append(time.time())

    @property
    def deadline(self) -> float:
        limit = math.inf if self.time_limit is None else max(self.time_limit - self.reserve, 0)
        return min([self.started + limit, *self.interrupts])

    @property
    def seconds(self) -> float:
        return time.time() - self.started

    def should_stop(self) -> bool:
        return self.interrupted or time.time() >= self.deadline

    def watcher(self, report: Callable[[], None] | None = None, lenient: bool = False) -> Callable[[], None]:
        """What to do at checkpoints: stop when the time is up, or if `lenient` a little later, and report till then."""
        next_report = time.time() + _REPORT_INTERVAL

        def watch() -> None:
            nonlocal next_report
            if (now := time.time()) >= self.deadline + _GRACE * lenient:
                raise Stopped
            if report and now >= next_report:
                next_report = now + _REPORT_INTERVAL
                report()

        return watch

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C end the search with what is proved so far; a second one acts as usual.

        SIGTERM does the same where it has been told to act like Ctrl-C, as on the command line.
        """
        is_main = threading.current_thread() is threading.main_thread()
        ours = [
            s for s in (signal.SIGINT, signal.SIGTERM) if is_main and signal.getsignal(s) is signal.default_int_handler
        ]

        def restore() -> None:
            for number in ours:
                signal.signal(number, signal.default_int_handler)

        def note_interrupt(*_: object) -> None:
            self.interrupt()
            restore()

        for number in ours:
            signal.signal(number, note_interrupt)
        try:
            yield
        finally:
            restore()
