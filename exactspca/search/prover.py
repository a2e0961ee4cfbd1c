"""The state that moves share while they work on one tree in one process."""

from __future__ import annotations

import numpy as np

from exactspca.exact.integers import Indices
from exactspca.problem.problem import Supports
from exactspca.search.node import Node, Step
from exactspca.search.plan import Plan
from exactspca.search.rules.exact import TieLeaves
from exactspca.search.schur import Eliminator
from exactspca.search.target import Incumbent, Target

# With so few different features left, splitting on them is cheaper than sharper bounds.
_FEW_CLASSES = 3


class Prover:
    """`work` counts rough microseconds from sizes alone, so that runs are repeatable."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem = plan, plan.problem
        self.eliminator = Eliminator(plan.problem.covariance, plan.problem.capacity)
        self.tie_leaves = TieLeaves(plan)

    def begin(self, target: Target) -> None:
        self.target = target
        self.steps: list[Step] = []
        self.work = 0
        self.dived_bits = 0
        self.blurred = 0  # nodes that only a sharper model could decide

    def record(self, step: Step, *children: Node) -> list[Node]:
        self.steps.append(step)
        return [child for child in children if not child.is_empty(self.problem.covariance.size)]

    def offer(self, supports: Supports) -> bool:
        """Adopt the supports, or better ones near them, if they beat the incumbent."""
        polished = self.plan.heuristics.polished(supports) if self.plan.polish else supports
        for candidate in dict.fromkeys((polished, supports)):
            if (rival := Incumbent.of(self.problem, candidate)).value > self.target.incumbent.value:
                self.target = Target.of(self.problem, rival, self.target.floor)
                return True
        return False

    def split(self, node: Node, group: int, position: int) -> list[Node]:
        """Split on the free feature at this position. The child without it loses all its twins as well."""
        labels = self.plan.labels[node.free]
        alike = labels == labels[position]
        if len(node.room) > 1:
            alike &= (node.allowed == node.allowed[:, position : position + 1]).all(axis=0)
        chosen = np.zeros(node.allowed.shape, dtype=bool)
        chosen[group, position] = True
        without = node.restricted(~(np.array(node.twins_of(group))[:, None] & alike))
        return self.record(["feature", group, int(node.free[position])], without, node.restricted(node.allowed, chosen))

    def has_few_classes(self, features: Indices) -> bool:
        labels = self.plan.labels[features]
        return all(len(set(part.tolist())) <= _FEW_CLASSES for part in (labels[:16], labels))
