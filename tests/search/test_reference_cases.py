"""Published and reference optima. The slowest rows are left to the benchmark."""

import pytest

from exactspca import certify
from proofs_check import check
from tests.support import needs_shared, reference_cases, reference_instance, solved

pytestmark = needs_shared

# Li and Xie, "Exact and Approximation Algorithms for Sparse PCA", results/table2.csv of INFORMSJoC/2022.0372.
BRANCH_AND_CUT = "2.9374789467 3.4061549468 3.7709595523 3.9961896449 4.0686073272 4.1386469071 4.1726376616"
GUROBI = "2.9374831724 3.4061577285 3.7709689786 3.9961950535 4.0686116794 4.1386518887 4.1726442980"


def is_quick(case):
    return int(case["nodes"]) < 3000 and not case["instance"].startswith(("gauss:100000x3", "gauss:1000x5"))


@pytest.mark.parametrize(
    "case", list(filter(is_quick, reference_cases())), ids=lambda case: "-".join(list(case.values())[:4])
)
def test_reference_value(case):
    shape = int(case["sparsity"]), int(case["components"])
    result = solved(reference_instance(case["instance"]), *shape, disjoint=case["disjoint"] == "yes")
    assert float(result.value) == pytest.approx(float(case["value"]), rel=1e-9)


QUICK_LARGE_CASES = [
    case for case in reference_cases(name="cases-large.csv") if float(case["seconds"]) <= 0.8 or case["nodes"] == "15"
]


@pytest.mark.parametrize("case", QUICK_LARGE_CASES, ids=lambda case: "-".join(list(case.values())[:5]))
def test_reference_value_on_wide_tables_and_at_full_rank(case):
    instance = reference_instance(case["instance"], standardize=case["standardize"] == "yes")
    result = solved(instance, int(case["sparsity"]), int(case["components"]), disjoint=case["disjoint"] == "yes")
    assert float(result.value) == pytest.approx(float(case["value"]), rel=2e-9)


@pytest.mark.parametrize(
    ("sparsity", "digits"),
    [(5, "1968491831.236088294518"), (10, "1968491831.328093862718"), (20, "1968491831.413869647347")],
)
def test_miniboone_needs_more_than_doubles_but_no_larger_tree(sparsity, digits):
    result = solved(reference_instance("miniboone.csv"), sparsity)
    assert result.value.decimal.startswith(digits)
    assert sum(step[0] == "feature" for step in result.certificate["bound"]["tree"]) <= sparsity


@pytest.mark.parametrize(("sparsity", "right", "high"), list(zip(range(4, 11), BRANCH_AND_CUT.split(), GUROBI.split())))
def test_published_figures_for_pitprops(sparsity, right, high):
    pitprops = reference_instance("pitprops.csv")
    confirmed, refuted = (certify(pitprops, sparsity, value=figure) for figure in (right, high))
    assert confirmed.verdict == check(confirmed.certificate).claim_verdict == "confirmed"
    assert refuted.verdict == check(refuted.certificate).claim_verdict == "refuted"
    assert refuted.reason.startswith("unattainable")
