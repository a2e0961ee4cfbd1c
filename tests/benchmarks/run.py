"""exactspca beside its peers, as Markdown tables: python -m tests.benchmarks.run [SHARED] [--only SECTION ...]

Without the folder of public data, the sections run on bundled and generated data alone.
"""

import argparse
import gzip
import io
import itertools
import re
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import exactspca
import proofs_check
from exactspca import Instance
from exactspca.problem.problem import Problem
from exactspca.search.approximation import Approximation
from exactspca.search.rules.pairs.lbfgs import descent
from exactspca.search.rules.pairs.relaxation import Relaxation, Smoothing
from exactspca.search.rules.pairs.working_set import Hinter
from exactspca.workers import one_blas_thread
from tests.benchmarks import peers
from tests.benchmarks.measure import measure, measure_commands
from tests.support import WINE, gaussian_factor, grouped_table, reference_cases, reference_instance

COLUMNS = ("status", "steps", "solve s", "check s", "file MB", "solve MB", "check MB")


def heading(*titles):
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def figures(found):
    status = found.status if found.status == "optimal" else f"gap {100 * found.gap:.2g}%"
    peaks = round(found.solve_megabytes), round(found.check_megabytes)
    return status, found.steps, found.solve_seconds, found.check_seconds, found.megabytes_on_disk, *peaks


def reference(options, name):
    return partial(reference_instance, name, options.shared)


def chosen_cases(options, table="cases.csv", rule=""):
    for case in reference_cases(options.shared, table) if options.shared else []:
        if re.search(options.match, case["instance"]) and rule in case["rule"]:
            yield case["instance"], (int(case["sparsity"]), int(case["components"]), case["disjoint"] == "yes"), case


def label(name, shape, standardize=False):
    name = name.removesuffix(".csv").removesuffix(".npy.gz") + ", standardised" * standardize
    return f"{name}, s={shape[0]}" + f", d={shape[1]}" * (shape[1] > 1) + ", disjoint" * shape[2]


def flags(shape, standardize):
    return ["-s", shape[0], "-d", shape[1], *["--disjoint"] * shape[2], *["--standardize"] * standardize]


def require_value(title, found, expected, error=2e-9):
    if found.status != "optimal" or abs(found.value / float(expected) - 1) > error:
        raise SystemExit(f"{title}: the {found.status} value {found.value} is not the reference {expected}")


def cases(options):
    heading("instance", *COLUMNS)
    for name, shape, case in chosen_cases(options):
        require_value(label(name, shape), found := measure(reference(options, name), *shape), case["value"])
        row(label(name, shape), *figures(found))


def large_cases(options, rule):
    heading("instance", *COLUMNS, "floats s")
    ratios = []
    for name, shape, case in chosen_cases(options, "cases-large.csv", rule):
        title = label(name, shape, standardize := case["standardize"] == "yes")
        found = measure_commands(options.shared / "data" / name, *flags(shape, standardize))
        require_value(title, found, case["value"])
        ratios.append(found.seconds / float(case["seconds"]))
        row(title, *figures(found), case["seconds"])
    if ratios:
        print(f"\nTime over floats: geometric mean {statistics.geometric_mean(ratios):.2f}, most {max(ratios):.2f}")


def wide(options):
    large_cases(options, "peel")


def several(options):
    large_cases(options, "pairs")
    row(label("wine", (4, 3, True), True), *figures(measure_commands(WINE, *flags((4, 3, True), True))), "")


SEQUENCES = [
    ("pitprops.csv", "7,4,4,1,1,1", "3.996189645 1.992248578 1.627115787 0.9796715541 0.7144751511 0.5060171116"),
    ("communities_corr.csv", "10,5,5", "8.823615756 4.595675488 4.301763406"),
    ("snp500_deflated_corr.npy.gz", "10,10,10,10", "6.109180483 3.495568669 3.215601756 2.7117845"),
    ("golub_leukemia72.npy.gz", "15,10,5", "12.99215069 9.079960199 4.857083541"),
    ("khan_srbct.npy.gz", "10,10,10,10,10", "8.929004237 7.542534105 6.836941019 6.707511303 6.423517817"),
    ("khan_srbct.npy.gz", ",".join(["10"] * 10), ""),
    ("nakayama_sarcoma.npy.gz", "10,10,10", ""),
]


def sequential(options):
    heading("instance", *COLUMNS)
    for name, sparsities, values in SEQUENCES if options.shared else []:
        standardize = name.startswith(("golub", "khan", "nakayama"))
        found = measure_commands(
            options.shared / "data" / name, "--sequential", *flags((sparsities, 1, False), standardize)
        )
        if values:
            require_value(name, found, sum(map(float, values.split())), 1e-8)
        row(label(name, (sparsities, 1, False), standardize), *figures(found))


def scip(options):
    heading("instance", "solve + check s", "SCIP s", "ratio")
    for name, shape, _ in chosen_cases(options):
        if name.endswith(".csv") and shape[1] == 1:
            ours = measure(reference(options, name), *shape).seconds
            covariance = reference(options, name)().covariance
            matrix = (covariance.matrix / covariance.denominator).astype(float)
            seconds, finished = peers.scip(matrix, shape[0], options.scip_limit or max(10.0, 120 * ours))
            more = "" if finished else "> "
            row(label(name, shape), ours, f"{more}{seconds:.3g}", f"{more}{seconds / ours:.0f}")


def heuristics(options):
    from sklearn import datasets, preprocessing

    tables = [(name, getattr(datasets, f"load_{name}")().data, 10) for name in ("wine", "breast_cancer", "digits")]
    for name in ("khan_srbct", "golub_leukemia72") if options.shared else ():
        tables.append(
            (name, np.load(io.BytesIO(gzip.decompress((options.shared / "data" / f"{name}.npy.gz").read_bytes()))), 18)
        )
    heading("data", "non-zeros", "solve ms", "check ms", "SparsePCA ms", "its share", "truncated power ms", "its share")
    for name, table, wanted in tables:
        data = preprocessing.scale(table)
        fit = peers.sparse_pca_with(data, wanted)
        solve = partial(solve_data, data, sparsity := int(np.count_nonzero(fit())))
        result, cells = solve(), []
        for method in (
            solve,
            partial(proofs_check.check, result.certificate),
            fit,
            partial(peers.truncated_power, data, sparsity),
        ):
            cells.append(round(1000 * statistics.median(timeit.repeat(method, number=1, repeat=5)), 1))
            if isinstance(loadings := method(), np.ndarray):
                cells.append(f"{np.var(data @ loadings, ddof=1) / (loadings @ loadings) / float(result.value):.1%}")
        row(name, sparsity, *map(str, cells))


def solve_data(data, sparsity):
    return exactspca.solve(Instance.from_data(data), sparsity)


def planted(size, samples, sparsity):
    random = np.random.RandomState(0)
    spike = np.zeros(size)
    spike[random.choice(size, sparsity, replace=False)] = (2 / sparsity) ** 0.5
    return np.cov((random.standard_normal((samples, size)) + random.standard_normal((samples, 1)) * spike).T)


def large(_):
    heading("instance", *COLUMNS)
    sevenths, small = gaussian_factor(1000, 3) / 7, np.random.RandomState(0).randint(-2, 3, (10_000, 3))
    for title, build, table, sparsity in [
        ("dense 2000×2000, planted", Instance.from_covariance, planted(2000, 1000, 10), 10),
        ("rank 3 in doubles, 1000×1000", Instance.from_covariance, sevenths @ sevenths.T, 500),
        ("the same plus Id", Instance.from_covariance, sevenths @ sevenths.T + np.identity(1000), 500),
        ("10000×1", Instance.from_factor, gaussian_factor(10_000, 1), 100),
        ("10000×2, entries −2..2", Instance.from_factor, small[:, :2], 100),
        ("10000×3, entries −2..2", Instance.from_factor, small, 100),
        ("10000×3, scales 1e9 apart", Instance.from_factor, gaussian_factor(10_000, 3) * [1e9, 1e9, 1], 100),
        ("gauss:100000x5:0", Instance.from_factor, gaussian_factor(100_000, 5), 20),
    ]:
        row(f"{title}, s={sparsity}", *figures(measure(partial(build, table), sparsity)))
    with tempfile.TemporaryDirectory() as folder:
        for title, table, sparsity in [
            ("60 × 60,000 in groups", partial(grouped_table, 60, 60_000), 10),
            ("1,000,000 × 30 of noise", partial(np.random.RandomState(0).standard_normal, (10**6, 30)), 5),
        ]:
            np.save(path := Path(folder) / "table.npy", table())
            row(
                f"{title}, standardised, s={sparsity}",
                *figures(measure_commands(path, "--standardize", "-s", sparsity)),
            )
    command = partial(subprocess.run, [sys.executable, "-m", "exactspca", "--help"], capture_output=True, check=True)
    print(f"\nexactspca --help: {statistics.median(timeit.repeat(command, number=1, repeat=9)):.2f} s")


def limits(_):
    heading("instance", "limit s", "returns after s", "gap", "check s")
    noise, grouped = np.random.RandomState(0).standard_normal, grouped_table(1000, 3000)
    standardized = partial(Instance.from_data, standardize=True)
    for title, build, shape, limit in [
        ("70 × 4,000 of noise", lambda: standardized(noise((70, 4000))), (10, 1, False), 1),
        ("60 × 60,000 in groups", lambda: standardized(grouped_table(60, 60_000)), (10, 1, False), 2),
        ("60 × 60,000 in groups", lambda: standardized(grouped_table(60, 60_000)), (10, 3, True), 2),
        ("3000 × 3000 correlations", lambda: Instance.from_covariance(np.corrcoef(grouped.T)), (10, 2, False), 2),
        ("3000 × 3000 correlations", lambda: Instance.from_covariance(np.corrcoef(grouped.T)), (200, 2, False), 2),
    ]:
        instance, start = build(), time.perf_counter()
        result = exactspca.solve(instance, *shape[:2], disjoint=shape[2], time_limit=limit)
        solved = time.perf_counter()
        if not (verdict := proofs_check.check(result.certificate)):
            raise SystemExit(f"{title}: {verdict}")
        row(label(title, shape), limit, solved - start, f"{result.gap:.1%}", time.perf_counter() - solved)


def noise_correlations(samples, size):
    return Instance.from_data(np.random.RandomState(0).standard_normal((samples, size)), standardize=True)


def jobs(_):
    heading("instance", "1 job s", "2 jobs s", "speed-up")
    one, two = (measure(partial(noise_correlations, 150, 100), 14, 3, jobs=count) for count in (1, 2))
    if (one.value, one.steps) != (two.value, two.steps):
        raise SystemExit("two jobs gave another answer")
    row(
        "150 × 100 of noise, standardised, s=14, d=3",
        one.solve_seconds,
        two.solve_seconds,
        one.solve_seconds / two.solve_seconds,
    )


def lbfgs(_):
    """The same 300 steps on the same smoothed bound, by our L-BFGS and by scipy's."""
    from scipy.optimize import minimize

    heading("features", "evaluation µs", "a step of ours µs", "a step of scipy's µs")
    for size in (50, 150):
        problem = Problem(noise_correlations(60, size).covariance, 10, 2)
        hinter, nobody = Hinter(problem, Approximation.of(problem.covariance)), np.zeros((1, size), dtype=bool)
        matrix = hinter.rows_on(np.arange(size))(slice(None))
        evaluate = Relaxation(matrix, nobody, ~nobody, hinter.shape, hinter.rank, Smoothing(0.01, 0.03)).evaluate
        start = np.random.RandomState(0).uniform(0.05, 0.2, (hinter.rank + 3) * size + 2).astype(np.float32)

        def in_doubles(point, evaluate=evaluate):
            value, gradient = evaluate(point.astype(np.float32))
            return value, gradient.astype(float)

        def ours(evaluate=evaluate, start=start):
            return len(list(itertools.islice(descent(evaluate, start), 300)))

        def scipys(start=start, function=in_doubles):
            options = {"maxiter": 300, "maxcor": 10, "ftol": 0, "gtol": 0}
            return minimize(function, start.astype(float), method="L-BFGS-B", jac=True, options=options).nit

        with one_blas_thread():
            evaluation = min(timeit.repeat(partial(evaluate, start), number=300, repeat=3)) / 300
            steps = (min(timeit.repeat(method, number=1, repeat=3)) / method() for method in (ours, scipys))
            row(size, *(round(1e6 * seconds) for seconds in (evaluation, *steps)))


HARD = [
    *(("lung.csv", False, (20, components, False)) for components in (2, 3, 5)),
    ("snp500_deflated_corr.npy.gz", False, (5, 4, True)),
    ("voice.csv", False, (10, 2, False)),
    ("miniboone_corr.csv", False, (10, 2, False)),
    ("nci60.npy.gz", True, (30, 1, False)),
    ("khan_srbct.npy.gz", True, (10, 2, True)),
    ("khan_srbct.npy.gz", True, (10, 2, False)),
]


def hard(options):
    heading("instance, at most 60 s", "best value", *COLUMNS)
    for name, standardize, shape in HARD if options.shared else []:
        if re.search(options.match, name):
            found = measure_commands(options.shared / "data" / name, *flags(shape, standardize), "--time-limit", 60)
            row(label(name, shape, standardize), f"{found.value:.6f}", *figures(found))
    if re.search(options.match, "noise"):
        found = measure(partial(noise_correlations, 150, 100), 20, 3, time_limit=60)
        row("150 × 100 of noise, standardised, s=20, d=3", f"{found.value:.6f}", *figures(found))


SECTIONS = {
    section.__name__: section
    for section in (cases, wide, several, sequential, large, limits, heuristics, jobs, lbfgs, hard, scip)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, nargs="?", help="the folder with cases.csv, cases-large.csv and data/")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), metavar="SECTION")
    parser.add_argument("--match", default="", help="a pattern for the names of the public matrices")
    parser.add_argument("--scip-limit", type=float, help="seconds (default: 120 times ours, and at least 10)")
    options = parser.parse_args()
    if options.shared and not reference_cases(options.shared):
        parser.error(f"there is no cases.csv in {options.shared}")
    for name in options.only:
        print(f"\n## {name}\n")
        SECTIONS[name](options)


if __name__ == "__main__":
    main()
