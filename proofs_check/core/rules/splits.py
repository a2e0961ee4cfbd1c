"""Splits: either support i takes feature j or it does not; either an entry of Y_i is in a lower half or an upper one.

Symmetry is used only where it maps the node to itself, so the two kinds cannot interfere. Supports are twins if both
have nothing fixed and the same allowed features and box. Features are twins if they are exchangeable and allowed in the
same supports. If a counterexample gives a twin of j to a twin of i, swapping yields one with j in S_i. So the other
child may forbid all those pairs at once. Likewise, if any twin of i has Y in the lower half, we may take it to be i.

Proved in lemma 3 of docs/proofs.md.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.boxes import clipped
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.node import Node
from proofs_check.core.rules.dominance import caught_up


def _twins(node: Node, group: int) -> list[bool]:
    return [
        other == group
        or (
            len(node.fixed[other]) == len(node.fixed[group]) == 0
            and node.boxes[other] == node.boxes[group]
            and np.array_equal(node.allowed[other], node.allowed[group])
        )
        for other in range(len(node.fixed))
    ]


def on_feature(context: Context, node: Node, group: Any, feature: Any) -> list[Node]:
    group = decode.small(group, "the support", 0, len(node.fixed) - 1)
    position = node.position(decode.small(feature, "a feature", 0, context.instance.size - 1))
    require(node.allowed[group, position], "the feature is not allowed in this support")
    node = caught_up(node)
    twin_features = context.class_of[node.free] == context.class_of[feature]
    twin_features &= (node.allowed == node.allowed[:, position, None]).all(axis=0)
    taken = np.zeros_like(node.allowed)
    taken[group, position] = True
    return [node.narrowed(~np.outer(_twins(node, group), twin_features)), node.narrowed(node.allowed, taken)]


def on_box(context: Context, node: Node, group: Any, column: Any, row: Any) -> list[Node]:
    group = decode.small(group, "the support", 0, len(node.fixed) - 1)
    box = node.boxes[group] or ()
    column = decode.small(column, "the column of the box", 0, len(box) - 1)
    row = decode.small(row, "the row of the box", 0, len(box[column]) - 1)
    (low, high), one = box[column][row], 1 << context.box_bits
    lower, upper = (
        clipped(box, column, row, *ends, one) for ends in ((low, (low + high) // 2), ((low + high) // 2, high))
    )
    return [
        replace(node, boxes=tuple(lower if i == group else old for i, old in enumerate(node.boxes))),
        replace(node, boxes=tuple(upper if twin else old for twin, old in zip(_twins(node, group), node.boxes))),
    ]
