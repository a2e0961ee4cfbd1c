"""The claim that a printed figure is the optimum."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.claims.judgement import Difference
from exactspca.exact.rationals import decimal_text, fraction_text, parse_decimal, to_fraction
from exactspca.exact.value import Value


class FigureClaim:
    """Without a tolerance, a decimal stands for everything that rounds to it, and any other number for itself."""

    supports = None
    feasible = None

    def __init__(self, figure: Any, tolerance: Fraction | None) -> None:
        self.value = to_fraction(figure)
        if tolerance is None:
            is_printed = isinstance(figure, str | Decimal | float | np.floating)
            digits = parse_decimal(str(figure).strip().replace("\N{MINUS SIGN}", "-")) if is_printed else None
            self.value = to_fraction(str(figure)) if digits else self.value
            tolerance = Fraction(10) ** digits[1] / 2 if digits else Fraction(0)
        self._lower, self._upper = self.value - tolerance, self.value + tolerance
        self._margin = f"tolerance {decimal_text(tolerance, 2)}"
        self.confirmation = f"the figure is the optimum ({self._margin})"

    def refutation(self, value: Value, bound: Value | Fraction) -> str | None:
        if value > self._upper:
            return f"too low: a feasible solution is better by {Difference.between(value, self.value)}; {self._margin}"
        if bound < self._lower:
            excess = Difference.between(bound, self.value)
            return f"unattainable: it is above every feasible solution by at least {excess}; {self._margin}"
        return None

    def encoded(self) -> dict[str, Any]:
        return {"kind": "value", "lower": fraction_text(self._lower), "upper": fraction_text(self._upper)}
