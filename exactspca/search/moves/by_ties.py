"""Moves that compare with the target exactly."""

from __future__ import annotations

import numpy as np

from exactspca.exact.integers import connected_parts
from exactspca.problem.problem import as_supports
from exactspca.search.node import Node
from exactspca.search.prover import Prover
from exactspca.search.rules.exact import CLOSE, is_clearly_below, same_up_to_exchange, sets_within_target

_MAX_INTERLACING_ORDER = 48


def by_value(prover: Prover, node: Node) -> list[Node]:
    """Close a node with one solution, which first becomes the incumbent if it is better."""
    supports = tuple(sorted(as_supports(node.reaches())))
    prover.work += 500 + prover.plan.approximation.order(prover.problem.capacity) ** 2
    if not same_up_to_exchange(prover.plan, supports, prover.target.incumbent.supports):
        value = prover.problem.value(supports)
        while not is_clearly_below(value, prover.target) and value > prover.target.exact:
            prover.offer(supports)
    return prover.record(["exact"])


def by_ties(prover: Prover, node: Node) -> list[Node] | None:
    """Close or narrow a node whose best solutions may tie with the target; None if no rule applies."""
    prover.work += 500
    if step := prover.tie_leaves.find(node, prover.target):
        return prover.record(step)
    can_detach = (
        prover.problem.components == 1 and not prover.plan.boxes and len(node.free) <= prover.plan.dominance_order
    )
    return _by_detaching(prover, node) if can_detach else None


def interlacing_closes(prover: Prover, node: Node) -> bool:
    """With few features to spare, all that a support can reach may be worth less than other rules can show."""
    plan = prover.plan
    spare = int(np.count_nonzero(plan.correlated[node.free]))
    if spare > 2 * sum(node.room) or plan.approximation.order(spare + len(node.fixed[0])) > _MAX_INTERLACING_ORDER:
        return False
    prover.work += 60 * len(node.room)
    return sets_within_target(plan, prover.target, node.reaches(), ties=False)


def _by_detaching(prover: Prover, node: Node) -> list[Node] | None:
    """Drop zero rows, or an uncorrelated block that ties, which would make the Schur complement singular."""
    plan, target, (features,) = prover.plan, prover.target, node.reaches()
    table = plan.approximation.table[features]
    if (table @ table.T if plan.approximation.is_factor else table[:, features]).all():
        return None
    parts = [features[places] for places in connected_parts(prover.problem.covariance.entries(features, features))]
    for first, part in {plan.labels[part[0]]: part for part in reversed(parts)}.items():
        # Exchangeable features go together; they are in one part unless each is alone.
        part = np.union1d(part, features[plan.labels[features] == first])
        if (
            len(part) <= len(node.free) - node.room[0]
            and (not plan.correlated[first] or plan.approximation.value((part,), 1) > target.estimate * (1 - CLOSE))
            and not np.isin(part, node.fixed[0]).any()
            and sets_within_target(plan, target, (part,), ties=True)
        ):
            child = node.restricted(~np.isin(node.free, part)[None])
            child.is_root = node.is_root
            return prover.record(["detach", int(part[0])], child)
    return None
