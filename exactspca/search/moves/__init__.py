"""What to do at a node: close it, narrow it or split it. Each move records steps and returns the nodes left open."""

from __future__ import annotations

from exactspca.search.moves.by_dominance import by_dominance
from exactspca.search.moves.by_model import by_cell, by_gains, by_minor_axes, closes_in_model
from exactspca.search.moves.by_ties import by_ties, by_value
from exactspca.search.node import Node
from exactspca.search.prover import Prover

_SMALL_ORDER = 16


def expand(prover: Prover, node: Node) -> list[Node]:
    prover.work += 100 + len(node.free) // 20
    if node.is_decided():
        is_large = prover.plan.boxes and prover.plan.approximation.order(prover.problem.capacity) > _SMALL_ORDER
        return [] if is_large and closes_in_model(prover, node) else by_value(prover, node)
    if node.is_root and (children := by_ties(prover, node)) is not None:
        return children
    if prover.plan.boxes and node.is_root and prover.problem.components == 1 and prover.plan.minor_axes:
        return by_minor_axes(prover, node)
    if prover.plan.boxes:
        return by_cell(prover, node)
    if prover.problem.components == 1 and len(node.free) <= prover.plan.dominance_order:
        return by_dominance(prover, node)
    return by_gains(prover, node)
