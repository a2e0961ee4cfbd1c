"""Propositions 1 and 2, and what the paper says about the circuits of D."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from exactspca.arrangement import circulation
from exactspca.arrangement.network import Circuit, Network
from exactspca.arrangement.vectors import dot
from exactspca.reproduce.trials import Trials, Verdicts

Flow = tuple[int, ...]


@lru_cache(maxsize=1)
def all_circulations(network: Network) -> list[Flow]:
    """By the definition: integer flows within the capacities, with what enters each vertex leaving it."""
    pairs = network.components * network.size
    flows = []
    for profitable in itertools.product((0, 1), repeat=pairs):
        excess = [0] * network.vertices
        for amount, (tail, head) in zip(profitable, network.ends[::2]):
            excess[tail] -= amount
            excess[head] += amount
        # Each other arc joins t to one vertex, which fixes its flow.
        flow = (*profitable, *(excess[tail] if tail else -excess[head] for tail, head in network.ends[2 * pairs :: 2]))
        if all(0 <= amount <= capacity for amount, capacity in zip(flow, network.capacities)):
            flows.append(flow)
    return flows


def profit_of(flow: Sequence[int], profits: Sequence[int]) -> int:
    return dot(profits, flow[: len(profits)])


def circuit_profit(circuit: Circuit, profits: Sequence[int]) -> int:
    return sum(profits[step >> 1] * (-1) ** (step & 1) for step in circuit if step >> 1 < len(profits))


def _networks(trials: Trials) -> Iterator[tuple[Network, list[int], str]]:
    """Digraphs with profits of both signs, and their description."""
    for (size, _, components), generic in trials.sized([(3, 0, 2), (4, 0, 2)], [(5, 0, 2), (4, 0, 3), (7, 0, 1)]):
        sparsity, profits = trials.random.randint(1, size - 1), trials.matrix(components, size, generic)
        yield Network(size, components, sparsity), profits.ravel().tolist(), f"s = {sparsity}, p = {profits.tolist()}"


def proposition_1(trials: Trials) -> Verdicts:
    for network, profits, text in _networks(trials):
        flows = all_circulations(network)
        best = max(profit_of(flow, profits) for flow in flows)
        for flow in flows:
            circuits = network.directed_circuits(network.residual(flow))
            listed = any(circuit_profit(circuit, profits) > 0 for circuit in circuits)
            found = circulation.has_positive_circuit(network, circulation.residual_edges(network, profits, flow))
            yield None if listed == found == (profit_of(flow, profits) < best) else f"{text}, f = {list(flow)}"


def proposition_2(trials: Trials) -> Verdicts:
    for network, profits, text in _networks(trials):
        yield None if _cancels_to_the_optimum(network, profits) else text


def _cancels_to_the_optimum(network: Network, profits: Sequence[int]) -> bool:
    """Each round costs O(|V|·|A|), so the stated time allows |V|·|A|²·log|V| rounds."""

    def mean(circuit: Circuit) -> Fraction:
        return Fraction(circuit_profit(circuit, profits), len(circuit))

    allowed = network.vertices * len(network.capacities) ** 2 * math.log(network.vertices)
    flow = network.flow(())
    before = network.residual(flow)
    for rounds, circuit in enumerate(circulation.cancellations(network, profits, flow), 1):
        if rounds > allowed or mean(circuit) != max(map(mean, network.directed_circuits(before))):
            return False
        before = network.residual(flow)
    flows = all_circulations(network)
    return tuple(flow) in flows and profit_of(flow, profits) == max(profit_of(other, profits) for other in flows)


def circuits_have_at_most_d_features(trials: Trials) -> Verdicts:
    for components in (1, 2, 3):
        network = Network(components + 1, components, 1)
        longest = max(network.circuits(), key=network.features_on)
        count = network.features_on(longest)
        yield (
            None if count <= components else f"for d = {components}, {network.text(longest)} has {count} vertices in W"
        )


def residual_circuits_are_circuits(trials: Trials) -> Verdicts:
    for network, _, _ in _networks(trials):
        undirected = {frozenset(step >> 1 for step in circuit) for circuit in network.circuits()}
        flow = trials.random.choice(all_circulations(network))
        for circuit in network.directed_circuits(network.residual(flow)):
            yield None if frozenset(step >> 1 for step in circuit) in undirected else network.text(circuit)


def two_arc_circuit() -> str | None:
    for sparsity in (1, 2):
        network = Network(sparsity + 1, 1, sparsity)
        for flow in all_circulations(network):
            steps = network.residual(flow)
            if both_ways := [step for step in steps if step ^ 1 in steps]:
                return (
                    f"with s = {sparsity} and |S1| = {len(network.chosen(flow))}, D_f has the circuit "
                    f"{network.text(tuple(both_ways))}, which uses one arc of D twice and always has profit 0"
                )
    return None
