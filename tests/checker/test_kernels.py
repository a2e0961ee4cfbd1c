"""The arithmetic kernels against Python integers, flint and sympy."""

import itertools
import math
from fractions import Fraction
from random import Random

import flint
import numpy as np
import pytest
import sympy

from proofs_check.core import algebraic, integers, polynomials, spectra
from proofs_check.core.blocks import Block, clearly_below
from proofs_check.core.errors import Malformed
from tests.checker.brute_force import Worth


def numbers(random, bits, *shape):
    """Integers of up to `bits` bits, half of them as large as can be."""
    top = 2**bits - 1
    entries = [random.choice([top, -top, *(random.randint(-top, top) for _ in "ab")]) for _ in range(np.prod(shape))]
    return np.array(entries, dtype=object).reshape(shape)


def symmetric(random, bits, order):
    lower = np.tril(numbers(random, bits, order, order))
    return lower + np.tril(lower, -1).T


def is_semidefinite(matrix):
    coefficients = flint.fmpz_mat((-matrix).tolist()).charpoly().coeffs()
    return all(coefficient >= 0 for coefficient in coefficients)


@pytest.mark.parametrize("bits", [1, 27, 28, 29, 30, 31, 32, 61, 62, 63, 64, 150, 400])
@pytest.mark.parametrize("inner", [1, 7, 31])
def test_products_and_totals_do_not_overflow(bits, inner):
    random = Random(bits)
    for left in (numbers(random, bits, 16, inner), np.full((16, inner), 2**bits - 1, dtype=object)):
        narrow = integers.holding(left, bits)
        result = integers.product(narrow, narrow.T)
        assert result.tolist() == (left @ left.T).tolist()
        assert result.dtype == object or abs(result).max() < 2**61
        assert integers.total(narrow) == left.sum()


@pytest.mark.parametrize("bits", [(22, 24), (24, 24), (25, 25), (48, 49), (58, 58), (62, 3), (130, 131), (750, 780)])
def test_products_by_digits_are_rounded_down_exactly(bits, monkeypatch):
    monkeypatch.setattr(integers, "_BLOCK_ENTRIES", 2)
    random = Random(0)
    left, right = numbers(random, bits[0], 130, 31), numbers(random, bits[1], 31, 16)
    left[0], left[1], right[:, 0] = 2 ** bits[0] - 1, 1 - 2 ** bits[0], 2 ** bits[1] - 1
    exact = left @ right
    for drop in (0, 1, 23, 24, 25, 58, *(max(sum(bits) - kept, 0) for kept in range(54, 60)), 2000):
        result = integers.product(integers.holding(left, bits[0]), right, drop)
        assert result.tolist() == (exact >> drop).tolist()
        assert result.dtype == object or abs(result).max() < 2**61
    assert integers.product(left, right, -3).tolist() == (exact << 3).tolist()


def test_the_least_int64_has_its_true_length():
    assert integers.bit_length(np.array([-(2**63), 1])) == 64


def test_a_shift_that_would_fill_the_memory_is_refused():
    with pytest.raises(Malformed, match="4 GiB"):
        integers.shifted(np.zeros(2**17, dtype=int), 2**19)


@pytest.mark.parametrize("bits", [2, 20, 52, 57, 58, 59, 60, 61, 62, 64, 100, 101, 300])
def test_top_sum_bounds_are_upper_bounds_and_close(bits):
    random = Random(bits)
    for order, count in [(1, 1), (2, 1), (3, 2), (3, 3), (3, 4), (5, 1), (5, 3), (7, 6), (7, 7)]:
        batch = np.array([symmetric(random, bits, order), np.full((order, order), 2**bits - 1, dtype=object)])
        for matrix, bound in zip(batch, spectra.top_sum_bounds(integers.holding(batch, bits), count).tolist()):
            worth = Worth([matrix], min(count, order))
            assert worth.compare(Fraction(bound)) <= 0 < worth.compare(Fraction(bound - (order**3 << bits // 2 + 3)))


@pytest.mark.parametrize("bits", [20, 50, 58, 61, 100])
def test_one_large_matrix_gets_the_same_bound_as_in_a_batch(bits):
    matrix = symmetric(Random(bits), bits, 31)
    batch = integers.holding(np.array([matrix, -matrix]), bits)
    assert spectra.top_sum_bounds(batch, 3).tolist() == [spectra.top_sum_bounds(one[None], 3)[0] for one in batch]


@pytest.mark.parametrize("level_bits", [0, 61, 63, 200])
@pytest.mark.parametrize("column_bits", [0, 3, 29, 30, 31, 32, 63, 200])
def test_top_sum_bounds_hold_for_hostile_proposals(level_bits, column_bits, monkeypatch):
    random = Random(column_bits)
    levels, columns = numbers(random, level_bits, 4), numbers(random, column_bits, 4, 4, 4)
    proposal = [part.astype(np.int64 if abs(part).max() < 2**63 else object) for part in (levels, columns)]
    monkeypatch.setattr(spectra, "decompose", lambda *_: proposal)
    for size, count in itertools.product([3, 59, 62], [1, 2, 3]):
        batch = np.array([symmetric(random, size, 4) for _ in levels])
        bounds = spectra.top_sum_bounds(batch.astype(np.int64), count).tolist()
        for matrix, bound, level, both in zip(batch, bounds, levels, columns):
            assert Worth([matrix], count).compare(Fraction(bound)) <= 0
            # An overflow would seldom make the bound false, but it would change it.
            minus, plus = both[:, : 5 - count], both[:, 5 - count :]
            error = matrix - level * np.identity(4, dtype=object) - plus @ plus.T + minus @ minus.T
            assert bound == count * (level + abs(error).sum(axis=1).max()) + (plus * plus).sum()


def test_semidefiniteness_against_the_characteristic_polynomial():
    random, seen = Random(0), set()
    for _ in range(1500):
        order = random.randint(1, 5)
        rows = numbers(random, random.randint(1, 6), order, random.randint(1, order))
        matrix = rows @ rows.T + random.choice([0, 0, -1, 1, 5, 999]) * np.identity(order, dtype=object)
        matrix += random.choice([0, 1]) * symmetric(random, 1, order)
        truth, clearly = is_semidefinite(matrix), spectra.clearly_positive(matrix)
        assert spectra.semidefinite(matrix) == truth
        seen.add((truth, clearly))
    assert seen == {(False, False), (True, False), (True, True)}


def test_a_factor_block_is_rounded_to_within_one_unit():
    random = Random(0)
    for exponent in (-9, 0, 7):
        rows, weights = numbers(random, 6, 5, 3), np.array([2, 3, 7], dtype=object)
        root = sympy.diag(*map(sympy.sqrt, weights))
        exact = root * sympy.Matrix(rows.T @ rows) * root / sympy.Integer(2) ** exponent
        rounded = Block(rows.T @ rows * weights, 1, symmetric=False).rounded(exponent)
        assert all(abs(error) < 1 for error in exact - sympy.Matrix(rounded))


def test_characteristic_polynomials_and_their_roots():
    random, x = Random(0), sympy.Symbol("x")
    for _ in range(25):
        matrix = symmetric(random, random.choice([1, 2, 70]), random.randint(1, 4))
        polynomial = polynomials.characteristic(matrix)
        assert list(polynomial) == flint.fmpz_mat(matrix.tolist()).charpoly().coeffs()[::-1]
        for factor in polynomials.coprime_factors([polynomial]):
            exact, bits = sympy.Poly(factor, x), random.choice([0, 16, 500])
            for rank in range(len(factor) - 1):
                high, step = (sympy.Rational(n, 2**bits) for n in (polynomials.root_ceiling(factor, rank, bits), 1))
                above = [exact.count_roots(end) - (exact.eval(end) == 0) for end in (high, high - step)]
                assert above[0] <= rank < above[1]


def test_coprime_factors_split_products_of_shared_factors():
    random = Random(0)
    pool = [flint.fmpz_poly(c) for c in ([0, 1], [-1, 1], [2**70, 1], [-2, 0, 1], [-1, -1, 1], [1, -3, 0, 1])]
    for _ in range(100):
        given = [math.prod(random.choices(pool, k=4)) for _ in range(3)]
        found = polynomials.coprime_factors([tuple(map(int, p.coeffs()[::-1])) for p in given])
        whole = math.prod(flint.fmpz_poly(list(factor[::-1])) for factor in found)
        everything = math.prod(given)
        assert whole == everything // everything.gcd(everything.derivative())


def test_exact_signs_against_brute_force():
    random, signs = Random(0), []
    for _ in range(400):
        count, groups = random.choice([(1, 1), (1, 2), (2, 1)])
        left, right = ([symmetric(random, 1, random.randint(count, 3)) for _ in range(groups)] for _ in "lr")
        blocks = [[Block(matrix, count) for matrix in side] for side in (left, right)]
        signs.append(algebraic.sign_of_difference(*blocks))
        assert signs[-1] == Worth(left, count).compare(Worth(right, count))
        near = Fraction(round(Worth(left, count).near() * 10**40) + random.randint(-1, 1), 10**40)
        truth = Worth(left, count).compare(near)
        assert algebraic.sign_of_difference(blocks[0], [], near) == truth
        assert truth < 0 or not clearly_below(blocks[0], near)
    assert min(map(signs.count, (-1, 0, 1))) > 20


def square_roots(*squares):
    return [Block(np.array([[0, square], [1, 0]], dtype=object), 1, symmetric=False) for square in squares]


def test_ties_and_near_ties_that_do_not_cancel():
    assert algebraic.sign_of_difference(square_roots(2, 8), square_roots(18)) == 0
    n = 10**30  # by concavity these differ, by about n^(−5/2)
    assert algebraic.sign_of_difference(square_roots(n, n + 4, n + 5), square_roots(n + 1, n + 2, n + 6)) == -1
    p, q = 1, 1
    for step in range(120):  # the convergents of √2 are as close as rationals come
        assert algebraic.sign_of_difference(square_roots(2), [], Fraction(p, q)) == (-1) ** step
        p, q = p + 2 * q, p + q


def test_a_comparison_does_not_trust_the_factors(monkeypatch):
    monkeypatch.setattr(algebraic, "coprime_factors", lambda _: [(1, -1)])
    with pytest.raises(Malformed, match="left over"):
        algebraic.sign_of_difference([Block(np.diag([1, 5]).astype(object), 1)], [], Fraction(2))


def test_a_comparison_beyond_the_limit_is_refused_and_not_called_a_tie(monkeypatch):
    monkeypatch.setattr(algebraic, "MAX_COMPARISON_BITS", 20)
    with pytest.raises(Malformed, match="exact comparison needs more"):
        algebraic.sign_of_difference(square_roots(2, 8), square_roots(18))
