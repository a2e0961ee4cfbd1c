"""exactspca beside its peers, as Markdown tables: python -m tests.benchmarks.run SHARED [--only SECTION ...]"""

import argparse
import re
import statistics
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import exactspca
import proofs_check
from exactspca import Instance
from tests.benchmarks import peers
from tests.benchmarks.measure import measure
from tests.support import gaussian_factor, reference_cases, reference_instance

COLUMNS = ("status", "steps", "solve s", "check s", "file MB", "solve MB", "check MB")


def heading(*titles):
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def figures(found):
    status = found.status if found.status == "optimal" else f"gap {found.gap:.1%}"
    peaks = round(found.solve_megabytes), round(found.check_megabytes)
    return status, found.steps, found.solve_seconds, found.check_seconds, found.megabytes_on_disk, *peaks


def reference(options, name):
    return partial(reference_instance, name, options.shared)


def chosen_cases(options):
    for case in reference_cases(options.shared):
        if re.search(options.match, case["instance"]):
            yield case["instance"], (int(case["sparsity"]), int(case["components"]), case["disjoint"] == "yes"), case


def label(name, shape):
    return f"{name.removesuffix('.csv')}, s={shape[0]}" + f", d={shape[1]}" * (shape[1] > 1) + ", disjoint" * shape[2]


def cases(options):
    heading("instance", *COLUMNS)
    ratios = []
    for name, shape, case in chosen_cases(options):
        found = measure(reference(options, name), *shape)
        if abs(found.value / float(case["value"]) - 1) > 1e-9:
            raise SystemExit(f"{label(name, shape)}: the value {found.value} is not the reference {case['value']}")
        ratios.append(found.check_seconds / found.solve_seconds)
        row(label(name, shape), *figures(found))
    print(f"\nCheck time over solve time, geometric mean: {statistics.geometric_mean(ratios or [1]):.2f}")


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


def sklearn(_):
    from sklearn import datasets, preprocessing

    heading(
        "data", "non-zeros", "SparsePCA ms", "solve ms", "check ms", "SparsePCA / solve", "its share of the optimum"
    )
    for name in ("wine", "breast_cancer", "digits"):
        data = preprocessing.scale(getattr(datasets, f"load_{name}")().data)
        for wanted in (5, 10):
            fit = peers.sparse_pca_with(data, wanted)
            loadings = fit()
            solve = partial(solve_data, data, int(np.count_nonzero(loadings)))
            result = solve()
            check = partial(proofs_check.check, result.certificate)
            theirs, ours, checking = (
                1000 * statistics.median(timeit.repeat(f, number=1, repeat=9)) for f in (fit, solve, check)
            )
            share = np.var(data @ loadings, ddof=1) / (loadings @ loadings) / float(result.value)
            row(name, result.sparsity, theirs, ours, checking, theirs / ours, f"{share:.1%}")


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
    command = partial(subprocess.run, [sys.executable, "-m", "exactspca", "--help"], capture_output=True, check=True)
    print(f"\nexactspca --help: {statistics.median(timeit.repeat(command, number=1, repeat=9)):.2f} s")


def jobs(options):
    heading("instance", "1 job s", "2 jobs s", "speed-up")
    name, shape = "ionosphere.csv", (9, 2, False)
    one, two = (measure(reference(options, name), *shape, jobs=count).solve_seconds for count in (1, 2))
    row(label(name, shape), one, two, one / two)


def hard(options):
    heading("instance, after 60 s", "best value", *COLUMNS)
    for name in ("ionosphere.csv", "lung.csv"):
        for shape in ((10, 2, False), (5, 2, True)):
            found = measure(reference(options, name), *shape, time_limit=60)
            row(label(name, shape), f"{found.value:.6f}", *figures(found))


SECTIONS = {section.__name__: section for section in (cases, large, sklearn, jobs, hard, scip)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with cases.csv and data/")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), metavar="SECTION")
    parser.add_argument("--match", default="", help="a pattern for the instances of cases and scip")
    parser.add_argument("--scip-limit", type=float, help="seconds (default: 120 times ours, and at least 10)")
    options = parser.parse_args()
    if not reference_cases(options.shared):
        parser.error(f"there is no cases.csv in {options.shared}")
    for name in options.only:
        print(f"\n## {name}\n")
        SECTIONS[name](options)


if __name__ == "__main__":
    main()
