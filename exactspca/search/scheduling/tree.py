"""One tree under construction. It grows in rounds, so it can be paused, and spread over processes."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from exactspca.exact.value import enclosure
from exactspca.search.control import Control
from exactspca.search.node import Node, Step
from exactspca.search.plan import Plan
from exactspca.search.proof import Proof
from exactspca.search.scheduling import Task
from exactspca.search.scheduling.lanes import TOO_CLOSE_LIMIT, Lane, LaneResult
from exactspca.search.scheduling.runner import Runner
from exactspca.search.scheduling.standing import Standing
from exactspca.search.target import Target

LANE_WORK = 150_000
MAX_LANES = 32
_NODES_PER_LANE = 24
# A tree in its first round is cheap to abandon when better supports turn up, and the new one is smaller.
_MAX_RESTARTS = 20

Subtree = tuple[list[Step], list[Node]]


class Tree:
    """A proof that nothing exceeds both a floor and the best supports, complete once no node is open.

    `floor_for` gives the floor for the current supports: None to prove them optimal. Steps already made rest on the
    earlier floors, so the floor never falls.
    """

    def __init__(
        self,
        plan: Plan,
        standing: Standing,
        control: Control,
        floor_for: Callable[[], Fraction | None],
        lemma: Proof | None = None,
    ) -> None:
        self._standing, self._control, self._floor_for, self._lemma = standing, control, floor_for, lemma
        self._floor: Fraction | None = None
        self.first_gap: float | None = None
        self.is_complete = False
        self._plant(plan)

    def _plant(self, plan: Plan) -> None:
        self.plan, self._runner = plan, Runner(plan, self._control)
        self.work = self._too_close = self._restarts = 0
        self._parts: list[list[Step] | Node] = []

    def rounds(self) -> Task[Proof]:
        """Grow the tree until it is complete. Whatever it proves on the way goes to the standing."""
        self._parts = [Node.root(self.plan)]
        while True:
            self._raise_floor()
            work = self._grow()
            if not (open_nodes := [part for part in self._parts if isinstance(part, Node)]):
                self._raise_floor()
                # Supports that have passed the floor were the target since, and are then proved optimal.
                holds = self._floor is not None and self._standing.incumbent.value < self._floor
                self._standing.record(proof := self._proof(self._floor if holds else None))
                self.is_complete = True
                yield work
                return proof
            if len(bounds := [node.ceiling.bound for node in open_nodes if node.ceiling]) == len(open_nodes):
                # Earlier steps may rest on the exact value, from which a checker must be able to tell the bound.
                value = enclosure(self._standing.incumbent.value, 100)[1]
                self._standing.record(self._proof(max(*bounds, value + abs(value) / 2**30, self._floor or value)))
            if self._too_close > TOO_CLOSE_LIMIT and self.plan.refinable:
                self._plant(self.plan.refined())
                self._parts = [Node.root(self.plan)]
            yield work

    def _raise_floor(self) -> None:
        if (floor := self._floor_for()) is not None:
            self._floor = floor if self._floor is None else max(self._floor, floor)

    def _proof(self, bound: Fraction | None) -> Proof:
        """Open nodes are closed by their ceilings."""
        steps: list[Step] = []
        for part in self._parts:
            steps += part if isinstance(part, list) else [part.ceiling.step] if part.ceiling else []
        return Proof(self.plan, steps, bound, self._lemma)

    def _grow(self) -> int:
        """Run one round, whose size depends only on the work done so far. Returns its work."""
        waiting = [(place, part) for place, part in enumerate(self._parts) if isinstance(part, Node)]
        waiting.sort(key=lambda pair: -pair[1].ceiling.bound if pair[1].ceiling else 0)
        lane_work = LANE_WORK + self.plan.rule.work_to_resume(waiting[0][1])
        may_restart = self.work < lane_work and self._restarts < _MAX_RESTARTS and not self.plan.rule.has_ceilings
        count = min(1 << max((self.work // lane_work).bit_length() - 2, 0), MAX_LANES, len(waiting))
        dealt = [waiting[lane::count][:_NODES_PER_LANE] for lane in range(count)]
        lanes = [Lane([node for _, node in share], lane_work, may_restart) for share in dealt]
        before = self._standing.incumbent
        results = self._runner.run(Target.of(self.plan.problem, before, self._floor), lanes)

        for result in results:
            self._absorb(result)
        self._graft(
            {place: tree for share, result in zip(dealt, results) for (place, _), tree in zip(share, result.subtrees)}
        )
        is_open = any(isinstance(part, Node) for part in self._parts)
        if may_restart and is_open and self._standing.incumbent is not before:
            self._parts, self._restarts = [Node.root(self.plan)], self._restarts + 1
        return sum(result.work for result in results)

    def _absorb(self, result: LaneResult) -> None:
        self.work += result.work
        self._too_close += result.too_close
        self.first_gap = result.first_gap if self.first_gap is None else self.first_gap
        self._standing.adopt(result.incumbent)
        self._standing.steps += sum(len(steps) for steps, _ in result.subtrees)

    def _graft(self, subtrees: dict[int, Subtree]) -> None:
        parts: list[list[Step] | Node] = []
        for place, old in enumerate(self._parts):
            grown: list[list[Step] | Node] = [subtrees[place][0], *subtrees[place][1]] if place in subtrees else [old]
            for part in grown:
                if isinstance(part, list) and parts and isinstance(parts[-1], list):
                    parts[-1] += part
                else:
                    parts.append(part)
        self._parts = parts
