"""Any components at a small rank: cover the directions with boxes, on each of which most features are decided.

The steps are `box`, `cell`, `range`, `screen` and `axis`. The tree hardly grows with the features or the sparsity, but
exponentially with the dimension of the directions: d·(r − d), or d·(r − 1) for disjoint supports.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from exactspca.exact.integers import exact_sum, top_sums
from exactspca.exact.rationals import integer_text
from exactspca.problem.problem import Problem
from exactspca.search.model import small_rank
from exactspca.search.node import Node, Step
from exactspca.search.prover import Rule
from exactspca.search.rules.cell.boxes import clipped, halves
from exactspca.search.rules.cell.scores import (
    Scores,
    price_cell,
    price_range,
    score_intervals,
    screen,
    widest_coordinate,
)
from exactspca.search.rules.gains import SECOND_BITS, by_gains, by_near_tie, split_on_largest
from exactspca.search.rules.prices import Priced, narrowed
from exactspca.search.rules.ties import plain_steps

_FEW_FEATURES = 40
_MAX_DIMENSION = 8
# By the dimension of the directions, the sparsity from which boxes usually beat splits on features.
_SPARSITY_FOR_BOXES = (12, 12, 15, 30, 60)
# Below that sparsity, boxes count as this much work, and so enter only a long race.
_LATE_ENTRY = 5_000_000
# Above this order, a node with one solution is closed in the model if it can be.
_SMALL_ORDER = 16
# The work of a support at a node: a fixed part, a unit for so many features, and the factor for Python integers.
_SUPPORT_WORK, _FEATURES_PER_WORK, _LONG_SLOWDOWN = 300, 6, 5


class Cell(Rule):
    uses_boxes = True

    @staticmethod
    def entry_work(problem: Problem) -> int | None:
        rank = small_rank(problem.covariance.spectrum)
        if rank is None or (dimension := problem.components * max(rank - problem.count, 0)) > _MAX_DIMENSION:
            return None
        least = _SPARSITY_FOR_BOXES[min(dimension, len(_SPARSITY_FOR_BOXES) - 1)]
        return 0 if problem.covariance.size > _FEW_FEATURES and problem.capacity >= least else _LATE_ENTRY

    def expand(self, node: Node) -> list[Node]:
        is_large = self.plan.approximation.order(self.problem.capacity) > _SMALL_ORDER
        if is_large and node.is_decided() and self._closes_in_model(node):
            return []
        if (children := plain_steps(self.prover, node)) is not None:
            return children
        if node.is_root and self.problem.components == 1 and self._minor_axes:
            return self._by_minor_axes(node)
        return self._by_cell(node)

    @cached_property
    def _minor_axes(self) -> list[int]:
        """The axes of the model along which supports have far less variance than along the first."""
        variances = top_sums(
            self.plan.model.grid(self.plan.first_bits).rows.T.astype(float) ** 2, self.problem.capacity
        )
        return np.flatnonzero(variances < variances.max() / 8).tolist()

    def _by_cell(self, node: Node) -> list[Node]:
        plan = self.plan
        slowdown = 1 if node.bits == plan.first_bits else _LONG_SLOWDOWN
        self.prover.work += (_SUPPORT_WORK + len(node.free) // _FEATURES_PER_WORK) * len(node.room) * slowdown
        priced, scores = self._price_cell(node)
        if priced.excess <= 0:
            return self.prover.record(priced.step())
        if self._minor_axes and (plain := self._price_range(node, scores)).excess <= 0:
            return self.prover.record(plain.step())
        node = priced.node
        if narrowing := self._best_narrowing(priced, scores):
            children = self.prover.record(*narrowing)
            if not children or children[0].is_decided():
                return children
            node = children[0]
        elif (resolved := by_near_tie(self.prover, priced)) is not None:
            return resolved
        if self.prover.has_few_classes(node.free):
            # The gains rule is exact for copies of one feature, which no box can tell apart.
            return by_gains(self.prover, node)
        coordinate = widest_coordinate(scores, priced) if self._prefers_box(node) else None
        if coordinate is None:
            return split_on_largest(self.prover, node, priced, scores.high)
        group, column, row = coordinate
        lower, upper = halves(node.boxes[group] or (), column, row, plan.box_bits)
        first = node.but(boxes=(*node.boxes[:group], lower, *node.boxes[group + 1 :]))
        second = node.but(boxes=tuple(upper if twin else box for twin, box in zip(node.twins_of(group), node.boxes)))
        return self.prover.record(["box", group, column, row], first, second)

    def _by_minor_axes(self, root: Node) -> list[Node]:
        """An axis along which no support has much variance takes little part in the best direction."""
        plan, model, nodes = self.plan, self.plan.model, [root.but()]
        # The checker's threshold may be a hair below the level.
        least = (self.prover.target.level(24) * Fraction(1023, 1024) - model.shift - model.error) / model.unit
        if least <= 0:
            return nodes
        for row in self._minor_axes:
            variance = top_sums(model.rows[None, :, row] ** 2, self.problem.capacity)[0]
            limit = math.isqrt(variance * 4**plan.box_bits // least) + 1
            for node in nodes:
                box = clipped(node.boxes[0] or (), 0, row, (-limit, limit), plan.box_bits)
                nodes = self.prover.record(["axis", row, integer_text(limit)], node.but(boxes=(box,)))
        return nodes

    def _closes_in_model(self, node: Node) -> bool:
        """Close a node with one solution in the model, which is far cheaper than exactly if its matrix is large."""
        for bits in (node.bits, max(node.bits, SECOND_BITS)):
            priced, _ = self._price_cell(node.but(bits=bits, potentials=None))
            if priced.excess <= 0:
                self.prover.record(priced.step())
                return True
        return False

    def _prefers_box(self, node: Node) -> bool:
        """Halving every side of the boxes multiplies the nodes, which does not pay if few solutions are left."""
        dimension = max(self.problem.components * (self.plan.model.rank - self.problem.count), 0)
        counts = (int(np.count_nonzero(row)) for row in node.allowed)
        choices = math.prod(
            math.comb(count, max(min(room, count - room, 40), 0)) for count, room in zip(counts, node.room)
        )
        return choices > 2 << dimension

    def _price_cell(self, node: Node) -> tuple[Priced, Scores]:
        plan, grid = self.plan, self.plan.model.grid(node.bits)
        scores = score_intervals(grid, node, node.free, plan.box_bits, plan.complement)
        return price_cell(grid, self.problem.count, node, scores, self.prover.target.budget(plan.model, grid)), scores

    def _price_range(self, node: Node, scores: Scores) -> Priced:
        plan, grid = self.plan, self.plan.model.grid(node.bits)
        held = sum(
            exact_sum(score_intervals(grid, node, fixed, plan.box_bits, plan.complement).high[group])
            for group, fixed in enumerate(node.fixed)
        )
        return price_range(node, scores, self.prover.target.budget(plan.model, grid) - held)

    def _best_narrowing(self, priced: Priced, scores: Scores) -> tuple[Step, Node] | None:
        node, model = priced.node, self.plan.model
        margin = min(model.grid(node.bits).ceiling(2 * self.problem.count * model.error), 4 ** (node.bits + 1))
        options = [priced.narrowing()] if priced.excess < 4**node.bits else []
        if screened := screen(node, scores, margin):
            options.insert(0, narrowed(["screen", node.bits], node, *screened))
        return min(filter(None, options), key=lambda option: np.count_nonzero(option[1].allowed), default=None)
