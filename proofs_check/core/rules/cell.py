"""Bounds for a small rank, from intervals lo_j ≤ ‖r_jᵀY‖² ≤ hi_j on the box. A support's model value is Σ ‖r_jᵀY‖².

`range`: that sum is at most the sum of hi.
`screen`: if swapping a feature of S for an unused one raised that sum by more than 2·count·ε, the true value would
rise, and S would not be optimal.
`cell`: for any weights a_j in [0, 1] the sum is at most Λ(G + Σ a_j·r_j·r_jᵀ) − Σ a_j·lo_j, plus
(1 − a_j)·hi_j + a_j·lo_j for each picked feature. G is Σ r·rᵀ over the fixed rows.

Proved in lemmas 11 and 12 of docs/proofs.md.
"""

import math
from typing import Any

import numpy as np

from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import Array, product, total
from proofs_check.core.model import GridRows
from proofs_check.core.node import Node
from proofs_check.core.rules.prices import Prices, read_narrowing, read_potentials, settle, surpluses
from proofs_check.core.spectra import gram, top_sum_bounds


def _score_intervals(context: Context, grid: GridRows, node: Node, features: Array) -> tuple[Array, Array]:
    """lo and hi, with one row per support and one column per feature.

    For the centre c of a column's box, a unit vector y = c + z in it, and any α, x·y = x·c + (x − α·c)·z + α·c·z, where
    2·c·z = 1 − ‖c‖² − ‖z‖². With α ≈ x·c, only the part of x across c meets the full width of the box.
    """
    require(context.box_bits, "the model has no boxes")
    rows, norms, half = grid.rows.take(features, axis=0).T, grid.norms[features], grid.bits + 1
    ends = np.array(node.boxes, dtype=object).reshape(-1, len(rows), 2) << grid.bits
    low, high = ends[..., 0] >> context.box_bits, -(-ends[..., 1] >> context.box_bits)
    centre, width = (low + high).astype(rows.dtype), (high - low).astype(rows.dtype)  # c and the largest |z|, × 2^half
    room = (1 << 2 * half) - (centre * centre).sum(axis=1, keepdims=True)
    least, most = (room - (width * width).sum(axis=1, keepdims=True)) >> half + 1, (room >> half + 1) + 1  # of c·z
    middle = centre @ rows
    along = middle >> half
    across = abs(rows - (centre[:, :, None] * along[:, None] >> half)) + 1
    middle = abs(middle + along * ((least + most) >> 1))
    radius = (width[:, None] @ across)[:, 0] + abs(along) * ((most - least + 1) >> 1)
    far = np.minimum(((middle + radius) >> half) + 1 + grid.row_error, 1 << grid.bits)
    near = np.minimum(np.maximum(((middle - radius) >> half) - grid.row_error, 0), far)
    shape = len(node.boxes), len(ends) // len(node.boxes), len(features)
    longest = norms + grid.score_error
    lo, hi = (np.minimum((end * end).reshape(shape).sum(axis=1), longest) for end in (near, far))
    return (np.maximum(norms - grid.score_error - hi, 0), longest - lo) if context.complement else (lo, hi)


def highest_scores(context: Context, node: Node, bits: Any, potentials: Any, narrowing: Any) -> list[Node]:
    return settle(context, node, range_prices(context, node, bits, potentials), narrowing)


def range_prices(context: Context, node: Node, bits: Any, potentials: Any) -> Prices:
    grid = context.model.grid(bits)
    held = sum(total(_score_intervals(context, grid, node, fixed)[1][i]) for i, fixed in enumerate(node.fixed))
    _, hi = _score_intervals(context, grid, node, node.free)
    return Prices(context.budget(grid) - held, hi, read_potentials(context, node, potentials))


def screen(context: Context, node: Node, bits: Any, narrowing: Any) -> list[Node]:
    possible, certain = screened(context, node, bits)
    kept, fixed = read_narrowing(context, node, narrowing)
    require(kept[node.allowed & possible].all(), "a pair that is not kept is not screened out")
    require(certain[fixed].all(), "a feature to fix is not screened in")
    return [node.narrowed(kept, kept & fixed)]


def screened(context: Context, node: Node, bits: Any) -> tuple[Array, Array]:
    """The mask of the pairs that a counterexample may pick, and that of the free features that it must."""
    grid = context.model.grid(bits)
    lo, hi = _score_intervals(context, grid, node, node.free)
    margin = min(math.ceil(2 * context.problem.count * context.model.error / grid.unit), 4 << 2 * grid.bits)
    picks = sum(node.room)  # positive if any feature is free
    require(picks < len(node.free), "screening needs more free features than places")
    # If `picks` features beat j on support i and j is picked there, one of them is unused.
    possible = hi + margin >= np.sort(lo, axis=1)[:, -picks, None]
    # If j beats all but `picks` features, itself among them, and is not picked, one that it beats is picked.
    return possible, (lo[0] - margin > np.sort(hi[0])[-picks - 1]) & (len(node.fixed) == 1)


def cell(context: Context, node: Node, bits: Any, potentials: Any, narrowing: Any) -> list[Node]:
    return settle(context, node, cell_prices(context, node, bits, potentials), narrowing)


def cell_prices(context: Context, node: Node, bits: Any, encoded_potentials: Any) -> Prices:
    grid, count = context.model.grid(bits), context.problem.count
    potentials = read_potentials(context, node, encoded_potentials)
    lo, hi = _score_intervals(context, grid, node, node.free)
    surplus, weight_bits = surpluses(node, (lo + hi) >> 1, potentials), grid.bits // 3
    budget, profits = context.budget(grid), []
    for group, fixed in enumerate(node.fixed):
        # The weights aim at the price that this support must pay for a feature; any choice in [0, 1] is sound.
        rivals = np.delete(surplus, group, axis=0).max(axis=0, initial=0)
        width = hi[group] - lo[group]
        share = np.minimum(np.maximum(((width + 1) >> 1) + surplus[group] - rivals, 0), width).astype(lo.dtype)
        weights = (share << weight_bits) // np.maximum(width, 1) * node.allowed[group]
        rows = grid.rows.take(node.free[weights > 0], axis=0)
        matrix = gram(grid.rows[fixed].T) + (product(rows.T * weights[weights > 0], rows) >> weight_bits)
        rounding = (len(fixed) + (total(weights) >> weight_bits) + 1) * grid.score_error + count * len(matrix)
        budget -= int(top_sum_bounds(matrix[None], count)[0]) + rounding - total(weights * lo[group] >> weight_bits)
        profits.append(hi[group] - (weights * width >> weight_bits))
    return Prices(budget, np.array(profits), potentials)
