"""One tree under construction. It grows in rounds, so it can be paused, and spread over processes."""

from __future__ import annotations

from fractions import Fraction

from exactspca.search.lanes import Lane
from exactspca.search.node import Node, Step
from exactspca.search.runner import Runner
from exactspca.search.target import Incumbent, Target

LANE_WORK = 150_000
MAX_LANES = 32
_NODES_PER_LANE = 24
# A young tree is cheap to abandon when a better incumbent turns up, and the new one is smaller.
_MAX_RESTARTS = 20


class Tree:
    """A proof that nothing exceeds both `floor` and the incumbent, complete once no node is open."""

    def __init__(self, runner: Runner, floor: Fraction | None) -> None:
        self.runner, self.plan, self.floor = runner, runner.plan, floor
        self.work = self.blurred = self._restarts = 0
        self._parts: list[list[Step] | Node] = [Node.root(self.plan)]

    @property
    def is_complete(self) -> bool:
        return not any(isinstance(part, Node) for part in self._parts)

    @property
    def steps(self) -> list[Step]:
        return [step for part in self._parts if isinstance(part, list) for step in part]

    @property
    def size(self) -> int:
        return sum(len(part) for part in self._parts if isinstance(part, list))

    def grow(self, incumbent: Incumbent) -> Incumbent:
        """Run one round, whose size depends only on the work done so far. Returns the best supports known after it."""
        problem = self.plan.problem
        lane_work = LANE_WORK + (0 if self.plan.boxes else self._work_to_resume())
        young = self.work < lane_work and self._restarts < _MAX_RESTARTS
        places = [place for place, part in enumerate(self._parts) if isinstance(part, Node)]
        count = min(1 << max((self.work // lane_work).bit_length() - 2, 0), MAX_LANES, len(places))
        dealt = [places[lane::count][:_NODES_PER_LANE] for lane in range(count)]
        lanes = [
            Lane([node for place in hand if isinstance(node := self._parts[place], Node)], lane_work, young)
            for hand in dealt
        ]
        results = self.runner.run(Target.of(problem, incumbent, self.floor), lanes)

        best = incumbent
        for result in results:
            self.work += result.work
            self.blurred += result.blurred
            if result.incumbent.supports != best.supports and result.incumbent.value > best.value:
                best = result.incumbent
        self._graft(
            {place: subtree for hand, result in zip(dealt, results) for place, subtree in zip(hand, result.subtrees)}
        )
        if young and best is not incumbent and not self.is_complete:
            self._parts, self._restarts = [Node.root(self.plan)], self._restarts + 1
        return best

    def _work_to_resume(self) -> int:
        """A lane starts without Schur complements, so on a large matrix it must be long enough to repay them."""
        problem = self.plan.problem
        order = min(problem.covariance.size, self.plan.dominance_order)
        return min(order**2 * problem.capacity // 10, 10**7) if problem.components == 1 else 0

    def _graft(self, subtrees: dict[int, tuple[list[Step], list[Node]]]) -> None:
        parts: list[list[Step] | Node] = []
        for place, old in enumerate(self._parts):
            grown: list[list[Step] | Node] = [subtrees[place][0], *subtrees[place][1]] if place in subtrees else [old]
            for part in grown:
                if isinstance(part, list) and parts and isinstance(parts[-1], list):
                    parts[-1] += part
                else:
                    parts.append(part)
        self._parts = parts
