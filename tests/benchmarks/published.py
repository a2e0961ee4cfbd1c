"""Published figures beside ours, each with a checked certificate: python -m tests.benchmarks.published SHARED [OUT]

The certificates go to the folder OUT. docs/published.md explains the sources and the table.
"""

import argparse
import re
from pathlib import Path

import exactspca
import proofs_check
from tests.benchmarks.run import heading, row
from tests.support import WINE

BRANCH_AND_CUT = "2.9374789467 3.4061549468 3.7709595523 3.9961896449 4.0686073272 4.1386469071 4.1726376616"
GUROBI = "2.9374831724 3.4061577285 3.7709689786 3.9961950535 4.0686116794 4.1386518887 4.1726442980"
# Source, matrix, sparsities, figures, and for a heuristic's figures the published upper bounds.
ONE_COMPONENT = [
    ("Li and Xie, branch and cut", "pitprops.csv", range(4, 11), BRANCH_AND_CUT, None),
    ("Li and Xie, Gurobi", "pitprops.csv", range(4, 11), GUROBI, None),
    ("Bertsimas et al.", "wine.csv", (5, 10), "3.43978 4.59429", None),
    ("Bertsimas et al.", "communities_corr.csv", (5, 10), "4.86051 8.8236", None),
    ("Bertsimas et al.", "arrhythmia_corr.npy.gz", (5, 10), "4.2321 7.53938", None),
    ("TPower", "colon500_cov.npy.gz", (10, 20, 50), "2641.228861 4255.286894 7977.493231", "2921.24 4954.36 8509.32"),
    (
        "TPower",
        "lymphoma500_cov.npy.gz",
        (10, 20, 50),
        "6008.741106 9063.960573 14546.93081",
        "8437.16 13475.50 23332.23",
    ),
]
FOUR_COMPONENTS = [(5, "11.152442"), (10, "17.654754")]


def checked(result, folder, title):
    verdict = proofs_check.check(result.certificate)
    if not verdict or verdict.claim_verdict != getattr(result, "verdict", None):
        raise SystemExit(f"{title}: {verdict}")
    if folder:
        result.certificate.save(folder / f"{re.sub('[^a-z0-9_]+', '-', title.lower()).strip('-')}.json.gz")
    return result


def one_component(options, source, name, sparsity, figure, bound):
    instance = exactspca.Instance.read(
        WINE if name == "wine.csv" else options.shared / "data" / name, standardize=name == "wine.csv"
    )
    name = name.partition(".")[0]
    # Unlike `certify`, which may stop at a refutation, this always runs to the proof of optimality.
    result = checked(exactspca.solve(instance, sparsity), options.out, f"{name} {sparsity}")
    judgement = checked(exactspca.certify(instance, sparsity, value=figure), options.out, f"{name} {sparsity} {source}")
    miss = float(figure) / float(result.value) - 1
    if judgement.verdict == "confirmed":
        outcome = "confirmed"
    else:
        outcome = ("improved: below" if miss < 0 else "refuted: above") + f" the optimum by {abs(miss):.1e}"
    if bound:
        outcome += f"; a gap of {float(bound) / float(figure) - 1:.0%} closed"
    row(source, name, sparsity, figure, result.value.digits(12), outcome)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/")
    parser.add_argument("out", type=Path, nargs="?", help="a folder for the certificates")
    options = parser.parse_args()
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
    heading("source", "matrix", "s", "published", "ours", "outcome")
    for source, name, sparsities, figures, bounds in ONE_COMPONENT:
        for sparsity, figure, bound in zip(sparsities, figures.split(), bounds.split() if bounds else [None] * 9):
            one_component(options, source, name, sparsity, figure, bound)
    instance = exactspca.Instance.read(options.shared / "data" / "snp500_deflated_corr.npy.gz")
    for sparsity, figure in FOUR_COMPONENTS:
        result = exactspca.solve(instance, sparsity, 4, disjoint=True, time_limit=60)
        checked(result, options.out, f"snp500 4x{sparsity}")
        proved = "optimal" if result.status == "optimal" else f"within {result.gap:.2%}"
        outcome = (
            f"improved by {float(result.value) / float(figure) - 1:.1%}" if result.value > float(figure) else "open"
        )
        row(
            "nsprcomp",
            "snp500_deflated_corr",
            f"4 × {sparsity}",
            figure,
            result.value.digits(12),
            f"{outcome}; {proved} among disjoint supports",
        )


if __name__ == "__main__":
    main()
