"""Part 3: a bound, its tree, and the lemmas before it."""

from dataclasses import dataclass
from fractions import Fraction

from tests.reference.checker.dominance import dominance, schur
from tests.reference.checker.eigenvalues import Sum, worth
from tests.reference.checker.encoding import OutOfScope, count, fields, listed, need
from tests.reference.checker.leaves import exact, lemma, rowsum, trace
from tests.reference.checker.matrices import principal
from tests.reference.checker.nodes import root
from tests.reference.checker.pairs import pairs
from tests.reference.checker.peel import peel
from tests.reference.checker.problem import Problem
from tests.reference.checker.symmetry import feature, read_classes
from tests.reference.checker.value import check_value

# Each rule with its number of arguments.
VERSION_1 = {feature: 2, exact: 0, rowsum: 0, trace: 1, schur: 2, dominance: 1}
RULES = {1: VERSION_1, 2: VERSION_1 | {lemma: 1, peel: 2, pairs: 4}}
OTHER_RULES = ["box", "detach", "gains", "cell", "range", "screen", "axis"]


@dataclass
class Goal:
    """What a tree must prove, and what it may use."""

    version: int
    problem: Problem
    bound: Sum  # λ
    threshold: Fraction
    classes: list
    lemmas: list  # the problem and the U of each

    def covers(self, number):
        return Sum(number).at_most(self.bound)

    def cite(self, number):
        return self.lemmas[count(number, 0, len(self.lemmas) - 1)]


@dataclass
class Statement:
    """What was proved, in the units of N."""

    problem: Problem
    supports: list | None
    value_upper: Fraction | None
    U: Fraction
    optimal: bool


def children(goal, node, step):
    need(listed(step), "a rule in each step")
    name, *arguments = step
    if name in OTHER_RULES:
        raise OutOfScope(f"the rule {name}")
    rule = next((rule for rule in RULES[goal.version] if rule.__name__ == name), None)
    need(rule, "a rule of this version")
    nodes = rule(goal, node, *listed(arguments, RULES[goal.version][rule]))
    return [child for child in nodes if not child.is_dropped(goal.problem.n)]


def check_tree(goal, tree):
    stack = [root(goal.problem)]
    for step in listed(tree):
        need(stack, "a node for each step")
        stack += reversed(children(goal, stack.pop(), step))
    need(not stack, "a step for each node")


def check_statement(version, instance, item, lemmas, is_lemma=False):
    problem = Problem(item["problem"], instance)
    upper, model, exchangeable, tree = fields(item["bound"], "upper model exchangeable tree")
    if is_lemma and upper is not None:
        need(item["supports"] is None and item["value"] is None, "no supports and no value beside `upper`")
        supports = value = value_upper = None
    else:
        supports = problem.read_supports(item["supports"])
        lower, value_upper = check_value(problem, supports, item["value"])
        value = worth([principal(instance.N, S) for S in supports], problem.c)
    if upper is None:
        bound, threshold, U = value, lower, value_upper
    else:
        U = threshold = problem.in_units_of_N(upper)
        bound = Sum(U)
        need(value is None or value.at_most(bound), "a bound of at least the value")
    if model is not None:
        raise OutOfScope("a model")
    check_tree(Goal(version, problem, bound, threshold, read_classes(exchangeable, instance), lemmas), tree)
    return Statement(problem, supports, value_upper, U, optimal=upper is None)


def check_with_lemmas(version, instance, item):
    lemmas = []
    for entry in listed(item["lemmas"]) if version == 2 else []:
        fields(entry, "problem supports value bound")
        proved = check_statement(version, instance, entry, lemmas, is_lemma=True)
        lemmas.append((proved.problem, proved.U))
    return check_statement(version, instance, item, lemmas)
