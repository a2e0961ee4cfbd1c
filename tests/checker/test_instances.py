"""Every form of an instance gives the same integers, and large matrices are decided without the exact fallback."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from proofs_check import check
from proofs_check.comparison import same_matrix
from proofs_check.core import blocks, context, integers, proposals, spectra
from proofs_check.core.instance import read_instance
from proofs_check.core.packed import unpack
from proofs_check.core.rules import trace
from tests.checker import adversary, forge
from tests.checker.brute_force import Worth, matrix_of, plain, unpacked
from tests.checker.test_kernels import is_semidefinite, numbers, symmetric
from tests.checker.test_sketch import any_instance, random_node, top

EDGES = [0.0, -0.0, 5e-324, -5e-324, 1e-40, -1e-40, 0.75, -0.75, -1.0, 2.0**61, -(2.0**62), 2.0**63, -1.7e308]


@pytest.mark.parametrize("kind", ["int8", "int16", "int32", "int64", "float32", "float64"])
def test_packed_numbers_stand_for_their_integers(kind):
    if "int" in kind:
        cases = [([np.iinfo(kind).min, -1, 0], 0), ([np.iinfo(kind).max, -3, 1], 0), ([-3, 5], 0)]
    else:
        edges = [x for x in EDGES if abs(x) <= float(np.finfo(kind).max)]
        cases = [([x, 0.0, 1e-3], exponent) for x in edges for exponent in (0, 1, 62, 1074)]
    for stored, exponent in cases:
        encoded = forge.packed(stored, kind, exponent)
        packed, expected = unpack(encoded, "it", len(stored)), unpacked(encoded)
        assert packed.bits == max(number.bit_length() for number in expected)
        for drop in (-70, -31, -1, 0, 1, 53, 64, 1000, 3000):
            found = packed.take(..., drop)
            assert found.tolist() == [math.floor(number / Fraction(2) ** drop) for number in expected]
            assert found.dtype == object or max(map(abs, found.tolist())) <= 2**62


@pytest.mark.parametrize("block_entries", [2, 2**16])
def test_every_form_gives_the_same_integers_and_digest(block_entries, monkeypatch):
    for seed in range(100):
        random = Random(seed)
        encoded = adversary.compacted(random, adversary.random_instance(random, indefinite=True))
        matrix, digest = matrix_of(encoded), read_instance(plain(encoded)).digest
        with monkeypatch.context() as patch:
            patch.setattr(integers, "_BLOCK_ENTRIES", block_entries)
            instance, features = read_instance(encoded), random.sample(range(len(matrix)), 2)
            part, vectors = matrix[np.ix_(features, features)], numbers(random, 70, 2, 2)
            assert (instance.digest, instance.exponent) == (digest, int(abs(matrix).max()).bit_length())
            assert instance.diagonal.tolist() == matrix.diagonal().tolist()
            assert not matrix[instance.zero_rows].any()
            assert instance.times(features, vectors).tolist() == (matrix[:, features] @ vectors).tolist()
            assert instance.variance(features, vectors) == (vectors.T @ part @ vectors).trace()
            for drop in (-9, 0, 40):
                assert instance.submatrix(features, drop).tolist() == (part // Fraction(2) ** drop).tolist()


def test_a_certificate_of_either_version_is_tied_to_its_matrix_in_compact_forms():
    rows = np.array([[1, 0], [2, 1], [0, 1], [1, 1], [1, -1], [3, 0]])
    turned, flipped = rows @ [[1, 1], [1, -1]], rows * [[1], [1], [1], [1], [1], [-1]]
    same = [
        forge.table_instance(rows / 4 + 1, "float32", 2, scales=[-1] * 6, offsets=[-4] * 6),
        forge.table_instance(turned, "int8", weights=[3, 3], denominator=6),
        forge.triangle_instance(rows @ rows.T / 8, "float64", 4, 2),
    ]
    other = [forge.table_instance(flipped, "int8"), forge.triangle_instance(flipped @ flipped.T, "int8")]
    new = forge.forge(forge.factor_instance(rows), (1, 1, False), [[5]], [["trace", "0"]])
    old = {key: value for key, value in new.items() if key != "lemmas"} | {"version": 1}
    for document in (old, new, new | {"instance": same[0]}):
        assert all(check(document, instance=encoded) for encoded in same)
        assert all("different matrix" in check(document, instance=encoded).reason for encoded in other)
    assert same_matrix(read_instance(same[2]), read_instance(same[1]))


def test_row_sums_hold_exactly_at_their_bound():
    for seed in range(150):
        random = Random(seed)
        instance = any_instance(random)
        matrix = matrix_of(instance)
        found, node = random_node(random, instance, adversary.random_problem(random, len(matrix)))
        reach = {*np.concatenate([*node.fixed, node.free])}
        sums = [matrix[j, j] + top(node.capacity - 1, [abs(matrix[j, m]) for m in reach - {j}]) for j in reach]
        for miss, children in [(0, []), (1, None)]:
            found.bound = Fraction(top(found.problem.components, sums) - miss)
            assert adversary.attempt(found, node, ["rowsum"]) == children


def test_a_trace_counts_the_shift_only_for_features_that_are_there():
    # Two supports of two have room for four features, but there are three.
    encoded = forge.matrix_instance(np.diag([5, 4, 3]))
    for upper, children in [(9, []), (9 - Fraction(1, 10**40), None)]:
        assert adversary.attempt(*forge.open_bound(encoded, (2, 2, True), upper), ["trace", "3"]) == children


def test_a_row_sum_does_not_overflow():
    encoded = forge.triangle_instance(np.full((4, 4), 2**62 - 1), "int64")
    for miss, children in [(0, []), (1, None)]:
        assert adversary.attempt(*forge.open_bound(encoded, (4, 1, False), 2**64 - 4 - miss), ["rowsum"]) == children


def test_the_largest_row_sum_is_found_where_the_sketch_puts_it_second():
    # Rounding down takes almost a unit from each entry of row 0, and adds as much to the sizes in row 3.
    unit, matrix = 2**20, np.zeros((6, 6), dtype=object)
    matrix[:3, 0] = [2**69 + unit - 1, 5 * unit - 1, 5 * unit - 1]
    matrix[3:, 3] = [2**69 + 2 * unit, -4 * unit - 1, -4 * unit - 1]
    document = forge.forge(forge.matrix_instance(matrix), (3, 1, False), [[1, 2, 4]], upper=matrix[:, 0].sum() - 1)
    assert adversary.attempt(*forge.open_tree(document), ["rowsum"]) is None


@pytest.fixture(params=["Python integers", "tiles"])
def large_paths(request, monkeypatch):
    """Small matrices take the paths of large ones."""
    monkeypatch.setattr(trace, "SMALL_ORDER", 0)
    if request.param == "tiles":
        monkeypatch.setattr(spectra, "_PYTHON_ORDER", 0)
        monkeypatch.setattr(spectra, "_TILE", 2)


@pytest.mark.parametrize("hostile", [False, True])
def test_a_confirmed_matrix_is_semidefinite(large_paths, hostile, monkeypatch):
    random, seen = Random(0), set()
    for _ in range(600):
        order = random.randint(1, 5)
        rows = numbers(random, random.choice([1, 3, 20, 28]), order, order)
        rows = np.tril(rows) if random.random() < 0.7 else rows
        matrix = rows @ rows.T + symmetric(random, random.choice([0, 1, 3, 62]), order)
        if hostile:
            factor = ((rows << 29) + numbers(random, random.choice([0, 3, 28]), order, order)).astype(np.int64)
            monkeypatch.setattr(spectra, "cholesky", lambda *_, factor=factor: factor)
        shift = random.choice([0, 1, 5, 20, 2**40, 2**62, -1]) - random.choice([0, 0, int(matrix.diagonal().min())])
        confirmed = spectra.confirmed_positive(integers.holding(matrix, integers.bit_length(matrix)), shift, shift // 2)
        seen.add((is_semidefinite(matrix + shift * np.identity(order, dtype=object)), confirmed))
    assert seen == {(False, False), (True, False), (True, True)}


def test_the_rounding_of_a_proposed_factor_is_paid_for():
    # Rounding C·Cᵀ down gives a matrix with a negative eigenvalue.
    factor = np.array([[1.9], [0.9]]) * 2**29
    assert not spectra._leaves_dominant(np.array([[3, 1], [1, 0]]), factor.astype(np.int64))


@pytest.mark.parametrize("hostile", [False, True])
def test_blocks_confirmed_to_be_below_a_number_are_so(large_paths, hostile, monkeypatch):
    random, outcomes = Random(0), set()
    if hostile:

        def leading(matrix, count, bits):
            level, excess = proposals_leading(matrix, count, bits)
            return level - random.choice([0, 1 << bits - 20]), excess * random.choice([1, 2])

        proposals_leading = proposals.leading
        monkeypatch.setattr(proposals, "leading", leading)
    for _ in range(120):
        count, times = random.choice([(1, 1), (1, 2), (2, 1), (3, 1)])
        matrix = symmetric(random, random.choice([3, 200]), random.randint(count, 4))
        worth, counted = Worth([matrix] * times, count), {blocks.Block(matrix, count): times}
        for miss in (-(2**-20), -(2**-180), 2**-30, 9):
            number = worth.near() + int(abs(matrix).max()) * Fraction(miss)
            below = blocks._confirmed_below(counted, number)
            assert (not below or worth.compare(number) < 0) and (hostile or below or miss < 0 or not matrix.any())
            outcomes.add(below)
    assert outcomes == {False, True}


def test_both_roundings_of_a_block_are_paid_for(monkeypatch):
    # They are far smaller than what a Cholesky factor loses, so only the level that is put to the test shows them.
    levels, matrix = [], np.diag([2**119, 0, 0])
    monkeypatch.setattr(blocks, "confirmed_positive", lambda _, level, __: levels.append(level))
    blocks._confirmed_below({blocks.Block(matrix, 1): 1}, Fraction(2**119 + 100))
    assert 2**119 < levels[0] < 2**119 + 100 - 2 * len(matrix)


def test_the_rounding_of_a_shifted_matrix_is_paid_for(monkeypatch):
    found = []
    monkeypatch.setattr(trace, "confirmed_positive", lambda matrix, lift, _: found.append((matrix[0, 0], lift)) or True)
    trace._semidefinite_on(read_instance(forge.triangle_instance(np.identity(40), "int8")), np.arange(40), -3)
    ((one, lift),) = found
    assert lift == 3 * one - 40


def test_semidefinite_shifts_are_decided_exactly(large_paths):
    seen = set()
    for seed in range(100):
        random = Random(seed)
        encoded = any_instance(random)
        matrix, instance = matrix_of(encoded), read_instance(encoded)
        least = math.floor(-Worth([-matrix], 1).near())
        for shift in (least - (abs(matrix).max() >> 20), least, least + 1, least + 2, -(2**400), 2**400):
            truth = is_semidefinite(matrix - shift * np.identity(len(matrix), dtype=object))
            assert all(trace._semidefinite_on(instance, part, shift) for part in trace._parts(instance)) == truth
            seen.add(truth)
    assert seen == {False, True}


@pytest.mark.parametrize("shape", [(70, 200), (600, 200), (900, 70)], ids=["small", "large", "wide table"])
def test_the_specified_margin_needs_no_exact_comparison(shape, monkeypatch):
    for module, name in [(context, "sign_of_difference"), (blocks, "top_sum_bounds"), (trace, "semidefinite")]:
        monkeypatch.delattr(module, name)
    generator, order = np.random.default_rng(0), 70 if shape == (900, 70) else shape[0]
    table = generator.integers(-99, 99, shape) + 4 * generator.integers(-99, 99, shape[1])
    matrix = table.astype(float) @ table.T
    if order == len(matrix):
        matrix -= 10**5 * np.identity(order)
        encoded = forge.triangle_instance(matrix, "float64", 30)
    else:
        encoded = forge.table_instance(table, "float64", 15)
    values = [Fraction(value) * 2**30 for value in np.linalg.eigvalsh(matrix)]
    margin = order * Fraction(2) ** (read_instance(encoded).exponent - 36)
    for problem, value in [
        ((3, 1, False), values[-1]),
        ((3, 3, False), sum(values[-3:])),
        ((3, 2, True), 2 * values[-1]),
    ]:
        assert forge.apply(*forge.open_bound(encoded, problem, value + problem[1] * margin), ["exact"]) == []
    shift = min(math.floor(values[0] - margin), 0)
    assert forge.apply(*forge.open_bound(encoded, (3, 1, False), 2**99), ["trace", str(shift)]) == []


def test_a_large_block_has_exact_entries():
    # Ties on 300 features, in parts small enough for characteristic polynomials.
    encoded = forge.triangle_instance(np.kron(np.identity(150), [[2, 1], [1, 2]]), "int8")
    for upper, children in [(3, []), (3 - Fraction(1, 10**40), None)]:
        assert adversary.attempt(*forge.open_bound(encoded, (2, 1, False), upper), ["exact"]) == children
