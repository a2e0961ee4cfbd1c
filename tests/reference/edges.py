"""Pairs of certificates that differ by one unit, of which the reference checker accepts just one.

Random alterations almost never land where a rounding term decides. Bisection does.
"""

import copy
import math
from fractions import Fraction

from tests.reference.alterations import Inapplicable, encoded_bits, is_number, pack, pick, pick_place, plain
from tests.reference.checker.verdict import check
from tests.reference.mending import as_rational, mend_tree, mend_value, open_nodes, problem_of


def bisected(certificate, container, key, text_of, good, bad):
    def is_accepted(number):
        container[key] = text_of(number)
        return check(certificate).accepted

    if not is_accepted(good) or is_accepted(bad):
        raise Inapplicable
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if is_accepted(middle) else (good, middle)
    for number in (good, bad):
        container[key] = text_of(number)
        yield copy.deepcopy(certificate)


def edge_of_a_number(random, certificate):
    pattern = "/(tree|loading)/|/upper$|/value/"
    container, key = pick_place(random, certificate, pattern, lambda item: isinstance(item, str) and is_number(item))
    number, _, denominator = container[key].partition("/")
    scale = max(1, 2**60 // (abs(int(number)) + 1)) if denominator else 1
    good = int(number) * scale
    bad = good + random.choice([-2, 2]) * (abs(good) + 2**20)
    text_of = (lambda x: f"{x}/{int(denominator) * scale}") if denominator else str
    return bisected(certificate, container, key, text_of, good, bad)


def edge_of_the_value(end, outward):
    def edge(random, certificate):
        mend_value(plain(certificate))
        proved, tiny = Fraction(certificate["value"][end]), Fraction(outward, 10**80)
        return bisected(certificate, certificate["value"], end, lambda x: as_rational(proved + x * tiny), 0, -1)

    return edge


def edge_of_a_loading(random, certificate):
    value = pick(random, certificate.get("stages", []))["value"]
    upper = Fraction(value["upper"])
    step = (abs(upper) + 1) / 2**130
    return bisected(certificate, value, "upper", lambda x: as_rational(upper + x * step), 0, 2**90)


def random_pairs(random, certificate, node):
    shift = random.choice([0, 10, 24, 40, 50])
    size = 2 ** ((50 - shift) // 2)

    def hint(T):
        above, below = random.randrange(3), random.randrange(3)
        signed = [True] * (above + below) + [False, True, False]
        numbers = [random.randint(-size // 2 if sign else 1, size) for _ in T for sign in signed]
        return {"level": str(random.randint(0, size**2)), "above": above, "below": below, "rows": pack(numbers)}

    kept = [pair for pair in node.pairs if random.random() < 0.8]
    fixed = [j for j in node.free if sum(k == j for _, k in kept) == 1 and random.random() < 0.3]
    narrowing = random.choice([None, [encoded_bits([pair in kept for pair in node.pairs]), fixed]])
    potentials = [str(random.randint(0, 2 * size**2)) for _ in node.T]
    return ["pairs", shift, [hint(T) for T in node.T], potentials, narrowing]


def random_peel(random, certificate, node):
    if not certificate["lemmas"]:
        raise Inapplicable
    return ["peel", len(certificate["lemmas"]) - 1, [j for j in node.free if random.random() < 0.6]]


def random_trace(random, certificate, node):
    problem = problem_of(certificate)
    return ["trace", as_rational(Fraction(-random.choice([0, 1, problem.n]) << problem.instance.e, 3))]


def descend(random, certificate):
    """Fix or forbid a few random pairs, close the nodes passed by, and return the next node."""
    tree = certificate["bound"]["tree"]
    for _ in range(random.randrange(4)):
        waiting = open_nodes(certificate)
        if waiting[-1].pairs:
            tree.append(["feature", *pick(random, waiting[-1].pairs)])
            if len(open_nodes(certificate)) > len(waiting) and random.random() < 0.6:
                mend_tree(certificate, leave=len(waiting))
    return open_nodes(certificate)[-1]


def start_afresh(certificate):
    plain(certificate).update(version=2, lemmas=certificate.get("lemmas", []))
    certificate["bound"]["tree"] = []
    mend_value(certificate)
    return problem_of(certificate).instance


def least_bound_for(random_step):
    def edge(random, certificate):
        instance = start_afresh(certificate)
        step = random_step(random, certificate, descend(random, certificate))
        certificate["bound"]["tree"].append(step)
        mend_tree(certificate)
        unit = Fraction(2) ** (2 * instance.h - 2) / instance.denominator
        # An edge at the value itself would say nothing about the step.
        bad = math.ceil(Fraction(certificate["value"]["upper"]) / unit)
        return bisected(certificate, certificate["bound"], "upper", lambda x: as_rational(x * unit), 2**70, bad)

    return edge


def least_level_for_dominance(random, certificate):
    if plain(certificate)["problem"]["components"] > 1:
        raise Inapplicable
    instance, b = start_afresh(certificate), random.choice([60, 61, 64, 75])
    certificate["bound"]["upper"] = as_rational(Fraction(2 ** (instance.e + 10), instance.denominator))
    step = ["schur", b, "0"]
    descend(random, certificate)
    certificate["bound"]["tree"].append(step)
    node = descend(random, certificate)
    certificate["bound"]["tree"].append(["dominance", [str(random.randint(5, 9)) for _ in node.free]])
    mend_tree(certificate)
    return bisected(certificate, step, 2, str, 2 ** (b - 1), 0)


EDGES = {
    "number": edge_of_a_number,
    "lower end": edge_of_the_value("lower", -1),
    "upper end": edge_of_the_value("upper", 1),
    "loading": edge_of_a_loading,
    "pairs": least_bound_for(random_pairs),
    "peel": least_bound_for(random_peel),
    "trace": least_bound_for(random_trace),
    "rowsum": least_bound_for(lambda *_: ["rowsum"]),
    "exact": least_bound_for(lambda *_: ["exact"]),
    "dominance": least_level_for_dominance,
}
