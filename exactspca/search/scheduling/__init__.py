"""Where the time goes. Start reading at `race.py`.

*Work* is time in rough microseconds, counted from sizes and never from a clock, so that runs repeat and the number of
jobs changes nothing. A *task* is a generator that yields the work of each piece it has done, and so can be paused.
"""

from collections.abc import Generator
from typing import TypeVar

_Outcome = TypeVar("_Outcome")
Task = Generator[int, None, _Outcome]
