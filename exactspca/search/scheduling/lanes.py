"""A lane is a list of open nodes that one process works through, until its share of work is spent."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from exactspca.search.node import Node, Step
from exactspca.search.prover import Prover
from exactspca.search.target import Incumbent, Target
from exactspca.stopping import Stopped

# So many nodes that are too close to call justify starting again with a sharper model.
TOO_CLOSE_LIMIT = 24
# The work of any node: a fixed part, and a unit for so many free features.
_NODE_WORK, _FEATURES_PER_WORK = 100, 20


@dataclass(frozen=True)
class Lane:
    nodes: list[Node]
    work: int
    until_improved: bool = False


@dataclass(frozen=True)
class LaneResult:
    """For each node that was reached: the steps made below it, and the nodes that are still open after them."""

    subtrees: list[tuple[list[Step], list[Node]]]
    incumbent: Incumbent
    work: int
    too_close: int
    first_gap: float | None


def run_lane(prover: Prover, target: Target, lane: Lane, should_stop: Callable[[], bool]) -> LaneResult:
    """Depth first. But nodes with ceilings come highest first, and each gets one split, so that the bound falls."""

    def finished() -> bool:
        return (
            prover.work >= lane.work
            or (prover.too_close > TOO_CLOSE_LIMIT and prover.plan.refinable)
            or (lane.until_improved and prover.target is not target)
            or should_stop()
        )

    prover.begin(target)
    subtrees = []
    for node in lane.nodes:
        if finished():
            break
        prover.steps, stack, confirmed = [], [node], 0
        try:
            while stack and not finished() and not (prover.rule.has_ceilings and len(stack) > 1):
                prover.work += _NODE_WORK + len(stack[-1].free) // _FEATURES_PER_WORK
                stack[-1:] = reversed(prover.rule.expand(stack[-1]))
                confirmed = len(prover.steps)
        except Stopped:
            del prover.steps[confirmed:]
        with suppress(Stopped):
            stack = list(map(prover.rule.parked, stack))
        subtrees.append((prover.steps, stack[::-1]))
    return LaneResult(subtrees, prover.target.incumbent, prover.work, prover.too_close, prover.first_gap)
