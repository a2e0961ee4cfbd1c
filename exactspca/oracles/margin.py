"""The distance between two exact values, enclosed in rationals."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from exactspca.exact.rationals import decimal_exponent, decimal_text, to_float
from exactspca.exact.value import DIGITS, Value, told_apart


@dataclass(frozen=True, repr=False)
class Margin:
    """How far the optimum is ahead of the runner-up. Both ends are 0 for a tie, and positive otherwise."""

    lower: Fraction
    upper: Fraction

    @property
    def decimal(self) -> str:
        """30 significant digits, off by less than one unit of the last."""
        return decimal_text((self.lower + self.upper) / 2, DIGITS)

    def __float__(self) -> float:
        return to_float((self.lower + self.upper) / 2)

    def __bool__(self) -> bool:
        return self.lower > 0

    def __repr__(self) -> str:
        return f"Margin({self.decimal})"


def margin_between(first: Value, second: Value) -> Margin:
    """|first − second|. The ends lie on a decimal grid, so that they do not depend on how the values were refined."""
    if first == second:
        return Margin(Fraction(0), Fraction(0))
    (low, _), (least, _) = told_apart(first, second, accuracy=300, clearance=200)
    distance = abs(low - least)
    step = Fraction(10) ** (decimal_exponent(Fraction(decimal_text(distance, DIGITS))) - DIGITS - 3)
    nearest = round(distance / step) * step
    return Margin(nearest - step, nearest + step)
