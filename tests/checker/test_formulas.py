"""The formulas of the specification, written again one number at a time.

Most rounding terms are far larger than any error a test could provoke, so only an exact comparison pins them.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from proofs_check import version1
from proofs_check.core import boxes
from proofs_check.core.errors import Invalid
from proofs_check.core.node import Node
from proofs_check.core.rules import cell, dominance, gains
from proofs_check.core.spectra import top_sum_bounds
from tests.checker import adversary, forge
from tests.checker.brute_force import Worth, matrix_of


def top(count, numbers):
    return sum(sorted(numbers, reverse=True)[:count])


def integers(rows):
    return np.array([[int(entry) for entry in row] for row in rows], dtype=object)


def random_node(seed, boxed=True, problem=None):
    """(certificate, context, a node a few splits below the root)."""
    random = Random(seed)
    instance = adversary.random_instance(random, indefinite=True)
    sparsity, components, disjoint = problem = problem or adversary.random_problem(random, len(instance["rows"]))
    supports = [[j] for j in range(components)] if disjoint else [range(sparsity)]
    model = adversary.random_model(random, instance) | {"box_bits": random.choice([9, 70]) * boxed}
    document = forge.forge(instance, problem, supports, model=model)
    context, node = forge.open_tree(document)
    for rule in ["box"] * 20 + ["feature"] * random.randint(0, 3):
        node = random.choice(
            adversary.attempt(context, node, adversary.random_step(random, context, node, rule)) or [node]
        )
    return document, context, node


@pytest.mark.parametrize("seed", range(30))
def test_model_grid_and_budget(seed):
    document, context, _ = random_node(seed)
    matrix, model, cap = matrix_of(document["instance"]), document["bound"]["model"], context.problem.capacity
    if model["kind"] == "rows":
        rows, unit = integers(model["rows"]), Fraction(2) ** model["exponent"]
        shift = int(model["shift"]) * unit
        rest = matrix // unit - rows @ rows.T - np.diag([int(model["shift"])] * len(rows)).astype(object)
        error = (cap + max(top(cap, abs(row)) for row in rest)) * unit
    else:
        b, shift = model["bits"], 0
        scales = np.array([math.isqrt(int(w) * 4**b) for w in document["instance"]["weights"]], dtype=object)
        rows, unit, share = integers(document["instance"]["rows"]) * scales, Fraction(1, 4**b), Fraction(2, 2**b)
        if model["rotation"]:
            turn = integers(model["rotation"])
            share += unit * max(sum(abs(row)) for row in turn @ turn.T - 4**b * np.identity(len(turn), dtype=object))
            rows, unit = rows @ turn, unit**2
        rows, rest = rows[:, : model["rank"]], rows[:, model["rank"] :]
        error = share * top(cap, matrix.diagonal()) + unit * top(cap, (sum(row**2) for row in rest))
    assert context.model.error == error
    # The error does what it is for, on one support.
    rest = (matrix - rows @ rows.T * unit - np.diag([shift] * len(rows)))[:cap, :cap]
    scale = unit.denominator
    assert all(Worth([integers(rest * scale * sign)], 1).compare(error * scale) <= 0 for sign in (1, -1))

    length, rho = math.isqrt(max(row @ row for row in rows)).bit_length(), math.isqrt(rows.shape[1]) + 1
    for b in (12, 25, 26, 90):
        grid, worth = context.model.grid(b), unit * Fraction(4) ** (length - b)
        assert grid.rows.tolist() == (rows * Fraction(2) ** (b - length) // 1).tolist()
        assert (grid.unit, grid.row_error, grid.score_error) == (worth, rho, rho * (2 ** (b + 1) + rho))
        threshold = Fraction(document["value"]["lower"]) * int(document["instance"]["denominator"])
        assert context.budget(grid) == (threshold - context.problem.components * (shift + error)) // worth


def score_interval(context, grid, box, feature):
    b, x, lo, hi = grid.bits, grid.rows[feature].astype(object), 0, 0
    for column in box:
        ends = np.array(column, dtype=object) * Fraction(2**b, 2**context.box_bits)
        low, high = ends[:, 0] // 1, -(-ends[:, 1] // 1)
        m, z = low + high, high - low
        q, big_q = (4 ** (b + 1) - m @ m - z @ z) // 2 ** (b + 2), (4 ** (b + 1) - m @ m) // 2 ** (b + 2) + 1
        alpha = x @ m // 2 ** (b + 1)
        mid = abs(x @ m + alpha * ((q + big_q) // 2))
        rad = z @ (abs(x - alpha * m // 2 ** (b + 1)) + 1) + abs(alpha) * ((big_q - q + 1) // 2)
        far = min((mid + rad) // 2 ** (b + 1) + 1 + grid.row_error, 2**b)
        lo, hi = lo + min(max((mid - rad) // 2 ** (b + 1) - grid.row_error, 0), far) ** 2, hi + far**2
    shortest, longest = x @ x - grid.score_error, x @ x + grid.score_error
    lo, hi = min(lo, longest), min(hi, longest)
    return (max(shortest - hi, 0), longest - lo) if 2 * context.problem.count > len(x) else (lo, hi)


def wide_model(random, rank, components, box_bits):
    """The context and root of a model of any rank, with rows from the longest that a grid holds to zero."""
    longest = (2**40 - 1) // (math.isqrt(rank - 1) + 1)
    rows = [[random.randint(-longest, longest) for _ in range(rank)] for _ in range(4)]
    rows += [[longest] * rank, [-longest] * rank, [2**40 - 1] + [0] * (rank - 1), [0] * rank]
    model = forge.rows_model(rows, box_bits=box_bits)
    instance = forge.matrix_instance(np.identity(len(rows)))
    return forge.open_tree(forge.forge(instance, (3, components, False), [range(3)], model=model, bits=24))


def rational_basis(random, rank):
    """A Householder reflection: its rows are exactly orthonormal."""
    normal = np.array([1 + random.randrange(9)] + [random.randint(-9, 9) for _ in range(rank - 1)], dtype=object)
    return np.identity(rank, dtype=object) - np.outer(normal, normal) * Fraction(2, normal @ normal)


@pytest.mark.parametrize("rank, c", [(1, 1), (2, 1), (2, 3), (3, 1), (3, 2), (4, 2), (5, 3), (32, 1), (32, 3)])
@pytest.mark.parametrize("box_bits", [2, 14, 80])
def test_score_intervals_enclose_the_scores_of_exact_directions(rank, c, box_bits):
    random, one = Random(rank + box_bits), 2**box_bits
    context, root = wide_model(random, rank, c, box_bits)
    for _ in range(200 // (rank + 4)):
        basis, width = rational_basis(random, rank), one >> random.randint(0, box_bits)
        scores = ((context.model.rows @ basis[:c].T) ** 2).sum(axis=1) * context.model.unit
        # Most directions sit in a corner of their box, where the intervals are tightest.
        margins = [(0, width), (width, 0), (0, width), (width, 0), (width, width), (0, 0)]
        box = [
            [
                (max(math.floor(y * one) - below, -one), min(math.ceil(y * one) + above, one))
                for y, (below, above) in zip(column, random.choices(margins, k=rank))
            ]
            for column in (basis[c:] if 2 * c > rank else basis[:c])
        ]
        for grid in map(context.model.grid, (12, 25, 31, 70)):
            (lo,), (hi,) = cell._score_intervals(context, grid, replace(root, boxes=(box,)), root.free)
            assert (lo.astype(object) * grid.unit <= scores).all() and (scores <= hi.astype(object) * grid.unit).all()


def test_score_intervals_do_not_overflow_at_the_largest_rank():
    random = Random(0)
    context, root = wide_model(random, 32, 3, 30)
    grid, one = context.model.grid(25), 2**30
    extremes = [(one, one), (-one, -one), (-one, one), (0, one), (-one, 0), (0, 0)]
    for kinds in itertools.combinations_with_replacement(extremes, 2):
        box = [random.choices(kinds, k=32) for _ in range(3)]
        (lo,), (hi,) = cell._score_intervals(context, grid, replace(root, boxes=(box,)), root.free)
        assert [*zip(lo, hi)] == [score_interval(context, grid, box, j) for j in root.free]


def outer_sum(grid, weights):
    """Σ weight·x·xᵀ, for weights by feature."""
    rows = grid.rows.astype(object)
    return sum((weight * np.outer(rows[j], rows[j]) for j, weight in weights.items()), 0 * rows.T @ rows)


def settled(monkeypatch, rule, *arguments):
    """What is left of the budget after the base, and the profits."""
    monkeypatch.setattr(f"{rule.__module__}.settle", lambda context, node, prices, _: prices[:2])
    return rule(*arguments, None)


@pytest.mark.parametrize("b", [12, 25, 26, 70])
def test_range(b, monkeypatch):
    for seed in range(25):
        _, context, node = random_node(seed, problem=(2, 2, True) if seed % 2 else None)
        grid, base = context.model.grid(b), 0
        budget, profits = settled(monkeypatch, cell.highest_scores, context, node, b, ["0"] * len(node.fixed))
        for box, fixed, row in zip(node.boxes, node.fixed, profits, strict=True):
            base += sum(score_interval(context, grid, box, j)[1] for j in fixed)
            assert row.tolist() == [score_interval(context, grid, box, j)[1] for j in node.free]
        assert budget == context.budget(grid) - base


def test_axis_is_decided_to_the_last_unit():
    decided = 0
    for seed in range(40):
        _, context, node = random_node(seed, problem=(2, 1, False))
        model, one, row = context.model, 2**context.box_bits, seed % context.model.rank
        limit = Random(seed).randint(1, one)
        variance = model.unit * top(2, model.rows[:, row] ** 2)
        tie, step = variance * one**2 / limit**2 + model.shift + model.error, ["axis", row, str(limit)]
        context.threshold = tie
        assert adversary.attempt(context, node, step) is None
        context.threshold = tie + Fraction(1, 10**99)
        children = adversary.attempt(context, node, step)
        assert (children is None) == (model.rank == 1)
        if children is not None:
            column = list(node.boxes[0][0])
            column[row] = low, high = max(column[row][0], -limit), min(column[row][1], limit)
            box = tightened([column], one) if low <= high else None
            assert [child.boxes for child in children] == [(box,)] * bool(box)
            decided += 1
    assert decided > 20


@pytest.mark.parametrize("b", [12, 25, 26, 70])
def test_cell(b, monkeypatch):
    for seed in range(25):
        _, context, node = random_node(seed)
        grid, c, w, groups = context.model.grid(b), context.problem.count, b // 3, range(len(node.fixed))
        prices = [Random(seed + i).randrange(4**b // 8) for i in groups]
        budget, profits = settled(monkeypatch, cell.cell, context, node, b, forge.texts(prices))
        base = 0
        for i in groups:
            weights = {}
            for place in np.flatnonzero(node.allowed[i]):
                ends = [score_interval(context, grid, box, node.free[place]) for box in node.boxes]
                t = [sum(ends[g]) // 2 - prices[g] if node.allowed[g, place] else 0 for g in groups]
                (lo, hi), rival = ends[i], max([0, *t[:i], *t[i + 1 :]])
                a = min(max((hi - lo + 1) // 2 + t[i] - rival, 0), hi - lo) * 2**w // max(hi - lo, 1)
                assert profits[i, place] == hi - a * (hi - lo) // 2**w
                weights[node.free[place]], base = a, base - a * lo // 2**w
            matrix = outer_sum(grid, dict.fromkeys(node.fixed[i], 1)) + outer_sum(grid, weights) // 2**w
            m = len(node.fixed[i]) + sum(weights.values()) // 2**w + 1
            base += int(top_sum_bounds(matrix[None], c)[0]) + m * grid.score_error + c * len(matrix)
        assert budget == context.budget(grid) - base


@pytest.mark.parametrize("b", [12, 25, 70])
def test_screen(b):
    for seed in range(60):
        _, context, node = random_node(seed)
        grid, k = context.model.grid(b), sum(node.room)
        if k >= len(node.free):
            continue
        ends = [[score_interval(context, grid, box, j) for j in node.free] for box in node.boxes]
        # Try the margins on both sides of one at which a decision changes.
        gaps = [lo - hi for (lo, _), (_, hi) in itertools.permutations(ends[0], 2) if lo > hi]
        for margin in {0, *gaps, *(gap - 1 for gap in gaps)}:
            context.model.error = max(margin - Fraction(1, 2), 0) * grid.unit / (2 * context.problem.count)
            (child,), fixed = version1.RULES["screen"][0](context, node, b), set()
            mask = np.zeros_like(node.allowed)
            for i, intervals in enumerate(ends):
                los, his = (sorted(side, reverse=True) for side in zip(*intervals))
                kept = {j for j, (_, hi) in zip(node.free, intervals) if hi + margin >= los[k - 1]}
                taken = {j for j, (lo, _) in zip(node.free, intervals) if len(ends) == 1 and lo - margin > his[k]}
                assert {*child.fixed[i]} == {*node.fixed[i], *taken}
                mask[i], fixed = np.isin(node.free, [*kept]), taken
                kept = (kept - taken) & {*node.reach(i)} if child.room[i] else set()
                assert {*child.free[child.allowed[i]]} == kept
            if not margin:
                step = adversary.narrowest(Random(0), context, node, ["screen", b])
                assert [step[2][0], sorted(step[2][1])] == forge.narrowing(node, mask, sorted(fixed))


@pytest.mark.parametrize("b", [12, 25, 31, 60, 70])
def test_gains(b, monkeypatch):
    for seed in range(25):
        _, context, node = random_node(seed)
        grid, c, base, old_base, least = context.model.grid(b), context.problem.count, 0, 0, []
        budget, profits = settled(monkeypatch, gains.gains, context, node, b, [str(8 * 4**b)] * len(node.fixed))
        monkeypatch.setattr(version1, "_cut", lambda *arguments: arguments[-2][:2])
        old_budget, old_profits = version1.RULES["gains"][0](context, node, b, ["0"] * len(node.fixed), "0")
        for i, (fixed, k) in enumerate(zip(node.fixed, node.room)):
            rows = grid.rows[fixed].astype(object)
            small, root = len(fixed) < rows.shape[1], math.isqrt(k * 4**b)
            inner = rows @ rows.T if small else rows.T @ rows
            before = int(top_sum_bounds(inner[None], c)[0])
            base += before * (k == 0) + context.problem.capacity * grid.score_error
            old_base += before + context.problem.capacity * grid.score_error
            least.append(-(-before // k) if k else 0)
            for place in np.flatnonzero(node.allowed[i]):
                x = grid.rows[node.free[place]].astype(object)
                exact = matrix = rows.T @ rows + k * np.outer(x, x)
                if small:
                    border = rows @ x // 2**b * root
                    matrix = np.array([*np.column_stack([inner, border]), [*border, k * x @ x]], dtype=object)
                after = int(top_sum_bounds(matrix[None], c)[0])
                after += small * (math.isqrt(len(fixed)) + 1) * (root + 2 ** (b + 1))
                assert Worth([exact], min(c, len(x))).compare(Fraction(after)) <= 0
                assert (profits[i, place], old_profits[i, place]) == (after // k + 1, (after - before) // k + 1)
        assert (budget, old_budget) == (context.budget(grid) - base, context.budget(grid) - old_base)
        gains.gains(context, node, b, [*map(str, least)], None)
        for i in np.flatnonzero(least):
            with pytest.raises(Invalid, match="does not cover"):
                gains.gains(
                    context, node, b, [str(price - int(g == i)) for g, price in enumerate(map(int, least))], None
                )


@pytest.mark.parametrize("b", [60, 61, 130])
def test_schur_complement_and_dominance(b):
    outcomes = set()
    for seed in range(60):
        document, context, node = random_node(seed, boxed=False, problem=(2 + seed % 2, 1, True))
        matrix, cap, random = matrix_of(document["instance"]), context.problem.capacity, Random(seed)
        x = abs(matrix).max().bit_length() + cap.bit_length() + 1 - b
        level, context.bound = random.randrange(2 ** (b - 3), 2 ** (b - 1)) >> seed % 3, Fraction(2) ** (x + b)
        kept = (level - cap) * np.identity(len(matrix), dtype=object) - matrix // Fraction(2) ** x
        (node,) = dominance.start(context, node, b, str(level))
        for p in node.fixed[0]:
            if kept[p, p] <= 0:
                assert dominance.caught_up(node).schur is None
                break
            v = kept[p] * 2**b // math.isqrt(kept[p, p] * 2**b)
            lost = v**2 // 2**b >= kept.diagonal() - 4 * cap
            v[lost] = 0
            kept = kept - np.outer(v, v) // 2**b - 4 * cap * np.identity(len(matrix), dtype=object)
            kept[lost, lost] = -1
        else:
            kept = kept[np.ix_(node.free, node.free)]
            assert dominance.caught_up(node).schur.matrix.tolist() == kept.tolist()
            weights = [random.randrange(1, 2 ** random.choice([2, 70])) for _ in node.free]
            sums = [top(node.room[0] - 1, np.delete(abs(row) * weights, j)) for j, row in enumerate(kept)]
            holds = all(kept[j, j] * weights[j] >= total for j, total in enumerate(sums))
            assert (adversary.attempt(context, node, ["dominance", [*map(str, weights)]]) == []) == holds
            outcomes.add(holds)
    assert outcomes == {False, True}


@pytest.mark.parametrize("excess, holds", [(0, True), (1, False)])
def test_dominance_is_decided_to_the_last_unit(excess, holds):
    context, root = forge.open_tree(forge.fixture("exact-leaves.json"))
    size, weight = 2**58 - 2, 2**70 - 1
    for matrix, weights in [
        ([[size, size + excess], [size + excess, size]], [weight] * 2),
        ([[1, 1], [1, 1]], [weight, weight - excess]),
    ]:
        schur = dominance.Schur(60, np.arange(3), np.pad(matrix, (0, 1)) + np.diag([0, 0, 1]), 0)
        node = replace(root, schur=schur)
        assert (adversary.attempt(context, node, ["dominance", forge.texts([*weights, 1])]) == []) == holds


@pytest.mark.parametrize("pivot, entry, after", [(0, 9, None), (1, 9, [[1]]), (1, 8, [[-1]])])
def test_pivots_and_lost_features_at_their_limits(pivot, entry, after):
    schur = dominance.Schur(60, np.arange(2), np.diag([pivot, entry]), 0)
    node = dominance.caught_up(Node(2, (np.array([0]),), np.array([1]), np.array([[True]]), ((),), schur))
    assert (node.schur and node.schur.matrix.tolist()) == after


def tightened(box, one):
    """The two passes, or None for an empty box."""
    for column in box:
        a = [min(max(0, low), high) ** 2 for low, high in column]
        z = [max(low * low, high * high) for low, high in column]
        if not sum(a) <= one**2 <= sum(z):
            return None
        for i, (low, high) in enumerate(column):
            u, v = math.isqrt(one**2 - sum(a) + a[i]) + 1, math.isqrt(max(one**2 - sum(z) + z[i], 0))
            low, high = max(low, -u), min(high, u)
            column[i] = (max(low, v) if low > -v else low, min(high, -v) if high < v else high)
    for p, q in itertools.permutations(box, 2):
        a, z = ([end(x * y for x in first for y in second) for first, second in zip(p, q)] for end in (min, max))
        if not sum(a) <= 0 <= sum(z):
            return None
        for i, (low, high) in enumerate(q):
            if not p[i][0] <= 0 <= p[i][1]:
                ends = [rest // end for rest in (z[i] - sum(z), a[i] - sum(a)) for end in p[i]]
                q[i] = (max(low, min(ends)), min(high, max(ends) + 1))
        if any(low > high for column in box for low, high in column):
            return None
    return tuple(map(tuple, box))


def test_boxes_follow_the_specification_and_keep_every_orthonormal_point():
    random, one = Random(0), 32
    for _ in range(150):
        rank = random.randint(2, 6)
        columns = random.randint(1, rank // 2)
        normal = np.array([[random.gauss(0, 1) for _ in range(columns)] for _ in range(rank)])
        point = np.linalg.qr(np.linalg.qr(normal)[0].T, mode="r")
        point, box = point * np.sign(point.diagonal())[:, None] * one, boxes.whole_box(rank, columns, one)
        for _ in range(40):
            column, row = random.randrange(columns), random.randrange(rank)
            low, high = box[column][row]
            middle, halves = (low + high) // 2, []
            for interval in [(low, middle), (middle, high)]:
                cut = [list(intervals) for intervals in box]
                cut[column][row] = interval
                halves.append(boxes.clipped(box, column, row, *interval, one))
                assert halves[-1] == tightened(cut, one)
            box = halves[int(point[column, row] >= middle)]
            assert (np.array(box)[..., 0] <= point).all() and (point <= np.array(box)[..., 1]).all()


def test_boxes_around_skew_columns_are_emptied_as_specified():
    random, one, emptied = np.random.RandomState(0), 16, 0
    for _ in range(3000):
        point = random.standard_normal((2, 4))
        point = np.rint(one * point / np.linalg.norm(point, axis=1)[:, None]).astype(int)
        ends = np.stack([point - random.randint(3, size=(2, 4)), point + random.randint(3, size=(2, 4))], axis=2)
        box = [[*map(tuple, column)] for column in ends.tolist()]
        upper = sum(box[0][0]) // 2, box[0][0][1]
        half, box[0][0] = boxes.clipped(box, 0, 0, *upper, one), upper
        assert half == tightened(box, one)
        emptied += half is None
    assert 0 < emptied < 3000
