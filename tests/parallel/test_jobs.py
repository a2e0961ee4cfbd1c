"""The number of jobs changes where the work is done, and nothing else."""

import os
import subprocess
import sys

import joblib
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from exactspca import InputError, Instance, path, solve
from exactspca.problem.problem import Problem
from exactspca.solver import path as path_module
from exactspca.workers import map_calls
from proofs_check import check
from tests.support import WINE, gaussian_factor, rules_of


def proofs(results):
    return [(result.to_dict(), result.certificate.to_json()) for result in results]


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("noise", {"sparsity": 5, "components": 2}),
        ("noise", {"sparsity": 3, "components": 2, "disjoint": True}),
        ("noise", {"sparsity": 5, "components": 2, "gap": "1/100"}),
        ("ring", {"sparsity": 5, "components": 2}),
        ("ring", {"sparsity": 6}),
    ],
)
def test_a_search_gives_the_same_certificate(name, problem, request, worker_calls):
    instance = request.getfixturevalue(name)
    alone = solve(instance, **problem)
    assert not worker_calls
    spread = solve(instance, **problem, jobs=2)
    assert worker_calls
    assert proofs([spread]) == proofs([alone])
    assert check(spread.certificate).status == ("bounds" if "gap" in problem else "optimal")


def test_a_search_over_boxes_gives_the_same_certificate(worker_calls):
    instance = Instance.from_factor(gaussian_factor(200, 3))
    alone, spread = (solve(instance, 60, jobs=jobs) for jobs in (1, 2))
    assert worker_calls and "box" in rules_of(spread)
    assert proofs([spread]) == proofs([alone])


@pytest.mark.parametrize("options", [{"sparsities": range(1, 8)}, {"sparsities": [2, 3, 4], "components": 2}])
def test_a_path_breaks_ties_alike(ring, options, worker_calls):
    alone, spread = (path(ring, **options, jobs=jobs) for jobs in (1, 2))
    assert len(worker_calls) >= 2
    assert proofs(spread) == proofs(alone)
    assert all(check(result.certificate).status == "optimal" for result in spread)


def test_work_that_can_be_spread_has_one_blas_thread_wherever_it_runs(ring, monkeypatch):
    def threads():
        return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    seen = []
    monkeypatch.setattr(path_module, "_better_start", lambda *_: seen.append(threads()))
    with threadpool_limits(2), joblib.parallel_config("loky", inner_max_num_threads=2):
        path(ring, [1, 2])
        assert seen + map_calls(threads, [(), ()], 1) + map_calls(threads, [(), ()], 2) == [1] * 5
        assert threads() == 2


def test_a_point_solved_ahead_gives_way_to_a_better_start(ring, worker_calls, monkeypatch):
    usual = path(ring, [2, 3, 4])[1].supports
    rotated = (tuple(sorted((feature + 5) % 12 for feature in usual[0])),)
    monkeypatch.setattr(path_module, "_better_start", lambda problem, _: rotated if problem.sparsity == 3 else None)
    alone, spread = (path(ring, [2, 3, 4], jobs=jobs) for jobs in (1, 2))
    assert worker_calls and spread[1].supports == rotated
    assert proofs(spread) == proofs(alone)


def test_a_worker_gives_up_a_long_point_but_keeps_one_that_ran_out_of_time():
    instance = Instance.from_data(gaussian_factor(60, 40))
    problem = Problem(instance.covariance, 15, 3)
    assert path_module._attempt(instance, problem, time_limit=None, gap=0, seconds=0) is None
    assert path_module._attempt(instance, problem, time_limit=0, gap=0, seconds=0).status == "bounded"


def test_points_given_up_are_spread_by_subtrees(noise, worker_calls, monkeypatch):
    monkeypatch.setattr(path_module, "_attempt", lambda *_: None)
    alone, spread = (path(noise, [2, 5, 6], 2, jobs=jobs) for jobs in (1, 2))
    assert len(worker_calls) > 2 and spread.status == "optimal"
    assert proofs(spread) == proofs(alone)


def test_a_dask_cluster_gives_the_same_certificates(noise, ring, worker_calls):
    distributed = pytest.importorskip("distributed")
    expected = proofs([solve(noise, 5, 2), *path(ring, range(1, 6))])
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    free_port = {"dashboard_address": "127.0.0.1:0"}
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": free_port}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        result = solve(noise, 5, 2, jobs=-1)
        search_calls = len(worker_calls)
        assert proofs([result, *path(ring, range(1, 6), jobs=-1)]) == expected
        assert 0 < search_calls < len(worker_calls)
        assert set(worker_calls) <= set(client.run(os.getpid).values())


def test_the_estimator_passes_its_jobs_on(ring, worker_calls):
    estimator = pytest.importorskip("exactspca.estimator").ExactSparsePCA(2, 4, covariance="precomputed")
    matrix = ring.covariance.matrix.astype(int)
    alone = estimator.fit(matrix).result_
    assert not worker_calls
    with joblib.parallel_config(n_jobs=2):
        assert proofs([estimator.fit(matrix).result_]) == proofs([alone])
    assert worker_calls


def test_small_problems_pay_nothing():
    script = f"""
import sys
from exactspca.cli import main

started = []
sys.addaudithook(lambda event, _: event in ("os.fork", "os.posix_spawn", "subprocess.Popen") and started.append(event))
for command, sparsity in (("solve", "5"), ("path", "1-6")):
    assert main([command, {str(WINE)!r}, "--standardize", "-s", sparsity, "--jobs", "2"]) == 0
assert not started and not {{"joblib", "multiprocessing"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_calls_come_back_in_order():
    assert map_calls(divmod, [(number, 3) for number in range(9)], 2) == [divmod(number, 3) for number in range(9)]
    assert os.getpid() not in map_calls(os.getpid, [(), ()], 2)
    assert map_calls(os.getpid, [()], 2) == map_calls(os.getpid, [()], 1) == [os.getpid()]


def test_an_error_in_a_worker_is_raised():
    with pytest.raises(ZeroDivisionError):
        map_calls(divmod, [(1, 1), (1, 0)], 2)


@pytest.mark.parametrize("jobs", [0, -2, 1.5, True, "2", None])
def test_bad_jobs_are_refused(ring, jobs):
    for call in (lambda: solve(ring, 2, jobs=jobs), lambda: path(ring, jobs=jobs), lambda: map_calls(int, [], jobs)):
        with pytest.raises(InputError, match="jobs must be"):
            call()
