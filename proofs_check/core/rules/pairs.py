"""A bound for any rank and any N, which charges a support for each pair of its features.

Let M be the sketch in units of 2^shift, rounded down, and C = M − t·Id − Z·Zᵀ + V·Vᵀ + diag(w) for any t, Z, V and
w > 0. If Π projects on the c leading eigenvectors of M on a support, its value is ⟨M, Π⟩. From 0 ⪯ Π ⪯ Id come
⟨Z·Zᵀ, Π⟩ ≤ Σ ‖Z_j‖² and ⟨V·Vᵀ, Π⟩ ≥ 0, and from Π = Π² comes Σ w_j·Π_jj = Σ (w_j + w_l)/2·Π_jl². So the value is at
most c·t + Σ ‖Z_j‖² + Σ (C_jl·Π_jl − (w_j + w_l)/2·Π_jl²), and each of the last terms is at most half of
P_jl ≥ C_jl²/(w_j + w_l). Two free features split their P_jl into shares with R_jl + R_lj ≥ P_jl, and each is charged
its k − 1 largest shares. That needs a full support, so where one may end short, negative shares count as 0.

Proved in lemma 16 of docs/proofs.md.
"""

import math
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import Array, bit_length, holding, product, top_sums
from proofs_check.core.node import Node
from proofs_check.core.packed import unpack
from proofs_check.core.rules.prices import Prices, read_potentials, settle

MAX_COLUMNS = 4096


def pairs(context: Context, node: Node, shift: Any, hints: Any, potentials: Any, narrowing: Any) -> list[Node]:
    shift = decode.small(shift, "the shift of the sketch", 0, 50)
    budget = math.floor(context.threshold / context.shared.sketch.unit) >> shift
    profits = np.zeros(node.allowed.shape, dtype=object)
    for group, hint in enumerate(decode.items(hints, "the hints", len(node.fixed))):
        base, profits[group, node.allowed[group]] = _terms(context, node, group, shift, hint)
        budget -= base
    return settle(context, node, Prices(budget, profits, read_potentials(context, node, potentials)), narrowing)


def _terms(context: Context, node: Node, group: int, shift: int, hint: Any) -> tuple[int, Array]:
    """The base of one support, and the profits of its allowed features."""
    problem, features, fixed = context.problem, node.reach(group), len(node.fixed[group])
    level, above, below, rows = decode.fields(hint, "a hint", "level above below rows")
    level = decode.integer(level, "the level of a hint", context.problem.max_digits)
    above, below = (decode.small(count, "a count of columns", 0, MAX_COLUMNS) for count in (above, below))
    packed = unpack(rows, "the rows of a hint", len(features), above + below + 3)
    rows = holding(packed.take(...), 2 * packed.bits + (above + 1).bit_length())
    omega, vartheta, phi = rows[:, -3:].T
    require(omega.min() > 0, "a weight is not positive")
    require(phi.min() > 0, "a share is not positive")
    weights, theta, lengths = omega * omega, vartheta * abs(vartheta), (rows[:, :above] ** 2).sum(axis=1)
    columns = rows[:, :-3]
    signed = np.concatenate([-columns[:, :above], columns[:, above:]], axis=1)

    # For each feature j: P_jj, Σ P_jl over the fixed l, and the sum of its largest shares.
    own, held, shared = np.zeros((3, len(features)), dtype=object)
    others = min(node.room[group], len(features) - fixed) - 1
    for part, block in context.shared.sketch.blocks(features, features):
        diagonal = np.arange(len(block)), np.arange(len(features))[part]
        matrix = (block.astype(np.int64, copy=False) >> shift) + product(signed[part], columns.T)
        charges = _charges(matrix, level, weights, diagonal)
        # A share is below 2^size. There is room for φ times one, and for the sum of `capacity` of them.
        size = max(bit_length(charges), bit_length(theta)) + 3
        bits = size + max(bit_length(phi), node.capacity.bit_length())
        charges, offsets, parts = holding(charges, bits), holding(theta, bits), holding(phi, bits)
        mine = offsets[part, None]
        shares = parts[part, None] * (charges - mine - offsets) // (parts[part, None] + parts) + (mine + 1)
        if problem.groups * node.capacity > context.instance.size:
            shares = np.maximum(shares, 0)
        shares[diagonal] = -(1 << size)
        own[part], held[part] = charges[diagonal], charges[:, :fixed].sum(axis=1)
        shared[part] = top_sums(shares[:, fixed:], others)

    rounding = node.capacity * ((context.shared.sketch.error >> shift) + 2)
    base = problem.count * (level + rounding) + sum(lengths[:fixed].tolist()) + held[:fixed].sum() // 2 + 1
    return base, (lengths + own // 2 + 1 + held + shared)[fixed:]


def _charges(matrix: Array, level: int, weights: Array, diagonal: tuple[Array, Array]) -> Array:
    """Some rows of P, from those of M − Z·Zᵀ + V·Vᵀ. `diagonal` holds the places of their diagonal entries."""
    weight_bits, own = bit_length(weights), diagonal[1]
    entries = matrix[diagonal].astype(object) + weights[own] - level
    matrix[diagonal] = 0
    bits = max(2 * bit_length(matrix), 2 * bit_length(entries), weight_bits + 1)
    matrix, weights = holding(matrix, bits), holding(weights, bits)
    matrix[diagonal] = entries
    return matrix * matrix // (weights[own, None] + weights) + 1
