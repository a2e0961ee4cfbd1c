"""A leaf that cites a lemma, which has shown that no supports feasible for its problem are worth more than U.

If the lemma has our numbers of supports and of eigenvalues, and room for our features, then our feasible supports are
feasible for it. If it has one component, then U bounds every eigenvalue on each of our supports, and we add d of them.
If it has d components on a shared support with room for all our features, then the leading eigenvectors of our d
disjoint supports are orthonormal directions on their union, so together they are worth at most U.

Proved in lemma 14 of docs/proofs.md.
"""

from typing import Any

from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.node import Node


def lemma(context: Context, _: Node, number: Any) -> list[Node]:
    ours, (theirs, upper) = context.problem, context.lemma(number)
    require(theirs.capacity >= ours.capacity, "the lemma is for a smaller sparsity")
    alike = (theirs.groups, theirs.count) == (ours.groups, ours.count)
    pooled = ours.groups > 1 and (theirs.groups, theirs.count) == (1, ours.groups)
    if pooled:
        needed = min(ours.groups * ours.capacity, context.instance.size)
        require(theirs.capacity >= needed, "the lemma is for other components, and lacks room for all our features")
    require(alike or pooled or theirs.components == 1, "the lemma is for other components")
    require(context.covers(upper if alike or pooled else ours.components * upper), "the lemma exceeds the bound")
    return []
