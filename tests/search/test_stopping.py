"""A search that ends early still proves what it reports."""

import signal
from fractions import Fraction

import numpy as np
import pytest

from exactspca import InputError, Instance, solve
from exactspca.problem.problem import Problem
from exactspca.search.control import Control
from exactspca.search.plan import Plan
from exactspca.search.rules import Dominance, cell
from exactspca.search.scheduling import ladder, race, tree
from exactspca.search.scheduling.standing import Standing
from exactspca.search.workspace import Workspace
from proofs_check import check
from tests.support import float_optimum, gaussian_factor, random_case, solved


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(tree, "LANE_WORK", 3000)
    monkeypatch.setattr(race, "BOUNDS_START", 5000)


@pytest.fixture(scope="module")
def hard():
    return Instance.from_covariance(np.corrcoef(gaussian_factor(80, 100)))


def assert_bounded(result):
    verdict = check(result.certificate)
    assert (result.status, verdict.status) == ("bounded", "bounds")
    assert result.value < result.upper_bound == verdict.upper_bound


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("options", [{"time_limit": 0}, {"gap": "0.05"}])
def test_the_optimum_lies_between_value_and_bound(seed, options):
    instance, matrix, sparsity, components, disjoint = random_case(seed)
    result = solve(instance, sparsity, components, disjoint=disjoint, **options)
    assert check(result.certificate).status == {"optimal": "optimal", "bounded": "bounds"}[result.status]
    assert (
        float(result.value) - 1e-9 <= float_optimum(matrix, sparsity, components, disjoint) <= result.upper_bound + 1e-9
    )
    assert "time_limit" in options or result.gap <= 0.05


def test_a_gap_makes_a_hard_instance_easy(hard):
    result = solve(hard, 14, gap=0.25)
    assert_bounded(result)
    assert result.upper_bound <= result.value.upper * Fraction(5, 4)


def test_ctrl_c_ends_with_the_bound_that_progress_showed(hard, short_rounds):
    seen = []

    def interrupt_once_the_bound_fell(progress):
        seen.append(progress)
        if len({state.bound for state in seen}) == 2:
            signal.raise_signal(signal.SIGINT)

    result = solve(hard, 14, progress=interrupt_once_the_bound_fell)
    assert_bounded(result)
    assert result.upper_bound == seen[-1].bound < seen[0].bound
    assert "the search was interrupted" in result.notes
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("method", ["auto", "exhaustive", "walk", "arrangement"])
def test_every_method_honours_the_time_limit(method):
    assert_bounded(solve(Instance.from_factor(gaussian_factor(12, 2)), 4, method=method, time_limit=0))


@pytest.mark.parametrize("shape", [(10, 1, False), (6, 2, False), (3, 2, True)])
def test_rounds_ladder_and_rival_leave_the_answer_unchanged(monkeypatch, request, shape):
    instance = Instance.from_factor(gaussian_factor(40, 3))
    expected = solved(instance, *shape[:2], disjoint=shape[2])
    request.getfixturevalue("short_rounds")
    monkeypatch.setattr(race, "RIVAL_START", 0)
    monkeypatch.setattr(cell, "_LATE_ENTRY", 10_000)
    monkeypatch.setattr(race, "RESTARTS_START", 0)
    assert solved(instance, *shape[:2], disjoint=shape[2]).value == expected.value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"gap": -0.1}, "gap"),
        ({"gap": "wide"}, "gap"),
        ({"jobs": 0}, "jobs"),
        ({"method": "magic"}, "unknown"),
        ({"method": "exhaustive"}, "method='auto'"),
        ({"method": "walk"}, "method='auto'"),
    ],
)
def test_bad_options_are_named(hard, options, message):
    with pytest.raises(InputError, match=message):
        solve(hard, 10, **options)


def test_bounds_still_fall_when_rungs_are_given_up(hard, short_rounds, monkeypatch):
    floors, first = [], solve(hard, 14, time_limit=0).upper_bound

    def planted(plan, standing, control, floor_for):
        floors.append(floor_for())
        return tree.Tree(plan, standing, control, floor_for)

    def interrupt_once_the_bound_fell(progress):
        if progress.bound < first:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(ladder, "Tree", planted)
    monkeypatch.setattr(ladder, "FIRST_PATIENCE", 1)
    result = solve(hard, 14, progress=interrupt_once_the_bound_fell)
    assert_bounded(result)
    assert floors[0] < floors[1] <= result.upper_bound < first


def test_a_floor_that_better_supports_have_passed_is_not_recorded_as_a_bound():
    problem = Problem(Instance.from_covariance([[1, 0, 0], [0, 5, 2], [0, 2, 5]]).covariance, 2)
    standing = Standing(problem, ((0, 1),))
    plan = Plan(problem, Workspace(problem.covariance), Dominance)
    list(tree.Tree(plan, standing, Control(), lambda: Fraction(6)).rounds())
    assert standing.incumbent.value == 7 and standing.proof.bound is None
