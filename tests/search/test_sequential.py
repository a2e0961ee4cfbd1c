"""Sequential components, against brute force on matrices that are deflated by sympy's pseudo-inverse."""

import copy
import json
import signal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from exactspca import InputError, Instance, certify, solve
from exactspca.problem.deflation import DeflatedFactor, Deflation, Loading
from exactspca.search import control
from exactspca.search.scheduling.race import Race
from proofs_check import check
from tests.support import (
    WINE,
    float_optimum,
    gaussian_factor,
    grouped_table,
    needs_shared,
    random_case,
    reference_instance,
    solved,
)


def deflated(matrix, columns):
    """K − K·X·(XᵀK·X)⁺·XᵀK in rationals, rounded at the end."""
    exact = sympy.Matrix(matrix.tolist())
    if columns:
        loadings = sympy.Matrix([list(map(sympy.Rational, column)) for column in columns]).T
        exact -= exact * loadings * (loadings.T * exact * loadings).pinv() * loadings.T * exact
    return np.array(exact.tolist(), dtype=float)


def stated_loadings(certificate):
    columns = []
    for stage in certificate["stages"]:
        weights = dict(zip(stage["loading"]["features"], stage["loading"]["weights"]))
        columns.append([int(weights.get(feature, 0)) for feature in range(len(certificate["features"]))])
    return columns


def assert_true(certificate, matrix):
    """What the checker accepts must hold by brute force."""
    verdict, columns = check(certificate), stated_loadings(certificate)
    for number, component in enumerate(verdict.components):
        rest, support = deflated(matrix, columns[:number]), verdict.supports[number]
        optimum, noise = float_optimum(rest, certificate["sparsities"][number]), 1e-9 * max(abs(rest).max(), 1e-9)
        assert (
            component.lower - noise <= np.linalg.eigvalsh(rest[np.ix_(support, support)])[-1] <= component.upper + noise
        )
        assert optimum <= component.upper_bound + noise
    if verdict.status == "optimal" and len(columns) < len(certificate["sparsities"]):
        assert not deflated(matrix, columns).any()
    return verdict


def random_sparsities(seed, size):
    return np.random.RandomState(seed).randint(1, size + 1, min(size, 3)).tolist()


@pytest.mark.parametrize("seed", range(60))
def test_each_component_is_the_best_given_those_before(seed):
    instance, matrix, *_ = random_case(seed, 6)
    result = solve(instance, random_sparsities(seed, len(matrix)), sequential=True)
    verdict = assert_true(result.certificate, matrix)
    assert (result.status, verdict.status, verdict.supports) == ("optimal", "optimal", result.supports)
    assert all(part.lower <= value <= part.upper for part, value in zip(verdict.components, result.component_values))
    assert float(result.value) == pytest.approx(sum(map(float, result.component_values)))
    assert result.components == max(min(np.linalg.matrix_rank(matrix), len(result.sparsity)), 1)
    assert ("no variance is left" in "".join(result.notes)) == (result.components < len(result.sparsity))


@pytest.mark.parametrize("seed", range(40))
def test_any_loadings_are_judged_singular_ones_too(seed):
    instance, matrix, *_ = random_case(seed, 6)
    random, size = np.random.RandomState(seed), len(matrix)
    claimed = random.randint(-3, 4, (min(size, 4), size)) * (random.rand(min(size, 4), size) < 0.6)
    claimed[-2:-1] = -2 * claimed[0]
    judgement = certify(instance, loadings=claimed, sequential=True)
    assert assert_true(judgement.certificate, matrix).claim_verdict == judgement.verdict
    for number, vector in enumerate(claimed):
        rest, used = deflated(matrix, claimed[:number].tolist()), np.flatnonzero(vector)
        best = float_optimum(rest, max(len(used), 1))
        assert judgement.component_sizes[number] == len(used)
        if best > 1e-9 and len(used):
            assert judgement.component_shares[number] == pytest.approx(
                vector @ rest @ vector / (vector @ vector) / best
            )
            own = np.linalg.eigvalsh(rest[np.ix_(used, used)])[-1]
            assert judgement.component_supports_optimal[number] == (own > best * (1 - 1e-12))


def alterations(certificate):
    stages = certificate["stages"]
    yield certificate | {"stages": stages[1:]}
    yield certificate | {"stages": stages[:-1]}
    yield certificate | {"stages": stages[::-1]}
    yield certificate | {"stages": stages[::-1], "sparsities": certificate["sparsities"][::-1]}
    yield certificate | {"stages": stages[1:], "sparsities": certificate["sparsities"][1:]}
    for number in range(len(stages)):
        for change in (lambda weight: weight + 1, lambda weight: -weight, lambda weight: 3 * weight):
            altered = copy.deepcopy(certificate)
            weights = altered["stages"][number]["loading"]["weights"]
            weights[0] = str(change(int(weights[0])))
            yield altered


def test_altered_certificates_are_rejected_or_true():
    accepted = []
    for seed in range(14):
        matrix = (factor := gaussian_factor(5, 4, seed).astype(int)) @ factor.T
        instance = Instance.from_factor(factor) if seed % 2 else Instance.from_covariance(matrix)
        for altered in alterations(dict(solve(instance, [3, 2, 2], sequential=True).certificate)):
            accepted.append(assert_true(altered, matrix).status)
    assert accepted.count("invalid") > 100 and accepted.count("bounds") == 14


@pytest.mark.parametrize("standardize", [False, True])
def test_a_wide_table_agrees_with_regression_in_doubles(standardize):
    table = grouped_table(25, 450)
    result = solved(Instance.from_data(table, standardize=standardize), [6, 4, 5], sequential=True)
    rest = (table - table.mean(axis=0)) / (table.std(axis=0, ddof=1) if standardize else 1)
    for loading, value, support in zip(result.loadings, result.component_values, result.supports):
        alone = solve(Instance.from_data(rest), len(support))
        assert alone.supports == (support,) and float(value) == pytest.approx(float(alone.value), rel=1e-10)
        scores = rest @ loading
        rest = rest - np.outer(scores, scores @ rest) / (scores @ scores)
    assert all(stage["bound"]["tree"][0][0] == "peel" for stage in result.certificate["stages"])


def test_a_long_factor_of_small_rank_runs_out_of_variance():
    result = solved(Instance.from_factor(gaussian_factor(300, 3), [1, 2, 3]), 40, 4, sequential=True)
    assert result.components == 3 and result.notes == ("no variance is left after 3 components, so there are no more",)


def test_what_is_left_may_be_too_small_a_share_for_a_double():
    instance = Instance.from_factor([[10**200, 0], [0, 1], [0, 2]])
    assert solved(instance, [1, 1], sequential=True).supports == ((0,), (2,))


def test_rounded_entries_of_a_deflated_table_are_exact():
    deflation = Deflation.of(Instance.from_data(grouped_table(8, 30), standardize=True).covariance)
    for loading in (Loading((3,), (1,)), Loading((0, 5), (3**30, -(2**40)))):
        _, deflation = deflation.after(loading)
    rest, features = deflation.covariance, np.arange(30)
    assert isinstance(rest, DeflatedFactor) and not rest.correlated[3]
    exact = (rest.rows() * rest.weights) @ rest.rows().T
    assert (rest.entries(features, features) == exact).all() and (rest.diagonal == exact.diagonal()).all()
    assert (rest.rounded(features, features, rest.exponent - 60) == exact >> rest.exponent - 60).all()
    assert (rest.gram() == rest.rows().T @ rest.rows()).all()


def test_sequential_is_not_jointly_optimal():
    matrix = [[4, 3, 3], [3, Fraction(39, 10), 1], [3, 1, Fraction(39, 10)]]
    in_turn, vectors = solve(matrix, 1, 2, sequential=True), [[0, 1, 0], [0, 0, 1]]
    assert certify(matrix, loadings=vectors, sequential=True).claimed_value > in_turn.value


@pytest.fixture(scope="module")
def wine():
    return Instance.read(WINE, standardize=True)


def test_without_time_each_component_has_a_bound(wine, monkeypatch):
    monkeypatch.setattr(control, "_GRACE", 600)
    result = solve(wine, [6, 5], sequential=True, time_limit=0)
    assert (result.status, check(result.certificate).status, result.components) == ("bounded", "bounds", 2)
    assert all(value < bound for value, bound in zip(result.component_values, result.component_bounds))


def test_ctrl_c_in_the_middle_keeps_the_components_so_far(wine, monkeypatch):
    run = Race.run
    monkeypatch.setattr(control, "_GRACE", 0)
    monkeypatch.setattr(Race, "run", lambda self: (run(self), signal.raise_signal(signal.SIGINT))[0])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(wine, 4, 3, sequential=True)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert (result.status, result.component_bounds) == ("bounded", (None,))
    assert "stopped after 1 of 3 components" in result.notes[0]
    assert "the rest is open" in check(result.certificate).problem and check(result.certificate).status == "bounds"


def test_the_command_line(command, tmp_path):
    reading = (WINE, "--standardize", "--sequential")
    code, output, _ = command("solve", *reading, "-s", "5,3,2", "--json", "--certificate", tmp_path / "proof.json")
    answer = json.loads(output)
    assert code == 0 and list(map(len, answer["supports"])) == answer["sparsity"] == [5, 3, 2]
    assert [set(value) for value in answer["component_values"]] == [set(answer["value"])] * 3
    code, output, _ = command("check", tmp_path / "proof.json", WINE, "--standardize")
    assert code == 0 and "given the loadings before it; the set need not be the best" in output.splitlines()[-1]
    np.savetxt(tmp_path / "loadings.csv", np.array(answer["loadings"]).T * [2, -1, 0.1], delimiter=",")
    code, output, _ = command("certify", *reading, "--loadings", tmp_path / "loadings.csv", "--json")
    assert code == 0 and json.loads(output)["component_shares"] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([3, 2],), {}, "pass sequential=True"),
        (([3, 2], 3), {"sequential": True}, "2 sparsities for 3 components"),
        (([],), {"sequential": True}, "0 sparsities"),
        (([3, 14],), {"sequential": True}, "exceeds the 13 features"),
        (([3, 0],), {"sequential": True}, "at least 1"),
        ((2, 10**9), {"sequential": True}, "at most 13 components"),
        ((3, 2), {"sequential": True, "disjoint": True}, "not disjoint"),
    ],
)
def test_bad_requests(wine, arguments, options, message):
    with pytest.raises(InputError, match=message):
        solve(wine, *arguments, **options)


@needs_shared
@pytest.mark.parametrize(
    ("name", "sparsities", "values"),
    [
        (
            "pitprops.csv",
            [7, 4, 4, 1, 1, 1],
            "3.996189645 1.992248578 1.627115787 0.9796715541 0.7144751511 0.5060171116",
        ),
        ("communities_corr.csv", [10, 5, 5], "8.823615756 4.595675488 4.301763406"),
    ],
)
def test_reference_values(name, sparsities, values):
    result = solved(reference_instance(name), sparsities, sequential=True)
    assert list(map(float, result.component_values)) == pytest.approx(list(map(float, values.split())), rel=1e-8)
