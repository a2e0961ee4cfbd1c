"""Each family has the property it is named for, by references that share no code with the generator."""

import hashlib
import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy

import proofs_check
from exactspca import InputError, Instance, solve
from exactspca.oracles import FAMILIES, families, from_matrix, generate
from tests.support import float_optimum

SHAPES = [(8, 3, 1, False), (7, 4, 2, False), (7, 2, 2, True)]


def leading(matrix, support, count):
    return np.linalg.eigvalsh(matrix[np.ix_(support, support)])[-count:].sum()


def thresholding(matrix, sparsity, count):
    left, values, _ = np.linalg.svd(matrix)
    return np.argsort(np.diag(left[:, :count] * values[:count] @ left[:, :count].T))[-sparsity:]


def greedy(matrix, sparsity, count):
    chosen = []
    while len(chosen) < sparsity:
        chosen.append(max(set(range(len(matrix))) - set(chosen), key=lambda j: leading(matrix, [*chosen, j], count)))
    return chosen


def power(matrix, sparsity, count):
    basis = np.eye(len(matrix))[:, np.argsort(np.diag(matrix))[-count:]]
    for _ in range(1000):
        image = matrix @ basis
        order = np.argsort((image**2).sum(axis=1))
        image[order[:-sparsity]] = 0
        basis = np.linalg.svd(image, full_matrices=False)[0]
    return order[-sparsity:]


def deflation(matrix, sparsity, count):
    return max(itertools.combinations(range(len(matrix)), sparsity), key=lambda support: leading(matrix, support, 1))


def exact(matrix):
    return sympy.Matrix([[sympy.Rational(*entry.as_integer_ratio()) for entry in row] for row in matrix.tolist()])


@pytest.mark.parametrize(
    ("heuristic", "shape"),
    [(h, s) for h in (thresholding, greedy, power, deflation) for s in SHAPES if h is not deflation or s[2] > 1],
)
def test_each_trap_defeats_its_heuristic(heuristic, shape):
    size, sparsity, components, disjoint = shape
    groups, count = (components, 1) if disjoint else (1, components)
    for case in generate(*shape[:3], disjoint=disjoint, families=[f"trap-{heuristic.__name__}"], count=2):
        free, chosen = list(range(size)), []
        for _ in range(groups):
            chosen.append(tuple(sorted(free[j] for j in heuristic(case.matrix[np.ix_(free, free)], sparsity, count))))
            free = [feature for feature in free if feature not in chosen[-1]]
        assert tuple(chosen) == case.heuristic_supports
        reached = sum(leading(case.matrix, support, count) for support in chosen)
        assert reached <= 0.99 * float_optimum(case.matrix, sparsity, components, disjoint)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_family_is_optimal_certified_and_semidefinite(shape):
    cases = generate(*shape[:3], disjoint=shape[3], count=1, seed=3)
    assert [case.family for case in cases] == list(FAMILIES if shape[2] > 1 else FAMILIES[:-1])
    for case in cases:
        assert float(case.value) == pytest.approx(float_optimum(case.matrix, *shape[1:]), rel=1e-13)
        assert np.trace(case.loadings @ case.matrix @ case.loadings.T) == pytest.approx(float(case.value), rel=1e-13)
        assert proofs_check.check(case.certificate).status == "optimal"
        coefficients = (-exact(case.matrix)).charpoly().all_coeffs()
        assert min(coefficients) >= 0
        rank = np.count_nonzero(coefficients) - 1
        assert rank == {"spiked": shape[0], "near-ties": 4}.get(case.family, 3)


def precise_values(case):
    """The value of every shared support by mpmath, the best first."""
    import mpmath

    with mpmath.workdps(case.parameters["closeness"] + 40):
        values = [
            sum(sorted(mpmath.eigsy(mpmath.matrix(case.matrix[np.ix_(s, s)].tolist()))[0])[-case.components :])
            for s in itertools.combinations(range(len(case.matrix)), case.sparsity)
        ]
    return sorted((Fraction(int(value.man)) * Fraction(2) ** value.exp for value in values), reverse=True)


@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("closeness", [2, 8, 14, 15, 40, 300])
def test_near_ties_have_the_margin_asked_for(closeness, components):
    (case,) = generate(5, 3, components, families=["near-ties"], closeness=closeness, count=1)
    best, second, *_ = precise_values(case)
    assert case.margin.lower < best - second < case.margin.upper
    assert 0.9 <= (best - second) * 10**closeness <= 1.1
    assert 1 <= best < 2.02


def test_disjoint_near_ties_go_beyond_the_digits_of_a_double():
    (case,) = generate(7, 3, 2, disjoint=True, families=["near-ties"], closeness=25, count=1)
    assert float(case.margin) == pytest.approx(1e-25, rel=0.1, abs=0)


def test_ties_have_two_optima_and_scales_differ_widely():
    tie, scaled = generate(12, 3, families=["ties", "badly-scaled"], count=1)
    assert tie.margin.lower == tie.margin.upper == 0 and tie.margin.decimal == "0"
    first, second = (exact(tie.matrix[np.ix_(s, s)]).charpoly() for (s,) in (tie.supports, tie.runner_up))
    assert first == second and tie.supports != tie.runner_up
    assert scaled.matrix.diagonal().max() > 1e12 * scaled.matrix.diagonal().min()


def test_a_seed_gives_the_same_matrices_for_ever():
    cases = generate(7, 3, 2, count=1, closeness=20) + generate(5, 2, 2, disjoint=True, count=1)
    digest = hashlib.sha256(b"".join(case.matrix.astype("<f8").tobytes() for case in cases))
    assert digest.hexdigest()[:16] == "b4077609a69804bb"


def test_a_case_depends_on_its_seed_and_number_only():
    many = generate(6, 2, families=["ties", "generic"], count=2)
    assert np.array_equal(generate(6, 2, families="generic", count=1)[0].matrix, many[2].matrix)
    assert not np.array_equal(many[2].matrix, many[3].matrix)
    assert not np.array_equal(generate(6, 2, families="generic", count=1, seed=1)[0].matrix, many[2].matrix)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": ["trap-deflation"]}, "at least 2 components"),
        ({"families": ["trap-greedy"], "rank": 1}, "largest variances are optimal"),
        ({"families": ["trap-power"], "sparsity": 6}, "more than 6 features"),
        ({"families": ["ties"], "components": 3, "disjoint": True}, "more than 6 features"),
        ({"families": ["near-ties"], "closeness": 20}, "sparsity of at least 3"),
        ({"families": ["near-ties"], "rank": 1, "components": 2, "disjoint": True}, "tie exactly"),
        ({"families": ["tie"]}, "'tie' is unknown"),
        ({"families": []}, "no family"),
        ({"closeness": 301}, "at most 300"),
        ({"rank": 7}, "exceeds the 6 features"),
        ({"sparsity": 7}, "exceeds the 6 features"),
        ({"size": 10**6}, "too many"),
        ({"count": 0}, "count must be"),
        ({"seed": -1}, "seed must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"time_limit": 0}, "could not be proved"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate(**{"size": 6, "sparsity": 2} | options)


def test_a_hopeless_search_ends(monkeypatch):
    monkeypatch.setattr(families, "MAX_ATTEMPTS", 2)
    with pytest.raises(InputError, match="none of 2 draws"):
        generate(14, 13, families=["trap-power"], count=1)


def test_an_unproved_optimum_is_no_oracle():
    factor = np.random.RandomState(0).randint(-9, 10, (30, 30))
    with pytest.raises(InputError, match="could not be proved"):
        from_matrix(factor @ factor.T, 8, time_limit=0)


def test_a_proof_that_the_checker_rejects_is_no_oracle(monkeypatch):
    about_another = solve(np.diag([1, 2, 4]), 1)
    monkeypatch.setattr("exactspca.oracles.proving.run", lambda *_: about_another)
    with pytest.raises(RuntimeError, match="does not prove"):
        from_matrix(np.diag([1, 2, 3]), 1)


def test_an_own_matrix_is_rounded_and_the_oracle_is_about_the_rounded_one():
    case = from_matrix([["1.00000000000000000001", 0], [0, 1]], 1)
    assert case.value == 1 and case.margin.upper == 0
    assert "1 of the 4 entries were rounded" in case.notes[0]
    assert from_matrix(np.diag([0.1, 0.3]), 1).notes == ()


def test_data_and_factors_become_matrices():
    data = [[1, 2, 0, 5], [4, 1, 1, 2], [2, 7, 3, 3]]
    case = from_matrix(Instance.from_data(data, features=list("abcd")), 2, name="mine")
    assert np.allclose(case.matrix, np.cov(np.array(data).T)) and case.features == tuple("abcd")


@pytest.mark.parametrize(
    ("entry", "name", "message"),
    [("1e400", "own", "beyond the range"), ("1e-400", "own", "below the range"), (1, "../x", "cannot name")],
)
def test_an_own_matrix_can_be_refused(entry, name, message):
    with pytest.raises(InputError, match=message):
        from_matrix([[entry]], 1, name=name)
