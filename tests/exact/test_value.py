import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca import InputError
from exactspca.exact.block import Block
from exactspca.exact.value import Value, compare, enclosure

X = sympy.Symbol("x")


def value_of(*matrices, count=1, denominator=1, weights=None):
    weights = None if weights is None else np.array(weights, dtype=object)
    return Value([Block(np.array(matrix, dtype=object), count, weights) for matrix in matrices], denominator)


def root(square):
    """A matrix whose largest eigenvalue is the root of a sum of two squares."""
    a, b = next((a, b) for a in range(99) for b in range(99) if a * a + b * b == square)
    return [[a, b], [b, -a]]


@st.composite
def symmetric_matrices(draw):
    order = draw(st.integers(1, 5))
    entries = np.array(draw(st.lists(st.integers(-3, 3), min_size=order**2, max_size=order**2))).reshape(order, order)
    return (entries + entries.T).tolist(), draw(st.integers(1, order))


@given(symmetric_matrices())
@settings(max_examples=60)
def test_digits_and_polynomial_agree_with_mpmath(case):
    matrix, count = case
    value = value_of(matrix, count=count, denominator=7)
    with mpmath.workdps(120):
        expected = sum(sorted(mpmath.eigsy(mpmath.matrix(matrix), eigvals_only=True))[-count:]) / 7
        assert abs(mpmath.mpf(value.digits(80)) - expected) < 1e-77
        assert abs(mpmath.polyval(value.minimal_polynomial(), expected)) < 1e-80
        assert abs(mpmath.mpf(str(value.to_sympy().evalf(30))) - expected) < 1e-25
    assert sympy.Poly(value.minimal_polynomial(), X).is_irreducible
    assert value.lower <= value <= value.upper
    assert value.upper - value.lower <= abs(value.lower) / 10**31


def test_ties_without_a_common_polynomial():
    assert value_of(root(2), root(8)) == value_of(root(18))
    assert value_of(root(2), root(8), root(5)) == value_of(root(72), root(20), denominator=2)
    assert value_of(root(2), root(5)) != value_of(root(13))


def test_a_difference_of_1e_minus_200_is_no_tie():
    scale = 10**200
    plain, nudged = ([[2 * scale, scale], [scale, nudge]] for nudge in (0, 1))
    assert compare(value_of(nudged, denominator=scale), value_of(plain, denominator=scale)) == 1
    assert value_of(plain, denominator=scale) == value_of([[2, 1], [1, 0]])


def test_weights_scale_the_columns_of_a_factor():
    factor, weights = np.array([[1, 2], [3, 4], [1, 1]]), np.array([2, 3])
    small = value_of((factor.T @ factor).tolist(), weights=weights.tolist())
    assert small == value_of((factor * weights @ factor.T).tolist())
    assert small.to_sympy() == (85 + sympy.sqrt(7081)) / 2


def test_it_behaves_as_a_number():
    third, irrational = value_of([[0, 1], [1, 0]], denominator=3), value_of(root(2))
    assert third == Fraction(1, 3) and hash(third) == hash(Fraction(1, 3)) and third != 1 / 3
    assert third.lower == third.upper == Fraction(1, 3)
    assert float(irrational) == 2**0.5 and irrational != 2**0.5 and 1 < irrational < float("inf")
    assert irrational != "text" and irrational != float("nan")
    assert f"{irrational:.3f}" == "1.414" and str(irrational) == "1.41421356237309504880168872421"
    assert pickle.loads(pickle.dumps(irrational)) == irrational
    with pytest.raises(InputError, match="at least 1"):
        irrational.digits(0)


def test_rounding_ends_on_a_rounding_boundary_and_at_zero():
    assert value_of([[3, 2], [2, 3]], denominator=4).digits(2) == "1.2"
    assert value_of([[-1, 1], [1, -1]]).decimal == "0"
    assert float(value_of([[10**400, 1], [1, 0]])) == float("inf")


@pytest.mark.parametrize("accuracy", [30, 150, 600])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("gap", [10**40, 10**20, 1, 0])
def test_enclosures_hold_in_clusters(gap, count, accuracy):
    """A rational reflection of a known diagonal matrix, large enough for the path that refines only leading pairs."""
    eigenvalues = [10**41 + gap * step for step in (3, 2, 1, 0)] + [10**38 * step for step in range(10)]
    mirror = np.arange(1, 15).astype(object)
    length = mirror @ mirror
    reflection = length * np.identity(14, dtype=object) - 2 * np.outer(mirror, mirror)
    matrix = reflection * np.array(eigenvalues, dtype=object) @ reflection
    low, high = enclosure(value_of(matrix, count=count, denominator=length**2), accuracy)
    assert low <= sum(eigenvalues[:count]) <= high
    assert high - low < Fraction(10**43, 2**accuracy)
