"""Part 2, the witness: the supports are among the paper's candidates. Optimality does not rest on this part.

A point gives feature j the score u·Z·uᵀ, where u is row j of (N + shift·Id)[:, features]·vectors. A shared support
must lead the ordering of the scores. Disjoint supports must come from a circulation whose residual graph has no
circuit of positive profit (Proposition 1), with each empty support given one feature.
"""

from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.errors import expect, require
from proofs_check.core.integers import Array
from proofs_check.core.problem import Problem


def check_witness(problem: Problem, supports: list[list[int]], encoded: Any) -> None:
    last = "circulation" if problem.disjoint else "ordering"
    shift, points, evidence = decode.fields(encoded, "the witness", f"shift points {last}")
    shift = decode.integer(shift, "the shift of the witness", problem.max_stated_digits)
    require(shift >= 0, "the shift of the witness is negative")
    instance = problem.instance
    scores = np.array([_scores(problem, shift, point) for point in decode.items(points, "points", problem.groups)])
    require(scores.any() or not instance.diagonal.any(), "every score of the witness is zero")
    if problem.disjoint:
        _check_circulation(problem, supports, scores, evidence)
        return
    ordering = decode.indices(evidence, "the ordering", instance.size)
    expect(len(ordering) == instance.size, "the ordering must list every feature")
    require((scores[0, ordering[:-1]] >= scores[0, ordering[1:]]).all(), "the ordering does not follow the scores")
    require(set(ordering[: problem.capacity]) == set(supports[0]), "the support does not lead the ordering")


def _scores(problem: Problem, shift: int, point: Any) -> Array:
    instance = problem.instance
    features, vectors, form = decode.fields(point, "a point", "features vectors form")
    features = decode.indices(features, "the features of a point", instance.size)
    vectors = decode.matrix(vectors, "the vectors of a point", problem.max_stated_digits, len(features))
    form = decode.matrix(form, "the form of a point", problem.max_stated_digits, vectors.shape[1], vectors.shape[1])
    images = instance.times(features, vectors)
    images[features] += shift * vectors
    return ((images @ form) * images).sum(axis=1)


def _check_circulation(problem: Problem, supports: list[list[int]], profits: Array, encoded: Any) -> None:
    supply, assigned, returned = decode.fields(encoded, "the circulation", "supply assigned returned")
    size = problem.instance.size
    supply = [decode.small(flow, "a supply", 0, 2**53) for flow in decode.items(supply, "supply", problem.groups)]
    assigned, returned = problem.supports(assigned, "assigned"), decode.indices(returned, "returned", size)
    require(max(supply) <= problem.sparsity, "the circulation exceeds a capacity")
    require(supply == list(map(len, assigned)), "the circulation is not conserved at a component")
    require(sorted(sum(assigned, [])) == sorted(returned), "the circulation is not conserved at a feature")
    require(not _has_positive_circuit(problem, assigned, profits), "the circulation has a profitable residual circuit")
    repairs = {feature for flow, support in zip(supply, supports) if not flow for feature in support}
    for had, support in zip(assigned, supports):
        require(had or len(support) == 1, "a component without flow has more than one feature")
        require(not had or set(support) == set(had) - repairs, "a support does not come from the circulation")


def _has_positive_circuit(problem: Problem, assigned: list[list[int]], profits: Array) -> bool:
    """A feature has one residual arc out, to its holder, so circuits contract to the components and t (the last)."""
    unused = np.setdiff1d(np.arange(profits.shape[1]), sum(assigned, [])).tolist()
    held, profits = [*assigned, unused], np.vstack([profits, 0 * profits[:1]])
    hub = problem.groups
    arcs = [(hub, i, 0) for i in range(hub) if len(held[i]) < problem.sparsity]
    arcs += [(i, hub, 0) for i in range(hub) if held[i]]
    for holder, features in enumerate(held):
        if features:
            gains = (profits[:, features] - profits[holder, features]).max(axis=1)
            arcs += [(taker, holder, gain) for taker, gain in enumerate(gains)]
    best = [0] * (hub + 1)
    for _ in range(hub + 1):  # Bellman–Ford: without such a circuit, the best paths settle within `hub` rounds
        before = best.copy()
        for tail, head, gain in arcs:
            best[head] = max(best[head], best[tail] + gain)
        if best == before:
            return False
    return True
