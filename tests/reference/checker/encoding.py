"""The section "Encoding": JSON values to Python values."""

import base64
import gzip
import json
import math
import re
import struct
import zlib
from decimal import Decimal
from fractions import Fraction

INTEGER = "0|-?[1-9][0-9]*"
PACKED_TYPES = {"int8": "b", "int16": "h", "int32": "i", "int64": "q", "float32": "f", "float64": "d"}
LARGEST_EXPONENT = 2**20


class Rejected(Exception):
    """A condition fails or the encoding is wrong. Checkers need not agree on which."""


class OutOfScope(Exception):
    """This checker cannot tell."""


def need(condition, what):
    if not condition:
        raise Rejected(f"needs {what}")


def load(path):
    def without_repeats(pairs):
        need(len(dict(pairs)) == len(pairs), "each key once")
        return dict(pairs)

    def refuse(_):
        need(False, "JSON without floats")

    data = path.read_bytes()
    try:
        text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode()
        return json.loads(text, object_pairs_hook=without_repeats, parse_float=refuse, parse_constant=refuse)
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise Rejected("needs JSON, optionally gzipped") from error


def fields(item, keys):
    need(isinstance(item, dict) and set(item) == set(keys.split()), f"an object with the keys {keys}")
    return [item[key] for key in keys.split()]


def listed(item, length=None):
    need(isinstance(item, list) and length in (None, len(item)), "a list of the right length")
    return item


def count(item, least=0, most=math.inf):
    need(type(item) is int and least <= item <= most, f"a JSON integer from {least} to {most}")
    return item


def power_of_two(exponent):
    if abs(exponent) > LARGEST_EXPONENT:
        raise OutOfScope("an exponent too large to compute with")
    return Fraction(2) ** exponent


def integer(item, least=-math.inf):
    need(isinstance(item, str) and re.fullmatch(INTEGER, item), "an integer as a string")
    number = int(Decimal(item))  # int() refuses text of more than 4300 digits
    need(number >= least, f"an integer of at least {least}")
    return number


def integers(item, length=None, least=-math.inf):
    return [integer(entry, least) for entry in listed(item, length)]


def rational(item):
    need(isinstance(item, str) and item.count("/") == 1, "a rational as a string")
    numerator, denominator = item.split("/")
    return Fraction(integer(numerator), integer(denominator, least=1))


def matrix(item, height=None, width=None):
    need(listed(item, height), "a matrix with a row")
    return [integers(row, len(listed(item[0], width))) for row in item]


def feature_list(item, n):
    features = [count(entry, 0, n - 1) for entry in listed(item)]
    need(len(set(features)) == len(features), "features without repeats")
    return features


def base64_bytes(item, length):
    pattern = "([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?"
    need(isinstance(item, str) and re.fullmatch(pattern, item), "base64 text")
    data = base64.b64decode(item)
    need(len(data) == length, "exactly as many bytes as are needed")
    return data


def packed(item, length):
    kind, exponent, data = fields(item, "type exponent data")
    need(isinstance(kind, str) and kind in PACKED_TYPES, "a known type of packed integers")
    count(exponent, 0, 1074 if kind.startswith("float") else 0)
    code = "<" + PACKED_TYPES[kind]
    numbers = [x for (x,) in struct.iter_unpack(code, base64_bytes(data, length * struct.calcsize(code)))]
    need(all(map(math.isfinite, numbers)), "finite numbers")
    return [math.floor(Fraction(x) * 2**exponent) for x in numbers]


def packed_matrix(item, height, width):
    numbers = packed(item, height * width)
    return [numbers[j * width : (j + 1) * width] for j in range(height)]


def bits(item, length):
    text = "".join(f"{byte:08b}" for byte in base64_bytes(item, (length + 7) // 8))
    need("1" not in text[length:], "zero bits as filling")
    return [bit == "1" for bit in text[:length]]
