"""One measurement in a fresh process, so that its peak memory is its own."""

import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import exactspca
import proofs_check


class Measurement(NamedTuple):
    status: str
    value: float
    gap: float
    steps: int
    solve_seconds: float
    check_seconds: float
    megabytes_on_disk: float
    solve_megabytes: float
    check_megabytes: float

    @property
    def seconds(self):
        return self.solve_seconds + self.check_seconds


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():
        # Unlike ru_maxrss, this is not inherited from the parent.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1000
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _steps(certificate):
    statements = certificate.get("stages", [certificate])
    return sum(len(part["bound"]["tree"]) for each in statements for part in [each, *each["lemmas"]])


def _solve(build, shape, options, path):
    solve = exactspca.solve
    exactspca.Instance.from_covariance([[1]])  # imports are not part of the measurement
    start = time.perf_counter()
    result = solve(build(), *shape[:2], disjoint=shape[2], **options)
    result.certificate.save(path)
    seconds, peak = time.perf_counter() - start, _peak_megabytes()
    if options.get("jobs", 1) != 1:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor().shutdown()
    return result.status, float(result.value), result.gap, _steps(result.certificate), seconds, peak


def _check(path):
    start = time.perf_counter()
    verdict = proofs_check.check(path)
    return verdict, time.perf_counter() - start, _peak_megabytes()


def measure(build, sparsity, components=1, disjoint=False, **options):
    """Solving runs from `build()`, which reads the instance, to the saved certificate; checking starts there."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        *found, seconds, peak = in_fresh_process(_solve, build, (sparsity, components, disjoint), options, path)
        verdict, check_seconds, check_peak = in_fresh_process(_check, path)
        if verdict.status != {"optimal": "optimal", "bounded": "bounds"}[found[0]]:
            raise SystemExit(f"the solver said {found[0]}, but the checker: {verdict}")
        return Measurement(*found, seconds, check_seconds, path.stat().st_size / 1e6, peak, check_peak)


# Runs a module as `python -m` does, and writes its own peak memory last on standard error.
_COMMAND = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr))
runpy.run_module(sys.argv.pop(1), run_name="__main__", alter_sys=True)
"""


def _command(*arguments):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _COMMAND, *map(str, arguments), "--json"], capture_output=True)
    return json.loads(done.stdout), time.perf_counter() - start, int(done.stderr.split()[-1]) / 1000


def measure_commands(file, *options):
    """`exactspca solve` and `proofs-check` as a user runs them, the start of Python included. Needs Linux."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        answer, seconds, peak = _command("exactspca", "solve", file, *options, "--certificate", path)
        verdict, check_seconds, check_peak = _command("proofs_check", path)
        if verdict["status"] != {"optimal": "optimal", "bounded": "bounds"}[answer["status"]]:
            raise SystemExit(f"the solver said {answer['status']}, but the checker: {verdict['summary']}")
        found = answer["status"], float(answer["value"]["decimal"]), answer["gap"], _steps(json.loads(path.read_text()))
        return Measurement(*found, seconds, check_seconds, path.stat().st_size / 1e6, peak, check_peak)
