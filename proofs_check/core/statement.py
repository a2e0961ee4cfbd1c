"""A bound for one problem on one matrix, with the lemmas that it rests on.

Proved in lemma 14 of docs/proofs.md.
"""

from typing import Any

from proofs_check.core import decode
from proofs_check.core.context import Context, Rules, Shared
from proofs_check.core.errors import expect, require, within
from proofs_check.core.instance import Instance
from proofs_check.core.problem import Problem
from proofs_check.core.sketch import Sketch
from proofs_check.core.tree import RULES, check_tree
from proofs_check.core.value import Value

_BOUND_KEYS = "upper model exchangeable tree"


def prove_bound(problem: Problem, value: Value, lemmas: Any, bound: Any, rules: Rules = RULES) -> Context:
    shared = Shared(rules, Sketch(problem.instance))
    for number, lemma in enumerate(decode.items(lemmas, "the lemmas")):
        with within(f"lemma {number}"):
            _prove_lemma(shared, problem.instance, lemma)
    context = open_bound(shared, problem, value, bound)
    check_tree(context, bound["tree"])
    return context


def _prove_lemma(shared: Shared, instance: Instance, encoded: Any) -> None:
    problem, supports, value, bound = decode.fields(encoded, "a lemma", "problem supports value bound")
    problem = Problem(instance, problem)
    if decode.fields(bound, "the bound", _BOUND_KEYS)[0] is None:
        value = Value(problem, problem.supports(supports, "the supports"), value)
    else:
        expect(supports is None and value is None, "a lemma with an upper bound has no supports and no value")
    context = open_bound(shared, problem, value, bound)
    check_tree(context, bound["tree"])
    shared.lemmas.append((problem, context.upper))


def open_bound(shared: Shared, problem: Problem, value: Any, encoded: Any) -> Context:
    """The context for the tree of a bound. `value` is a Value, or None for a lemma with an upper bound."""
    upper, model, classes, _ = decode.fields(encoded, "the bound", _BOUND_KEYS)
    bound = (
        value
        if upper is None
        else decode.rational(upper, "the upper bound", problem.max_stated_digits) * problem.instance.denominator
    )
    require(value is None or upper is None or value.compare(bound) <= 0, "the upper bound is below the value")
    return Context(shared, problem, bound, value.supports if value else [], model, classes)
