"""Instances from memory: exact entries, centring, standardising, symmetry and definiteness."""

import dataclasses
import math
import pickle
from decimal import Context, Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca.errors import InputError
from exactspca.problem.covariance import Dense, Factor
from exactspca.problem.instance import Instance

numbers = st.integers(-3, 3) | st.fractions(-9, 9, max_denominator=7) | st.floats(allow_nan=False, allow_infinity=False)
tables = st.integers(1, 5).flatmap(
    lambda n: st.lists(st.lists(numbers, min_size=n, max_size=n), min_size=2, max_size=5)
)
seeded = settings(derandomize=True, deadline=None, max_examples=100)
SCALES = [Fraction(10) ** exponent for exponent in (0, -300, 300, 400, -400)]


def scaled(rows, scale):
    return [[Fraction(entry) * scale for entry in row] for row in rows]


@seeded
@given(tables, st.sampled_from([0, 1]), st.booleans())
def test_data_agrees_with_the_definition(entries, textbook_covariance, table, ddof, as_floats):
    table = np.array(table, dtype=float) if as_floats else table
    instance = Instance.from_data(table, ddof=ddof)
    assert entries(instance) == textbook_covariance(table, ddof)
    assert isinstance(instance.covariance, Dense if len(table) >= len(table[0]) else Factor)


@seeded
@given(tables, st.lists(st.fractions(0, 3, max_denominator=4), min_size=5, max_size=5))
def test_factor_agrees_with_the_definition(entries, table, weights):
    rows, weights = scaled(table, 1), weights[: len(table[0])]
    instance = Instance.from_factor(table, weights)
    assert entries(instance) == [[sum(map(math.prod, zip(x, weights, y))) for y in rows] for x in rows]
    assert min(instance.covariance.weights) > 0
    assert math.gcd(instance.covariance.denominator, *instance.covariance.weights) == 1


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("samples", [2, 6])
def test_standardising_rounds_each_inverse_deviation_to_17_digits(entries, textbook_covariance, samples, scale):
    data = scaled([[1, 20, -3], [2, 70, 5], [4, 10, 5], [0, 0, 1], [9, 30, 2], [3, 90, 2]][:samples], scale)
    plain = textbook_covariance(data)
    wide, variances = Context(prec=60), [plain[index][index] for index in range(3)]
    factors = [Fraction(Context(prec=17).plus(wide.sqrt(wide.divide(v.denominator, v.numerator)))) for v in variances]
    expected = [[a * entry * b for entry, b in zip(row, factors)] for row, a in zip(plain, factors)]
    assert entries(Instance.from_data(data, standardize=True)) == expected
    assert entries(Instance.from_covariance(plain, standardize=True)) == expected


@pytest.mark.parametrize(
    "matrix",
    [
        [[2, "1/4"], [Decimal("0.25"), Fraction(1)]],
        np.array([[2, 0.25], [0.25, 1]], dtype=np.float32),
        np.array([[2, 0.25], [0.25, 1]], dtype=np.longdouble),
        [np.array([2, 0.25]), (0.25, np.int8(1))],
        sympy.Matrix([[2, sympy.Rational(1, 4)], [0.25, 1]]),
        flint.fmpq_mat([[8, 1], [1, 4]]) / 4,
    ],
)
def test_containers(entries, matrix):
    assert entries(Instance.from_covariance(matrix)) == [[2, 0.25], [0.25, 1]]


def test_integers_do_not_overflow(entries, textbook_covariance):
    data = np.array([[2**63 - 1, 1], [-(2**63), 2], [5, 7]] * 20)
    assert entries(Instance.from_data(data)) == textbook_covariance(data.tolist())


def test_dataframes(entries, textbook_covariance):
    pandas = pytest.importorskip("pandas")
    large, days = [2**60 + 1, 2**60 + 2, 2**60 + 6], pandas.date_range("2020", periods=3)
    frame = pandas.DataFrame({"n": large, "kind": list("aba"), "x": [0.5, 1, 4], "day": days})
    instance = Instance.from_data(frame)
    assert (instance.features, instance.notes) == (("n", "x"), ("left out as text: 'kind', 'day'",))
    assert entries(instance) == textbook_covariance(list(zip(large, [0.5, 1, 4])))
    assert Instance.from_data(frame.set_axis(list("abab"), axis=1)).features == ("a", "a.1")
    assert Instance.from_factor(frame.set_axis(list("uvw"))).features == ("u", "v", "w")
    assert Instance.from_covariance(frame[["x"]].cov()).features == ("x",)
    turned = pandas.DataFrame([[1, 3], [2, 1]], index=["b", "a"], columns=["a", "b"])
    assert entries(Instance.from_covariance(turned, features=["b", "a"])) == [[2, 1], [1, 3]]
    assert Instance.from_data(frame, features=["p", "q"], drop="p").features == ("q",)
    assert Instance.from_data(pandas.DataFrame(np.eye(2))).features == ("0", "1")
    with pytest.raises(InputError, match=r"row 1, column 2 \('x'\).*missing"):
        Instance.from_data(frame.assign(x=pandas.array([1, None, 2], dtype="Int64")))
    with pytest.raises(InputError, match=r"row 2, column 2 \('x'\).*oops"):
        Instance.from_data(frame.assign(x=["1", "2", "oops"]))
    with pytest.raises(InputError, match="'c'.*constant feature"):
        Instance.from_covariance(frame[["x"]].assign(c=1.0, y=[1, 0, 2]).corr())


def test_instances_are_immutable_and_picklable(entries):
    source = np.array([[2, 1], [1, 3]], dtype=object)
    instance = Instance.from_covariance(source, features=["x", "y"])
    source[0, 0] = 7
    copy = pickle.loads(pickle.dumps(instance))
    assert (copy.features, entries(copy)) == (("x", "y"), [[2, 1], [1, 3]])
    assert repr(copy) == "<Instance: covariance matrix, 2 features>"
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.features = ()
    with pytest.raises(ValueError, match="read-only"):
        instance.covariance.matrix[0, 0] = 7


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance.from_data([]), "non-empty"),
        (lambda: Instance.from_data([1, 2, 3]), "two-dimensional"),
        (lambda: Instance.from_data([[1, 2], [3]]), "equal length"),
        (lambda: Instance.from_data("wine.csv"), "Instance.read"),
        (lambda: Instance.from_data([[1, 2], [None, 3]]), "row 1, column 0"),
        (lambda: Instance.from_data(np.ma.masked_equal([[1, 2], [3, 4]], 2)), "row 0, column 1"),
        (lambda: Instance.from_data([[1, 2], [3, math.inf]]), "row 1, column 1.*finite"),
        (lambda: Instance.from_covariance([[1j]]), "not a rational"),
        (lambda: Instance.from_covariance([[sympy.sqrt(2)]]), "not a rational"),
        (lambda: Instance.from_covariance([[1, 2]]), "square"),
        (lambda: Instance.from_covariance([[1]], features=["a", "b"]), "2 names for 1 feature"),
        (lambda: Instance.from_covariance(np.eye(2), features="ab"), "list"),
        (lambda: Instance.from_covariance(np.eye(2), features=["a", "a"]), "repeated: 'a'"),
        (lambda: Instance.from_factor([[1, 2]], [1]), "one weight for each"),
        (lambda: Instance.from_factor([[1, 2]], [1, -1]), "weight 1 is negative"),
        (lambda: Instance.from_factor([[1], [0]], standardize=True), "constant feature: '1'"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("upper", "lower"), [("0.3", "0.30000000000000004"), ("0.3", "0.3000003"), ("0.354", "0.355")])
def test_asymmetry_from_rounding_is_averaged(entries, upper, lower, scale):
    instance = Instance.from_covariance(scaled([[1, upper], [lower, 1]], scale))
    mean = (Fraction(upper) + Fraction(lower)) / 2
    assert entries(instance) == scaled([[1, mean], [mean, 1]], scale)
    assert "averaged" in instance.notes[0]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, "0.35"], ["0.36", 1]], "not symmetric"),
        ([[10**12, 0, 1], [0, 1, "0.1"], [0, "0.5", 1]], r"not symmetric: entry \('1', '2'\)"),
        ([[1, 2], [2, 1]], "smallest eigenvalue is about -1"),
        ([[0, 1], [1, 0]], "semidefinite"),
        ([[1, "0.9", "0.9"], ["0.9", 1, "-0.9"], ["0.9", "-0.9", 1]], "semidefinite"),
        ([[10**9, 0, 0], [0, "1.001", 2], [0, 2, 1]], "semidefinite"),
        ([[1000, 0], [0, -1]], "'1' has the negative variance"),
    ],
)
def test_plain_faults_are_refused(rows, message, scale):
    with pytest.raises(InputError, match=message):
        Instance.from_covariance(scaled(rows, scale))


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "rows", [[[1, "0.9", "0.9"], ["0.9", 1, "0.61"], ["0.9", "0.61", 1]], [["2.31", "0.09"], ["0.09", 0]]]
)
def test_indefiniteness_from_rounding_is_kept_with_a_note(entries, rows, scale):
    instance = Instance.from_covariance(scaled(rows, scale))
    assert entries(instance) == scaled(rows, scale)
    assert "slightly indefinite" in instance.notes[0]


@pytest.mark.parametrize(("samples", "size"), [(3, 10), (3, 400), (40, 400)])
def test_large_rounded_correlation_matrices_load(samples, size):
    correlations = np.corrcoef(np.random.default_rng(0).standard_normal((size, samples)))
    assert not any("indefinite" in note for note in Instance.from_covariance(correlations).notes)
    assert "slightly indefinite" in Instance.from_covariance(correlations.round(2)).notes[0]


def test_singular_matrices_need_no_note():
    assert Instance.from_covariance(np.ones((200, 200))).notes == Instance.from_covariance(np.zeros((3, 3))).notes == ()


def test_wine_example_is_scikit_learns():
    wine = pytest.importorskip("sklearn.datasets").load_wine()
    instance = Instance.read("docs/examples/wine.csv", standardize=True)
    assert instance.features == tuple(wine.feature_names)
    assert instance.description == (
        "data table, 178 samples in rows × 13 features, centred, standardised (1/σ rounded to 17 digits), ddof 1"
    )
    correlations = (instance.covariance.matrix / instance.covariance.denominator).astype(float)
    np.testing.assert_allclose(correlations, np.corrcoef(wine.data.T), atol=1e-14)
