"""Moves for one component at any rank."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Indices
from exactspca.exact.rationals import integer_text
from exactspca.search.heuristics import NOISE
from exactspca.search.moves.by_ties import by_ties, interlacing_closes
from exactspca.search.node import Node
from exactspca.search.prover import Prover
from exactspca.search.rules.dominance import find_weights
from exactspca.search.schur import INT64_BITS, Schur

# A diagonal entry must be this many bits above its rounding error for the weights to be meaningful.
_CLEARANCE_BITS = 16
# Dominance ignores signs, which costs the more the more features are still to be picked.
_LARGE_ROOM = 3


def by_dominance(prover: Prover, node: Node) -> list[Node]:
    before, bits = node.schur, _bits(node)
    if before is None or before.level != _level(prover, bits):
        return _restart(prover, node, bits)
    cost = len(node.free) ** 2 // (200 if bits == INT64_BITS else 8) + 30
    prover.work += cost * (len(node.fixed[0]) - before.pivots + 2)
    prover.work += 30 * cost * (before.matrix is None and prover.plan.approximation.is_factor)
    schur = prover.eliminator.advanced(before, node.fixed[0], node.free)
    if schur is None or schur.matrix is None:
        return _by_reaching(prover, node, node.fixed[0], 0)
    node, diagonal = node.but(schur=schur), schur.matrix.diagonal()
    lowest = int(diagonal.argmin())
    if diagonal[lowest] <= 0:
        if node.room[0] == 1 and prover.has_few_classes(node.free[diagonal <= 0]):
            return prover.split(node, 0, lowest)
        return _by_reaching(prover, node, np.append(node.fixed[0], node.free[lowest]), lowest)

    start = (
        np.ones(len(node.free)) if node.weights is None else node.weights[1][node.weights[0].searchsorted(node.free)]
    )
    attempt = find_weights(schur.matrix, node.room[0] - 1, start)
    prover.work += attempt.work
    if attempt.weights is not None:
        return prover.record(["dominance", list(map(integer_text, attempt.weights))])
    if node.room[0] > _LARGE_ROOM and interlacing_closes(prover, node):
        return prover.record(["exact"])
    if not prover.has_few_classes(node.free):
        if abs(attempt.ratio - 1) < 1e-9 and (children := by_ties(prover, node)) is not None:
            return children
        if diagonal[lowest] < prover.problem.capacity**2 << _CLEARANCE_BITS and bits < prover.plan.max_bits:
            return _restart(prover, node, 2 * bits)
    return prover.split(node.but(weights=(node.free, attempt.strain)), 0, int(attempt.strain.argmax()))


def _bits(node: Node) -> int:
    return node.schur.bits if node.schur else INT64_BITS


def _level(prover: Prover, bits: int) -> int:
    unit = Fraction(2) ** prover.eliminator.exponent(bits)
    return min(max(math.floor(prover.target.level(bits) / unit) - 1, 0), 2 ** (bits - 1))


def _restart(prover: Prover, node: Node, bits: int) -> list[Node]:
    level = _level(prover, bits)
    return prover.record(["schur", bits, integer_text(level)], node.but(schur=Schur(bits, level)))


def _by_reaching(prover: Prover, node: Node, features: Indices, position: int) -> list[Node]:
    """These features alone seem to reach the target: they lead to a better support, or they are a near tie."""
    heuristics, target = prover.plan.heuristics, prover.target
    prover.work += 500
    supports = heuristics.extended(features)
    if heuristics.value(supports) > target.estimate * (1 + NOISE) and prover.offer(supports):
        return [node]
    if not prover.has_few_classes(node.free):
        if (children := by_ties(prover, node)) is not None:
            return children
        value = prover.problem.value([features])
        if value > target.exact and prover.offer(supports):
            return [node]
        if value < target.exact and _bits(node) < prover.plan.max_bits:
            return _restart(prover, node, 2 * _bits(node))
    return prover.split(node, 0, position)
