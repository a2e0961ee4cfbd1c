"""For one component: drop the features that are in no support worth more than the threshold Θ.

A lemma bounds every support with one feature fewer by U ≤ Θ. Split a support S at j, and let b = ‖N[j, S∖j]‖. Its value
is at most the larger eigenvalue of [[N_jj, b], [b, U]], which is at most Θ if N_jj ≤ Θ and b² ≤ (Θ − N_jj)·(Θ − U).
The sketch bounds b² by the largest squares in row j, over the features that are left. For a factor, j adds a matrix of
rank one and norm N_jj to the Gram matrix of the other rows, so N_jj + U ≤ Θ is enough.

Proved in lemma 15 of docs/proofs.md.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.instance import Factor
from proofs_check.core.integers import Array, holding
from proofs_check.core.node import Node
from proofs_check.core.sketch import Sketch


def peel(context: Context, node: Node, number: Any, core: Any) -> list[Node]:
    instance, sketch, others = context.instance, context.shared.sketch, node.capacity - 1
    problem, upper = context.lemma(number)
    require(context.problem.components == 1, "peeling needs one component")
    require(problem.components == 1, "the lemma is for other components")
    require(problem.capacity >= others, "the lemma is for a smaller sparsity")
    require(upper <= context.threshold, "the lemma exceeds the threshold")
    core = decode.indices(core, "the core", instance.size)
    kept = np.isin(node.free, core)
    require(kept.sum() == len(core), "a feature of the core is not free")

    staying, leaving = np.concatenate([node.fixed[0], node.free[kept]]), node.free[~kept]
    if isinstance(instance, Factor):
        leaving = leaving[instance.diagonal[leaving] > math.floor(context.threshold - upper)]
    limits = _limits(instance.diagonal[leaving], context.threshold, upper, sketch.unit * 2**24)
    if 4 * len(leaving) > instance.size:
        # Sums over all features are no smaller than those over T, and their pass is shared by all steps.
        stuck = _squares(sketch, sketch.neighbours(others)[leaving]) > limits
        leaving, limits = leaving[stuck], limits[stuck]
    while len(leaving):
        blocks = sketch.largest(leaving, np.union1d(staying, leaving), others)
        stuck = np.concatenate([_squares(sketch, block) for block in blocks]) > limits
        require(not stuck.all(), "a feature outside the core cannot be removed")
        leaving, limits = leaving[stuck], limits[stuck]
    return [node.narrowed(kept[None])]


def _limits(diagonal: Array, threshold: Fraction, upper: Fraction, unit: Fraction) -> Array:
    """⌊(Θ − N_jj)·(Θ − U)/unit²⌋, or −1 where N_jj > Θ."""
    gaps = threshold.numerator - diagonal * threshold.denominator
    factor = (threshold - upper) / (unit**2 * threshold.denominator)
    return np.where(gaps >= 0, gaps * factor.numerator // factor.denominator, -1)


def _squares(sketch: Sketch, sizes: Array) -> Array:
    """Σ a_jl² for each row of sizes |A_jl|. An a_jl is below 2^27."""
    rounded = holding(((sizes + sketch.error) >> 24) + 1, 54 + sizes.shape[1].bit_length())
    return (rounded * rounded).sum(axis=1)
