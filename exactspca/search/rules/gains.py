"""The gains rule: by convexity, k added rows gain at most the average of what k copies of each would gain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Indices, Integers, bit_length, compact_matmul
from exactspca.search.assignment import choose_potentials
from exactspca.search.model import Grid
from exactspca.search.node import Node
from exactspca.search.rules.prices import Priced, tolerance

_CHUNK_ENTRIES = 2**20


class SupportGains(NamedTuple):
    bits: int
    room: int
    features: Indices
    base: int
    profits: Integers
    tolerance: int
    work: int


def price_gains(grid: Grid, count: int, node: Node, budget: int) -> tuple[Priced, int]:
    """The bound, and the work it took. Results for a support are reused until it gains a feature."""
    parts, work = [], 0
    for group, room in enumerate(node.room):
        part = node.gains[group] if node.gains else None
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
    doubt = max(4 * (part.tolerance // max(part.room, 1) + 1) for part in parts)
    budget -= sum(part.base for part in parts) + rounding + slack
    node = node.but(gains=tuple(parts), potentials=potentials)
    return Priced("gains", node, budget, profits, potentials, rounding + 3 * slack, doubt), work


def _support_gains(grid: Grid, count: int, fixed: Indices, features: Indices, room: int) -> SupportGains:
    capacity, rank = len(fixed) + room, grid.rows.shape[1]
    dtype = np.int64 if 2 * grid.bits + capacity.bit_length() < 60 else object
    held, order = grid.rows[fixed], min(len(fixed) + 1, rank)
    by_features = len(fixed) < rank
    core = (compact_matmul(held, held.T) if by_features else compact_matmul(held.T, held)).astype(dtype)
    base = int(upper_bounds(core[None], count)[0])
    margin = tolerance(order, count, capacity, grid.bits)
    root = math.isqrt(room * 4**grid.bits)
    border_error = (math.isqrt(len(fixed)) + 1) * (root + 2 ** (grid.bits + 1)) if by_features else 0
    totals = [np.zeros(0, dtype=np.int64)]
    for start in range(0, len(features), chunk := _CHUNK_ENTRIES // order**2 + 1):
        some = features[start : start + chunk]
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
    # The margin is added so that these profits are never below a checker's.
    profits = (total + (border_error + 2 * margin - base)) // max(room, 1) + 2
    work = 100 + len(features) * (order**2 // 5 + rank * order // 500 + 1) * (
        1 if dtype is np.int64 else 10 if grid.bits < 50 else 200
    )
    return SupportGains(grid.bits, room, features, base, profits, margin, work)
