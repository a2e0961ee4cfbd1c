"""The paper's digraph D, its residual graphs and their circuits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

# Arc a of D gives two steps: 2a along it and 2a + 1 against it.
Circuit = tuple[int, ...]


class Network:
    """D has the vertices t = 0, u_i = 1 + i and w_j = 1 + components + j.

    Its arcs are u_i → w_j at index i·size + j, which alone carry profit, then t → u_i, then w_j → t.
    """

    def __init__(self, size: int, components: int, sparsity: int) -> None:
        self.size, self.components = size, components
        self.vertices = 1 + components + size
        sources, features = range(1, 1 + components), range(1 + components, self.vertices)
        arcs = [(u, w) for u in sources for w in features] + [(0, u) for u in sources] + [(w, 0) for w in features]
        self.capacities = [1] * (components * size) + [sparsity] * components + [1] * size
        self.ends = [ends for tail, head in arcs for ends in ((tail, head), (head, tail))]
        # No two vertices of W are adjacent, so a path has at most this many vertices.
        self.longest_path = min(self.vertices, 2 * components + 3)

    def flow(self, chosen: Iterable[int]) -> list[int]:
        """The circulation that uses exactly these arcs u_i → w_j."""
        flow = [0] * len(self.capacities)
        pairs = self.components * self.size
        for arc in chosen:
            component, feature = divmod(arc, self.size)
            for used in (arc, pairs + component, pairs + self.components + feature):
                flow[used] += 1
        return flow

    def chosen(self, flow: Sequence[int]) -> frozenset[int]:
        """The arcs u_i → w_j that a circulation uses."""
        return frozenset(arc for arc in range(self.components * self.size) if flow[arc])

    def residual(self, flow: Sequence[int]) -> list[int]:
        """The steps of the residual graph D_f."""
        along = [2 * arc for arc, capacity in enumerate(self.capacities) if flow[arc] < capacity]
        return along + [2 * arc + 1 for arc, amount in enumerate(flow) if amount]

    def directed_circuits(self, steps: Iterable[int]) -> Iterator[Circuit]:
        """Each directed circuit on these steps once, except an arc followed by its own reverse."""
        leaving: list[list[tuple[int, int]]] = [[] for _ in range(self.vertices)]
        for step in steps:
            tail, head = self.ends[step]
            leaving[tail].append((step, head))

        def extend(path: Circuit, visited: tuple[int, ...]) -> Iterator[Circuit]:
            for step, head in leaving[visited[-1]]:
                if head == visited[0] and len(path) > 1:
                    yield (*path, step)
                elif head > visited[0] and head not in visited:
                    yield from extend((*path, step), (*visited, head))

        # A circuit starts at its lowest vertex, which is never in W.
        for start in range(1 + self.components):
            yield from extend((), (start,))

    def circuits(self) -> Iterator[Circuit]:
        """Each undirected circuit of D, in one of its two directions."""
        return (circuit for circuit in self.directed_circuits(range(len(self.ends))) if circuit[0] < circuit[-1] ^ 1)

    def features_on(self, circuit: Circuit) -> int:
        """How many vertices of W the circuit has."""
        return sum(self.ends[step][0] > self.components for step in circuit)

    def text(self, circuit: Circuit) -> str:
        """The circuit in the paper's notation, which counts from 1."""
        names = ["t", *(f"u{i + 1}" for i in range(self.components)), *(f"w{j + 1}" for j in range(self.size))]
        return "–".join(names[self.ends[step][0]] for step in (*circuit, circuit[0]))
