"""Every way of solving gives exactly the value of enumeration, on small instances that are full of ties."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca import Instance
from exactspca.search.rules import Cell
from tests.support import enumerated, float_optimum, random_case, rules_of, solve_with_plan, solved, tied_factor


@pytest.mark.parametrize("seed", range(150))
def test_the_search_with_and_without_heuristics(seed):
    instance, matrix, sparsity, components, disjoint = random_case(seed)
    optimum = enumerated(instance, sparsity, components, disjoint)
    assert float(optimum) == pytest.approx(float_optimum(matrix, sparsity, components, disjoint), abs=1e-9)
    assert solved(instance, sparsity, components, disjoint=disjoint).value == optimum
    assert solved(instance, sparsity, components, disjoint, solver=solve_with_plan).value == optimum


@given(st.data())
@settings(max_examples=80)
def test_arbitrary_small_factors(data):
    size, rank = data.draw(st.integers(1, 6)), data.draw(st.integers(1, 4))
    rows = st.lists(st.lists(st.integers(-2, 2), min_size=rank, max_size=rank), min_size=size, max_size=size)
    factor = np.array(data.draw(rows))
    sparsity, disjoint = data.draw(st.integers(1, size)), data.draw(st.booleans())
    components = data.draw(st.integers(1, min(size, 3) if disjoint else sparsity))
    instance = Instance.from_covariance(factor @ factor.T)
    result = solved(instance, sparsity, components, disjoint, solver=solve_with_plan)
    assert result.value == enumerated(instance, sparsity, components, disjoint)


@pytest.mark.parametrize(
    ("rank", "components", "disjoint"),
    [
        (2, 1, False),
        (3, 1, False),
        (3, 2, False),
        (4, 2, False),
        (4, 3, False),
        (2, 2, True),
        (2, 3, True),
        (3, 2, True),
    ],
)
def test_forced_box_splits(monkeypatch, rank, components, disjoint):
    def while_wide(rule, node):
        prover = rule.prover
        widths = [high - low for box in node.boxes for column in box for low, high in column]
        return len(prover.steps) < 150 and max(widths, default=0) > 2**prover.plan.box_bits // 8

    monkeypatch.setattr(Cell, "_prefers_box", while_wide)
    used = set()
    for seed in range(8):
        random = np.random.RandomState(seed)
        factor = tied_factor(random, 6 if disjoint else 9, rank, [2, 30][seed % 2])
        shifted = factor @ factor.T + (seed % 3 == 2) * np.identity(len(factor), dtype=int)
        instance = Instance.from_covariance(shifted) if seed % 3 else Instance.from_factor(factor)
        sparsity = random.randint(1, 4) if disjoint else random.randint(components + 1, 6)
        result = solved(instance, sparsity, components, disjoint, solver=solve_with_plan, boxes=True)
        assert result.value == enumerated(instance, sparsity, components, disjoint)
        used |= rules_of(result)
    assert {"box", "cell"} <= used


@pytest.mark.parametrize("seed", range(200, 260))
def test_a_box_plan_on_any_instance(seed):
    instance, _, *shape = random_case(seed)
    assert solved(instance, *shape, solver=solve_with_plan, boxes=True).value == enumerated(instance, *shape)


@pytest.mark.parametrize("seed", range(40))
def test_the_four_methods_give_equal_values(seed):
    random, disjoint = np.random.RandomState(seed), seed % 2 == 1
    size, rank, components = [(5, 2, 1), (4, 2, 1), (5, 3, 2), (4, 1, 2), (6, 2, 2), (3, 1, 3)][seed % 6]
    factor = tied_factor(random, size, rank) * (seed != 0)
    instance = Instance.from_factor(factor) if seed % 4 < 2 else Instance.from_covariance(factor @ factor.T)
    sparsity = random.randint(1 if disjoint else components, size + 1)
    optimum = enumerated(instance, sparsity, components, disjoint)
    for method in ("auto", "arrangement", "walk", "exhaustive"):
        assert solved(instance, sparsity, components, disjoint=disjoint, method=method).value == optimum


@pytest.mark.parametrize("seed", range(12))
def test_matrices_that_are_indefinite_by_rounding(seed):
    random = np.random.RandomState(seed)
    matrix = np.corrcoef(random.standard_normal((7, 4))).round(2)
    matrix = np.triu(matrix) + np.triu(matrix, 1).T
    assert np.linalg.eigvalsh(matrix)[0] < 0
    instance, shape = Instance.from_covariance(matrix), [(3, 1, False), (5, 4, False), (2, 3, True)][seed % 3]
    assert solved(instance, *shape, solver=solve_with_plan).value == enumerated(instance, *shape)
