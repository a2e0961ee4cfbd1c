import itertools
import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca.arrangement import best_candidate, candidates
from exactspca.errors import InputError
from exactspca.problem.covariance import Dense
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem

METHODS = ["arrangement", "walk"]


def gauss(size, rank, seed=0):
    return Instance.from_factor(np.rint(1000 * np.random.RandomState(seed).standard_normal((size, rank))))


def assignments(problem):
    features = range(problem.covariance.size)
    if not problem.disjoint:
        return [(support,) for support in itertools.combinations(features, problem.sparsity)]
    owners = itertools.product(range(problem.components + 1), repeat=len(features))
    every = (tuple(tuple(j for j in features if owner[j] == i) for i in range(problem.components)) for owner in owners)
    return [sets for sets in every if max(map(len, sets)) <= problem.sparsity]


def assert_witness(problem, candidate, feasible):
    features = range(problem.covariance.size)
    columns = problem.covariance.entries(features, candidate.pivots)
    forms = [np.array(form, dtype=object).reshape(columns.shape[1], columns.shape[1]) for form in candidate.forms]
    scores = [((columns @ form) * columns).sum(axis=1) for form in forms]
    assert len(forms) == problem.groups and all((form == form.T).all() for form in forms)
    assert np.any(scores) == problem.covariance.diagonal.any()
    assert candidate.supports in feasible and all(candidate.supports)
    if not problem.disjoint:
        assert candidate.ordering == tuple(sorted(features, key=lambda j: (-scores[0][j], j)))
        assert candidate.supports == (tuple(sorted(candidate.ordering[: problem.sparsity])),)
        return
    totals = {sets: sum(scores[i][j] for i, group in enumerate(sets) for j in group) for sets in feasible}
    assert totals[candidate.assignment] == max(totals.values())
    for before, after in zip(candidate.assignment, candidate.supports):
        assert set(after) <= set(before) if before else len(after) == 1


def assert_solves(instance, sparsity, components, disjoint, methods=METHODS):
    problem = Problem(instance.covariance, sparsity, components, disjoint)
    feasible = assignments(problem)
    optimum = max(problem.value(sets) for sets in feasible if all(sets) and list(sets) == sorted(sets))
    families = []
    for method in methods:
        members = list(candidates(instance, sparsity, components, disjoint=disjoint, method=method))
        for candidate in members:
            assert_witness(problem, candidate, feasible)
        families.append(sorted(candidate.assignment or candidate.supports for candidate in members))
        assert len(set(families[-1])) == len(members)
    assert families[0] == families[-1]
    assert problem.value(best_candidate(problem, methods[-1]).supports) == optimum


@st.composite
def degenerate_instances(draw, size, rank):
    rows = []
    for _ in range(size):
        if rows and draw(st.integers(0, 2)) == 2:
            multiple = draw(st.sampled_from([1, -1, 2, 0]))
            rows.append([multiple * entry for entry in draw(st.sampled_from(rows))])
        else:
            rows.append(draw(st.lists(st.sampled_from([1, -2, 0, 3, -1, 2]), min_size=rank, max_size=rank)))
    factor = np.array(rows)
    if draw(st.booleans()):
        return Instance.from_covariance(factor @ factor.T)
    return Instance.from_factor(factor, weights=["1/3", 2, 5][:rank])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.data(), st.sampled_from([(6, 2), (8, 2), (5, 3), (5, 1), (2, 3)]))
def test_shared_support_equals_brute_force(data, shape):
    sparsity = data.draw(st.integers(1, shape[0]))
    assert_solves(data.draw(degenerate_instances(*shape)), sparsity, data.draw(st.integers(1, sparsity)), False)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.data(), st.sampled_from([(5, 1, 2), (5, 2, 1), (2, 2, 2), (3, 1, 3), (4, 3, 1)]), st.integers(1, 4))
def test_disjoint_supports_equal_brute_force(data, shape, sparsity):
    assert_solves(data.draw(degenerate_instances(*shape[:2])), sparsity, shape[2], True)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.data(), st.sampled_from([(5, 2, 2), (4, 2, 3), (4, 3, 2)]), st.integers(1, 3))
def test_the_walk_beyond_the_reach_of_the_arrangement(data, shape, sparsity):
    assert_solves(data.draw(degenerate_instances(*shape[:2])), sparsity, shape[2], True, ["walk"])


@pytest.mark.parametrize(
    ("size", "rank", "sparsity", "components", "disjoint"),
    [(12, 2, 4, 1, False), (7, 3, 3, 2, False), (7, 2, 3, 1, True), (6, 1, 2, 2, True)],
)
def test_generic_input(size, rank, sparsity, components, disjoint):
    assert_solves(gauss(size, rank), sparsity, components, disjoint)


@pytest.mark.parametrize("rows", [[[0]], [[3]], [[0, 0]] * 3, [[1, 2], [-1, -2], [1, 2]], [[1], [0], [2]]])
@pytest.mark.parametrize("dense", [False, True])
def test_every_request_on_the_smallest_instances(rows, dense):
    factor = np.array(rows)
    instance = Instance.from_covariance(factor @ factor.T) if dense else Instance.from_factor(factor)
    for sparsity, components in itertools.product(range(1, len(rows) + 2), range(1, len(rows) + 1)):
        assert_solves(instance, sparsity, components, True)
        if components <= sparsity <= len(rows):
            assert_solves(instance, sparsity, components, False)


def test_scales_beyond_doubles():
    tiny, huge = "1e-200", 10**200
    rows = [[huge, 1], [huge + 1, -1], [3, tiny], [tiny, 2], [huge, 2], [1, 1]]
    assert_solves(Instance.from_factor(rows), 3, 1, False)


@pytest.mark.parametrize("method", METHODS)
def test_rank_one_needs_no_enumeration(method):
    problem = Problem(Instance.from_factor(np.arange(20_000)[:, None]).covariance, 3)
    assert best_candidate(problem, method).supports == ((19_997, 19_998, 19_999),)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "rank"), [(300, 300), (100_000, 2)])
def test_a_hopeless_run_is_refused(method, size, rank):
    instance = gauss(size, rank)
    for disjoint in (False, True):
        with pytest.raises(InputError, match=r"about \d\.\de\d+ steps.*method='auto'.*size_limit=N"):
            candidates(instance, 5, 2, disjoint=disjoint, method=method)


def test_rank_that_the_quick_estimate_misses_is_refused():
    instance = Instance.from_covariance(np.diag([0, 1] * 100))
    with pytest.raises(InputError, match="rank at least [23]"):
        candidates(instance, 5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("disjoint", [False, True])
@pytest.mark.parametrize("polls", [0, 20])
def test_a_raised_limit_runs_until_it_is_stopped(method, disjoint, polls):
    problem = Problem(gauss(200, 3).covariance, 3, 2, disjoint)
    calls = itertools.count()
    candidate = best_candidate(problem, method, size_limit=10**100, should_stop=lambda: next(calls) >= polls)
    assert next(calls) == polls + 1
    assert [len(support) for support in candidate.supports] == [3] * problem.groups
    assert pickle.loads(pickle.dumps(candidate)) == candidate
    assert {type(entry) for form in candidate.forms for row in form for entry in row} == {int}


@pytest.mark.parametrize(
    "matrix", [[[-1]], [[1, 2], [2, 1]], [[0, 1], [1, 0]], [[1, 1, 1], [1, 1, 0], [1, 0, 1]], [[1, 0], [0, -1]]]
)
def test_an_indefinite_matrix_is_refused(matrix):
    with pytest.raises(InputError, match="indefinite.*method='auto'"):
        best_candidate(Problem(Dense(np.array(matrix, dtype=object), 1), 1), "walk")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"method": "auto"}, "'arrangement' or 'walk'"), ({"size_limit": 0}, "at least 1"), ({"size_limit": 9}, "9.0e0")],
)
def test_bad_options_are_refused_before_iterating(options, message):
    with pytest.raises(InputError, match=message):
        candidates(gauss(4, 2), 2, **options)


def test_a_bare_array_is_refused():
    with pytest.raises(InputError, match="expected an Instance"):
        candidates(np.identity(2), 1)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.data(), st.sampled_from([(7, 2, 1, False), (5, 1, 2, True), (5, 2, 1, True)]), st.integers(1, 4))
def test_the_walk_through_facets_alone(data, shape, sparsity):
    with mock.patch("exactspca.arrangement.walk._WALLS_PER_ORTHANT", 0):
        assert_solves(data.draw(degenerate_instances(*shape[:2])), sparsity, *shape[2:])
