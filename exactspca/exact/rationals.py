"""Rationals to and from text and other libraries' scalars, without rounding."""

from __future__ import annotations

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from exactspca.errors import InputError

MAX_DIGITS = 10_000
MAX_EXPONENT = 10_000

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?)([0-9]+) ?/ ?([0-9]+)")
# Python refuses to convert longer integers to or from text; flint has no such limit.
_NATIVE_DIGITS = 4000


def parse_integer(digits: str) -> int:
    """The integer that validated ASCII digits spell, at any length."""
    return int(digits) if len(digits) < _NATIVE_DIGITS else int(fmpz(digits))


def integer_text(number: int) -> str:
    return str(number) if number.bit_length() < 3 * _NATIVE_DIGITS else str(fmpz(number))


def fraction_text(number: Fraction) -> str:
    return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"


def parse_decimal(text: str) -> tuple[int, int] | None:
    """(m, e) such that the text spells m·10^e with e the place of its last digit, or None for other text."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, fractional, exponent = match.groups("")
    if len(whole) + len(fractional) > MAX_DIGITS:
        raise InputError(f"the number {text[:20]}… has more than {MAX_DIGITS} digits; round it")
    if len(exponent) > 12 or abs(int(exponent or 0)) > MAX_EXPONENT:
        raise InputError(f"the exponent of {text[:30]} is beyond ±{MAX_EXPONENT}; rescale the input")
    mantissa = parse_integer(whole + fractional)
    return -mantissa if sign == "-" else mantissa, int(exponent or 0) - len(fractional)


def parse_rational(text: str) -> Fraction:
    """The rational that a decimal or `p/q` spells.

    >>> parse_rational("-1.25e-1"), parse_rational("2/6")
    (Fraction(-1, 8), Fraction(1, 3))
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if decimal := parse_decimal(text):
        return decimal[0] * Fraction(10) ** decimal[1]
    match = _FRACTION.fullmatch(text)
    if match is None:
        raise InputError(
            f"{text[:40]!r} is not a finite number; write a decimal such as 0.25 or a fraction such as 1/4"
        )
    sign, top, bottom = match.groups()
    if max(len(top), len(bottom)) > MAX_DIGITS:
        raise InputError(f"the fraction {text[:20]}… has more than {MAX_DIGITS} digits; round it")
    if not parse_integer(bottom):
        raise InputError(f"{text[:40]!r} divides by zero; correct the fraction")
    return Fraction(parse_integer(top), parse_integer(bottom)) * (-1 if sign == "-" else 1)


def to_fraction(number: Any) -> Fraction:
    """The exact value of a Python, numpy, flint or sympy number, or of text."""
    if isinstance(number, str | Decimal):
        return parse_rational(str(number))
    if isinstance(number, numbers.Integral | np.bool_ | fmpz):
        return Fraction(int(number))
    if isinstance(number, numbers.Rational | fmpq):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, float | np.floating):
        if not np.isfinite(number):
            raise InputError(f"{number} is not a finite number; remove or replace it")
        return Fraction(*number.as_integer_ratio())
    if getattr(number, "is_Float", False):
        import sympy

        return to_fraction(sympy.Rational(number))
    raise InputError(f"{str(number)[:40]!r} is not a rational number; give integers, floats, fractions or decimal text")


def decimal_exponent(number: Fraction) -> int:
    """The e with 10^e ≤ |number| < 10^(e+1), for a non-zero number."""
    size = abs(number)
    exponent = math.floor(math.log10(size.numerator) - math.log10(size.denominator)) - 1
    while Fraction(10) ** (exponent + 1) <= size:
        exponent += 1
    return exponent


def decimal_text(number: Fraction, digits: int) -> str:
    """The number rounded to so many significant digits, with an exponent only where it is far from 1.

    >>> decimal_text(Fraction(200, 3), 5), decimal_text(Fraction(1, 10**9), 2)
    ('66.667', '1.0e-9')
    """
    if not number:
        return "0"
    exponent = decimal_exponent(number)
    text = integer_text(round(abs(number) * Fraction(10) ** (digits - 1 - exponent)))
    exponent += len(text) - digits
    text, sign = text[:digits], "-" * (number < 0)
    if -7 < exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{text}"
    point, suffix = (exponent + 1, "") if 0 <= exponent < digits else (1, f"e{exponent:+d}")
    return sign + f"{text[:point]}.{text[point:]}".rstrip(".") + suffix


def to_float(number: Fraction) -> float:
    """The nearest double, infinite beyond their range."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
