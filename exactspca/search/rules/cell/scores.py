"""The interval of each feature's score on a box of directions, and the bounds that follow from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Indices, Integers, compact_matmul, exact_sum, to_floats
from exactspca.search.assignment import choose_potentials
from exactspca.search.model import RoundedRows
from exactspca.search.node import Mask, Node
from exactspca.search.rules.prices import Priced, tolerance


@dataclass(eq=False)
class Scores:
    """Intervals for the scores of a node's free features, one row per support."""

    low: Integers
    high: Integers
    rows: Integers
    widths: Integers  # of the boxes, one row per column of each
    across: Integers  # for each such column, how much each coordinate moves each feature


def _radial_range(box: list[tuple[int, int]], bits: int) -> tuple[int, int]:
    """Middle and half-width of c·(y − c) for the box's centre c and unit vectors y in it, in units of 2^−(bits+1)."""
    room = 4 ** (bits + 1) - sum((low + high) ** 2 for low, high in box)
    least, most = (room - sum((high - low) ** 2 for low, high in box)) >> bits + 2, (room >> bits + 2) + 1
    return (least + most) >> 1, (most - least + 1) >> 1


def score_intervals(grid: RoundedRows, node: Node, features: Indices, box_bits: int, complement: bool) -> Scores:
    bits, rows, rank = grid.bits, grid.rows.take(features, axis=0), grid.rows.shape[1]
    ends = [
        ((low << bits) >> box_bits, -((-high << bits) >> box_bits))
        for box in node.boxes
        for column in box or ()
        for low, high in column
    ]
    boxes = [ends[start : start + rank] for start in range(0, len(ends), rank)]
    sums = np.array([low + high for low, high in ends], dtype=rows.dtype).reshape(-1, rank)
    widths = np.array([high - low for low, high in ends], dtype=rows.dtype).reshape(-1, rank)
    drift, wobble = np.array([_radial_range(box, bits) for box in boxes], dtype=rows.dtype).reshape(-1, 2).T[:, :, None]
    # A unit vector barely moves along itself, so only the part of a row across the box's centre meets its full width.
    middle = sums @ rows.T
    along = middle >> bits + 1
    across = abs(rows.T - (sums[:, :, None] * along[:, None] >> bits + 1))
    across += 1
    middle, spread = abs(middle + along * drift), (widths[:, None] @ across)[:, 0] + abs(along) * wobble
    largest = np.minimum(((middle + spread) >> bits + 1) + (grid.row_error + 1), 2**bits)
    smallest = np.minimum(np.maximum(((middle - spread) >> bits + 1) - grid.row_error, 0), largest)
    low, high = smallest * smallest, largest * largest
    if len(low) != len(node.boxes):
        low, high = low.sum(axis=0, keepdims=True), high.sum(axis=0, keepdims=True)
        low, high = (np.broadcast_to(end, (len(node.boxes), len(rows))) for end in (low, high))
    ceiling = grid.norms[features] + grid.score_error
    low, high = np.minimum(low, ceiling), np.minimum(high, ceiling)
    if complement:
        low, high = np.maximum(ceiling - 2 * grid.score_error - high, 0), ceiling - low
    return Scores(low, high, rows, widths, across)


def screen(node: Node, scores: Scores, margin: int) -> tuple[Mask, Mask | None] | None:
    """Which pairs can still be picked and which must be, given that no swap improves an optimal solution."""
    picks, size = sum(node.room), len(node.free)
    if picks >= size:
        return None
    allowed = scores.high >= np.partition(scores.low, size - picks, axis=1)[:, size - picks, None] - margin
    if len(node.room) > 1:
        return (allowed, None) if (node.allowed & ~allowed).any() else None
    taken = scores.low > np.partition(scores.high[0], size - picks - 1)[size - picks - 1] + margin
    return (allowed, taken) if taken.any() or not allowed.all() else None


def price_cell(grid: RoundedRows, count: int, node: Node, scores: Scores, budget: int) -> Priced:
    width, weight_bits = scores.high - scores.low, grid.bits // 3
    middle = (scores.low + scores.high) >> 1
    if len(node.room) == 1:
        potentials = [_balancing_price(scores.low[0], scores.high[0], node.room[0])]
        share = scores.high - potentials[0]
    else:
        potentials = choose_potentials(middle * node.allowed, node.room, node.potentials, centred=True)
        surplus = (middle - np.array(potentials, dtype=middle.dtype)[:, None]) * node.allowed
        ranked = np.maximum(np.sort(surplus, axis=0), 0)
        share = ((width + 1) >> 1) + surplus - np.where(surplus >= ranked[-1], ranked[-2], ranked[-1])
        share *= node.allowed
        node = node.but(potentials=potentials)
    weights = (np.minimum(np.maximum(share, 0), width) << weight_bits) // np.maximum(width, 1)
    rank, rounding = scores.rows.shape[1], 0
    matrices = []
    for fixed, weight in zip(node.fixed, weights):
        held, used = grid.rows.take(fixed, axis=0), weight > 0
        rows = scores.rows.compress(used, axis=0)
        matrices.append(compact_matmul(held.T, held) + (compact_matmul(rows.T * weight[used], rows) >> weight_bits))
        mass = len(fixed) + (exact_sum(weight) >> weight_bits) + 1
        rounding += mass * grid.score_error + count * rank + tolerance(rank, count, mass, grid.bits)
    budget += (
        exact_sum(weights * scores.low >> weight_bits)
        - sum(upper_bounds(np.array(matrices), count).tolist())
        - rounding
    )
    profits = (scores.high - (weights * width >> weight_bits)) * node.allowed
    return Priced(["cell", node.bits], node, budget, profits, potentials, 2 * rounding)


def price_range(node: Node, scores: Scores, budget: int) -> Priced:
    """The plain sum of the highest scores. Unlike the cell bound, it falls on boxes far from the best direction."""
    profits = scores.high * node.allowed
    potentials = choose_potentials(profits, node.room, None, centred=False)
    return Priced(["range", node.bits], node, budget, profits, potentials)


def _balancing_price(low: Integers, high: Integers, room: int) -> int:
    """About the price at which the weights (high − price)/(high − low), clipped to [0, 1], add up to `room`."""
    if room >= len(low):
        return 0
    ends = np.concatenate((high, low))
    descending = np.argsort(-ends)
    ends = ends[descending]
    steps, widths = ends[:-1] - ends[1:], high - low + 1
    if ends.dtype == object:
        scale = int(widths.max()).bit_length()
        steps, widths = to_floats(np.minimum(steps, 2 << scale), scale), np.maximum(to_floats(widths, scale), 1e-12)
    slopes = np.maximum(np.concatenate((1 / widths, -1 / widths))[descending].cumsum()[:-1], 0)
    mass = (slopes * steps).cumsum()
    at = min(int(mass.searchsorted(room)), len(mass) - 1)
    overshoot = min(max((mass[at] - room) / max(slopes[at] * steps[at], 1e-30), 0), 1)
    return int(ends[at + 1]) + (int(ends[at] - ends[at + 1]) * int(overshoot * 1024) >> 10)


def widest_coordinate(scores: Scores, priced: Priced) -> tuple[int, int, int] | None:
    """The (support, column, row) whose interval moves the undecided scores most; None once all are at the grid."""
    if not scores.widths.size or scores.widths.max() < 64:
        return None
    groups = len(scores.low)
    columns, rank = len(scores.widths) // groups, scores.rows.shape[1]
    undecided = (priced.profits > scores.low) & (priced.profits < scores.high)
    if not undecided.any():
        undecided = priced.node.allowed
    across, widths = (
        to_floats(part) if part.dtype == object else part.astype(float) for part in (scores.across, scores.widths)
    )
    influence = widths * (across @ np.repeat(undecided, columns, axis=0)[:, :, None])[:, :, 0]
    group, place = divmod(int(influence.argmax()), columns * rank)
    return (group, *divmod(place, rank)) if scores.widths.flat[influence.argmax()] >= 32 else None
