"""The objective value of a support: a real algebraic number that compares exactly."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, total_ordering
from typing import Any, TypeVar

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.block import Block
from exactspca.exact.rationals import decimal_exponent, decimal_text, to_float, to_fraction
from exactspca.exact.roots import Interval, Root, degree_bound, leading_roots, minimal_root, sign_of_sum

DIGITS = 30
MAX_DEGREE = 2000
# Above this order a characteristic polynomial costs more than several rounds of refinement.
_SMALL_ORDER = 32
_LONG_ENTRY = 600

Rounded = TypeVar("Rounded")


@total_ordering
class Value:
    """A sum of eigenvalues of rational matrices, as found in `Result.value`.

    It compares exactly with other values, integers, fractions and floats, and converts with `float()`.
    """

    def __init__(self, blocks: Sequence[Block], denominator: int) -> None:
        self._blocks = tuple(blocks)
        self._denominator = denominator

    @property
    def decimal(self) -> str:
        """The value correctly rounded to 30 significant digits."""
        return self.digits(DIGITS)

    @property
    def lower(self) -> Fraction:
        """A rational at most the value, agreeing with it to more than 30 digits."""
        return self._bounds[0]

    @property
    def upper(self) -> Fraction:
        """A rational at least the value, agreeing with it to more than 30 digits."""
        return self._bounds[1]

    def digits(self, count: int) -> str:
        """The value correctly rounded to any number of significant digits."""
        if count < 1:
            raise InputError(f"cannot round to {count} digits; ask for at least 1")
        return self._rounded(lambda number: decimal_text(number, count), math.ceil(count * 3.33) + 16)

    def minimal_polynomial(self) -> tuple[int, ...]:
        """The integer coefficients of the minimal polynomial, highest degree first."""
        return self._root.polynomial[::-1]

    def to_sympy(self) -> Any:
        """The value as an exact sympy expression."""
        import sympy

        def expression(root: Root) -> Any:
            polynomial = sympy.Poly(root.polynomial[::-1], sympy.Symbol("x"))
            return sympy.rootof(polynomial, polynomial.degree() - 1 - root.rank, radicals=polynomial.degree() <= 2)

        if (rational := self._rational) is not None:
            return sympy.Rational(rational.numerator, rational.denominator)
        return sympy.Add(*(count * expression(root) for root, count in self._terms.items()))

    def __float__(self) -> float:
        return self._rounded(to_float, 70)

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else self.decimal

    def __str__(self) -> str:
        return self.decimal

    def __repr__(self) -> str:
        return f"Value({self.decimal})"

    def __hash__(self) -> int:
        return hash(float(self) if self._rational is None else self._rational)

    def __eq__(self, other: object) -> bool:
        sign = self._sign_against(other)
        return NotImplemented if sign is None else sign == 0

    def __lt__(self, other: object) -> bool:
        sign = self._sign_against(other)
        return NotImplemented if sign is None else sign < 0

    def _sign_against(self, other: object) -> int | None:
        if isinstance(other, float) and math.isinf(other):
            return -1 if other > 0 else 1
        try:
            return None if isinstance(other, str) else compare(self, other)
        except InputError:
            return None

    @cached_property
    def _terms(self) -> Counter[Root]:
        return sum((leading_roots(block, self._denominator) for block in self._blocks), Counter())

    @cached_property
    def _root(self) -> Root:
        if (degree := degree_bound(self._terms)) > MAX_DEGREE:
            raise InputError(f"the minimal polynomial may have degree {degree}, above {MAX_DEGREE}; use to_sympy()")
        return minimal_root(self._terms, self._denominator)

    @cached_property
    def _rational(self) -> Fraction | None:
        """The value if it is rational; it is then an integer over the denominator."""
        low, high = enclosure(self, max(block.exponent for block in self._blocks) + 40)
        candidate = Fraction(math.ceil(low * self._denominator), self._denominator)
        return candidate if candidate <= high and compare(self, candidate) == 0 else None

    @cached_property
    def _bounds(self) -> Interval:
        is_plain = all(len(block.matrix) <= _SMALL_ORDER and block.exponent < 100 for block in self._blocks)
        if is_plain and self._rational is not None:
            return self._rational, self._rational
        size = self._rounded(lambda number: Fraction(decimal_text(number, 1)), 125)
        step = Fraction(10) ** (decimal_exponent(size) - DIGITS - 3) if size else Fraction(0)
        nearest = step and self._rounded(lambda number: round(number / step) * step, 125)
        return nearest - step, nearest + step

    def _rounded(self, rounding: Callable[[Fraction], Rounded], accuracy: int) -> Rounded:
        """Apply a monotone rounding; only a rational value can sit on one of its steps for ever."""
        for attempt in range(64):
            low, high = enclosure(self, accuracy << attempt)
            if rounding(low) == rounding(high):
                break
            if attempt and self._rational is not None:
                return rounding(self._rational)
        return rounding(low)


def enclosure(value: Value, accuracy: int) -> Interval:
    """Rationals around the value, good to about `accuracy` bits of the largest matrix entry."""
    lows, highs = zip(*(block.enclosure(accuracy) for block in value._blocks))
    return Fraction(sum(lows), value._denominator), Fraction(sum(highs), value._denominator)


def told_apart(
    first: Value | Fraction, second: Value | Fraction, accuracy: int, clearance: int
) -> tuple[Interval, Interval]:
    """Enclosures of two unequal numbers, refined from `accuracy` until they are 2^clearance of their widths apart."""
    while True:
        (low, high), (least, most) = (
            enclosure(number, accuracy) if isinstance(number, Value) else (number, number) for number in (first, second)
        )
        if abs(low - least) > (high - low + most - least) * 2**clearance:
            return (low, high), (least, most)
        accuracy *= 2


def total_of(values: Sequence[Value]) -> Value:
    common = math.lcm(*(value._denominator for value in values))
    scaled = ((block, common // value._denominator) for value in values for block in value._blocks)
    return Value([Block(block.matrix * factor, block.count, block.weights) for block, factor in scaled], common)


def blocks_of(value: Value) -> tuple[Block, ...]:
    return value._blocks


def compare(left: Value, other: Any) -> int:
    """The exact sign of left − other, where other is a value or a rational."""
    if isinstance(other, Value):
        right = other
    else:
        number = to_fraction(other)
        right = Value([Block(np.array([[number.numerator]], dtype=object), 1)], number.denominator)
    if (left._denominator, len(left._blocks)) == (right._denominator, len(right._blocks)) and all(
        map(Block.same_as, left._blocks, right._blocks)
    ):
        return 0
    small = all(len(block.matrix) <= _SMALL_ORDER for block in left._blocks + right._blocks)
    # Root isolation is very slow on the close roots that long entries make possible, so those are refined first.
    longest = max(block.exponent for block in left._blocks + right._blocks)
    for accuracy in [30] + [125] * (not small) + [2 * longest] * (longest > _LONG_ENTRY):
        (left_low, left_high), (right_low, right_high) = enclosure(left, accuracy), enclosure(right, accuracy)
        if left_low > right_high or left_high < right_low:
            return 1 if left_low > right_high else -1
    difference = left._terms.copy()
    difference.subtract(right._terms)
    return sign_of_sum(difference, math.lcm(left._denominator, right._denominator))
