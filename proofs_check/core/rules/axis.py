"""For one component: an axis of the model along which no support has much variance takes little part in Y.

Y is a leading eigenvector y of G = Σ r·rᵀ over the support, so G ⪰ Λ·y·yᵀ, and G_aa ≥ Λ·y_a² on the diagonal. For a
counterexample Λ, its value in the model, is above threshold − shift − ε.

Proved in lemma 10 of docs/proofs.md.
"""

from dataclasses import replace
from typing import Any

from proofs_check.core import decode
from proofs_check.core.boxes import clipped
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import top_sums
from proofs_check.core.node import Node


def axis(context: Context, node: Node, row: Any, limit: Any) -> list[Node]:
    model, box, one = context.model, node.boxes[0] or (), 1 << context.box_bits
    require(context.problem.components == len(box) == 1, "limiting an axis needs one component and its box")
    row, limit = (
        decode.small(row, "the axis", 0, model.rank - 1),
        decode.integer(limit, "the limit", context.problem.max_digits),
    )
    require(limit > 0, "the limit is not positive")
    variance = top_sums(model.rows[:, row] ** 2, node.capacity) * model.unit
    require(variance * one**2 < limit**2 * (context.threshold - model.shift - model.error), "the limit is too small")
    return [replace(node, boxes=(clipped(box, 0, row, -limit, limit, one),))]
