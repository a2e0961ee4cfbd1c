"""Maximum-profit integer circulations, by Goldberg and Tarjan's cancelling of best-mean circuits.

Profits are integers, given for the arcs u_i → w_j. The circuit of best mean comes from Karp's recurrence.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from exactspca.arrangement.network import Circuit, Network

# Step, tail, head and profit.
Edge = tuple[int, int, int, int]


def residual_edges(network: Network, profits: Sequence[int], flow: Sequence[int]) -> list[Edge]:
    gains = [gain for profit in profits for gain in (profit, -profit)]
    gains += [0] * (len(network.ends) - len(gains))
    return [(step, *network.ends[step], gains[step]) for step in network.residual(flow)]


def has_positive_circuit(network: Network, edges: Sequence[Edge]) -> bool:
    """The test of Proposition 1, by Bellman and Ford: without such a circuit the best walks stop improving."""
    best = [0] * network.vertices
    for _ in range(network.longest_path):
        improved = False
        for _, tail, head, profit in edges:
            if best[tail] + profit > best[head]:
                best[head], improved = best[tail] + profit, True
        if not improved:
            return False
    return True


def best_mean_circuit(network: Network, edges: Sequence[Edge]) -> Circuit:
    """A circuit of the largest mean profit per step, in a graph that has a circuit."""
    length = network.longest_path
    # best[k][v] is the largest profit of a walk of exactly k steps to v, and last[k − 1][v] its last edge.
    best = [dict.fromkeys(range(network.vertices), 0)]
    last: list[dict[int, Edge]] = []
    for _ in range(length):
        before, after, arrivals = best[-1], dict[int, int](), {}
        for edge in edges:
            _, tail, head, profit = edge
            if tail in before and (head not in after or before[tail] + profit > after[head]):
                after[head], arrivals[head] = before[tail] + profit, edge
        best.append(after)
        last.append(arrivals)
    common = math.lcm(*range(1, length + 1))
    vertex = max(
        best[length],
        key=lambda v: min((best[length][v] - best[k][v]) * (common // (length - k)) for k in range(length)),
    )
    # The walk is longer than any path, and every circuit on it has the best mean.
    steps: list[int] = []
    position: dict[int, int] = {}
    while vertex not in position:
        position[vertex] = len(steps)
        step, vertex, _, _ = last.pop()[vertex]
        steps.append(step)
    return tuple(reversed(steps[position[vertex] :]))


def cancellations(network: Network, profits: Sequence[int], flow: list[int]) -> Iterator[Circuit]:
    """Improve a feasible circulation in place until it is optimal, yielding each circuit once it is cancelled."""
    while has_positive_circuit(network, edges := residual_edges(network, profits, flow)):
        circuit = best_mean_circuit(network, edges)
        # Every circuit passes W, where the capacities are 1.
        for step in circuit:
            flow[step >> 1] += -1 if step & 1 else 1
        yield circuit


def optimal_circulation(network: Network, profits: Sequence[int], start: Iterable[int] = ()) -> frozenset[int]:
    """The arcs u_i → w_j of an optimal circulation, reached from the one that uses the arcs `start`."""
    flow = network.flow(start)
    for _ in cancellations(network, profits, flow):
        pass
    return network.chosen(flow)
