"""The properties of the rule for loadings. The solver and the checker must reach each verdict separately."""

from fractions import Fraction

import numpy as np
import pytest

from exactspca import Instance, solve
from exactspca.problem.covariance import Dense
from tests.claims.test_certify import judged
from tests.support import float_optimum, gaussian_factor

SHAPES = [{"sparsity": 3}, {"sparsity": 3, "components": 2}, {"sparsity": 2, "components": 2, "disjoint": True}]
SEQUENTIAL = {"sparsity": [3, 2], "sequential": True}
TOLERANCES = ["1e-9", "1e-6", "1e-4", "1e-2", "0.1", "0.4"]


def solved_case(seed, shape):
    factor = gaussian_factor(6, 6, seed)
    instance = Instance.from_covariance(factor @ factor.T)
    return instance, factor @ factor.T, solve(instance, **shape).loadings


def noisy(loadings, seed):
    random = np.random.RandomState(seed)
    return loadings + random.standard_normal(loadings.shape) * 10.0 ** -(seed % 6 + 1) * (random.rand(6) < 0.7)


@pytest.mark.parametrize("shape", [*SHAPES, SEQUENTIAL], ids=str)
def test_a_larger_tolerance_never_refutes_and_a_stray_entry_changes_nothing(shape):
    seen = set()
    for seed in range(6):
        instance, _, loadings = solved_case(seed, shape)
        loadings = noisy(loadings, seed)
        verdicts = [judged(instance, **shape, loadings=loadings, tolerance=each).verdict for each in TOLERANCES]
        assert verdicts == sorted(verdicts, reverse=True)
        strayed = np.where(loadings == 0, 1e-17, loadings)
        assert [judged(instance, **shape, loadings=strayed, tolerance=each).verdict for each in TOLERANCES] == verdicts
        seen.add(verdicts.count("confirmed"))
    assert len(seen) > 2


@pytest.mark.parametrize("shape", [*SHAPES, SEQUENTIAL], ids=str)
def test_a_stray_entry_does_not_change_the_default_sparsity(shape):
    instance, _, loadings = solved_case(0, shape)
    options = {key: shape[key] for key in ("disjoint", "sequential") if key in shape}
    clean, strayed = (judged(instance, loadings=each, **options) for each in (loadings, loadings + 1e-17))
    assert (strayed.verdict, strayed.sparsity, strayed.feasible) == ("confirmed", clean.sparsity, True)
    assert strayed.support_optimal


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_confirmed_loadings_are_within_the_stated_distance_of_the_optimum(shape):
    confirmed = 0
    for seed in range(12):
        instance, matrix, loadings = solved_case(seed, shape)
        columns, d, tolerance = noisy(loadings, seed).T, len(loadings), 4 * 10.0 ** -(seed % 6 + 1)
        if judged(instance, **shape, loadings=columns.T, tolerance=tolerance).verdict != "confirmed":
            continue
        confirmed, kept = confirmed + 1, columns.copy()
        if "disjoint" in shape:
            kept *= abs(kept) == abs(kept).max(axis=1, keepdims=True)
            kept *= abs(kept) >= np.sort(abs(kept), axis=0)[-shape["sparsity"]]
        else:
            kept[np.argsort((kept**2).sum(axis=1))[: -shape["sparsity"]]] = 0
        left, _, right = np.linalg.svd(kept, full_matrices=False)
        feasible = left @ right
        assert np.linalg.norm(columns - feasible) <= (d + 1) * tolerance
        reached = np.trace(feasible.T @ matrix @ feasible) * (1 + 2 * tolerance) * (1 + d * tolerance)
        assert reached >= float_optimum(matrix, **shape)
    assert confirmed > 5


@pytest.mark.parametrize("sequential", [False, True])
def test_many_small_entries_count_together_and_exactly(sequential):
    matrix, loadings = np.diag([9, 1, 1, 1, 1]), [Fraction(4, 5) if sequential else 1, *[Fraction(3, 10)] * 4]
    options = {"loadings": loadings, "sequential": sequential}
    assert judged(matrix, 1, **options, tolerance="0.6").verdict == "confirmed"
    refuted = judged(matrix, 1, **options, tolerance="0.599999")
    assert (refuted.verdict, refuted.feasible) == ("refuted", False) and "5 features, more than" in refuted.reason


def test_a_sequential_loading_is_judged_without_the_entries_beyond_its_sparsity():
    # Whole, it adds 5.8; its first feature alone adds 1.
    judgement = judged([[1, 3], [3, 9]], 1, loadings=[2, 1], sequential=True, tolerance="0.45")
    assert (judgement.verdict, judgement.feasible) == ("refuted", True)


@pytest.mark.parametrize("variance, verdict", [(12, "confirmed"), (12 + Fraction(1, 10**50), "refuted")])
@pytest.mark.parametrize("sequential", [False, True])
def test_the_objective_may_miss_by_exactly_twice_the_tolerance(variance, verdict, sequential):
    judgement = judged([[10, 0], [0, variance]], 1, loadings=[1, 0], tolerance="0.1", sequential=sequential)
    assert (judgement.verdict, judgement.support_optimal) == (verdict, False)


@pytest.mark.parametrize("tolerance, verdict", [("0.21", "confirmed"), ("0.2099999", "refuted")])
def test_a_length_may_miss_by_exactly_the_tolerance(tolerance, verdict):
    assert judged([[2, 0], [0, 1]], 1, loadings=["1.1", 0], tolerance=tolerance).verdict == verdict


def test_the_tolerance_widens_a_negative_objective_too():
    instance = Instance(Dense(np.diag([-10, -8]), 1), ("a", "b"), "indefinite matrix")
    assert judged(instance, 1, loadings=[1, 0], tolerance="0.1").verdict == "confirmed"


def test_rows_are_kept_by_their_length():
    # The third row has the smaller largest entry, and the greater length.
    loadings = [[1, 0, "0.1", "0.12"], [0, 1, "0.1", 0]]
    assert judged(np.diag([5, 5, 1, 1]), 3, 2, loadings=loadings, tolerance="0.12").verdict == "confirmed"


def test_ties_go_to_the_first_feature_and_the_first_component():
    for diagonal, verdict in [([9, 0], "confirmed"), ([0, 9], "refuted")]:
        assert judged(np.diag(diagonal), 1, loadings=["0.7", "-0.7"], tolerance="0.8").verdict == verdict
    loadings = [["0.9", "-0.3", 0, 0], [0, "0.3", "0.9", 0]]
    judgement = judged(np.diag([1, 100, 2, 0]), 2, 2, disjoint=True, loadings=loadings, tolerance="0.3")
    assert judgement.claimed_value == Fraction("11.43")
    matrix = [[9, -3, 0, 0], [-3, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    assert judged(matrix, 2, 2, disjoint=True, loadings=loadings, tolerance="0.3").verdict == "confirmed"
