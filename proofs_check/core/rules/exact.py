"""Leaves that compare with λ exactly, so that they can close a tie.

Proved in lemma 4 of docs/proofs.md.
"""

from fractions import Fraction

import numpy as np

from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import Array, holding, spans, top_sums
from proofs_check.core.node import Node


def interlacing(context: Context, node: Node) -> list[Node]:
    """Eigenvalues of a principal submatrix interlace, so a support is worth at most all the features it can reach."""
    reach = [np.sort(node.reach(group)) for group in range(len(node.fixed))]
    mine, best = (sorted(sorted(context.class_of[s].tolist()) for s in sets) for sets in (reach, context.known))
    # Exchanging features within classes keeps the value, and λ is at least the value of the known supports.
    covered = mine == best or context.covers_sets(reach)
    require(covered, "the reachable features exceed the bound")
    return []


def row_sums(context: Context, node: Node) -> list[Node]:
    """N[S,S] ⪯ the diagonal matrix of its row sums N_jj + Σ|N_jl| (Gershgorin), and no row serves twice."""
    instance, features = context.instance, np.sort(np.concatenate([*node.fixed, node.free]))
    rows, sums = _contenders(context, features), []
    for part in spans(len(rows), len(features), least=64):
        sizes = abs(instance.entries(rows[part], features))
        sizes[np.arange(len(sizes)), np.searchsorted(features, rows[part])] = 0
        sums.append(top_sums(holding(sizes, instance.exponent + node.capacity.bit_length()), node.capacity - 1))
    bound = top_sums(instance.diagonal[rows] + np.concatenate(sums), context.problem.components)
    require(context.covers(Fraction(bound)), "the row sums exceed the bound")
    return []


def _contenders(context: Context, features: Array) -> Array:
    """The rows whose sums may be among the d largest. The sketch gives each sum to within capacity·error."""
    sketch, capacity = context.shared.sketch, context.problem.capacity
    blocks = sketch.largest(features, features, capacity - 1)
    sums = np.concatenate([holding(block, 51 + capacity.bit_length()).sum(axis=1) for block in blocks])
    sums = context.instance.diagonal[features] * sketch.unit.denominator // sketch.unit.numerator + sums
    return features[sums >= np.sort(sums)[-context.problem.components :][0] - 2 * capacity * sketch.error]
