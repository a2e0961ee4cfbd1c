"""Mends the rest of an altered certificate, so that the verdict turns on the alteration and not on its side effects."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from tests.reference.checker.eigenvalues import Sum, worth
from tests.reference.checker.encoding import OutOfScope, Rejected
from tests.reference.checker.instance import read_instance
from tests.reference.checker.matrices import dot, principal, shifted
from tests.reference.checker.nodes import root
from tests.reference.checker.problem import Problem
from tests.reference.checker.statement import Goal, children
from tests.reference.checker.value import proved_interval, rounded_matrix


def as_rational(number):
    return f"{Fraction(number).numerator}/{Fraction(number).denominator}"


def as_matrix(rows):
    return [[str(int(x)) for x in row] for row in rows]


def problem_of(certificate):
    return Problem(certificate["problem"], read_instance(certificate["instance"], 2))


def mend_witness(certificate):
    """At full rank any supports are a candidate: a large shift lets the sign of a form decide that of a score."""
    problem = problem_of(certificate)
    n, supports = problem.n, problem.read_supports(certificate["supports"])
    shift, signs = 4 * n << problem.instance.e, [[1 if j in S else -1 for j in range(n)] for S in supports]
    common = {"features": list(range(n)), "vectors": as_matrix(np.identity(n))}
    witness = {"shift": str(shift), "points": [common | {"form": as_matrix(np.diag(row))} for row in signs]}
    if problem.disjoint:
        returned = [j for S in supports for j in S]
        witness["circulation"] = {"supply": list(map(len, supports)), "assigned": supports, "returned": returned}
    else:
        scores = [dot(signs[0], [x * x for x in row]) for row in shifted(problem.N, shift)]
        witness["ordering"] = sorted(range(n), key=scores.__getitem__, reverse=True)
    certificate["witness"] = witness


def mend_value(certificate):
    """New hints, and exactly the interval that they prove."""
    problem = problem_of(certificate)
    supports, exponent, hints = problem.read_supports(certificate["supports"]), problem.instance.e - 44, []

    def decomposed(M):
        values, vectors = np.linalg.eigh(np.array(M, dtype=float))
        return values[::-1], vectors[:, ::-1]

    for S in supports:
        _, leading = decomposed([[x / 2**problem.instance.e for x in row] for row in principal(problem.N, S)])
        values, vectors = decomposed(rounded_matrix(problem.instance, S, Fraction(2) ** exponent))
        level = values[: problem.c][-1]
        excess = vectors[:, : problem.c] * np.sqrt(values[: problem.c] - level)
        hint = {"vectors": as_matrix(leading[:, : problem.c] * 2**40), "excess": as_matrix(excess)}
        hints.append(hint | {"exponent": exponent, "level": str(int(level) + 2**31)})
    lower, upper = (as_rational(x / problem.instance.denominator) for x in proved_interval(problem, supports, hints))
    certificate["value"] = {"lower": lower, "upper": upper, "hints": hints}


def lenient_goal(certificate):
    """One so high that a step gives its children whether or not its inequality holds."""
    problem = problem_of(certificate)
    high = Fraction(2 ** (problem.instance.e + 200))
    lemmas = [(Problem(lemma["problem"], problem.instance), 0) for lemma in certificate.get("lemmas", [])]
    first = {j: members[0] for members in certificate["bound"]["exchangeable"] for j in members}
    return Goal(2, problem, Sum(high), high, [first.get(j, j) for j in range(problem.n)], lemmas)


def open_nodes(certificate):
    """The stack after the last step."""
    goal = lenient_goal(certificate)
    stack = [root(goal.problem)]
    for step in certificate["bound"]["tree"]:
        if stack:
            node = stack.pop()
            with suppress(Rejected, OutOfScope):
                stack += reversed(children(goal, node, step))
    return stack


def mend_tree(certificate, leave=0):
    """Close the open nodes by splitting until `exact` holds. The shape then tells whether the nodes agree too."""
    goal, stack = lenient_goal(certificate), open_nodes(certificate)
    problem = goal.problem
    supports = problem.read_supports(certificate["supports"])
    goal = replace(goal, bound=worth([principal(problem.N, S) for S in supports], problem.c))
    while len(stack) > leave:
        node, step = stack.pop(), ["exact"]
        try:
            children(goal, node, step)
        except Rejected:
            if node.pairs:
                step = ["feature", *node.pairs[0]]
                stack += reversed(children(goal, node, step))
        certificate["bound"]["tree"].append(step)
