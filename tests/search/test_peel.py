"""`peel` and its chain of lemmas, forced on small matrices and chosen on wide ones."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from exactspca import Instance, certify, path, solve
from exactspca.problem.problem import Problem
from exactspca.search.control import Control
from exactspca.search.plan import Plan
from exactspca.search.rules import Dominance, Peel
from exactspca.search.rules.peel import Peeler
from exactspca.search.scheduling.chain import Chain
from exactspca.search.workspace import Workspace
from proofs_check import check
from tests.support import (
    enumerated,
    grouped_table,
    indefinite_instance,
    random_case,
    rules_of,
    solve_with_plan,
    solved,
)


def small_instance(seed):
    return indefinite_instance(seed, 7) if seed % 3 == 0 else random_case(seed, 9)[0]


def test_forced_peeling_agrees_with_enumeration():
    peeled = 0
    for seed in range(150):
        instance = small_instance(seed)
        if (size := instance.covariance.size) > 1:
            sparsity = np.random.RandomState(seed).randint(2, size + 1)
            result = solved(instance, sparsity, solver=solve_with_plan, rule=Peel, heuristics=seed % 2 == 0)
            assert result.value == enumerated(instance, sparsity), seed
            peeled += "peel" in rules_of(result)
    assert peeled > 40


@pytest.mark.parametrize("seed", range(30))
def test_the_core_keeps_every_support_above_the_level(seed):
    instance, sparsity = small_instance(seed), 3
    covariance = instance.covariance
    if covariance.size >= sparsity:
        known, best = (enumerated(instance, size).upper * covariance.denominator for size in (sparsity - 1, sparsity))
        for level in (known, (known + best) / 2, best - Fraction(1, 10**9)):
            core = set(Peeler(Workspace(covariance)).core(sparsity, level, known).tolist())
            for support in itertools.combinations(range(covariance.size), sparsity):
                assert core >= set(support) or Problem(covariance, 3).value([support]) <= level / covariance.denominator


@pytest.fixture(scope="module")
def table():
    return grouped_table(30, 600)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16])
def test_a_wide_table_agrees_with_dominance_alone(table, dtype, standardize):
    instance = Instance.from_data((table * 100).astype(dtype), standardize=standardize)
    result = solved(instance, 6)
    assert result.value == solve_with_plan(instance, 6, rule=Dominance, heuristics=True).value
    assert result.certificate["instance"]["entries"]["type"] == np.dtype(dtype).name
    assert [lemma["problem"]["sparsity"] for lemma in result.certificate["lemmas"]] == [1, 2, 3, 4, 5]
    assert len(result.certificate["bound"]["tree"][0][2]) < 100


@pytest.mark.parametrize(("symmetric", "kind"), [(True, "triangle"), (False, "square")])
def test_a_large_matrix_is_peeled_too(table, symmetric, kind):
    matrix = np.corrcoef(table.T)
    result = solved(np.triu(matrix) + np.triu(matrix, 1).T if symmetric else matrix, 6)
    assert "peel" in rules_of(result) and result.certificate["instance"]["kind"] == kind
    assert result.supports == solve(Instance.from_data(table, standardize=True), 6).supports


@pytest.mark.parametrize("standardize", [False, True])
def test_hundreds_of_identical_and_constant_features(table, standardize):
    loudest = table[:, [table.var(axis=0).argmax()]]
    wide = np.hstack([table, np.repeat(loudest, 200, axis=1), np.ones((30, 300))])
    result = solved(Instance.from_data(wide, standardize=standardize, drop_constant=standardize), 8)
    assert float(result.value) == pytest.approx(8 if standardize else 8 * loudest.var(ddof=1))
    assert len(result.certificate["bound"]["tree"]) < 50


def test_a_mean_that_dwarfs_the_deviations(table):
    shifted = Instance.from_data(np.rint(table * 1000) + 2.0**51, standardize=True)
    assert solved(shifted, 5).value == solve(Instance.from_data(np.rint(table * 1000), standardize=True), 5).value


def test_a_path_proves_each_lemma_once(table, monkeypatch):
    sizes, prove = [], Chain._prove

    def counted(self, plan, *arguments):
        sizes.append(plan.problem.sparsity)
        return prove(self, plan, *arguments)

    instance = Instance.from_data(table, standardize=True)
    expected = [solve(instance, sparsity).value for sparsity in (3, 5, 7)]
    monkeypatch.setattr(Chain, "_prove", counted)
    results = path(instance, [3, 5, 7])
    assert sizes == [2, 3, 4, 5, 6] and [result.value for result in results] == expected
    assert [check(result.certificate).status for result in results] == ["optimal"] * 3


def test_a_gap_and_a_claim_use_the_chain(table):
    instance = Instance.from_data(table, standardize=True)
    best, loose = solve(instance, 6), solve(instance, 6, gap=0.02)
    assert check(loose.certificate).status == "bounds" and best.value <= loose.upper_bound and loose.gap <= 0.02
    judgement = certify(instance, 6, support=best.supports[0])
    assert check(judgement.certificate).claim_verdict == "confirmed" and judgement.certificate["lemmas"]


def test_small_cores_give_true_but_higher_bounds():
    instance = Instance.from_data(np.random.RandomState(0).standard_normal((20, 300)), standardize=True)
    workspace, bounds = Workspace(instance.covariance), []
    plan = Plan(Problem(instance.covariance, 5), workspace, Peel)
    for limit in (0, 20, 300):
        task = workspace.cache(Chain).lemma(plan, 5, Control(), limit)
        with pytest.raises(StopIteration) as end:
            while True:
                next(task)
        bounds.append(end.value.value.bound)
    assert 5 > bounds[0] > bounds[1] > bounds[2] > solve(instance, 5).value > bounds[2] * 0.99
