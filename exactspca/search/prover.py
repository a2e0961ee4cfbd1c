"""The state of one process while it works on one tree, and what it needs of a rule."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from exactspca.exact.integers import Indices
from exactspca.problem.problem import Problem, Supports
from exactspca.search.node import Node, Step
from exactspca.search.plan import Plan
from exactspca.search.target import Incumbent, Target

# With so few different features left, splitting on them is cheaper than sharper bounds.
_FEW_CLASSES = 3


class Rule(ABC):
    """A way to grow a whole tree. Doubles choose each step, and integers confirm it before it is recorded."""

    uses_boxes = False
    # Whether `Plan.lemma_bound` must be proved first.
    cites_lemma = False
    # Whether `parked` gives every node a ceiling, so that the tree proves a bound at any moment.
    has_ceilings = False

    def __init__(self, prover: Prover) -> None:
        self.prover, self.plan, self.problem = prover, prover.plan, prover.problem

    @staticmethod
    @abstractmethod
    def entry_work(problem: Problem) -> int | None:
        """About the work before this rule can show anything, or None if it does not suit the problem."""

    @abstractmethod
    def expand(self, node: Node) -> list[Node]:
        """Close, narrow or split the node: record the steps, add the work, and return the nodes left open."""

    @classmethod
    def work_to_resume(cls, node: Node) -> int:
        """The work of finding again what `parked` has dropped."""
        return 0

    def parked(self, node: Node) -> Node:
        """The node as it waits for a later round, perhaps in another process."""
        return node.stripped()


class Prover:
    """
    Attributes:
        work: Rough microseconds, counted from sizes.
        too_close: The nodes that only a sharper model could decide.
        first_gap: How far above the target, relatively, the rule's bound was when it first had to split.
        greedy_bits: The highest precision at which supports were looked for in integers.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem = plan, plan.problem
        self.rule = plan.rule(self)

    def begin(self, target: Target) -> None:
        self.target = target
        self.steps: list[Step] = []
        self.work = self.too_close = self.greedy_bits = 0
        self.first_gap: float | None = None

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

    def split(self, node: Node, group: int, position: int, gap: float | None = None) -> list[Node]:
        """Split on the free feature at this position. The child without it loses all its twins as well."""
        self.first_gap = gap if self.first_gap is None else self.first_gap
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
