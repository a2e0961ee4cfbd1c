"""Strict decoding: every value taken from a certificate passes through one of these functions.

Messages never quote the certificate, so it cannot write to the terminal through them.
"""

import base64
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core.errors import Malformed, expect
from proofs_check.core.integers import Array

MAX_DIGITS = 10**6
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_SHORT_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,599}")


def fields(value: Any, what: str, keys: str) -> list[Any]:
    """The values of an object that has exactly these keys, which are separated by spaces."""
    names = keys.split()
    expect(isinstance(value, Mapping) and set(value) == set(names), f"{what} must have the keys {', '.join(names)}")
    return [value[name] for name in names]


def text(value: Any, key: str) -> str:
    """The string that an object holds under this key; empty if there is none."""
    found = value.get(key) if isinstance(value, Mapping) else None
    return found if type(found) is str else ""


def items(value: Any, what: str, length: int | None = None) -> list[Any]:
    expect(type(value) is list, f"{what} must be a list")
    expect(length in (None, len(value)), f"{what} must have {length} items")
    return value


def small(value: Any, what: str, least: int, most: int) -> int:
    if not (type(value) is int and least <= value <= most):
        raise Malformed(f"{what} must be a JSON integer from {least} to {most}")
    return value


def indices(value: Any, what: str, size: int) -> list[int]:
    chosen = [small(item, f"an index in {what}", 0, size - 1) for item in items(value, what)]
    expect(len(set(chosen)) == len(chosen), f"{what} repeats an index")
    return chosen


def binary(value: Any, length: int, failure: str) -> bytes:
    """So many bytes, from base64 text."""
    expect(type(value) is str and len(value) == (length + 2) // 3 * 4, failure)
    try:
        data = base64.b64decode(value, validate=True)
    except ValueError:
        raise Malformed(failure) from None
    expect(len(data) == length, failure)
    return data


def _long_integer(digits: str) -> int:
    """`int` refuses more than 4,300 digits, and is quadratic; halving avoids both."""
    if len(digits) <= 600:
        return int(digits)
    half, sign = len(digits) // 2, -1 if digits[0] == "-" else 1
    return _long_integer(digits[:-half]) * 10**half + sign * _long_integer(digits[-half:])


def integer(value: Any, what: str, digits: int) -> int:
    if not (type(value) is str and len(value) <= digits and _INTEGER.fullmatch(value)):
        raise Malformed(f"{what} must be an integer of at most {digits} digits, written as a string")
    return _long_integer(value)


def rational(value: Any, what: str, digits: int) -> Fraction:
    expect(type(value) is str and value.count("/") == 1, f'{what} must be a string "p/q"')
    numerator, denominator = (integer(part, f"each part of {what}", digits) for part in value.split("/"))
    expect(denominator > 0, f"{what} must have a positive denominator")
    return Fraction(numerator, denominator)


def vector(value: Any, what: str, digits: int, length: int | None = None) -> Array:
    if set(map(type, items(value, what, length))) == {str} and all(map(_SHORT_INTEGER.fullmatch, value)):
        return np.array(list(map(int, value)), dtype=object)
    return np.array([integer(item, f"an entry of {what}", digits) for item in value], dtype=object)


def matrix(value: Any, what: str, digits: int, rows: int | None = None, columns: int | None = None) -> Array:
    """A matrix with at least one row."""
    expect(items(value, what, rows), f"{what} must have a row")
    row = f"a row of {what}"
    width = len(items(value[0], row, columns))
    entries = [item for line in value for item in items(line, row, width)]
    return vector(entries, what, digits).reshape(len(value), width)
