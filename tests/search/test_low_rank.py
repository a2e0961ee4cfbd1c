"""Fixed rank at sizes beyond enumeration, against other routes to the optimum."""

import numpy as np
import pytest

from exactspca import Instance
from tests.support import gaussian_factor, rules_of, solve_with_plan, solved


def best_over_angles(factor, sparsity):
    """For rank 2: the best support that leads at one of many directions."""
    angles = np.linspace(0, np.pi, 3000)
    leaders = np.argsort(-abs(factor @ [np.cos(angles), np.sin(angles)]), axis=0)[:sparsity]
    rows = factor[leaders.T]
    return np.linalg.eigvalsh(rows.swapaxes(1, 2) @ rows)[:, -1].max()


def test_rank_two_against_a_sweep_of_directions():
    factor = gaussian_factor(2000, 2, seed=5)
    result = solved(Instance.from_factor(factor), 60)
    assert float(result.value) == pytest.approx(best_over_angles(factor, 60), rel=1e-12)
    assert "box" in rules_of(result)
    # A narrowing takes a bit for each feature.
    assert max(len(str(step)) for step in result.certificate["bound"]["tree"]) < 100 + 2000 // 6


@pytest.mark.parametrize("shape", [(3, 10, 1, False), (3, 8, 2, False), (4, 8, 3, False), (2, 4, 2, True)])
def test_boxes_and_features_agree(shape):
    instance = Instance.from_factor(gaussian_factor(60, shape[0], seed=1))
    by_boxes, by_features = (solved(instance, *shape[1:], solver=solve_with_plan, boxes=b) for b in (True, False))
    assert by_boxes.value == by_features.value
    assert "box" in rules_of(by_boxes) - rules_of(by_features)


@pytest.mark.parametrize("shift", [0, 1])
def test_a_product_rounded_to_doubles_takes_the_fast_path(shift):
    factor = gaussian_factor(160, 3) / 7
    result = solved(factor @ factor.T + shift * np.identity(160), 80)
    assert result.supports == solved(Instance.from_factor(factor), 80).supports
    assert len(result.certificate["bound"]["model"]["rows"][0]) == 3


def test_a_wide_table_never_becomes_a_matrix():
    data = gaussian_factor(8000, 3, seed=2).T
    result = solved(Instance.from_data(data), 30)
    assert result.certificate["instance"]["kind"] == "table"
    centred = data - data.mean(axis=0)
    plane = centred.T @ np.linalg.svd(centred, full_matrices=False)[0][:, :2] / 2**0.5
    assert float(result.value) == pytest.approx(best_over_angles(plane, 30), rel=1e-12)


@pytest.mark.parametrize(("components", "disjoint"), [(1, False), (2, False), (2, True)])
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_heavy_duplication(rank, components, disjoint):
    factor = np.random.RandomState(0).randint(-2, 3, (20_000, rank))
    result = solved(Instance.from_factor(factor), 100, components, disjoint=disjoint)
    assert result.value == 4 * rank * 100 * (components if disjoint else 1)


def test_columns_of_very_different_scales():
    factor = gaussian_factor(10_000, 3) * [1e9, 1, 1]
    (support,) = solved(Instance.from_factor(factor), 100).supports
    assert abs(factor[support, 0]).min() == np.sort(abs(factor[:, 0]))[-100]


def test_small_columns_decide_among_ties_in_a_huge_one():
    """Among rows with a first entry ±H, the best support has the most lopsided sum of signed second entries."""
    random = np.random.RandomState(0)
    factor = np.column_stack([random.randint(-9, 10, 2000) * 10**12, random.randint(-1000, 1001, 2000)])
    (support,) = solved(Instance.from_factor(factor), 40).supports
    signed = np.sort((factor[:, 1] * np.sign(factor[:, 0]))[abs(factor[:, 0]) == 9 * 10**12])
    assert abs(factor[support, 1] @ np.sign(factor[support, 0])) == max(-signed[:40].sum(), signed[-40:].sum())


def test_a_tree_deeper_than_the_recursion_limit(tmp_path):
    from proofs_check import check

    factor = np.array([[2, 0]] * 1100 + [[1, 1]] * 1100)
    result = solved(Instance.from_factor(factor), 1200, solver=solve_with_plan, boxes=True, heuristics=True)
    assert sum(step[0] == "feature" for step in result.certificate["bound"]["tree"]) > 1000
    result.certificate.save(tmp_path / "deep.json")
    assert check(tmp_path / "deep.json").status == "optimal"
