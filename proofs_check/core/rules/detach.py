"""For one component: drop free features that are uncorrelated with all the others and together worth at most λ.

The matrix of a support splits into that part and the rest, so a value above λ comes from the rest. Replacing the
dropped features by other free ones keeps it, provided there are enough of them and no box ties the support to a Y.

Proved in lemma 5 of docs/proofs.md.
"""

from typing import Any

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.node import Node
from proofs_check.core.spectra import connected_to


def detach(context: Context, node: Node, feature: Any) -> list[Node]:
    require(context.problem.components == 1 and not context.box_bits, "detaching needs one component and no boxes")
    fixed = len(node.fixed[0])
    reach = node.reach(0)
    position = node.position(decode.small(feature, "a feature", 0, context.instance.size - 1))
    starts = context.class_of[reach] == context.class_of[node.free[position]]
    part = connected_to(context.instance.submatrix(reach), starts)
    require(not part[:fixed].any(), "the detached part holds a fixed feature")
    part = part[fixed:]
    require((~part).sum() >= node.room[0], "too few features are left after detaching")
    require(context.covers_sets([node.free[part]]), "the detached part exceeds the bound")
    return [node.narrowed(~part[None])]
