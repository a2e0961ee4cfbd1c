"""Potentials and narrowings: a value of at most base + the profits of the picked (support, feature) pairs.

Support i picks at most k_i features and a feature is picked once. So for potentials π ≥ 0 the profits add up to at most
Σ k_i·π_i + Σ_j best_j, with best_j = max(0, max_i (profit_ij − π_i)): the dual of the paper's circulation.
Picking (i, j) lowers this by best_j − (profit_ij − π_i), and not picking j lowers it by best_j. A step may rule out a
choice that loses at least the excess over the budget. It states which, so the child does not depend on our arithmetic.

Proved in lemma 8 of docs/proofs.md.
"""

from typing import Any, NamedTuple

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import expect, require
from proofs_check.core.integers import Array, bit_length, holding, total
from proofs_check.core.node import Node


class Prices(NamedTuple):
    budget: int  # what the profits may add up to
    profits: Array
    potentials: Array


def read_potentials(context: Context, node: Node, encoded: Any) -> Array:
    potentials = decode.vector(encoded, "the potentials", context.problem.max_digits, len(node.fixed))
    require((potentials >= 0).all(), "a potential is negative")
    return potentials


def read_narrowing(context: Context, node: Node, encoded: Any) -> tuple[Array, Array]:
    """The mask of the pairs that are kept, and that of the free features that are fixed."""
    text, features = decode.items(encoded, "a narrowing", 2)
    pairs, failure = int(np.count_nonzero(node.allowed)), "a narrowing must have one bit for each pair, in base64"
    bits = np.unpackbits(np.frombuffer(decode.binary(text, (pairs + 7) // 8, failure), np.uint8))
    expect(not bits[pairs:].any(), failure)
    kept, fixed = np.zeros_like(node.allowed), np.zeros(len(node.free), dtype=bool)
    kept[node.allowed] = bits[:pairs]
    if features := decode.indices(features, "the features to fix", context.instance.size):
        fixed[[*map(node.position, features)]] = True
        require((kept[:, fixed].sum(axis=0) == 1).all(), "a feature to fix does not have exactly one kept pair")
    return kept, fixed


def surpluses(node: Node, profits: Array, potentials: Array) -> Array:
    """profit − potential where the pair is allowed, and 0 elsewhere."""
    bits = max(bit_length(profits), bit_length(potentials)) + 2
    return np.where(node.allowed, holding(profits, bits) - holding(potentials, bits)[:, None], 0)


def losses(node: Node, prices: Prices) -> tuple[int, Array, Array]:
    """The excess of the bound over the budget, what picking each pair loses, and what not picking each feature does."""
    surplus = surpluses(node, prices.profits, prices.potentials)
    best = surplus.max(axis=0, initial=0)
    return prices.potentials @ np.array(node.room, dtype=object) + total(best) - prices.budget, best - surplus, best


def settle(context: Context, node: Node, prices: Prices, narrowing: Any) -> list[Node]:
    excess, if_picked, if_missed = losses(node, prices)
    if narrowing is None:
        require(excess <= 0, "the profits exceed the bound")
        return []
    kept, fixed = read_narrowing(context, node, narrowing)
    require((if_picked[node.allowed & ~kept] >= excess).all(), "a pair that is not kept loses too little")
    require((if_missed[fixed] >= excess).all(), "a feature to fix can be missed")
    return [node.narrowed(kept, kept & fixed)]
