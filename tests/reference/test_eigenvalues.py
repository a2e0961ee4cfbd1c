"""The exact comparisons of the reference checker, against surds and doubles."""

from fractions import Fraction

import numpy as np
import pytest

from tests.reference.checker.eigenvalues import Sum, worth

TINY = Fraction(1, 10**60)


def with_root_of(a, b, centre=0):
    """The eigenvalues are centre ± √(a² + b²)."""
    return [[centre + a, b], [b, centre - a]]


@pytest.mark.parametrize(
    "left, right",
    [
        (worth([with_root_of(3, 4)], 1), Sum(5)),
        (worth([with_root_of(1, 1, centre=2)], 2), Sum(4)),
        (worth([with_root_of(1, 1)], 1), worth([[[0, 1, 0], [1, 0, 1], [0, 1, 0]]], 1)),
        (worth([with_root_of(1, 1), with_root_of(2, 2)], 1), worth([with_root_of(3, 3)], 1)),
        (worth([with_root_of(1, 2)] * 2, 1), worth([with_root_of(2, 4, centre=1), [[-1]]], 1)),
        (worth([[[2, 0, 0], [0, 2, 0], [0, 0, -7]]], 2), Sum(4)),
    ],
)
def test_ties_and_near_ties(left, right):
    assert left.at_most(right) and right.at_most(left)
    raised = Sum(left.constant + TINY, left.roots)
    assert right.at_most(raised) and not raised.at_most(right)


def test_close_roots_of_one_polynomial_are_told_apart():
    large = 10**30
    first, second = worth([[[large, 0, 1], [0, large, 0], [1, 0, 0]]], 2).roots
    assert not Sum(roots=(first,)).at_most(Sum(roots=(second,)))


@pytest.mark.parametrize("seed", range(20))
def test_sums_agree_with_doubles(seed):
    random = np.random.RandomState(seed)
    half, count = random.randint(-9, 10, (2 + seed % 5,) * 2), 1 + seed % 3
    value = worth([(half + half.T).tolist()], count)
    estimate = np.linalg.eigvalsh(half + half.T)[-count:].sum()
    assert value.at_most(Sum(Fraction(estimate + 1e-9))) and not value.at_most(Sum(Fraction(estimate - 1e-9)))
