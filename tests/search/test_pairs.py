"""`pairs`, forced on small matrices and chosen on correlation matrices."""

import signal

import numpy as np
import pytest

from exactspca import Instance, solve
from exactspca.search.rules import Gains, Pairs
from exactspca.search.rules.pairs import working_set
from exactspca.search.rules.pairs.lbfgs import descent
from exactspca.search.rules.pairs.relaxation import Hints, Relaxation, Shape, Smoothing, Variables, true_profits
from exactspca.search.scheduling import race, tree
from proofs_check import check
from tests.support import (
    WINE,
    enumerated,
    grouped_table,
    indefinite_instance,
    random_case,
    rules_of,
    solve_with_plan,
    solved,
)


@pytest.mark.parametrize("seeds", [range(start, start + 20) for start in range(0, 80, 20)])
def test_forced_pairs_agree_with_enumeration(seeds):
    used = 0
    for seed in seeds:
        instance, _, *shape = random_case(seed)
        if seed % 2:
            instance = indefinite_instance(seed, 7)
            shape = [(3, 2, False), (2, 2, True), (4, 2, True), (3, 1, False), (3, 3, True)][seed % 5]
        result = solved(instance, *shape, solver=solve_with_plan, rule=Pairs)
        assert result.value == enumerated(instance, *shape), seed
        used += "pairs" in rules_of(result)
    assert used >= 10


@pytest.mark.parametrize("shape", [(4, 2, False), (3, 2, True), (5, 1, False)])
@pytest.mark.parametrize("standardize", [False, True])
def test_a_small_working_set_agrees_with_gains(shape, standardize, monkeypatch):
    monkeypatch.setattr(working_set, "FIRST_SIZE", 4)
    instance = Instance.from_data(grouped_table(20, 60, seed=1)[:, :36], standardize=standardize)
    by_pairs, by_gains = (solved(instance, *shape, solver=solve_with_plan, rule=rule) for rule in (Pairs, Gains))
    assert by_pairs.value == by_gains.value


def test_the_race_gives_a_correlation_matrix_to_pairs():
    result = solved(Instance.read(WINE, standardize=True), 4, 3, disjoint=True)
    assert "pairs" in rules_of(result) and len(result.certificate["bound"]["tree"]) < 100


def test_disjoint_components_on_a_wide_table():
    table = grouped_table(60, 300)
    result = solved(Instance.from_data(table, standardize=True), 3, 2, disjoint=True)
    first = solve(Instance.from_data(table, standardize=True), 3)
    rest = solve(Instance.from_data(np.delete(table, first.supports[0], axis=1), standardize=True), 3)
    assert first.value.lower + rest.value.lower <= result.value <= 2 * first.value.upper


def test_an_unfinished_tree_proves_ever_lower_bounds(monkeypatch):
    monkeypatch.setattr(tree, "LANE_WORK", 20_000)
    monkeypatch.setattr(race, "BOUNDS_START", 0)
    instance, bounds = Instance.from_data(np.random.RandomState(0).randn(40, 30), standardize=True), []

    def interrupt_after_a_few(progress):
        bounds.append(progress.bound)
        if len(set(bounds)) == 4:
            signal.raise_signal(signal.SIGINT)

    result = solve(instance, 8, 2, progress=interrupt_after_a_few)
    verdict = check(result.certificate)
    assert (verdict.status, verdict.upper_bound) == ("bounds", min(bounds)) and bounds == sorted(bounds, reverse=True)
    assert {"pairs", "feature"} <= rules_of(result)


@pytest.mark.parametrize("may_end_short", [False, True])
def test_the_gradient_and_the_smoothing(may_end_short):
    random, size, shape = np.random.RandomState(0), 9, Shape(4, 1, may_end_short, 2)
    matrix = np.corrcoef(random.standard_normal((size, 8))).astype(np.float32)
    fixed = np.array([[1, 1] + [0] * 7, [0, 0, 1] + [0] * 6], dtype=bool)
    allowed = np.array([[0, 0, 0, 1, 1, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1, 0, 1, 1]], dtype=bool)
    columns = (0.2 * random.standard_normal((2, 8, size))).astype(np.float32)
    columns[:, -3] += 1
    variables = Variables(columns, np.float32([3, 3]), np.float32([8, 9]))
    relaxation, point = Relaxation(matrix, fixed, allowed, shape, 5, Smoothing(0.1, 0.5)), variables.flat()
    value, gradient = relaxation.evaluate(point)
    moves = np.identity(len(point), dtype=np.float32) * 2e-3
    slopes = [(relaxation.evaluate(point + move)[0] - relaxation.evaluate(point - move)[0]) / 4e-3 for move in moves]
    assert gradient == pytest.approx(slopes, abs=2e-3) and abs(gradient).max() > 0.5
    base, profits = true_profits(matrix.__getitem__, Hints.of(variables), fixed, allowed, shape)
    true_bound = base + 2 * 0.8 + 3 * 0.9 + (profits - [[0.8], [0.9]]).max(axis=0, initial=0).sum()
    assert true_bound <= value + 5 * 0.5 / 2


def test_descent_finds_the_minimum_of_rosenbrocks_function():
    def rosenbrock(point):
        x, y = point
        gradient = [-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)]
        return (1 - x) ** 2 + 100 * (y - x * x) ** 2, np.array(gradient)

    steps = [step for step, _ in zip(descent(rosenbrock, np.array([0.0, 1.0])), range(100))]
    assert steps[-1][0] == pytest.approx([1, 1], abs=1e-5)
    assert [value for _, value, _ in steps] == sorted((value for _, value, _ in steps), reverse=True)
