"""What to do at a node: close it, narrow it or split it."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Indices
from exactspca.exact.rationals import integer_text
from exactspca.problem.problem import Supports, as_supports
from exactspca.search.boxes import halves, root_box
from exactspca.search.heuristics import NOISE
from exactspca.search.node import Node, Step
from exactspca.search.plan import MAX_DOMINANCE_ORDER, Plan
from exactspca.search.rules import cell, dominance, exact, gains
from exactspca.search.rules.prices import Priced
from exactspca.search.schur import INT64_BITS, Eliminator, Schur
from exactspca.search.target import Incumbent, Target

# With so few different features left, splitting on them is cheaper than sharper bounds.
_FEW_CLASSES = 3
# Doubles still propose bounds at this precision.
_SECOND_BITS = 44
_MAX_INTERLACING_ORDER = 48


def root_node(plan: Plan) -> Node:
    problem, size = plan.problem, plan.problem.covariance.size
    box: tuple = ()
    if plan.boxes:
        rank = plan.model.rank
        box = root_box(rank, rank - problem.count if plan.complement else problem.count, plan.box_bits)
    return Node(
        fixed=(np.arange(0),) * problem.groups,
        room=[problem.capacity] * problem.groups,
        free=np.arange(size),
        allowed=np.ones((problem.groups, size), dtype=bool),
        boxes=(box,) * problem.groups,
        bits=plan.first_bits,
        is_root=True,
        splits_boxes=plan.boxes,
    )


class Prover:
    """Expands nodes for one plan. `work` counts rough microseconds from sizes alone, so runs are repeatable."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem, self.size = plan, plan.problem, plan.problem.covariance.size
        self._eliminator = Eliminator(plan.problem.covariance, plan.problem.capacity)
        self._tie_leaves = exact.TieLeaves(plan)

    def begin(self, target: Target) -> None:
        self.target = target
        self.steps: list[Step] = []
        self.work = 0
        self.blurred = 0  # nodes that only a sharper model could decide

    def expand(self, node: Node) -> list[Node]:
        """Record steps for the node and return the nodes that they leave open, in order."""
        self.work += 100 + len(node.free) // 20
        if node.is_decided():
            return self._evaluate(node)
        if node.is_root and (children := self._by_ties(node)) is not None:
            return children
        if node.splits_boxes:
            return self._by_cell(node)
        if self.problem.components == 1 and len(node.free) <= MAX_DOMINANCE_ORDER:
            return self._by_dominance(node)
        return self._by_gains(node)

    def _step(self, step: Step, *children: Node) -> list[Node]:
        self.steps.append(step)
        return [child for child in children if not child.is_empty(self.size)]

    def _offer(self, supports: Supports) -> bool:
        """Adopt the supports, or better ones near them, if they beat the incumbent."""
        best = self.target.incumbent
        polished = self.plan.heuristics.polished(supports) if self.plan.polish else supports
        for candidate in dict.fromkeys((polished, supports)):
            if (rival := Incumbent.of(self.problem, candidate)).value > best.value:
                self.target = Target.of(self.problem, rival, self.target.floor)
                return True
        return False

    def _evaluate(self, node: Node) -> list[Node]:
        supports = tuple(sorted(as_supports(node.reach(group) for group in range(len(node.fixed)))))
        self.work += 500 + self.plan.approximation.order(self.problem.capacity) ** 2
        if not exact.same_up_to_exchange(self.plan, supports, self.target.incumbent.supports):
            value = self.problem.value(supports)
            while not exact.is_clearly_below(value, self.target) and value > self.target.exact:
                self._offer(supports)
        return self._step(["exact"])

    def _by_ties(self, node: Node) -> list[Node] | None:
        self.work += 500
        if step := self._tie_leaves.find(node, self.target):
            return self._step(step)
        if self.problem.components > 1 or self.plan.boxes or len(node.free) > MAX_DOMINANCE_ORDER:
            return None
        features = node.reach(0)
        table = self.plan.approximation.table[features]
        if (table @ table.T if self.plan.approximation.is_factor else table[:, features]).all():
            return None
        for part in exact.connected_parts(self.problem.covariance.entries(features, features)):
            detachable = part[0] >= len(node.fixed[0]) and len(part) <= len(node.free) - node.room[0]
            tied = self.plan.approximation.value((features[part],), 1) > self.target.estimate * (1 - exact.CLOSE)
            if detachable and tied and exact.sets_within_target(self.plan, self.target, (features[part],), ties=True):
                child = node.restricted(~np.isin(node.free, features[part])[None])
                child.is_root = node.is_root
                return self._step(["detach", int(features[part[0]])], child)
        return None

    def _split_feature(self, node: Node, group: int, position: int) -> list[Node]:
        labels = self.plan.labels[node.free]
        alike = labels == labels[position]
        if len(node.room) > 1:
            alike &= (node.allowed == node.allowed[:, position : position + 1]).all(axis=0)
        chosen = np.zeros(node.allowed.shape, dtype=bool)
        chosen[group, position] = True
        without = node.restricted(~(np.array(node.twins_of(group))[:, None] & alike))
        return self._step(["feature", group, int(node.free[position])], without, node.restricted(node.allowed, chosen))

    def _has_few_classes(self, features: Indices) -> bool:
        labels = self.plan.labels[features]
        return all(len(set(part.tolist())) <= _FEW_CLASSES for part in (labels[:16], labels))

    # The rules on the model

    def _budget(self, node: Node) -> int:
        return self.target.budget(self.plan.model, self.plan.model.grid(node.bits), self.problem.components)

    def _resolve_near_tie(self, priced: Priced) -> list[Node] | None:
        """Where rounding may be all that keeps a node open: close it exactly, or try again at a higher precision."""
        node, model = priced.node, self.plan.model
        model_blur = math.ceil(2 * self.problem.components * model.error / model.grid(node.bits).unit)
        if priced.excess > 3 * (priced.blur + model_blur):
            return None
        if (children := self._by_ties(node)) is not None:
            return children
        if self._has_few_classes(node.free):
            return None
        if priced.blur > model_blur:
            return [node.but(bits=_SECOND_BITS if node.bits < _SECOND_BITS else 2 * node.bits, potentials=None)]
        self.blurred += 1
        return None

    def _by_gains(self, node: Node) -> list[Node]:
        priced, work = gains.price_gains(self.plan.model.grid(node.bits), self.problem.count, node, self._budget(node))
        self.work += work + 60 * (len(node.room) ** 2 - 1)
        if priced.excess <= 0:
            return self._step(priced.step())
        node = priced.node
        if narrowing := priced.narrowing():
            children = self._step(*narrowing)
            if not children or children[0].room != node.room or children[0].is_decided():
                return children
            node = children[0]
        elif (children := self._resolve_near_tie(priced)) is not None:
            return children
        sets = tuple(node.reach(group) for group in range(len(node.room)))
        small = self.plan.approximation.order(max(map(len, sets))) <= _MAX_INTERLACING_ORDER
        if (
            small
            and len(node.free) <= 2 * sum(node.room)
            and exact.sets_within_target(self.plan, self.target, sets, False)
        ):
            return self._step(["exact"])
        profits = priced.profits[:, priced.node.free.searchsorted(node.free)]
        return self._split_feature(node, *divmod(int(np.where(node.allowed, profits, -1).argmax()), len(node.free)))

    def _by_cell(self, node: Node) -> list[Node]:
        plan, grid = self.plan, self.plan.model.grid(node.bits)
        self.work += (250 + len(node.free) // 8) * len(node.room) * (1 if node.bits == plan.first_bits else 5)
        scores = cell.score_intervals(grid, node, plan.box_bits, plan.complement)
        priced = cell.price_cell(grid, self.problem.count, node, scores, self._budget(node))
        if priced.excess <= 0:
            return self._step(priced.step())
        node, coordinate = priced.node, cell.widest_coordinate(scores, priced)
        margin = min(math.ceil(2 * self.problem.count * plan.model.error / grid.unit), 4 ** (node.bits + 1))
        narrowing = priced.narrowing() if priced.excess < 4**node.bits else None
        if screened := cell.screen(node, scores, margin):
            rest = node.restricted(*screened)
            if narrowing is None or np.count_nonzero(rest.allowed) <= np.count_nonzero(narrowing[1].allowed):
                narrowing = ["screen", node.bits], rest
        if narrowing:
            children = self._step(*narrowing)
            if not children or children[0].is_decided():
                return children
            node = children[0]
        elif (children := self._resolve_near_tie(priced)) is not None:
            return children
        if coordinate is None or not self._prefers_box(node):
            ranks = scores.high[:, priced.node.free.searchsorted(node.free)]
            return self._split_feature(node, *divmod(int(np.where(node.allowed, ranks, -1).argmax()), len(node.free)))
        group, column, row = coordinate
        lower, upper = halves(node.boxes[group] or (), column, row, plan.box_bits)
        first = node.but(boxes=(*node.boxes[:group], lower, *node.boxes[group + 1 :]))
        second = node.but(boxes=tuple(upper if twin else box for twin, box in zip(node.twins_of(group), node.boxes)))
        return self._step(["box", group, column, row], first, second)

    def _prefers_box(self, node: Node) -> bool:
        """Halving every side of the boxes multiplies the nodes, which does not pay if few solutions are left."""
        dimension = self.problem.components * (self.plan.model.rank - self.problem.count)
        counts = [int(np.count_nonzero(row)) for row in node.allowed]
        choices = math.prod(math.comb(count, min(room, count - room, 40)) for count, room in zip(counts, node.room) if count > room)
        return choices > 2 << max(dimension, 0) and not self._has_few_classes(node.free)

    # The dominance rule

    def _level(self, bits: int) -> int:
        unit = Fraction(2) ** self._eliminator.exponent(bits)
        return min(max(math.floor(self.target.level(bits) / unit) - 1, 0), 2 ** (bits - 1))

    def _by_dominance(self, node: Node) -> list[Node]:
        bits = node.schur.bits if node.schur else INT64_BITS
        if node.schur is None or node.schur.level != self._level(bits):
            return self._restart_schur(node, bits)
        (room,), size, before = node.room, len(node.free), node.schur
        cost = size**2 // (200 if bits == INT64_BITS else 8) + 30
        self.work += cost * (len(node.fixed[0]) - before.pivots + 1)
        schur = self._eliminator.advanced(before, node.fixed[0], node.free)
        if schur is None or schur.matrix is None:
            return self._by_failed_pivot(node, node.fixed[0], 0)
        node = node.but(schur=schur)
        diagonal = schur.matrix.diagonal()
        lowest = int(diagonal.argmin())
        if diagonal[lowest] <= 0 and room == 1:
            if self._needs_more_bits(node, node.free[diagonal <= 0]):
                return self._by_failed_pivot(node, np.append(node.fixed[0], node.free[lowest]), lowest)
            return self._split_feature(node, 0, lowest)
        if diagonal[lowest] <= 0:
            return self._by_failed_pivot(node, np.append(node.fixed[0], node.free[lowest]), lowest)
        start = np.ones(size) if node.weights is None else node.weights[1][node.weights[0].searchsorted(node.free)]
        attempt = dominance.find_weights(schur.matrix, room - 1, start)
        self.work += (cost + 150) * attempt.passes
        if attempt.weights is not None:
            return self._step(["dominance", list(map(integer_text, attempt.weights))])
        if abs(attempt.ratio - 1) < 1e-9 and (children := self._by_ties(node)) is not None:
            return children
        if diagonal[lowest] < self.problem.capacity**2 << 16 and bits < self.plan.max_bits:
            return self._restart_schur(node, 2 * bits)
        return self._split_feature(node.but(weights=(node.free, attempt.strain)), 0, int(attempt.strain.argmax()))

    def _needs_more_bits(self, node: Node, doubtful: Indices) -> bool:
        return not self._has_few_classes(doubtful)

    def _restart_schur(self, node: Node, bits: int) -> list[Node]:
        level = self._level(bits)
        return self._step(["schur", bits, integer_text(level)], node.but(schur=Schur(bits, level)))

    def _by_failed_pivot(self, node: Node, features: Indices, position: int) -> list[Node]:
        """These features alone seem to reach the target: they lead to a better support, or they are a near tie."""
        heuristics, target = self.plan.heuristics, self.target
        self.work += 500
        supports = heuristics.extended(features)
        if heuristics.value(supports) > target.estimate * (1 + NOISE) and self._offer(supports):
            return [node]
        if (children := self._by_ties(node)) is not None:
            return children
        bits = node.schur.bits if node.schur else INT64_BITS
        if self.problem.value([features]) > target.exact and self._offer(supports):
            return [node]
        if bits < self.plan.max_bits and self.problem.value([features]) < target.exact:
            return self._restart_schur(node, 2 * bits)
        return self._split_feature(node, 0, position)
