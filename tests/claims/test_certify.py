import itertools
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from exactspca import InputError, Instance, certify, solve
from exactspca.problem.problem import Problem
from proofs_check import check
from tests.support import WINE, gaussian_factor, random_case

TIED = Instance.from_covariance(np.kron(np.identity(2), [[2, 1], [1, 2]]), features=["a", "b", "c", "d"])


def judged(*arguments, **options):
    """A judgement whose verdict the checker derives again."""
    judgement = certify(*arguments, **options)
    verdict = check(judgement.certificate)
    assert verdict.claim_verdict == judgement.verdict, verdict
    assert verdict.exit_code == {"confirmed": 0, "refuted": 1, "undecided": 3}[judgement.verdict]
    return judgement


@pytest.fixture(scope="module")
def wine():
    return Instance.read(WINE, standardize=True)


@pytest.fixture(scope="module")
def hard():
    return Instance.from_covariance(np.corrcoef(gaussian_factor(50, 60)))


@pytest.mark.parametrize("seed", range(12))
def test_exactly_the_optimal_supports_are_confirmed(seed):
    instance, matrix, *_ = random_case(seed, most_features=5)
    sparsity = min(2, len(matrix))
    problem = Problem(instance.covariance, sparsity)
    supports = [*itertools.combinations(range(len(matrix)), sparsity), (0,)]
    optimum = max(problem.value([support]) for support in supports)
    for support in supports:
        judgement = judged(instance, sparsity, support=support)
        assert (judgement.verdict == "confirmed") == (problem.value([support]) == optimum) == judgement.support_optimal
        assert judgement.shortfall == pytest.approx(float(optimum) - float(problem.value([support])), abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [{"support": ["d", "c"]}, {"support": np.array([0, 1])}, {"support": [[3, "4"]], "one_based": True}],
)
def test_either_tied_support_is_confirmed_however_it_is_named(options):
    assert judged(TIED, 2, **options).verdict == "confirmed"


def test_one_based_indices_of_unnamed_features():
    assert judged([[1, 0], [0, 2]], 1, support=["2"], one_based=True).verdict == "confirmed"
    assert judged([[1, 0], [0, 2]], 1, support=["1"], one_based=True).verdict == "refuted"


def test_disjoint_supports_in_any_order():
    assert judged(TIED, 2, 2, disjoint=True, support=[["c", "d"], ["a", "b"]]).verdict == "confirmed"
    refuted = judged(TIED, 2, 2, disjoint=True, support=[["a", "c"], ["b", "d"]])
    assert (refuted.verdict, refuted.shortfall, refuted.supports) == ("refuted", 2, ((0, 1), (2, 3)))


def test_a_shortfall_of_1e_minus_60_is_refuted_and_measured():
    judgement = judged([[1, 0], [0, 1 + Fraction(1, 10**60)]], 1, support=[0])
    assert (judgement.verdict, judgement.shortfall) == ("refuted", 1e-60)


@pytest.mark.parametrize(
    ("figure", "tolerance", "start"),
    [
        ("3.44", None, "the figure is"),
        (3.4398, None, "the figure is"),
        ("344e-2", None, "the figure is"),
        ("3.4397", None, "too low"),
        ("3.4400", None, "unattainable"),
        ("3.4400", "1e-3", "the figure is"),
        (Fraction(86, 25), None, "unattainable"),
        (3, None, "too low"),
    ],
)
def test_figures(wine, figure, tolerance, start):
    assert judged(wine, 5, value=figure, tolerance=tolerance).reason.startswith(start)


@pytest.mark.parametrize("shape", [(5, 1, False), (5, 2, False), (3, 2, True)])
def test_optimal_loadings_in_any_form(wine, shape, tmp_path):
    loadings = solve(wine, *shape[:2], disjoint=shape[2]).loadings
    frame = pd.DataFrame(loadings.T, index=wine.features).add_prefix("PC").iloc[::-1]
    frame.to_csv(tmp_path / "loadings.csv")
    forms = [loadings, -loadings.T, loadings + 1e-9, loadings.astype(np.float32), frame, frame[frame.any(axis=1)]]
    for form in [*forms, tmp_path / "loadings.csv", *([loadings[0].tolist()] if shape[1] == 1 else [])]:
        judgement = judged(wine, *shape[:2], disjoint=shape[2], loadings=form)
        assert (judgement.verdict, judgement.feasible, judgement.support_optimal) == ("confirmed", True, True)


def test_a_near_tie_is_within_the_tolerance_and_still_reported():
    matrix = [[1, "1e-9", 0], ["1e-9", "0.5", 0], [0, 0, "0.5"]]
    for loadings, support_optimal in [(solve(matrix, 2).loadings, True), ([1, 0, 1e-9], False)]:
        judgement = judged(matrix, 2, loadings=loadings)
        assert (judgement.verdict, judgement.support_optimal) == ("confirmed", support_optimal)


@pytest.mark.parametrize(
    ("loadings", "feasible", "support_optimal", "words"),
    [
        ([0.5, 0.5, 0.5, 0.5], False, None, "more than the sparsity"),
        ([0.7, 0.7, 0, 0], False, True, "merely not normalised"),
        ([0, 0, 0, 0], False, None, "too few"),
        ([0.6, 0, 0.8, 0], True, False, "other features"),
        ([0.6, 0.8, 0, 0], True, True, "only the weights fall short"),
    ],
)
def test_wrong_loadings(loadings, feasible, support_optimal, words):
    judgement = judged(TIED, 2, loadings=loadings)
    assert (judgement.verdict, judgement.feasible, judgement.support_optimal) == ("refuted", feasible, support_optimal)
    assert words in judgement.reason
    assert judgement.claimed_value == pytest.approx(loadings @ np.kron(np.identity(2), [[2, 1], [1, 2]]) @ loadings)


def test_overlapping_loadings_are_infeasible():
    loadings = [[0.6, 0.8, 0, 0], [0.8, -0.6, 0, 0]]
    assert "not disjoint" in judged(TIED, 2, 2, disjoint=True, loadings=loadings).reason


def test_a_refutation_does_not_wait_for_the_proof_of_optimality(hard):
    judgement = judged(hard, 10, 2, support=range(10))
    assert (judgement.verdict, judgement.status) == ("refuted", "bounded")
    assert judged(hard, 10, 2, value="11.0").reason.startswith("unattainable")


def test_out_of_time_is_undecided(hard):
    best = solve(hard, 10, 2, time_limit=0)
    judgement = judged(hard, 10, 2, support=best.supports, time_limit=0)
    assert (judgement.verdict, judgement.support_optimal) == ("undecided", None)
    assert judgement.gap > 0
    assert pickle.loads(pickle.dumps(judgement)) == judgement


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"support": ["a", "bb"]}, "no feature named 'bb'; did you mean 'b'"),
        ({"support": ["a", 0]}, "repeats 'a'"),
        ({"support": ["a", "b", "c"]}, "3 features, more than the sparsity 2"),
        ({"support": [0, 4]}, "one_based=True"),
        ({"support": [0, -1]}, "no feature -1"),
        ({"support": [0, 1], "one_based": True}, "from 1 to 4"),
        ({"support": [0.5]}, "neither"),
        ({"support": "ab"}, "must be a list"),
        ({"support": []}, "too few"),
        ({"support": [[0], [1]]}, "got 2 supports"),
        ({"support": [[0, 1], [1, 2]], "components": 2, "disjoint": True}, "not disjoint: they share 'b'"),
        ({"support": [0, 1], "tolerance": 0.1}, "exactly"),
        ({"loadings": [1, 0, 0]}, "1×3, but 4 features and 1 component need 4×1"),
        ({"loadings": [1, 0, 0, np.nan]}, "the loadings: .*missing.*zeros included"),
        ({"loadings": pd.Series([1, 0, 0, 0], index=list("dcbx"))}, "unknown or repeated labels: 'x'"),
        ({"loadings": [1, 0, 0, 0], "tolerance": 1}, "below 1/1"),
        ({"value": "three"}, "not a finite number"),
        ({"value": 3, "tolerance": -1}, "negative"),
        ({"value": 3, "support": [0]}, "exactly one"),
        ({}, "exactly one"),
    ],
)
def test_bad_claims_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        certify(TIED, 2, **options)


def test_a_mask_is_a_support():
    matrix = [[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]]
    for one_based in (False, True):
        assert certify(matrix, 2, support=np.array([True, True, False]), one_based=one_based).verdict == "confirmed"
    assert certify(matrix, 2, 2, disjoint=True, support=[[True, True, False], [False, False, True]]).support_optimal
    with pytest.raises(InputError, match="mask has 2 entries for 3 features"):
        certify(matrix, 2, support=[True, True])


@pytest.mark.parametrize(
    ("loadings", "reason"),
    [
        ([0.6, 0.8, 0], "the features are optimal, and only the weights fall short: they reach 98.66% of the optimum"),
        ([1, 1, 0], "infeasible: merely not normalised (length 1.414)"),
        ([[0.6, 0.8, 0], [0, 0.6, 0.8]], "sequential=True judges components that overlap"),
    ],
)
def test_a_refutation_says_what_to_do_next(loadings, reason):
    judgement = certify([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], loadings=loadings)
    assert judgement.verdict == check(judgement.certificate).claim_verdict == "refuted" and reason in judgement.reason
