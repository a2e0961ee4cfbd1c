"""The forms of an instance, its digest and its sketch."""

import hashlib
import math
from functools import cached_property

from tests.reference.checker.encoding import (
    count,
    fields,
    integer,
    integers,
    listed,
    matrix,
    need,
    packed,
    packed_matrix,
    power_of_two,
)
from tests.reference.checker.matrices import combination, diagonal, gram, product, transpose


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def floor_of(M, scale):
    return [[math.floor(x * scale) for x in row] for row in M]


class Matrix:
    def __init__(self, denominator, N):
        self.denominator, self.N, self.n = denominator, N, len(N)
        self.e = max(x.bit_length() for row in N for x in row)
        self.h = (self.e + 1) // 2 - 25

    def digest(self, problem_in_words):
        kind, scaled, unscaled = self.digest_lines()
        divisor = math.gcd(self.denominator, *(x for line in scaled for x in line))
        lines = [[self.denominator // divisor], *([x // divisor for x in line] for line in scaled), *unscaled]
        text = "".join(" ".join(f"{x:x}" for x in line) + "\n" for line in lines)
        return sha256(f"{sha256(f'{kind} {text}')} {problem_in_words}\n")

    def digest_lines(self):
        return "matrix", [row[: j + 1] for j, row in enumerate(self.N)], []

    @cached_property
    def sketch(self):
        """A and Δ"""
        return floor_of(self.N, power_of_two(-2 * self.h)), 1


class Factor(Matrix):
    def __init__(self, denominator, weights, R):
        super().__init__(denominator, product(R, diagonal(weights), transpose(R)))
        self.weights, self.R, self.m = weights, R, len(weights)
        self.root_weights = diagonal([math.isqrt(w * 4**32) for w in weights])

    def digest_lines(self):
        return "factor", [self.weights], self.R

    def sketch_rows(self):
        return floor_of(product(self.R, self.root_weights), power_of_two(-self.h - 32))

    @cached_property
    def sketch(self):
        tau = math.isqrt(self.m) + 2
        return gram(self.sketch_rows()), tau * (2**26 + tau)


def symmetric(lower):
    return [[lower[max(i, j)][min(i, j)] for j in range(len(lower))] for i in range(len(lower))]


def read_matrix(item):
    _, denominator, rows = fields(item, "kind denominator rows")
    need(listed(rows), "a feature")
    return Matrix(integer(denominator, 1), symmetric([integers(row, j + 1) for j, row in enumerate(rows)]))


def read_triangle(item):
    _, denominator, n, entries = fields(item, "kind denominator size entries")
    numbers = iter(packed(entries, count(n, 1) * (n + 1) // 2))
    return Matrix(integer(denominator, 1), symmetric([[next(numbers) for _ in range(j + 1)] for j in range(n)]))


def read_square(item):
    _, denominator, n, entries = fields(item, "kind denominator size entries")
    X = packed_matrix(entries, count(n, 1), n)
    return Matrix(integer(denominator, 1), combination(1, X, 1, transpose(X)))


def read_factor(item):
    _, denominator, weights, rows = fields(item, "kind denominator weights rows")
    need(listed(weights), "a column")
    return Factor(integer(denominator, 1), integers(weights, least=1), matrix(rows, width=len(weights)))


def read_table(item):
    keys = "kind denominator weights scales offsets divisor entries"
    _, denominator, weights, scales, offsets, divisor, entries = fields(item, keys)
    need(listed(weights) and listed(scales), "a column and a feature")
    X, divisor = packed_matrix(entries, len(scales), len(weights)), integer(divisor, 1)
    rows = zip(integers(scales), integers(offsets, len(scales)), X)
    R = [[(scale * x - offset) // divisor for x in row] for scale, offset, row in rows]
    return Factor(integer(denominator, 1), integers(weights, least=1), R)


def read_instance(item, version):
    readers = {"matrix": read_matrix, "factor": read_factor}
    if version == 2:
        readers |= {"triangle": read_triangle, "square": read_square, "table": read_table}
    need(isinstance(item, dict) and item.get("kind") in list(readers), "a kind of instance of this version")
    return readers[item["kind"]](item)
