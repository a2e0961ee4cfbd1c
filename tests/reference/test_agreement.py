"""The checker agrees with a second one that was written from the specification alone."""

import ast
import sys
from collections import Counter

import numpy as np
import pytest

from exactspca import Instance, solve
from tests.reference.alterations import ALTERATIONS
from tests.reference.campaign import FIXTURES, outcomes
from tests.reference.checker.verdict import check
from tests.reference.comparison import compare
from tests.reference.edges import EDGES
from tests.reference.fresh import fresh_certificate
from tests.support import ROOT, grouped_table

SOLVED, ALTERATIONS_EACH, EDGES_EACH = 56, 110, 3


def disagreements(tally):
    return [outcome for outcome in tally if outcome.startswith("DISAGREE")]


def test_the_reference_needs_only_the_standard_library():
    modules = set()
    for path in (ROOT / "tests" / "reference" / "checker").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                modules |= {node.module} if isinstance(node, ast.ImportFrom) else {alias.name for alias in node.names}
    assert {name.rpartition(".")[0] for name in modules - sys.stdlib_module_names} == {"tests.reference.checker"}


@pytest.mark.parametrize(
    "folder, outcome, least", [("valid", "accepted", 55), ("invalid", "rejected", 90), ("malformed", "rejected", 70)]
)
def test_fixtures(folder, outcome, least):
    found = {path.name: compare(path) for path in (FIXTURES / folder).iterdir()}
    assert {
        name: text for name, text in found.items() if text not in (outcome, "out of scope", "witness or claim")
    } == {}
    assert list(found.values()).count(outcome) >= least


@pytest.mark.parametrize(
    "name, status, remark",
    [
        ("invalid/witness-zero-scores.json", "optimal", "the witness and the claim were not checked"),
        ("valid/shared-boxes.json", "out of scope", "a model"),
        ("valid/detach.json", "out of scope", "the rule detach"),
    ],
)
def test_the_reference_says_what_it_leaves_out(name, status, remark):
    verdict = check(FIXTURES / name)
    assert (verdict.status, verdict.remark) == (status, remark)


def test_fresh_certificates():
    certificates = [fresh_certificate(seed) for seed in range(SOLVED)]
    found = list(map(compare, certificates))
    assert set(found) <= {"accepted", "out of scope"}
    accepted = [item for item, outcome in zip(certificates, found) if outcome == "accepted"]
    statements = [statement for item in accepted for statement in item.get("stages", [item])]
    rules = Counter(step[0] for statement in statements for step in statement["bound"]["tree"])
    assert len(accepted) >= 0.8 * SOLVED and len(statements) > len(accepted)
    assert min(rules[name] for name in ("feature", "exact", "schur", "dominance", "peel", "pairs", "trace")) >= 3


@pytest.mark.parametrize("kind", ["triangle", "square", "table"])
def test_instances_large_enough_to_be_packed(kind):
    data = grouped_table(60, 90)
    matrix = data.T @ data
    matrix[0, 1] = np.nextafter(matrix[1, 0], np.inf) if kind == "square" else matrix[1, 0]
    certificate = dict(solve(Instance.from_data(data) if kind == "table" else matrix, 3).certificate)
    assert (certificate["instance"]["kind"], compare(certificate)) == (kind, "accepted")


@pytest.mark.parametrize("name", ALTERATIONS)
def test_altered_certificates(name):
    tally = outcomes(name, ALTERATIONS_EACH, SOLVED)
    assert disagreements(tally) == []
    assert tally["accepted"] and tally["rejected"]
    assert tally["accepted"] + tally["rejected"] >= 0.8 * ALTERATIONS_EACH


@pytest.mark.parametrize("name", EDGES)
def test_both_sides_of_an_edge(name):
    tally = outcomes(f"edge of {name}", EDGES_EACH, SOLVED)
    assert disagreements(tally) == []
    assert tally["accepted"] and tally["rejected"] == EDGES_EACH
