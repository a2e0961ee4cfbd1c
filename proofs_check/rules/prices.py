"""What gains, cell and range share: a value of at most base + the profits of the picked (support, feature) pairs.

Support i picks at most k_i features and a feature is picked once. So for potentials π ≥ 0 the profits add up to at most
Σ k_i·π_i + Σ_j best_j, with best_j = max(0, max_i (profit_ij − π_i)): the dual of the paper's circulation.
Picking (i, j) lowers this by best_j − (profit_ij − π_i), and not picking j lowers it by best_j. A choice that loses at
least `cut` is ruled out.
"""

from typing import Any

import numpy as np

from proofs_check import decode
from proofs_check.errors import require
from proofs_check.integers import Array, bit_length, holding, total
from proofs_check.node import Node


def read_potentials(node: Node, encoded: Any) -> Array:
    potentials = decode.vector(encoded, "the potentials", len(node.fixed))
    require((potentials >= 0).all(), "a potential is negative")
    return potentials


def surpluses(node: Node, profits: Array, potentials: Array) -> Array:
    """profit − potential where the pair is allowed, and 0 elsewhere."""
    bits = max(bit_length(profits), bit_length(potentials)) + 2
    return np.where(node.allowed, holding(profits, bits) - holding(potentials, bits)[:, None], 0)


def settle(node: Node, budget: int, profits: Array, potentials: Array, encoded_cut: Any) -> list[Node]:
    """Close the node if the cut is 0, else narrow it; `budget` is what the profits may add up to."""
    cut = decode.integer(encoded_cut, "the cut")
    require(cut >= 0, "the cut is negative")
    surplus = surpluses(node, profits, potentials)
    best = surplus.max(axis=0, initial=0)
    most = potentials @ np.array(node.room, dtype=object) + total(best)
    require(most - cut <= budget, "the profits exceed the bound")
    if not cut:
        return []
    allowed = node.allowed & (best - surplus < cut)
    return [node.narrowed(allowed, allowed & (best >= cut) & (allowed.sum(axis=0) == 1))]
