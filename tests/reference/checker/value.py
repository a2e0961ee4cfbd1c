"""Part 1: an interval around the value of the supports."""

import math
from fractions import Fraction

from tests.reference.checker.encoding import count, fields, integer, listed, matrix, need, power_of_two
from tests.reference.checker.instance import Factor, floor_of
from tests.reference.checker.matrices import (
    combination,
    gram,
    is_semidefinite,
    principal,
    product,
    shifted,
    trace,
    transpose,
)


def lower_end(problem, S, X):
    gamma = max(1, *(sum(map(abs, row)) for row in gram(transpose(X))))
    h = len(S) * 2**problem.instance.e
    return Fraction(trace(product(transpose(X), shifted(principal(problem.N, S), h), X)), gamma) - problem.c * h


def rounded_matrix(instance, S, unit):
    if not (isinstance(instance, Factor) and len(S) > instance.m):
        return floor_of(principal(instance.N, S), 1 / unit)
    G, w = gram(transpose([instance.R[j] for j in S])), instance.weights

    def toward_zero(a, b):
        size = math.isqrt(w[a] * w[b] * G[a][b] ** 2 // unit**2)
        return size if G[a][b] > 0 else -size

    return [[toward_zero(a, b) for b in range(instance.m)] for a in range(instance.m)]


def upper_end(problem, S, exponent, t, excess):
    unit = power_of_two(exponent)
    M = rounded_matrix(problem.instance, S, unit)
    o = len(M)
    PPt = gram(matrix(excess, o))
    need(is_semidefinite(shifted(combination(1, PPt, -1, M), t)), "a level and an excess that cover the support")
    return (min(problem.c, o) * (t + o) + trace(PPt)) * unit


def proved_interval(problem, supports, hints):
    lower = upper = 0
    for S, hint in zip(supports, listed(hints, problem.g)):
        vectors, exponent, level, excess = fields(hint, "vectors exponent level excess")
        lower += lower_end(problem, S, matrix(vectors, len(S), problem.c))
        upper += upper_end(problem, S, count(exponent, -math.inf), integer(level), excess)
    return lower, upper


def check_value(problem, supports, item):
    lower, upper, hints = fields(item, "lower upper hints")
    lower, upper = problem.in_units_of_N(lower), problem.in_units_of_N(upper)
    proved_lower, proved_upper = proved_interval(problem, supports, hints)
    need(lower <= proved_lower, "lower ends that add up to at least `lower`")
    need(proved_upper <= upper, "upper ends that add up to at most `upper`")
    return lower, upper
