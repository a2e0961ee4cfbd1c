"""If N − shift·Id ⪰ 0, then a sum of its eigenvalues on a support is at most its trace there.

The sum of all of them is the trace for any N. A matrix is semidefinite if each of its connected parts is.

Proved in lemma 4 of docs/proofs.md.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.instance import Factor, Instance, Matrix
from proofs_check.core.integers import Array, top_sums
from proofs_check.core.node import Node
from proofs_check.core.spectra import SMALL_ORDER, confirmed_positive, connected_to, semidefinite, working_bits


def trace(context: Context, node: Node, encoded_shift: Any) -> list[Node]:
    instance, is_rational = context.instance, type(encoded_shift) is str and "/" in encoded_shift
    read = decode.rational if is_rational else decode.integer
    shift = Fraction(read(encoded_shift, "the shift", context.problem.max_digits))
    evident = context.problem.count == node.capacity or (isinstance(instance, Factor) and shift <= 0)
    if not evident and shift not in context.shared.semidefinite_shifts:
        holds = all(_semidefinite_on(instance, part, shift) for part in _parts(instance))
        require(holds, "the shifted matrix is not positive semidefinite")
        context.shared.semidefinite_shifts.add(shift)
    fixed, free = (instance.diagonal[features] for features in (np.concatenate(node.fixed), node.free))
    picked = len(fixed) + min(len(free), sum(node.room))
    bound = fixed.sum() + top_sums(free, sum(node.room)) + (context.problem.components - picked) * shift
    require(context.covers(bound), "the trace exceeds the bound")
    return []


def _parts(instance: Instance) -> Iterator[Array]:
    """Sets of features that cover all, with only zero entries between them."""
    everything = np.arange(instance.size)
    if not isinstance(instance, Matrix):
        yield everything
        return
    left = np.ones(instance.size, dtype=bool)
    while left.any():
        part = connected_to(instance.square.stored, everything == left.argmax())
        left &= ~part
        yield everything[part]


def _semidefinite_on(instance: Instance, features: Array, shift: Fraction) -> bool:
    order = len(features)
    if order > SMALL_ORDER:
        bits = working_bits(order)
        exponent = max(instance.exponent, int(shift).bit_length() - order.bit_length()) - bits
        # Rounding N moves an eigenvalue by at most the order. The reserve is half of the producer's margin.
        lift = -shift // Fraction(2) ** exponent - order
        if confirmed_positive(instance.submatrix(features, exponent), lift, order << bits - 37):
            return True
    scaled = instance.submatrix(features).astype(object) * shift.denominator
    return semidefinite(scaled - np.identity(order, dtype=object) * shift.numerator)
