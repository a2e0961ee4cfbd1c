"""The short form of tests/benchmarks/soundness.py, and tests of its judge."""

import dataclasses
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from proofs_check import check
from tests.checker import adversary, alterations
from tests.checker.brute_force import Ranking, Worth, is_true
from tests.checker.forge import fixture
from tests.support import float_optimum, random_case


def test_whatever_is_accepted_after_an_alteration_is_true():
    tally = alterations.run(1800, seed=0)
    assert tally["new statement, edited tree", "rejected in the tree"] > 300
    assert tally["edited tree", "accepted"] > 0
    assert tally["stage: new statement, edited tree", "rejected in the tree"] > 50
    assert tally["stage: new claim", "accepted"] > 0
    assert tally["edited lemmas", "rejected in the tree"] > 10


def test_no_rule_loses_the_last_counterexample():
    accepted = {rule for number in range(200) for rule in adversary.chase(Random(number))}
    assert accepted == {
        "feature",
        "box",
        "detach",
        "schur",
        "gains",
        "cell",
        "range",
        "screen",
        "axis",
        "peel",
        "pairs",
    }


def test_the_judge_agrees_with_doubles():
    for seed in range(40):
        _, matrix, *problem = random_case(seed, 5)
        optimum = Ranking(matrix.tolist(), *problem).optimum
        assert float(optimum.near()) == pytest.approx(float_optimum(matrix, *problem))


def test_the_judge_tells_a_tie_from_a_near_miss():
    plus, minus = (np.array([[a, 1], [1, -a]], dtype=object) for a in (1, -1))
    eight = Worth([2 * plus], 1)
    assert Worth([plus, minus], 1).compare(eight) == 0
    assert eight.compare(eight.near() - Fraction(1, 10**70)) == 1
    assert Worth([np.array([[2, 1, 1], [1, 2, 1], [1, 1, 2]])], 2).compare(Fraction(5)) == 0


def test_the_judge_finds_false_verdicts():
    document = fixture("bounds.json")
    verdict = check(document)
    for change in (
        {"status": "optimal"},
        {"upper_bound": Fraction(5)},
        {"lower": Fraction(4)},
        {"supports": ((0, 1, 2),)},
    ):
        assert not is_true(document, dataclasses.replace(verdict, **change))
    lemma = {"problem": document["problem"], "bound": {"upper": "5/1"}}
    assert is_true(document, verdict) and not is_true(document | {"lemmas": [lemma]}, verdict)
    for kind in ("support", "value", "loadings"):
        for document in (fixture(f"claim-{kind}-refuted.json"), fixture(f"v2-claim-{kind}-refuted.json")):
            assert not is_true(document, dataclasses.replace(check(document), claim_verdict="confirmed"))


def test_the_judge_finds_false_verdicts_on_sequences():
    for name, change in [
        ("sequence-stopped.json", {"status": "optimal"}),
        ("sequence-matrix.json", {"supports": ((2, 3), (0, 1, 2), (0,))}),
        ("sequence-claim-refuted.json", {"claim_verdict": "confirmed"}),
        ("sequence-claim-too-many-features.json", {"claim_verdict": "confirmed"}),
    ]:
        assert not is_true(fixture(name), dataclasses.replace(check(fixture(name)), **change))
