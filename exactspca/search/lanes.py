"""A lane is a list of open nodes that one process works through, depth first, until its share of work is spent."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from exactspca.search.moves import expand
from exactspca.search.node import Node, Step
from exactspca.search.prover import Prover
from exactspca.search.target import Incumbent, Target

# This many undecidable nodes justify starting again with a sharper model.
BLURRED_LIMIT = 24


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
    blurred: int


def run_lane(prover: Prover, target: Target, lane: Lane, should_stop: Callable[[], bool]) -> LaneResult:
    def finished() -> bool:
        return (
            prover.work >= lane.work
            or (prover.blurred > BLURRED_LIMIT and prover.plan.refinable)
            or (lane.until_improved and prover.target is not target)
            or should_stop()
        )

    prover.begin(target)
    subtrees = []
    for node in lane.nodes:
        if finished():
            break
        prover.steps, stack = [], [node]
        while stack and not finished():
            stack += reversed(expand(prover, stack.pop()))
        subtrees.append((prover.steps, [waiting.stripped() for waiting in reversed(stack)]))
    return LaneResult(subtrees, prover.target.incumbent, prover.work, prover.blurred)
