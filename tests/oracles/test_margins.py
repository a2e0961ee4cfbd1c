"""The runner-up and the margin, against enumeration."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from exactspca import InputError, Instance, solve
from exactspca.oracles import from_matrix, generate, runner_up
from exactspca.problem.problem import Problem
from tests.support import gaussian_factor, random_case


def every_choice(size, sparsity, components, disjoint):
    if not disjoint:
        return {(support,) for support in itertools.combinations(range(size), sparsity)}
    choices = set()
    for labels in itertools.product(range(components + 1), repeat=size):
        groups = [tuple(j for j in range(size) if labels[j] == group) for group in range(components)]
        if all(1 <= len(group) <= sparsity for group in groups):
            choices.add(tuple(sorted(groups)))
    return choices


def assert_margin_by_enumeration(case):
    shape = (case.sparsity, case.components, case.disjoint)
    problem = Problem(Instance.from_covariance(case.matrix).covariance, *shape)
    others = every_choice(len(case.matrix), *shape)
    others.remove(tuple(sorted(case.supports)))
    if not others:
        assert case.margin is None and case.runner_up is None
        return
    second = max(map(problem.value, others))
    assert case.runner_up in others and problem.value(case.runner_up) == second <= case.value
    assert (case.margin.upper == 0) == (case.margin.lower == 0) == (second == case.value)
    difference = Fraction(case.value.digits(120)) - Fraction(second.digits(120))
    assert case.margin.lower <= difference <= case.margin.upper
    assert abs(Fraction(case.margin.decimal) - difference) <= difference / 10**29


@pytest.mark.parametrize("seed", range(50))
def test_margins_of_matrices_full_of_ties(seed):
    _, matrix, sparsity, components, disjoint = random_case(seed, most_features=6)
    assert_margin_by_enumeration(from_matrix(matrix, sparsity, components, disjoint=disjoint))


@pytest.mark.parametrize(("size", "sparsity", "components"), [(6, 3, 2), (6, 2, 3), (5, 4, 2), (6, 3, 3), (7, 2, 2)])
def test_the_runner_up_can_be_a_regrouping(size, sparsity, components):
    regrouped = []
    for seed in range(2):
        factor = gaussian_factor(size, 3, seed) / 4 + 1000
        case = from_matrix(factor @ factor.T, sparsity, components, disjoint=True)
        assert_margin_by_enumeration(case)
        regrouped.append(sorted(sum(case.supports, ())) == sorted(sum(case.runner_up, ())))
    assert any(regrouped)


def test_margins_of_the_disjoint_families():
    for case in generate(5, 2, 2, disjoint=True, count=1, seed=1):
        assert_margin_by_enumeration(case)


@pytest.mark.parametrize("components", [1, 2])
def test_shared_margins_agree_with_the_exhaustive_method(components):
    for case in generate(6, 3, components, count=1, closeness=30):
        assert_margin_by_enumeration(case)
        rests = [np.delete(np.delete(case.matrix, j, 0), j, 1) for j in case.supports[0]]
        best, *deleted = (solve(m, 3, components, method="exhaustive").value for m in [case.matrix, *rests])
        assert best == case.value
        assert case.margin.lower <= Fraction(best.digits(99)) - Fraction(max(deleted).digits(99)) <= case.margin.upper


@pytest.mark.parametrize(("components", "disjoint", "sparsity"), [(1, False, 2), (2, True, 1), (2, True, 2)])
def test_there_is_no_margin_without_other_supports(components, disjoint, sparsity):
    case = from_matrix([[2, 1], [1, 3]], sparsity, components, disjoint=disjoint)
    assert case.margin is None and case.runner_up is None


def test_too_many_regroupings_are_an_error(monkeypatch):
    monkeypatch.setattr(runner_up, "MAX_REGROUPING_STEPS", 5)
    factor = gaussian_factor(6, 3)
    with pytest.raises(InputError, match="more than 5 regroupings"):
        from_matrix(factor @ factor.T, 3, 2, disjoint=True)
