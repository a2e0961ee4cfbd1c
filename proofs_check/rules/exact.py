"""Leaves that compare with λ exactly, so that they can close a tie."""

from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check import decode
from proofs_check.context import Context
from proofs_check.errors import require
from proofs_check.integers import top_sums
from proofs_check.node import Node
from proofs_check.spectra import semidefinite


def interlacing(context: Context, node: Node) -> list[Node]:
    """Eigenvalues of a principal submatrix interlace, so a support is worth at most all the features it can reach."""
    reach = [np.sort(node.reach(group)) for group in range(len(node.fixed))]
    mine, best = (
        sorted(sorted(context.class_of[s].tolist()) for s in sets) for sets in (reach, context.value.supports)
    )
    # Exchanging features within classes keeps the value, and λ is at least the value of the certificate's supports.
    covered = mine == best or context.covers_sets(reach)
    require(covered, "the reachable features exceed the bound")
    return []


def row_sums(context: Context, node: Node) -> list[Node]:
    """N[S,S] ⪯ the diagonal matrix of its row sums N_jj + Σ|N_jl| (Gershgorin), and no row serves twice."""
    matrix = context.instance.submatrix(np.concatenate([*node.fixed, node.free]))
    sums = matrix.diagonal() + top_sums(abs(matrix - np.diag(matrix.diagonal())), node.capacity - 1)
    require(context.covers(Fraction(int(top_sums(sums, context.problem.components)))), "the row sums exceed the bound")
    return []


def trace(context: Context, node: Node, encoded_shift: Any) -> list[Node]:
    """If N − shift·Id ⪰ 0, then a sum of its eigenvalues on a support is at most its trace there.

    The sum of all of them is the trace for any N.
    """
    instance, shift = context.instance, decode.integer(encoded_shift, "the shift")
    evident = context.problem.count == node.capacity or (instance.weights is not None and shift <= 0)
    if not evident and shift not in context.semidefinite_shifts:
        matrix = instance.submatrix(np.arange(instance.size)) - np.identity(instance.size, dtype=object) * shift
        require(semidefinite(matrix), "the shifted matrix is not positive semidefinite")
        context.semidefinite_shifts.add(shift)
    diagonal = instance.diagonal - shift
    bound = diagonal[np.concatenate(node.fixed)].sum() + top_sums(diagonal[node.free], sum(node.room))
    require(context.covers(Fraction(bound + context.problem.components * shift)), "the trace exceeds the bound")
    return []
