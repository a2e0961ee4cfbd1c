"""Workers that die, and Ctrl-C."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from exactspca import path, solve
from exactspca.search.scheduling import runner
from exactspca.solver import path as path_module
from exactspca.workers import in_workers, map_calls
from proofs_check import check

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and process groups")


def fatal_in_a_worker(function):
    """The function, except that a worker which has computed it is killed before it can answer."""
    parent = os.getpid()

    def fatal(*arguments):
        result = function(*arguments)
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    return fatal


def kill_a_worker(monkeypatch, module, batch):
    """In this batch the last call is fatal, so that others have finished by then."""
    batches = []

    def sabotaged(function, calls, jobs):
        calls = [[function, *call] for call in calls]
        batches.append(calls)
        if len(batches) == batch:
            calls[-1][0] = fatal_in_a_worker(function)
        return in_workers(lambda chosen, *arguments: chosen(*arguments), calls, jobs)

    monkeypatch.setattr(module, "in_workers", sabotaged)


@pytest.mark.usefixtures("worker_calls")
def test_a_search_survives_a_killed_worker(noise, monkeypatch):
    kill_a_worker(monkeypatch, runner, batch=2)
    result = solve(noise, 5, 2, jobs=2)
    assert result.notes == ("a worker died, so the search went on in one process",)
    assert result.certificate.to_json() == solve(noise, 5, 2).certificate.to_json()
    assert check(result.certificate).status == "optimal"


@pytest.mark.usefixtures("worker_calls")
def test_a_path_survives_a_killed_worker(ring, monkeypatch):
    kill_a_worker(monkeypatch, path_module, batch=1)
    results = path(ring, range(1, 7), jobs=2)
    assert results.notes == ("a worker died, so the path went on in one process",)
    assert results == path(ring, range(1, 7))
    assert [check(result.certificate).status for result in results] == ["optimal"] * 6


def test_plain_calls_survive_a_killed_worker():
    assert map_calls(fatal_in_a_worker(abs), [(-1,), (-2,), (3,)], 2) == [1, 2, 3]


def interrupted(folder, arguments, worker_seconds):
    """Run a command on a hopeless instance, and press Ctrl-C once a worker has computed for so long."""
    psutil = pytest.importorskip("psutil")
    np.save(folder / "noise.npy", np.random.RandomState(0).randint(-9, 10, (90, 60)))
    script = """
import signal, sys
from exactspca.cli import main
from exactspca.search.scheduling import tree
from exactspca.solver import path

signal.signal(signal.SIGINT, signal.default_int_handler)  # a test runner in the background ignores it
path.SECONDS_ALONE, tree.LANE_WORK = 0, 20_000
sys.exit(main())
"""
    command = [sys.executable, "-c", script, *arguments.split(), "noise.npy", "--jobs", "2", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes) as process:

        def is_due(child):
            with contextlib.suppress(psutil.Error):
                return "LokyProcess" in " ".join(child.cmdline()) and sum(child.cpu_times()[:2]) >= worker_seconds

        try:
            deadline = time.monotonic() + 120
            while not any(map(is_due, psutil.Process(process.pid).children())):
                assert process.poll() is None and time.monotonic() < deadline, "no worker started"
                time.sleep(0.01)
            os.killpg(process.pid, signal.SIGINT)
            # The pipes close only when the workers have ended too.
            output, errors = process.communicate(timeout=120)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert "interrupted" in errors and all(line.startswith("note: ") for line in errors.splitlines()), errors
    assert process.returncode == 3
    return json.loads(output)


MOMENTS = pytest.mark.parametrize("worker_seconds", [0.05, 0.6], ids=["workers starting", "workers busy"])


@MOMENTS
def test_ctrl_c_ends_a_search_with_a_proven_bound(tmp_path, worker_seconds):
    answer = interrupted(tmp_path, "solve -s 20 -d 3 --certificate proof.json", worker_seconds)
    assert answer["status"] == "bounded"
    assert check(tmp_path / "proof.json").status == "bounds"


@MOMENTS
def test_ctrl_c_ends_the_whole_path(tmp_path, worker_seconds):
    answer = interrupted(tmp_path, "path -s 1,20-30 --certificates proofs", worker_seconds)
    solved = {result["sparsity"]: result["status"] for result in answer["results"]}
    assert solved[1] == "optimal" and answer["skipped"]
    assert sorted([*solved, *answer["skipped"]]) == [1, *range(20, 31)]
    for sparsity, status in solved.items():
        verdict = check(tmp_path / "proofs" / f"sparsity-{sparsity}.json")
        assert verdict.status == {"optimal": "optimal", "bounded": "bounds"}[status]
