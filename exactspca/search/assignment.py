"""Giving each feature to at most one support, at the largest total profit: the paper's circulation, done quickly."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np

from exactspca.exact.integers import Indices, Integers
from exactspca.problem.problem import Supports, as_supports


def best_assignment(profits: Integers, capacity: int, start: Supports) -> Supports:
    """Improve `start` along residual circuits until none is profitable. Profits are integers, one row per support."""
    groups, size = profits.shape
    holder = np.full(size, groups)
    for group, features in enumerate(start):
        holder[list(features)] = group
    # Some best assignment takes new features only from the leaders of each row.
    leaders = np.argsort(-profits, axis=1, kind="stable")[:, : groups * capacity]
    columns = np.union1d(leaders, np.flatnonzero(holder < groups))
    holder, table = holder[columns], np.vstack([profits[:, columns], 0 * profits[:1, columns]])
    while moves := _profitable_moves(table, holder, capacity):
        for taker, column in moves:
            holder[column] = taker
    return as_supports(columns[holder == group] for group in range(groups))


def _profitable_moves(table: Integers, holder: Indices, capacity: int) -> list[tuple[int, int]]:
    """Pairs (taker, column) along a profitable circuit, by Bellman–Ford on the supports and the pool of unused."""
    pool = len(table) - 1
    arcs: list[tuple[int, int, int, int | None]] = []
    for giver in range(pool + 1):
        held = np.flatnonzero(holder == giver)
        if len(held):
            gains = table[:, held] - table[giver, held]
            arcs += [(taker, giver, int(gains[taker, k]), held[k]) for taker, k in enumerate(gains.argmax(axis=1))]
        if giver < pool:
            arcs += [(giver, pool, 0, None)] * (len(held) > 0) + [(pool, giver, 0, None)] * (len(held) < capacity)
    distance, reached_by, last = [0] * (pool + 1), {}, -1
    for _ in range(pool + 2):
        last = -1
        for taker, giver, gain, column in arcs:
            if distance[taker] + gain > distance[giver]:
                distance[giver], reached_by[giver], last = distance[taker] + gain, (taker, column), giver
        if last < 0:
            return []
    path = [last]
    while (previous := reached_by[path[-1]][0]) not in path:
        path.append(previous)
    circuit = [reached_by[vertex] for vertex in path[path.index(previous) :]]
    return [(taker, column) for taker, column in circuit if column is not None]


@cache
def _directions(active: tuple[int, ...]) -> list[tuple[list[int], list[int]]]:
    """Sets of supports whose potentials move together, each with the others; all sets while there are few."""
    sizes = range(len(active), 0, -1) if len(active) <= 4 else (len(active), 1)
    chosen = (list(subset) for size in sizes for subset in itertools.combinations(active, size))
    return [(subset, [group for group in active if group not in subset]) for subset in chosen]


def choose_potentials(profits: Integers, room: list[int], start: list[int] | None, centred: bool) -> list[int]:
    """Potentials π ≥ 0 that make Σ room·π + Σ_j max(0, max_i (profit_ij − π_i)) small, by exact line searches.

    Among equally good ones it takes the highest, or with `centred` those that leave no feature at the margin.
    """
    potentials = np.array(start or [0] * len(room), dtype=profits.dtype)
    directions = _directions(tuple(group for group, places in enumerate(room) if places))
    settled = 0
    for turn, (inside, outside) in enumerate(itertools.islice(itertools.cycle(directions), 8 * len(directions))):
        surplus = profits - potentials[:, None]
        advantage = np.sort(surplus[inside].max(axis=0) - surplus[outside].max(axis=0, initial=0))
        places, lowest = sum(room[group] for group in inside), -potentials[inside].min()
        least, most = (max(advantage[-k], lowest) if k <= len(advantage) else lowest for k in (places + 1, places))
        settled = settled + 1 if least <= 0 <= most else 1
        # After the first sweep only steps that lower the sum are taken, so that a quiet sweep proves it minimal.
        if turn < len(directions) or not least <= 0 <= most:
            step = (least + most) // 2 if centred else most
            potentials[inside] += step
            settled = 1 if step else settled
        if settled >= len(directions):
            break
    return potentials.tolist()
