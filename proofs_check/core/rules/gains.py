"""A bound for any rank, from the convexity of Λ.

Let G = Σ r·rᵀ over the fixed rows of a support with room for k more. Adding at most k rows gives an average of the
matrices G + k·r_j·r_jᵀ and G. So a pick is worth at most Λ(G + k·r_j·r_jᵀ)/k, and a place left empty at most Λ(G)/k,
which the potential must cover. The rule works on the rounded rows and pays for rounding `capacity` rows per support.

Proved in lemma 9 of docs/proofs.md.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import Array, bit_length, holding, product
from proofs_check.core.model import GridRows
from proofs_check.core.node import Node
from proofs_check.core.rules.prices import Prices, read_potentials, settle
from proofs_check.core.spectra import gram, top_sum_bounds

_BATCH_ENTRIES = 2**20


@dataclass(frozen=True, eq=False)
class Gains:
    """The terms of one support; they stay valid below a node for as long as the support gains no feature."""

    bits: int
    fixed: int
    features: Array
    before: int  # at least Λ(G)
    after: Array  # for each feature, at least Λ(G + k·r_j·r_jᵀ)


def gains(context: Context, node: Node, bits: Any, encoded_potentials: Any, narrowing: Any) -> list[Node]:
    node, budget, after = bounded(context, node, bits)
    potentials = read_potentials(context, node, encoded_potentials)
    for term, room, potential in zip(node.gains, node.room, potentials):
        require(not room or room * potential >= term.before, "a potential does not cover the fixed features")
        budget -= 0 if room else term.before
    return settle(context, node, Prices(budget, after // np.maximum(node.room, 1)[:, None] + 1, potentials), narrowing)


def bounded(context: Context, node: Node, bits: Any) -> tuple[Node, int, Array]:
    """The node with its terms, the budget less the rounding of the rows, and `after` for each allowed pair."""
    grid = context.model.grid(bits)
    terms = tuple(_terms(grid, context.problem.count, node, group) for group in range(len(node.fixed)))
    after = np.zeros(node.allowed.shape, dtype=np.result_type(*(term.after for term in terms)))
    for row, allowed, term in zip(after, node.allowed, terms):
        row[allowed] = term.after[np.searchsorted(term.features, node.free[allowed])]
    return replace(node, gains=terms), context.budget(grid) - len(terms) * node.capacity * grid.score_error, after


def _terms(grid: GridRows, count: int, node: Node, group: int) -> Gains:
    if node.gains and node.gains[group].bits == grid.bits and node.gains[group].fixed == len(node.fixed[group]):
        return node.gains[group]
    fixed, features, room = grid.rows[node.fixed[group]], node.free[node.allowed[group]], node.room[group]
    wide = 2 * grid.bits + node.capacity.bit_length() + 3
    bordered = len(fixed) < fixed.shape[1]
    inner = holding(gram(fixed if bordered else fixed.T), wide)
    before = int(top_sum_bounds(inner[None], count)[0])
    bounds, root = [np.arange(0)], math.isqrt(room << 2 * grid.bits)
    batch = _BATCH_ENTRIES // (len(inner) + 1) ** 2 + 1
    for low in range(0, len(features), batch):
        chosen = features[low : low + batch]
        rows = holding(grid.rows[chosen], wide)
        if bordered:
            # The Gram matrix of the fixed rows and √k·r_j is smaller and has the same non-zero eigenvalues.
            matrices = np.empty((len(rows), len(fixed) + 1, len(fixed) + 1), dtype=inner.dtype)
            matrices[:, :-1, :-1], matrices[:, -1, -1] = inner, room * holding(grid.norms[chosen], wide)
            matrices[:, -1, :-1] = matrices[:, :-1, -1] = (holding(product(rows, fixed.T), wide) >> grid.bits) * root
        else:
            matrices = inner + room * rows[:, :, None] * rows[:, None, :]
        bounds.append(top_sum_bounds(matrices, count))
    # Each border entry is off by less than root + 2^(bits+1), and Λ moves by at most the length of that error.
    offset = bordered * (math.isqrt(len(fixed)) + 1) * (root + (2 << grid.bits))
    values = np.concatenate(bounds)
    values = holding(values, max(bit_length(values), offset.bit_length()) + 1) + offset
    return Gains(grid.bits, len(fixed), features, before, values)
