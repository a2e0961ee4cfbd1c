"""What earlier loadings leave of an instance, against the specification's formulas."""

import itertools
import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from proofs_check import check
from proofs_check.core import deflation as deflation_module
from proofs_check.core.deflation import Deflation
from proofs_check.core.errors import Malformed
from proofs_check.core.instance import read_instance
from proofs_check.core.sketch import Sketch
from tests.checker import forge
from tests.checker.alterations import replaced
from tests.checker.brute_force import matrix_of, plain
from tests.checker.test_sketch import any_instance, specified_sketch


def deflated(random, encoded):
    """A deflation by random loadings, some of which repeat, and the same loadings as stages."""
    deflation, stages = Deflation(read_instance(encoded)), []
    for _ in range(random.randint(1, 3)):
        if not stages or random.random() < 0.8:
            features = random.sample(range(deflation.original.size), random.randint(1, deflation.original.size))
            weights = np.array([random.randint(1, 2 ** random.choice([2, 90])) for _ in features], dtype=object)
        before = forge.left_of(encoded, stages)
        added = Fraction(weights @ matrix_of(before)[np.ix_(features, features)] @ weights, weights @ weights)
        assert deflation.regress(features, weights) == added / int(before["denominator"])
        stages.append({"loading": {"features": features, "weights": weights}})
    return deflation, stages


def test_what_is_left_is_as_specified_at_any_rounding():
    for seed in range(80):
        random = Random(seed)
        encoded = any_instance(random)
        deflation, stages = deflated(random, encoded)
        found, expected = deflation.instance(), forge.left_of(encoded, stages)
        matrix, everything = matrix_of(expected), np.arange(found.size)
        assert found.denominator == int(expected["denominator"])
        assert found.exponent == int(abs(matrix).max()).bit_length()
        assert found.diagonal.tolist() == matrix.diagonal().tolist()
        assert found.times(everything, np.identity(found.size, dtype=object)).tolist() == matrix.tolist()
        for drop in (-3, 0, found.exponent // 2, found.exponent - 60, found.exponent - 9):
            assert found.submatrix(everything, drop).tolist() == (matrix // Fraction(2) ** drop).tolist()


@pytest.mark.parametrize("small", [1, 2**12])
def test_close_calls_in_rounded_entries_are_noticed(small, monkeypatch):
    # With few guard bits they are common. The loadings are on features that are `small` times shorter than the rest.
    random = Random(0)
    for guard_bits in [1, 2, 3] * 8:
        monkeypatch.setattr(deflation_module, "_GUARD_BITS", guard_bits)
        rows = np.array([[random.randrange(2**20 * 7 // 10, 2**20 * 8 // 10) for _ in range(6)] for _ in range(8)])
        encoded = forge.factor_instance(rows // ([[small]] * 4 + [[1]] * 4))
        deflation, stages = Deflation(read_instance(encoded)), []
        for feature in range(4):
            deflation.regress([feature], np.array([1], dtype=object))
            stages.append({"loading": {"features": [feature], "weights": [1]}})
        found, matrix = deflation.instance(), matrix_of(forge.left_of(encoded, stages))
        for j, drop in itertools.product(range(4, 8), range(80, 200, 17)):
            assert found.entries(np.arange(8), [j], drop)[:, 0].tolist() == (matrix[:, j] >> drop).tolist()


def test_the_sketch_of_a_deflated_factor_is_as_specified_and_within_its_error():
    tried = 0
    for seed in range(80):
        random = Random(seed)
        encoded = plain(any_instance(random))
        deflation, stages = deflated(random, encoded)
        if encoded["kind"] == "matrix" or not deflation.loadings:
            continue
        left, tried = forge.left_of(encoded, stages), tried + 1
        rows, weights = (np.frompyfunc(int, 1, 1)(np.array(encoded[key], dtype=object)) for key in ("rows", "weights"))
        scores = np.array([x @ rows[features] for features, x in deflation.loadings]).T
        turn = deflation.determinant * np.identity(len(weights), dtype=object)
        turn -= weights[:, None] * scores @ deflation.adjugate @ scores.T
        assert forge.texts(rows @ turn) == left["rows"]
        _, error, unit = specified_sketch(left)
        h = math.ceil(int(abs(matrix_of(left)).max()).bit_length() / 2) - 25
        q = math.ceil(deflation.original.exponent / 2) + len(weights).bit_length() + 1
        y = rows @ (turn * [Fraction(math.isqrt(w * 4**32)) for w in weights] * Fraction(2) ** (q - h - 32) // 1) >> q
        sketch, everything = Sketch(deflation.instance()), np.arange(len(rows))
        found = np.vstack([block for _, block in sketch.blocks(everything, everything)])
        assert (found.tolist(), sketch.error) == ((y @ y.T).tolist(), error)
        assert abs(matrix_of(left) / unit - y @ y.T).max() <= error
    assert tried > 20


def test_a_projection_of_huge_order_is_refused():
    deflation = Deflation(read_instance(forge.factor_instance([[1] * 10_001])))
    deflation.regress([0], np.array([1], dtype=object))
    with pytest.raises(Malformed, match="order above 10,000"):
        deflation.instance().scaled_chunks(1, 0)


@pytest.mark.parametrize("weight, status", [(6 * 10**9, "optimal"), (5 * 10**9, "invalid")])
def test_a_loading_may_miss_its_value_only_by_rounding(weight, status):
    # The loading (w, 1) misses the value by the share 1/(w² + 1), and 3e-20 is allowed.
    instance = forge.matrix_instance([[1, 0], [0, 0]], 7)
    stage = forge.stage(forge.forge(instance, (2, 1, False), [[0, 1]], [["exact"]]), [0, 1], [weight, 1])
    assert check(forge.sequence(instance, [2], [stage])).status == status


def test_an_early_end_says_only_what_is_checked():
    # An indefinite matrix can have variance on two features where it has none on either.
    instance = forge.matrix_instance([[1, 0, 0], [0, 0, 1], [0, 1, 0]])
    stage = forge.stage(forge.forge(instance, (1, 1, False), [[0]], [["rowsum"]]))
    verdict = check(document := forge.sequence(instance, [1, 2], [stage]))
    assert verdict.status == "optimal" and verdict.problem.endswith("then no feature has any variance left")
    verdict = check(replaced(document, ("instance", "rows", 2, 2), "1"))
    assert verdict.status == "bounds" and verdict.problem.endswith("the rest is open")
