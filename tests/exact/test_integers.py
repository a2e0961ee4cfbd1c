from fractions import Fraction

import mpmath
import numpy as np
import pytest

from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import compact_matmul, connected_parts, exact_sum, matmul, top_sums
from exactspca.exact.rationals import decimal_text, integer_text, parse_rational


def random_integers(seed, shape, bits):
    random = np.random.RandomState(seed)
    return (random.randint(-(2**20), 2**20, shape).astype(object) << bits) + random.randint(0, 9, shape) >> 20


@pytest.mark.parametrize("bits", [5, 28, 31, 62, 200])
@pytest.mark.parametrize("order", [3, 20])
def test_products_never_overflow(bits, order):
    left, right = random_integers(0, (order, order), bits), random_integers(1, (order, order), bits)
    assert (matmul(left, right) == left @ right).all()
    if bits <= 62:
        assert (compact_matmul(left.astype(np.int64), right.astype(np.int64)) == left @ right).all()
        assert exact_sum(abs(left).astype(np.int64)) == abs(left).sum()


@pytest.mark.parametrize("bits", [10, 50, 59, 90, 300])
@pytest.mark.parametrize("count", [1, 2, 4])
def test_upper_bounds_are_true_and_tight(bits, count):
    matrices = random_integers(bits, (3, 4, 4), bits)
    matrices = matrices + matrices.swapaxes(1, 2)
    bounds = upper_bounds(matrices.astype(np.int64) if bits < 60 else matrices, count)
    with mpmath.workprec(700):
        for matrix, bound in zip(matrices, bounds.tolist()):
            truth = sum(sorted(mpmath.eigsy(mpmath.matrix(matrix.tolist()), eigvals_only=True))[-count:])
            assert -1e-50 < bound - truth < 200 * 2 ** (bits / 2)


@pytest.mark.parametrize("count", [1, 7, 60, 500])
def test_top_sums_of_long_rows(count):
    terms = np.random.RandomState(count).randint(0, 1000, (20, 300))
    expected = [sum(sorted(row)[-count:]) for row in terms.tolist()]
    assert top_sums(terms, count).tolist() == expected


def test_connected_parts():
    matrix = np.array([[1, 0, 0, 2], [0, 0, 0, 0], [0, 0, 0, 3], [2, 0, 3, 0]])
    assert [part.tolist() for part in connected_parts(matrix)] == [[0, 2, 3], [1]]


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [("999.96", 4, "1000"), ("9999.6", 4, "1.000e+4"), ("-0.00125", 2, "-0.0012"), ("1e-400", 1, "1e-400")],
)
def test_decimal_text(number, digits, text):
    assert decimal_text(parse_rational(number), digits) == text


def test_text_beyond_pythons_limit_on_digits():
    assert parse_rational(integer_text(-(7**9000))) == Fraction(-(7**9000))
