"""Arrays that stand for integer matrices, against the same sums in fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from exactspca.exact import digits
from exactspca.exact.digits import row_moments, row_products
from exactspca.exact.stored import PlusTranspose, Stored


def floats(spread, shape=(30, 30)):
    random = np.random.RandomState(spread)
    table = random.standard_normal(shape) * 10.0 ** random.randint(-spread, spread + 1, shape)
    table[3, :5] = [0, -0.0, 1, 2**40, 0.5]
    return table


def integers_of(table, exponent):
    exact = np.frompyfunc(lambda entry: Fraction(entry) * 2**exponent, 1, 1)(table.astype(object))
    assert all(entry.denominator == 1 for entry in exact.flat)
    return np.frompyfunc(int, 1, 1)(exact)


TABLES = {
    **{f"doubles over 1e±{spread}": floats(spread) for spread in (0, 8, 30, 290)},
    "singles": floats(3).astype(np.float32),
    "big-endian": floats(3).astype(">f8"),
    "whole doubles": np.rint(floats(2)),
    "huge doubles": np.rint(floats(0)) * 1e30,
    "int64": np.random.RandomState(0).randint(-(2**63), 2**63, (30, 30), dtype=np.int64),
    "uint64": np.random.RandomState(0).randint(0, 2**64, (30, 30), dtype=np.uint64),
    "bytes": np.random.RandomState(0).randint(-128, 128, (30, 30)).astype(np.int8),
    "long": np.random.RandomState(0).randint(-99, 99, (30, 30)).astype(object) * 7**40,
}


def assert_stands_for(stored, expected):
    assert stored[:].tolist() == expected.tolist()
    assert stored.bits == max(abs(entry).bit_length() for entry in expected.flat)
    for shift in (stored.bits - 50, stored.bits - 3, stored.bits + 2000):
        assert stored.rounded(np.s_[:], shift).tolist() == (expected // Fraction(2) ** shift).tolist()
    assert stored.floats(stored.bits) == pytest.approx((expected / 2**stored.bits).astype(float))


@pytest.mark.parametrize("name", TABLES)
def test_entries_sums_and_products_are_exact(name, monkeypatch):
    stored = Stored.of(TABLES[name])
    expected = integers_of(TABLES[name], stored.exponent)
    assert_stands_for(stored, expected)
    assert stored.divisor() == math.gcd(*expected.flat)
    for terms, most in ((2**12, 2**18), (4, 16)):
        monkeypatch.setattr(digits, "_TERMS", terms)
        monkeypatch.setattr(digits, "_MAX_TERMS", most)
        assert row_products(stored, stored).tolist() == (expected @ expected.T).tolist()
        assert (
            row_products(stored, Stored(expected[:2] * -(3**50))).tolist()
            == (expected @ expected[:2].T * -(3**50)).tolist()
        )
        assert [part.tolist() for part in row_moments(stored)] == [(expected**k).sum(axis=1).tolist() for k in (1, 2)]


def test_the_largest_digits_in_the_longest_sums_stay_exact():
    table = np.full((1, 2**18 + 5), 2**60 - 1)
    assert row_products(Stored.of(table), Stored.of(-table))[0, 0] == -table.size * (2**60 - 1) ** 2
    assert row_moments(Stored.of(table))[1][0] == table.size * (2**60 - 1) ** 2


@pytest.mark.parametrize("table", [floats(0), floats(30), np.array([[0.1, 1], [1 - 2**-53, 0.5]])])
def test_a_table_plus_its_transpose(table):
    stored = Stored.of(table)
    expected = integers_of(table, stored.exponent)
    assert_stands_for(PlusTranspose(stored.array, stored.exponent), expected + expected.T)
