"""A prover that tries to prove false bounds: it offers the checker's rules random steps, and keeps what they accept."""

import itertools
import math
from fractions import Fraction

import numpy as np

from proofs_check.core import tree
from proofs_check.core.errors import Invalid, Malformed
from proofs_check.core.problem import Problem
from tests.checker import forge
from tests.checker.brute_force import matrix_of, plain, ranking_of

RULES = ("feature", "box", *sorted(tree.RULES.keys() - {"feature", "box"}))


def random_problem(random, size):
    if random.random() < 0.35:
        return random.randint(1, 3), random.randint(1, min(size, 3)), True
    sparsity = random.randint(1, max(size - 1, 1))
    return sparsity, random.choice([1, random.randint(1, sparsity)]), False


def random_instance(random, indefinite=False, uneven=False):
    """Up to six features: with exact ties, ties broken at 1e-40, or entries whose squares straddle 2^63.

    `uneven` gives the columns of the factor different scales.
    """
    size, rank, largest = random.randint(2, 6), random.randint(1, 3), random.choice([1, 2, 9, 40])
    rows = np.array([[random.randint(-largest, largest) for _ in range(rank)] for _ in range(size)], dtype=object)
    if uneven:
        rows *= [random.choice([1, 4, 30]) for _ in range(rank)]
    for j in range(1, size):
        if random.random() < 0.25:
            rows[j] = rows[random.randrange(j)] * random.choice([1, -1, -1, 0])
    scale = random.choice([1, 1, 1, 2**15, 2**30, 2**31 - 1, 2**62, 10**20, 10**40])
    nudges = np.array([random.randint(0, scale > 1) for _ in range(size)], dtype=object)
    if random.random() < 0.5:
        weights = [random.choice([1, 1, 2, 3]) for _ in range(rank)]
        return forge.factor_instance(rows * scale + nudges[:, None], weights, random.choice([1, 7, scale**2]))
    shift = random.choice([0, 0, 1, -largest * indefinite]) * scale**2
    matrix = rows @ rows.T * scale**2 + np.diag(nudges + shift)
    return forge.matrix_instance(matrix, random.choice([1, 7, scale**2]))


def compacted(random, instance):
    """A packed instance of about the same matrix. Floats lose its last bits, and may have some that are rounded off."""
    numbers = matrix_of(instance) if instance["kind"] == "matrix" else np.array(instance["rows"], dtype=object)
    numbers = np.frompyfunc(int, 1, 1)(numbers)
    bits = int(abs(numbers).max()).bit_length()
    kind = random.choice([*(f"int{size}" for size in (8, 16, 32, 64) if bits + 1 < size), "float32", "float64"])
    exponent = bits + random.choice([0, 0, 9]) if "float" in kind else 0
    if instance["kind"] == "factor":
        scales = [random.choice([1, 1, -1]) for _ in numbers]
        offsets = [random.choice([0, 0, 1, -1]) for _ in numbers]
        numbers = (numbers + np.array(offsets)[:, None]) * np.array(scales)[:, None]
    if "float" in kind:
        numbers = (numbers + random.choice([0, 0.25])) / 2**exponent
    if instance["kind"] == "matrix" and random.random() < 0.3:
        half = np.tril(numbers, -1) + np.diag(numbers.diagonal() / 2 if "float" in kind else numbers.diagonal() // 2)
        return forge.square_instance(half, kind, exponent, instance["denominator"])
    if instance["kind"] == "matrix":
        return forge.triangle_instance(numbers, kind, exponent, instance["denominator"])
    rest = {"weights": [*map(int, instance["weights"])], "denominator": instance["denominator"]}
    rest["divisor"] = random.choice([1, 1, 1, 3])
    return forge.table_instance(numbers, kind, exponent, scales=scales, offsets=offsets, **rest)


def random_hint(random, context, node, group, shift):
    """Hints for `pairs`: noise of any size, or a noisy eigendecomposition, which gives a nearly tight bound."""
    features, count = node.reach(group), context.problem.count
    if random.random() < 0.4:
        above, below, level_bits = random.randint(0, 2), random.randint(0, 2), random.choice([0, 20, 31, 62, 70])
        sizes = [random.choice([0, 4, 15, 15, 24, 31, 63]) for _ in range(4)]
        sizes = [sizes[0]] * (above + below) + sizes[1:]
        rows = np.array([[random.randrange(-(2**size), 2**size) for size in sizes] for _ in features], dtype=object)
        rows[:, [-3, -1]] = np.clip(abs(rows[:, [-3, -1]]), 1, 2**63 - 1)
        return forge.pairs_hint(random.randint(-(2**level_bits), 2**level_bits), above, below, rows)
    unit = context.shared.sketch.unit * 2**shift
    values, vectors = np.linalg.eigh((context.instance.submatrix(features).astype(object) / unit).astype(float))
    level = values[-min(count, len(values))] - random.choice([0, 0, random.random()]) * (values[-1] - values[0])
    columns = (vectors * np.sqrt(abs(values - level)))[:, ::-1]
    above, scale = int((values > level).sum()), math.isqrt(int(abs(values).max())) >> random.choice([0, 2, 8, 12])
    below = random.choice([len(values) - above, random.randint(0, len(values) - above)])
    rest = [[random.randint(1, scale + 1), random.randint(-scale, scale), random.randint(1, 9)] for _ in features]
    return forge.pairs_hint(int(level), above, below, np.hstack([np.rint(columns[:, : above + below]), rest]))


def random_model(random, instance):
    """A model that is often poor, so that its error matters. With boxes, doubles can find its best directions."""
    box_bits, instance = random.choice([0, 6, 30]), plain(instance)
    if instance["kind"] == "factor":
        width, bits = len(instance["weights"]), random.choice([3, 12, 36, 36 if box_bits else 200])
        turn = np.linalg.qr([[random.gauss(0, 1) for _ in range(width)] for _ in range(width)])[0] * 2.0**bits
        rank = random.choice([width, width, random.randint(1, width)])
        return forge.rotation_model(rank, bits, random.choice([None, turn]), box_bits)
    matrix = matrix_of(instance)
    exponent = int(abs(matrix).max()).bit_length() - random.choice([8, 40, 70])
    values, vectors = np.linalg.eigh(matrix.astype(float) / 2.0**exponent)
    rows = (vectors * np.sqrt(values - values[0]))[:, -random.randint(1, 4) :]
    return forge.rows_model(np.rint(rows), exponent, int(values[0]), box_bits)


def with_accepted_classes(document):
    """The certificate with as many features declared exchangeable as the checker lets pass."""
    classes = []
    for j in range(len(document["features"])):
        for members in classes:
            try:
                forge.open_tree(document | {"bound": document["bound"] | {"exchangeable": [[members[0], j]]}})
            except Invalid:
                continue
            members.append(j)
            break
        else:
            classes.append([j])
    return document | {"bound": document["bound"] | {"exchangeable": classes}}


def attempt(context, node, step):
    """The children, or None if the step is refused."""
    try:
        return forge.apply(context, node, step)
    except (Invalid, Malformed):
        return None


def boldest(context, node, start, high, tries):
    """The step whose last argument is the least that a bisection of [0, high] finds accepted."""
    low, middle = -1, 0
    while tries and low + 1 < high:
        if attempt(context, node, [*start, str(middle)]) is None:
            low = middle
        else:
            high = middle
        middle, tries = (low + high) // 2, tries - 1
    return [*start, str(high)]


def narrowest(random, context, node, start):
    """The step that closes the node if that is accepted, and else one that rules out all that is accepted alone."""
    if attempt(context, node, [*start, None]) is not None:
        return [*start, None]
    kept = node.allowed.copy()
    if attempt(context, node, [*start, forge.narrowing(node, kept)]) is None:
        return [*start, forge.narrowing(node, kept)]
    for pair in map(tuple, np.argwhere(kept)):
        kept[pair] = False
        kept[pair] = attempt(context, node, [*start, forge.narrowing(node, kept)]) is None
    fixed = [j for j in node.free if attempt(context, node, [*start, forge.narrowing(node, kept, [j])]) is not None]
    return [*start, forge.narrowing(node, kept, random.sample(fixed, len(fixed)))]


def random_step(random, context, node, rule):
    group, feature = random.randrange(len(node.fixed)), int(random.choice([*node.free] or [0]))
    bits = random.choice([12, 18, 25, 25, 26, 31, 45, 45, 62, 150])
    if rule == "axis":
        return boldest(context, node, [rule, random.randrange(3)], 2**context.box_bits, 32)
    if rule in ("gains", "cell", "range"):
        potentials = [str(random.randint(-(4**bits) // 64, 4**bits) >> random.randint(0, 4)) for _ in node.fixed]
        if rule == "gains" and random.random() < 0.5:
            # Near the least that covers the fixed features.
            rows = context.model.grid(bits).norms if context._model else np.zeros(context.instance.size, dtype=int)
            traces = (sum(rows[fixed].tolist()) // max(room, 1) for fixed, room in zip(node.fixed, node.room))
            potentials = [str(trace * random.choice([0, 8, 9, 9]) // 8) for trace in traces]
        return narrowest(random, context, node, [rule, bits, potentials])
    if rule == "screen":
        return narrowest(random, context, node, [rule, bits])
    if rule == "pairs":
        shift = random.choice([0, 22, 22, 40, 50])
        hints = [random_hint(random, context, node, i, shift) for i in range(len(node.fixed))]
        potentials = [str(random.randint(-1, 2 ** (50 - shift)) >> random.choice([0, 2, 60])) for _ in node.fixed]
        return narrowest(random, context, node, [rule, shift, hints, potentials])
    if rule == "lemma":
        return [rule, random.choice(range(len(context.shared.lemmas)) or [0])]
    if rule == "peel":
        number, core = random.choice(range(len(context.shared.lemmas)) or [0]), node.free.tolist()
        for j in random.sample(core, len(core)):
            if attempt(context, node, [rule, number, [*{*core} - {j}]]) is not None:
                core.remove(j)
        return [rule, number, core]
    precision = random.choice([60, 60, 61, 200])
    return [rule] + {
        "feature": [group, feature],
        "box": [group, random.choice([0, 0, 1]), random.randrange(4)],
        "trace": [str(random.choice([0, -1, min(context.instance.diagonal) >> random.randint(0, 3)]))],
        "detach": [feature],
        "schur": [precision, str(forge.highest_level(context, precision) + random.choice([0, 0, 0, 1, 2**20]))],
        "dominance": [[str(random.choice([1, 1, random.randint(-1, 9), 2**63])) for _ in node.free]],
    }.get(rule, [])


def regrow(random, document, context=None, most_steps=60):
    """A tree of accepted steps, some borrowed from the present one; where none is accepted, it ends with `exact`."""
    context = context or forge.open_tree(document)[0]
    waiting, steps = [tree._root(context)], []
    while waiting and len(steps) < most_steps:
        node = waiting.pop()
        cited = [random.choice(["lemma", "peel", "pairs"])] if context.shared.lemmas else []
        rules = [*cited, *random.sample(RULES[2:], 2), "exact", *["feature"] * 3]
        offers = (random_step(random, context, node, rule) for rule in rules)
        for step in itertools.chain(random.choices(document["bound"]["tree"] or [["exact"]]), offers):
            if (children := attempt(context, node, step)) is not None:
                break
        else:
            return [*steps, ["exact"]]
        steps.append(step)
        waiting += reversed(children)
    return steps


def _best_directions(context, support):
    """Y or its complement in the form that boxes hold, as a function of the model's Gram matrix alone."""
    rows, count = context.model.rows[list(support)], context.problem.count
    vectors = np.linalg.eigh((rows.T @ rows).astype(float))[1][:, ::-1]
    columns = np.linalg.qr((vectors[:, count:] if context.complement else vectors[:, :count]).T, mode="r")
    return columns * np.where(columns.diagonal() < 0, -1, 1)[:, None]


def _holds(context, node, supports):
    for group, support in enumerate(supports):
        if not {*node.fixed[group]} <= {*support} <= {*node.reach(group)}:
            return False
        if node.boxes[group]:
            box, directions = np.array(node.boxes[group]) / 2**context.box_bits, _best_directions(context, support)
            if (directions < box[..., 0] - 1e-11).any() or (directions > box[..., 1] + 1e-11).any():
                return False
    return True


def grant_lemmas(random, context, instance):
    """Give the context true lemmas, without proof: the tightest for one feature fewer, and some for any problem."""
    problems = [(max(context.problem.capacity - 1, 1), 1, False), random_problem(random, context.instance.size)]
    for problem in map(forge.terms, problems):
        optimum = ranking_of({"instance": instance, "problem": problem}).optimum.near()
        context.shared.lemmas.append((Problem(context.instance, problem), optimum + abs(optimum) / 2**200))


def chase(random, offers=40):
    """Follow the counterexamples to a bound that misses the optimum, down a tree of random steps.

    Returns the rules of the accepted steps, and fails if the last counterexample is lost.
    """
    instance = random_instance(random, indefinite=True, uneven=random.random() < 0.3)
    sparsity, components, disjoint = problem = random_problem(random, len(instance["rows"]))
    if random.random() < 0.3:
        instance = compacted(random, instance)
    ranking = ranking_of({"instance": instance, "problem": forge.terms(problem)})
    optimum = ranking.optimum.near()
    bound = optimum - max(abs(optimum), 1) * Fraction(1, 10 ** random.choice([40, 40, 2]))
    # The bound must be false, and at least the value of part 1.
    if not (ranking.worse and ranking.worth(ranking.worse[-1]).compare(bound) <= 0 < ranking.optimum.compare(bound)):
        return chase(random, offers)
    upper, model = bound / int(instance["denominator"]), random_model(random, instance)
    document = forge.forge(instance, problem, ranking.worse[-1], upper=upper, model=model)
    context, root = forge.open_tree(with_accepted_classes(document))
    grant_lemmas(random, context, instance)
    used = min(context.instance.size, sparsity * components if disjoint else sparsity)
    targets = [order for s in ranking.optimal if sum(map(len, s)) == used for order in itertools.permutations(s)]
    holders, accepted = [root], []
    for rule in random.choices(RULES, [2, 8 * bool(context.box_bits)] + [1] * (len(RULES) - 2), k=offers):
        step = random_step(random, context, holders[-1], rule)
        if (children := attempt(context, holders[-1], step)) is not None:
            accepted.append(rule)
            random.shuffle(children)
            holders[-1:] = [child for child in children if any(_holds(context, child, s) for s in targets)]
            assert holders, f"{step} lost every counterexample to {document}"
    return accepted
