"""Part 1 of a certificate: an interval for the value, with hints from which a checker proves both ends."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from exactspca.certificate.components import Components
from exactspca.certificate.encoding import texts
from exactspca.exact.eigen import guard_bits
from exactspca.exact.integers import isqrt
from exactspca.exact.rationals import fraction_text, integer_text
from exactspca.exact.value import Value, blocks_of, enclosure
from exactspca.problem.problem import Problem

# The stated interval is good to more than 30 digits, however coarse the tree.
_LEAST_BITS = 108


def _lost_bits(problem: Problem) -> int:
    """A generous bound on what a checker's proofs from the hints give away."""
    return 2 * problem.capacity.bit_length() + 2 * problem.components.bit_length() + 4


def accuracy_for(problem: Problem, tree_bits: int) -> int:
    """The accuracy of the hints at which the stated lower end is above every level that the tree used."""
    return max(tree_bits + problem.capacity.bit_length() + 4, _LEAST_BITS) + _lost_bits(problem) + 4


def encode_value(problem: Problem, value: Value, parts: list[Components], accuracy: int) -> dict[str, Any]:
    exponent = max(problem.covariance.exponent, *(block.exponent for block in blocks_of(value)))
    step = Fraction(2) ** (exponent - accuracy + _lost_bits(problem)) / problem.covariance.denominator
    low, high = enclosure(value, accuracy)
    return {
        "lower": fraction_text((math.floor(low / step) - 1) * step),
        "upper": fraction_text((math.ceil(high / step) + 1) * step),
        "hints": [_hint(part) for part in parts],
    }


def _hint(part: Components) -> dict[str, Any]:
    """Vectors for the lower end; for the upper end, t and P with t·Id + P·Pᵀ just above the block."""
    system, count, order = part.system, part.block.count, len(part.block.matrix)
    last = system.values[count - 1]
    excess = system.vectors[:, : count - 1] * isqrt(system.values[: count - 1] - last << system.bits) >> system.bits
    return {
        "vectors": texts(part.vectors),
        "exponent": part.block.exponent - 2 * system.bits,
        "level": integer_text(last + (order << guard_bits(order) + 1) << system.bits),
        "excess": texts(excess),
    }
