"""The sketch and the rules that read it, against the specification's formulas and against brute force."""

import itertools
import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from proofs_check.core import integers, sketch, tree
from proofs_check.core.instance import read_instance
from proofs_check.core.rules import pairs, peel
from tests.checker import adversary, forge
from tests.checker.brute_force import matrix_of, plain, ranking_of, unpacked


def top(count, numbers):
    return sum(sorted(numbers, reverse=True)[: max(count, 0)])


def specified_sketch(instance):
    """A, Δ and 4^h."""
    matrix, instance = matrix_of(instance), plain(instance)
    h = math.ceil(int(abs(matrix).max()).bit_length() / 2) - 25
    if instance["kind"] == "matrix":
        return matrix // Fraction(4) ** h, 1, Fraction(4) ** h
    roots = [math.isqrt(int(weight) * 4**32) for weight in instance["weights"]]
    y = np.array([[int(x) * r // 2 ** (h + 32) for x, r in zip(row, roots)] for row in instance["rows"]], dtype=object)
    tau = math.isqrt(len(roots)) + 2
    return y @ y.T, tau * (2**26 + tau), Fraction(4) ** h


def any_instance(random):
    instance = adversary.random_instance(random, indefinite=True, uneven=random.random() < 0.3)
    return adversary.compacted(random, instance) if random.random() < 0.5 else instance


def random_node(random, instance, problem):
    """A context, and a node a few splits below the root."""
    supports = [[j] for j in range(problem[1])] if problem[2] else [range(problem[0])]
    context, node = forge.open_tree(forge.forge(instance, problem, supports, bits=60))
    for _ in range(random.randint(0, 3)):
        step = adversary.random_step(random, context, node, "feature")
        node = random.choice(adversary.attempt(context, node, step) or [node])
    return context, node


@pytest.fixture(params=["whole", "in pieces"])
def pieces(request, monkeypatch):
    """Small instances take the paths of large ones."""
    if request.param == "in pieces":
        monkeypatch.setattr(integers, "_BLOCK_ENTRIES", 2)
        monkeypatch.setattr(sketch, "_KEPT_ENTRIES", 0)
        monkeypatch.setattr(sketch, "_KEPT_NEIGHBOURS", 0)
        monkeypatch.setattr(sketch, "_LEAST_ROWS", 2)


def test_the_sketch_is_as_specified_and_within_its_error(pieces):
    for seed in range(150):
        encoded = any_instance(Random(seed))
        instance, (expected, error, unit) = read_instance(encoded), specified_sketch(encoded)
        found, everything = sketch.Sketch(instance), np.arange(instance.size)
        assert (found.error, found.unit) == (error, unit)
        assert np.vstack([block for _, block in found.blocks(everything, everything)]).tolist() == expected.tolist()
        assert abs(matrix_of(encoded) / unit - expected).max() <= error
        for count in range(instance.size + 1):
            sizes = [sorted(np.delete(abs(row), j), reverse=True)[:count] for j, row in enumerate(expected)]
            assert found.neighbours(count).tolist() == sizes


def test_the_sketch_of_long_rows_is_within_its_error():
    # Every entry of y loses almost 1, in the direction of the row.
    for width in (1, 3, 99, 1023):
        entry = (math.isqrt((2**50 - 1) // width) << 40) - 1
        encoded = forge.factor_instance([[entry] * width, [-entry] * width])
        found = sketch.Sketch(read_instance(encoded))
        ((_, block),) = found.blocks(np.arange(2), np.arange(2))
        assert found.error / 4 < abs(matrix_of(encoded) / found.unit - block.astype(int)).max() <= found.error


def specified_pairs(instance, context, node, group, shift, hint):
    """The base and the profits."""
    (sketched, error, _), problem = specified_sketch(instance), context.problem
    features, above, level = node.reach(group).tolist(), hint["above"], int(hint["level"])
    rows = dict(zip(features, np.array(unpacked(hint["rows"]), dtype=object).reshape(len(features), -1)))
    fixed, free = features[: len(node.fixed[group])], features[len(node.fixed[group]) :]
    z, v = ({j: rows[j][part] for j in features} for part in (slice(above), slice(above, -3)))
    w, theta = {j: rows[j][-3] ** 2 for j in features}, {j: rows[j][-2] * abs(rows[j][-2]) for j in features}

    def charge(j, m):
        entry = sketched[j, m] // 2**shift - sum(z[j] * z[m]) + sum(v[j] * v[m]) + (w[j] - level) * (j == m)
        return entry**2 // (w[j] + w[m]) + 1

    def share(j, m):
        found = theta[j] + rows[j][-1] * (charge(j, m) - theta[j] - theta[m]) // (rows[j][-1] + rows[m][-1]) + 1
        return max(found, 0) if problem.groups * problem.capacity > len(sketched) else found

    base = problem.count * (level + problem.capacity * (error // 2**shift + 2)) + sum(sum(z[j] ** 2) for j in fixed)
    base += sum(charge(j, m) for j in fixed for m in fixed) // 2 + 1
    return base, [
        sum(z[j] ** 2)
        + charge(j, j) // 2
        + 1
        + sum(charge(j, m) for m in fixed)
        + top(node.room[group] - 1, [share(j, m) for m in free if m != j])
        for j in free
    ]


def test_pairs_follows_the_specification_and_bounds_every_support(pieces):
    seen, tight = set(), 0
    for seed in range(150):
        random = Random(seed)
        instance = any_instance(random)
        size, unit = len(matrix_of(instance)), specified_sketch(instance)[2]
        problem = adversary.random_problem(random, size)
        context, node = random_node(random, instance, problem)
        ranking = ranking_of({"instance": instance, "problem": forge.terms(problem)})
        short = context.problem.groups * node.capacity > size
        seen.add((problem[2], short, problem[1] > 1))
        for group, shift in itertools.product(range(len(node.fixed)), [0, 22, 22, 35, 50]):
            hint = adversary.random_hint(random, context, node, group, shift)
            base, profits = pairs._terms(context, node, group, shift, hint)
            assert (base, profits.tolist()) == specified_pairs(instance, context, node, group, shift, hint)
            allowed, room = dict(zip(node.free[node.allowed[group]], profits)), node.room[group]
            for picks in range(0 if short else room, room + 1):
                for picked in itertools.combinations(allowed, picks):
                    if support := [*node.fixed[group], *picked]:
                        bound = (base + sum(map(allowed.get, picked))) * unit * 2**shift
                        assert ranking.worth([support]).compare(bound) <= 0
                        tight += ranking.worth([support]).compare(bound - abs(bound) / 1000) > 0
    assert seen >= {(False, False, False), (False, False, True), (True, False, True), (True, True, True)}
    assert tight > 20


@pytest.mark.parametrize(
    "level, above, below, row",
    [
        pytest.param(0, 3, 0, [2**31 - 1] * 3 + [1, 0, 1], id="the length of Z"),
        pytest.param(2**34, 0, 1, [2**17, 1, 0, 1], id="C off the diagonal"),
        pytest.param(2**34, 0, 0, [1, 0, 1], id="C on the diagonal"),
        pytest.param(2**64, 0, 0, [2**32, 0, 1], id="the weights"),
        pytest.param(0, 0, 0, [1, -(2**31), 1], id="the sum of two offsets"),
        pytest.param(0, 0, 0, [1, 2**20, 2**23], id="a share times a charge"),
        pytest.param(0, 0, 1, [2**15 + 2**13, 1, 0, 1], id="the sum of the shares"),
    ],
)
def test_pairs_leaves_int64_where_one_term_alone_would_overflow(level, above, below, row):
    instance = forge.triangle_instance(np.ones((30, 30)), "int8")
    (context, root), hint = (
        forge.open_bound(instance, (30, 1, False), 0),
        forge.pairs_hint(level, above, below, [row] * 30),
    )
    base, profits = pairs._terms(context, root, 0, 30, hint)
    assert (base, profits.tolist()) == specified_pairs(instance, context, root, 0, 30, hint)


def test_pairs_closes_exactly_at_its_budget():
    for seed in range(40):
        random = Random(seed)
        instance = any_instance(random)
        context, node = random_node(random, instance, adversary.random_problem(random, len(matrix_of(instance))))
        shift, groups = random.choice([0, 22, 50]), range(len(node.fixed))
        hints = [adversary.random_hint(random, context, node, group, shift) for group in groups]
        potentials, best, most = [random.randrange(2 ** (50 - shift)) for _ in groups], {}, 0
        for group in groups:
            base, profits = specified_pairs(instance, context, node, group, shift, hints[group])
            most += base + node.room[group] * potentials[group]
            for j, profit in zip(node.free[node.allowed[group]], profits):
                best[j] = max(best.get(j, 0), profit - potentials[group])
        least = (most + sum(best.values())) * specified_sketch(instance)[2] * 2**shift
        for context.threshold, children in [(least, []), (least - Fraction(1, 2**200), None)]:
            assert adversary.attempt(context, node, ["pairs", shift, hints, forge.texts(potentials), None]) == children


def specified_core(instance, node, threshold, upper, core=()):
    """The free features that are left when all that may go have gone, but for `core`."""
    (sketched, error, unit), diagonal = specified_sketch(instance), matrix_of(instance).diagonal()
    left = set(node.reach(0).tolist())

    def passes(j):
        squares = [((abs(sketched[j, m]) + error) // 2**24 + 1) ** 2 for m in left - {j}]
        return (plain(instance)["kind"] == "factor" and diagonal[j] + upper <= threshold) or (
            diagonal[j] <= threshold
            and (unit * 2**24) ** 2 * top(node.capacity - 1, squares) <= (threshold - diagonal[j]) * (threshold - upper)
        )

    while gone := set(filter(passes, left - {*node.fixed[0], *core})):
        left -= gone
    return sorted(left - {*node.fixed[0]})


def test_peel_removes_what_the_specification_says_and_no_feature_of_a_better_support(pieces):
    removed = kept = 0
    for seed in range(150):
        random = Random(seed)
        instance = any_instance(random)
        sparsity = random.randint(1, len(matrix_of(instance)))
        context, node = random_node(random, instance, (sparsity, 1, False))
        adversary.grant_lemmas(random, context, instance)
        ranking = ranking_of({"instance": instance, "problem": forge.terms((sparsity, 1, False))})
        upper = context.shared.lemmas[0][1]
        for share in (0, Fraction(1, 2), Fraction(999, 1000), 2):
            context.threshold = threshold = upper + max(ranking.optimum.near() - upper, 0) * share
            wanted = [j for j in node.free.tolist() if random.random() < 0.2]
            core = specified_core(instance, node, threshold, upper, wanted)
            (child,) = tree.RULES["peel"][0](context, node, 0, random.sample(core, len(core)))
            assert child.free.tolist() == core
            for j in {*core} - {*wanted}:
                assert adversary.attempt(context, node, ["peel", 0, [*{*core} - {j}]]) is None
            for support in itertools.combinations(node.reach(0), sparsity):
                assert {*support} <= {*child.reach(0)} or ranking.worth([support]).compare(threshold) <= 0
            removed, kept = removed + len(node.free) - len(core), kept + len(core) - len(wanted)
    assert min(removed, kept) > 200


@pytest.mark.parametrize("size", [2, 5])
def test_peel_holds_exactly_at_its_limit(size):
    entry = 2**50 - 1
    instance = forge.triangle_instance(np.full((size, size), entry), "int64")
    context, root = forge.open_bound(instance, (size, 1, False), entry + 2**24 * (2**26 + 1))
    for miss, children in [(0, []), (Fraction(1, 2**99), None)]:
        context.shared.lemmas[:] = [(context.problem, context.threshold - (size - 1) * 2**24 * (2**26 + 1) + miss)]
        assert adversary.attempt(context, root, ["peel", 0, []]) == children


def test_a_long_sum_of_squares_does_not_overflow():
    found = sketch.Sketch(read_instance(forge.matrix_instance([[1]])))
    assert peel._squares(found, np.full((1, 2100), 2**50 - 1)).tolist() == [2100 * (2**26 + 1) ** 2]
