"""Any components at any rank: by convexity, k added rows gain at most the average of what k copies of each would gain.

A node costs one small eigenproblem per free feature. The bound is exact for copies of one feature and good where the
variances differ; with equal ones it stays near the trace until most of a support is fixed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Indices, Integers, bit_length, compact_matmul
from exactspca.problem.covariance import Factor
from exactspca.problem.problem import Problem, as_supports
from exactspca.search.assignment import choose_potentials
from exactspca.search.model import RoundedRows, has_model
from exactspca.search.node import Node
from exactspca.search.prover import Prover, Rule
from exactspca.search.rules.prices import Priced, tolerance
from exactspca.search.rules.ties import by_ties, interlacing_closes, plain_steps
from exactspca.stopping import row_blocks

# Doubles still propose bounds at this precision.
SECOND_BITS = 44
# Work: for a node, for each pair of its supports, for the terms of a support, and for each entry of a model.
_NODE_WORK, _SUPPORT_PAIR_WORK, _SUPPORT_WORK, _MODEL_ENTRY_WORK = 150, 60, 100, 4
# Entries of a small eigenproblem, and multiplications, per unit of work.
_EIGEN_ENTRIES_PER_WORK, _PRODUCTS_PER_WORK = 5, 500


class Gains(Rule):
    @staticmethod
    def entry_work(problem: Problem) -> int | None:
        covariance = problem.covariance
        if problem.components == 1 or not has_model(covariance):
            return None
        return (
            _MODEL_ENTRY_WORK * covariance.size * min(covariance.stored.shape) // (1 + isinstance(covariance, Factor))
        )

    def expand(self, node: Node) -> list[Node]:
        children = plain_steps(self.prover, node)
        return by_gains(self.prover, node) if children is None else children


def by_gains(prover: Prover, node: Node) -> list[Node]:
    model = prover.plan.model
    grid = model.grid(node.bits)
    priced, work = price_gains(grid, prover.problem.count, node, prover.target.budget(model, grid))
    prover.work += work + _NODE_WORK + _SUPPORT_PAIR_WORK * len(node.room) ** 2
    if priced.excess <= 0:
        return prover.record(priced.step())
    node = priced.node
    if narrowing := priced.narrowing():
        children = prover.record(*narrowing)
        # Fixing features sharpens the bound, which is then worth computing again.
        if not children or children[0].room != node.room or children[0].is_decided():
            return children
        node = children[0]
    elif (resolved := by_near_tie(prover, priced)) is not None:
        return resolved
    if interlacing_closes(prover, node):
        return prover.record(["exact"])
    return split_on_largest(prover, node, priced, priced.profits, prover.target.gap(priced.excess * grid.unit))


def by_near_tie(prover: Prover, priced: Priced) -> list[Node] | None:
    """Where rounding may be all that keeps a node open: close it exactly, or try again at a higher precision."""
    node, model = priced.node, prover.plan.model
    model_rounding = model.grid(node.bits).ceiling(2 * prover.problem.components * model.error)
    if priced.excess > 3 * (priced.rounding + model_rounding) or prover.has_few_classes(node.free):
        return None
    if (children := by_ties(prover, node)) is not None:
        return children
    if priced.rounding > model_rounding and node.bits < prover.plan.max_bits:
        node = node.but(bits=SECOND_BITS if node.bits < SECOND_BITS else 2 * node.bits, potentials=None)
        if node.bits > max(prover.greedy_bits, SECOND_BITS) and not prover.plan.boxes:
            _offer_greedy_supports(prover, node)
        return [node]
    prover.too_close += 1
    return None


def _offer_greedy_supports(prover: Prover, node: Node) -> None:
    """The heuristics are blind at this precision, so look for a good solution by taking the largest gains in turn."""
    prover.greedy_bits, grid = node.bits, prover.plan.model.grid(node.bits)
    while not node.is_decided():
        priced, work = price_gains(grid, prover.problem.count, node, 0)
        prover.work += work
        merits = np.where(node.allowed, priced.profits, -1)
        node = priced.node.restricted(node.allowed, np.arange(merits.size).reshape(merits.shape) == merits.argmax())
    if not node.is_empty(prover.problem.covariance.size):
        prover.offer(as_supports(node.reaches()))


def split_on_largest(
    prover: Prover, node: Node, priced: Priced, merits: Integers, gap: float | None = None
) -> list[Node]:
    """Split on the allowed pair of the largest merit; the merits are those of the priced node's free features."""
    merits = np.where(node.allowed, merits[:, priced.node.free.searchsorted(node.free)], -1)
    return prover.split(node, *divmod(int(merits.argmax()), len(node.free)), gap)


class SupportGains(NamedTuple):
    bits: int
    room: int
    features: Indices
    base: int
    floor: int  # the least potential that covers the fixed features; the profits are what lies above it
    profits: Integers
    tolerance: int
    work: int


class _Terms(NamedTuple):
    supports: tuple[SupportGains, ...]

    def stripped(self) -> None:
        return None


def price_gains(grid: RoundedRows, count: int, node: Node, budget: int) -> tuple[Priced, int]:
    """The bound, and the work it took. Results for a support are reused until it gains a feature."""
    parts, work, known = [], 0, node.memo(_Terms)
    for group, room in enumerate(node.room):
        part = known.supports[group] if known else None
        if part is None or (part.bits, part.room) != (grid.bits, room):
            part = _support_gains(grid, count, node.fixed[group], node.free[node.allowed[group]], room)
            work += part.work
        parts.append(part)
    profits = np.zeros(node.allowed.shape, dtype=np.result_type(*(part.profits for part in parts)))
    for group, part in enumerate(parts):
        mask = node.allowed[group]
        profits[group, mask] = part.profits[part.features.searchsorted(node.free[mask])]
    rounding = len(parts) * (len(node.fixed[0]) + node.room[0]) * grid.score_error
    slack = sum(part.tolerance for part in parts)
    potentials = choose_potentials(profits, node.room, node.potentials, centred=False)
    budget -= sum(part.base for part in parts) + rounding
    node = node.remembering(_Terms(tuple(parts))).but(potentials=potentials)
    floors = [part.floor for part in parts]
    return Priced(["gains", node.bits], node, budget, profits, potentials, rounding + 3 * slack, floors), work


def _support_gains(grid: RoundedRows, count: int, fixed: Indices, features: Indices, room: int) -> SupportGains:
    capacity, rank = len(fixed) + room, grid.rows.shape[1]
    dtype = np.int64 if 2 * grid.bits + capacity.bit_length() < 60 else object
    held, order = grid.rows[fixed], min(len(fixed) + 1, rank)
    by_features = len(fixed) < rank
    core = (compact_matmul(held, held.T) if by_features else compact_matmul(held.T, held)).astype(dtype)
    # With the margin, no bound here is below a checker's.
    margin = tolerance(order, count, capacity, grid.bits)
    before = int(upper_bounds(core[None], count)[0]) + margin
    floor = -(-before // room) if room else 0
    root = math.isqrt(room * 4**grid.bits)
    border_error = (math.isqrt(len(fixed)) + 1) * (root + 2 ** (grid.bits + 1)) if by_features else 0
    totals = [np.zeros(0, dtype=np.int64)]
    for part in row_blocks(len(features), order**2):
        some = features[part]
        if by_features:
            batch = np.empty((len(some), order, order), dtype=dtype)
            border = (compact_matmul(grid.rows[some], held.T).astype(dtype) >> grid.bits) * root
            batch[:, :-1, :-1] = core
            batch[:, :-1, -1] = batch[:, -1, :-1] = border
            batch[:, -1, -1] = grid.norms[some].astype(dtype) * room
        else:
            rows = grid.rows[some].astype(dtype)
            batch = (rows * room)[:, :, None] * rows[:, None] + core
        totals.append(upper_bounds(batch, count))
    total = np.concatenate(totals)
    total = total.astype(dtype if bit_length(total) < 61 else object)
    profits = np.maximum((total + (border_error + margin)) // max(room, 1) + (1 - floor), 1)
    slowdown = 1 if dtype is np.int64 else 10 if grid.bits < 50 else 200
    per_feature = order**2 // _EIGEN_ENTRIES_PER_WORK + rank * order // _PRODUCTS_PER_WORK + 1
    work = _SUPPORT_WORK + len(features) * per_feature * slowdown
    return SupportGains(grid.bits, room, features, room * floor if room else before, floor, profits, margin, work)
