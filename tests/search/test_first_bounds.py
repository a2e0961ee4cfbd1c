"""A run that stops at once has a bound that is true, and no worse than the obvious ones."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from exactspca import InputError, Instance, path, solve, stopping
from exactspca.exact.cholesky import eigenvalue_ceiling
from exactspca.problem import covariance, spectrum
from exactspca.problem.problem import Problem
from exactspca.search import control
from exactspca.search.control import Control
from exactspca.search.scheduling.race import Race, entrants_for
from exactspca.search.scheduling.standing import Standing
from exactspca.search.workspace import Workspace
from exactspca.solver.conclusion import result_of
from proofs_check import check
from tests.support import WINE, grouped_table, rules_of, solved

INPUTS = Path(__file__).parent / "inputs"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine, the grace after a time limit could be over before the first bounds are proved."""
    monkeypatch.setattr(control, "_GRACE", 600)


def checked_bound(result):
    verdict = check(result.certificate)
    assert verdict.status == {"optimal": "optimal", "bounded": "bounds"}[result.status], verdict
    assert result.status == "optimal" or verdict.upper_bound == result.upper_bound
    return float(result.upper_bound)


def tables():
    random = np.random.RandomState(0)
    yield "one factor", random.standard_normal((200, 1)) + 0.6 * random.standard_normal((200, 30))
    yield "singular", random.standard_normal((20, 1)) + 0.6 * random.standard_normal((20, 90))
    yield "noise", random.standard_normal((900, 80))
    yield "a few loud features", random.standard_normal((15, 200)) * (0.7 ** np.arange(200) + 0.01)
    yield "counts", random.poisson(3, (40, 1)) + random.poisson(1, (40, 100))


@pytest.mark.parametrize("shape", [(20, 1, False), (20, 2, False), (8, 3, True)])
@pytest.mark.parametrize("as_matrix", [False, True])
@pytest.mark.parametrize("table", [pytest.param(table, id=name) for name, table in tables()])
def test_no_higher_than_ordinary_pca_or_the_largest_variances(table, as_matrix, shape):
    matrix, (sparsity, components, disjoint) = np.cov(table.T), shape
    instance = Instance.from_covariance(matrix) if as_matrix else Instance.from_data(table)
    bound = checked_bound(solve(instance, sparsity, components, disjoint=disjoint, time_limit=0))
    variances = np.sort(matrix.diagonal())[-sparsity * (components if disjoint else 1) :]
    assert bound <= min(np.linalg.eigvalsh(matrix)[-components:].sum(), variances.sum()) * (1 + 1e-7)


def test_one_factor_stays_below_ordinary_pca():
    assert checked_bound(solve(Instance.read(INPUTS / "one_factor_30.csv"), 20, 2, time_limit=0)) <= 29.05615


def test_a_matrix_too_large_for_all_eigenvalues(monkeypatch):
    for module in (covariance, spectrum):
        monkeypatch.setattr(module, "FULL_ORDER", 50)
    random = np.random.RandomState(0)
    matrix = np.cov((random.standard_normal((400, 2)) @ random.rand(2, 150) + random.standard_normal((400, 150))).T)
    result, ordinary = solve(matrix, 140, 2, time_limit=0), np.linalg.eigvalsh(matrix)[-2:].sum()
    assert ordinary <= checked_bound(result) <= ordinary * (1 + 1e-6)
    assert result.pca_variance_ratio == pytest.approx(ordinary / matrix.trace())


@pytest.mark.parametrize("order", [1, 5, 300])
def test_the_cholesky_ceiling_is_true_for_poor_hints_too(order):
    random = np.random.RandomState(order)
    half = np.rint(random.standard_normal((order, order)) * 2.0**42)
    matrix, excess = half + half.T, random.standard_normal((order, min(order - 1, 2))) * 2.0**20
    values = np.linalg.eigvalsh(matrix)[::-1]
    assert eigenvalue_ceiling(matrix, excess, [values[0] + 2.0**30]) >= values[: excess.shape[1] + 1].sum()
    assert eigenvalue_ceiling(matrix, excess[:, :0], [values[0] - 2.0**30]) is None
    assert values[0] <= eigenvalue_ceiling(matrix, excess[:, :0], [values[0] + 2.0**20]) <= values[0] + 2.0**21


@pytest.mark.parametrize("disjoint", [False, True])
def test_no_higher_than_the_best_single_component_times_their_number(disjoint):
    instance = Instance.from_data(np.random.RandomState(0).standard_normal((60, 40)), standardize=True)
    problem, running = Problem(instance.covariance, 9, 2, disjoint), Control()
    standing = Standing(problem)
    race = Race(entrants_for(problem, Workspace(instance.covariance)), standing, running)
    list(race._by_one_component())
    result = result_of(instance, standing.proof, standing.incumbent, running)
    assert checked_bound(result) == pytest.approx(2 * float(solve(instance, 9).value), rel=1e-15)
    assert rules_of(result) == {"lemma"} and result.certificate["lemmas"][-1]["supports"]


@pytest.mark.parametrize("components", [1, 2])
def test_bounds_along_a_path_never_fall(components, monkeypatch):
    """Only the largest sparsity gets any time."""
    monkeypatch.setattr(control, "_GRACE", 0)
    monkeypatch.setattr(stopping, "BLOCK_ENTRIES", 2**30)
    calls, deadline = itertools.count(), Control.deadline.fget
    monkeypatch.setattr(Control, "deadline", property(lambda self: getattr(self, "ends", None) or deadline(self)))
    run = Race.run

    def hurried(self):
        self._control.ends = self._control.started if next(calls) < 2 else None
        return run(self)

    monkeypatch.setattr(Race, "run", hurried)
    results = path(Instance.read(WINE, standardize=True), [7, 8, 9], components)
    assert [result.status for result in results] == ["bounded", "bounded", "optimal"]
    assert sorted(map(checked_bound, results)) == list(map(checked_bound, results))
    assert results[1].upper_bound == results[2].upper_bound and rules_of(results[1]) == {"lemma"}


@pytest.mark.parametrize("shape", [(6, 1, False), (4, 2, False), (3, 2, True)])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_stopping_at_any_checkpoint_leaves_a_valid_certificate(shape, as_matrix, monkeypatch):
    table = grouped_table(20, 330)
    instance = Instance.from_covariance(np.cov(table.T)) if as_matrix else Instance.from_data(table, standardize=True)
    monkeypatch.setattr(stopping, "BLOCK_ENTRIES", 2000)
    monkeypatch.setattr(control, "_GRACE", 0)
    watcher, statuses = Control.watcher, []
    for last in (0, 3, 20, 45, 90, 200):
        count = itertools.count()

        def counting(self, *arguments, count=count, last=last, **options):
            watch = watcher(self, *arguments, **options)
            return lambda: (next(count) == last and self.interrupt(), watch())

        monkeypatch.setattr(Control, "watcher", counting)
        checked_bound(result := solve(instance, *shape[:2], disjoint=shape[2]))
        statuses.append(result.status)
    assert statuses[:3] == ["bounded"] * 3


def test_numbers_too_long_for_the_time_limit_are_refused():
    with pytest.raises(InputError, match=r"digits, too long .* allow \d+ seconds"):
        solve(Instance.read(INPUTS / "huge_exponents.csv"), 2, time_limit=1)


def test_a_large_matrix_with_one_entry():
    assert solved(Instance.read(INPUTS / "one_entry.mtx"), 2).value == 1
