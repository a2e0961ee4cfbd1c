"""Part 3, the bound: no feasible supports have a value above λ.

Suppose some do. Adding a feature never lowers a value, so some optimal S uses min(n, groups·capacity) features. Call
(S, Y) a counterexample if S is such an optimum and Y spans best directions for S in the model. The root holds every
counterexample. A rule maps a node to its children so that, if the node holds a counterexample, a child does. A leaf has
no children. So once no node is left, there was no counterexample.

Proved in lemma 3 of docs/proofs.md.
"""

from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.boxes import Box, whole_box
from proofs_check.core.context import Context, Rules
from proofs_check.core.errors import Invalid, Malformed, expect, require
from proofs_check.core.node import Node
from proofs_check.core.rules import axis, cell, detach, dominance, exact, gains, lemma, pairs, peel, splits, trace

RULES: Rules = {
    "feature": (splits.on_feature, 2),
    "box": (splits.on_box, 3),
    "exact": (exact.interlacing, 0),
    "rowsum": (exact.row_sums, 0),
    "trace": (trace.trace, 1),
    "detach": (detach.detach, 1),
    "schur": (dominance.start, 2),
    "dominance": (dominance.close, 1),
    "gains": (gains.gains, 3),
    "cell": (cell.cell, 3),
    "range": (cell.highest_scores, 3),
    "screen": (cell.screen, 2),
    "axis": (axis.axis, 2),
    "lemma": (lemma.lemma, 1),
    "peel": (peel.peel, 2),
    "pairs": (pairs.pairs, 4),
}


def check_tree(context: Context, steps: Any) -> None:
    """Steps are listed in preorder. Nodes that hold nothing at all are dropped without a step."""
    rules, waiting = context.shared.rules, [_root(context)]
    for number, step in enumerate(decode.items(steps, "the tree")):
        try:
            expect(type(step) is list and step and type(step[0]) is str and step[0] in rules, "unknown rule")
            rule, arguments = rules[step[0]]
            expect(len(step) == 1 + arguments, f"the rule takes {arguments} arguments")
            require(waiting, "no node is left for this step")
            children = rule(context, waiting.pop(), *step[1:])
        except (Invalid, Malformed) as error:
            raise type(error)(f"step {number} of the tree: {error}") from None
        waiting += [child for child in reversed(children) if _inhabited(context, child)]
    require(not waiting, "the tree ends while a node is still open")


def _root(context: Context) -> Node:
    problem, size = context.problem, context.instance.size
    box: Box = ()
    if context.box_bits:
        rank = context.model.rank
        box = whole_box(rank, rank - problem.count if context.complement else problem.count, 1 << context.box_bits)
    fixed, allowed = (np.arange(0),) * problem.groups, np.ones((problem.groups, size), dtype=bool)
    return Node(problem.capacity, fixed, np.arange(size), allowed, (box,) * problem.groups)


def _inhabited(context: Context, node: Node) -> bool:
    """False only if a box is empty, a support is overfull or must stay empty, or too few features are left."""
    needed = min(context.instance.size, len(node.fixed) * node.capacity)
    sizes = [len(features) for features in node.fixed]
    reachable = [min(size + int(np.count_nonzero(row)), node.capacity) for size, row in zip(sizes, node.allowed)]
    return (
        None not in node.boxes
        and max(sizes) <= node.capacity
        and min(reachable) > 0
        and min(sum(reachable), sum(sizes) + len(node.free)) >= needed
    )
