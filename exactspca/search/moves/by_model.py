"""Moves that rest on the model: the gains rule with splits on features, and the cell rule with splits on boxes."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Integers, exact_sum, top_sums
from exactspca.exact.rationals import integer_text
from exactspca.problem.problem import as_supports
from exactspca.search.boxes import clipped, halves
from exactspca.search.moves.by_ties import by_ties, interlacing_closes
from exactspca.search.node import Node, Step
from exactspca.search.prover import Prover
from exactspca.search.rules.cell import Scores, price_cell, price_range, score_intervals, screen, widest_coordinate
from exactspca.search.rules.gains import price_gains
from exactspca.search.rules.prices import Priced

# Doubles still propose bounds at this precision.
_SECOND_BITS = 44


def by_gains(prover: Prover, node: Node) -> list[Node]:
    model = prover.plan.model
    grid = model.grid(node.bits)
    priced, work = price_gains(grid, prover.problem.count, node, prover.target.budget(model, grid))
    prover.work += work + 150 + 60 * len(node.room) ** 2
    if priced.excess <= 0:
        return prover.record(priced.step())
    node = priced.node
    if narrowing := priced.narrowing():
        children = prover.record(*narrowing)
        # Fixing features sharpens the bound, which is then worth computing again.
        if not children or children[0].room != node.room or children[0].is_decided():
            return children
        node = children[0]
    elif (resolved := _by_near_tie(prover, priced)) is not None:
        return resolved
    if interlacing_closes(prover, node):
        return prover.record(["exact"])
    return _split_on_largest(prover, node, priced, priced.profits)


def by_cell(prover: Prover, node: Node) -> list[Node]:
    plan, grid = prover.plan, prover.plan.model.grid(node.bits)
    prover.work += (300 + len(node.free) // 6) * len(node.room) * (1 if node.bits == plan.first_bits else 5)
    scores = score_intervals(grid, node, node.free, plan.box_bits, plan.complement)
    priced = price_cell(grid, prover.problem.count, node, scores, prover.target.budget(plan.model, grid))
    if priced.excess <= 0:
        return prover.record(priced.step())
    if plan.minor_axes and (plain := _price_range(prover, node, scores)).excess <= 0:
        return prover.record(plain.step())
    node = priced.node
    if narrowing := _best_narrowing(prover, priced, scores):
        children = prover.record(*narrowing)
        if not children or children[0].is_decided():
            return children
        node = children[0]
    elif (resolved := _by_near_tie(prover, priced)) is not None:
        return resolved
    if prover.has_few_classes(node.free):
        # The gains rule is exact for copies of one feature, which no box can tell apart.
        return by_gains(prover, node)
    coordinate = widest_coordinate(scores, priced) if prefers_box(prover, node) else None
    if coordinate is None:
        return _split_on_largest(prover, node, priced, scores.high)
    group, column, row = coordinate
    lower, upper = halves(node.boxes[group] or (), column, row, plan.box_bits)
    first = node.but(boxes=(*node.boxes[:group], lower, *node.boxes[group + 1 :]))
    second = node.but(boxes=tuple(upper if twin else box for twin, box in zip(node.twins_of(group), node.boxes)))
    return prover.record(["box", group, column, row], first, second)


def by_minor_axes(prover: Prover, root: Node) -> list[Node]:
    """For one component: an axis along which no support has much variance takes little part in the best direction."""
    plan, model, nodes = prover.plan, prover.plan.model, [root.but()]
    # The checker's threshold may be a hair below the level.
    least = (prover.target.level(24) * Fraction(1023, 1024) - model.shift - model.error) / model.unit
    if least <= 0:
        return nodes
    for row in plan.minor_axes:
        variance = top_sums(model.rows[None, :, row] ** 2, prover.problem.capacity)[0]
        limit = math.isqrt(variance * 4**plan.box_bits // least) + 1
        for node in nodes:
            box = clipped(node.boxes[0] or (), 0, row, (-limit, limit), plan.box_bits)
            nodes = prover.record(["axis", row, integer_text(limit)], node.but(boxes=(box,)))
    return nodes


def closes_in_model(prover: Prover, node: Node) -> bool:
    """Close a node with one solution in the model, which is far cheaper than exactly if its matrix is large."""
    plan = prover.plan
    for bits in (node.bits, max(node.bits, _SECOND_BITS)):
        grid, node = plan.model.grid(bits), node.but(bits=bits, potentials=None)
        scores = score_intervals(grid, node, node.free, plan.box_bits, plan.complement)
        priced = price_cell(grid, prover.problem.count, node, scores, prover.target.budget(plan.model, grid))
        if priced.excess <= 0:
            prover.record(priced.step())
            return True
    return False


def prefers_box(prover: Prover, node: Node) -> bool:
    """Halving every side of the boxes multiplies the nodes, which does not pay if few solutions are left."""
    dimension = max(prover.problem.components * (prover.plan.model.rank - prover.problem.count), 0)
    counts = (int(np.count_nonzero(row)) for row in node.allowed)
    choices = math.prod(math.comb(count, max(min(room, count - room, 40), 0)) for count, room in zip(counts, node.room))
    return choices > 2 << dimension


def _price_range(prover: Prover, node: Node, scores: Scores) -> Priced:
    plan, grid = prover.plan, prover.plan.model.grid(node.bits)
    held = sum(
        exact_sum(score_intervals(grid, node, fixed, plan.box_bits, plan.complement).high[group])
        for group, fixed in enumerate(node.fixed)
    )
    return price_range(node, scores, prover.target.budget(plan.model, grid) - held)


def _best_narrowing(prover: Prover, priced: Priced, scores: Scores) -> tuple[Step, Node] | None:
    node, model = priced.node, prover.plan.model
    margin = min(model.grid(node.bits).ceiling(2 * prover.problem.count * model.error), 4 ** (node.bits + 1))
    options = [priced.narrowing()] if priced.excess < 4**node.bits else []
    if screened := screen(node, scores, margin):
        options.insert(0, (["screen", node.bits], node.restricted(*screened)))
    return min(filter(None, options), key=lambda option: np.count_nonzero(option[1].allowed), default=None)


def _by_near_tie(prover: Prover, priced: Priced) -> list[Node] | None:
    """Where rounding may be all that keeps a node open: close it exactly, or try again at a higher precision."""
    node, model = priced.node, prover.plan.model
    model_blur = model.grid(node.bits).ceiling(2 * prover.problem.components * model.error)
    if priced.excess > 3 * (priced.blur + model_blur) or prover.has_few_classes(node.free):
        return None
    if (children := by_ties(prover, node)) is not None:
        return children
    if priced.blur > model_blur and node.bits < prover.plan.max_bits:
        node = node.but(bits=_SECOND_BITS if node.bits < _SECOND_BITS else 2 * node.bits, potentials=None)
        if node.bits > max(prover.dived_bits, _SECOND_BITS) and not prover.plan.boxes:
            _dive(prover, node)
        return [node]
    prover.blurred += 1
    return None


def _dive(prover: Prover, node: Node) -> None:
    """The heuristics are blind at this precision, so look for a good solution by taking the largest gains in turn."""
    prover.dived_bits, grid = node.bits, prover.plan.model.grid(node.bits)
    while not node.is_decided():
        priced, work = price_gains(grid, prover.problem.count, node, 0)
        prover.work += work
        merits = np.where(node.allowed, priced.profits, -1)
        node = priced.node.restricted(node.allowed, np.arange(merits.size).reshape(merits.shape) == merits.argmax())
    if not node.is_empty(prover.problem.covariance.size):
        prover.offer(as_supports(node.reaches()))


def _split_on_largest(prover: Prover, node: Node, priced: Priced, merits: Integers) -> list[Node]:
    """Split on the allowed pair of the largest merit; the merits are those of the priced node's free features."""
    merits = np.where(node.allowed, merits[:, priced.node.free.searchsorted(node.free)], -1)
    return prover.split(node, *divmod(int(merits.argmax()), len(node.free)))
