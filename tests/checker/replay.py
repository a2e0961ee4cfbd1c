"""A quick way to find that a tree is rejected, among certificates that share most of their parts.

The checker's own functions do the work, but each is called only once for the same arguments.
"""

from functools import partial

import numpy as np

from proofs_check.core import statement, tree
from proofs_check.core.context import Shared
from proofs_check.core.deflation import Deflation
from proofs_check.core.errors import Invalid, Malformed, within
from proofs_check.core.instance import read_instance
from proofs_check.core.problem import Problem
from proofs_check.core.sketch import Sketch
from proofs_check.core.value import Value


class Replay:
    def __init__(self):
        self._outcomes = {}
        self._rules = {name: (partial(self._step, rule), count) for name, (rule, count) in tree.RULES.items()}

    def rejection(self, document):
        """Why the last tree or its lemmas are rejected, or None if they pass."""
        try:
            tree.check_tree(self.context(document), document.get("stages", [document])[-1]["bound"]["tree"])
        except (Invalid, Malformed) as error:
            return str(error)
        return None

    def context(self, document):
        *before, last = document.get("stages", [document])
        instance = self._once(_left_of, document["instance"], *before)
        shared = self._once(_with_lemmas, instance, self._rules, *last["lemmas"])
        problem = self._once(Problem, instance, last["problem"])
        value = self._once(_value, problem, last["supports"], last["value"])
        return self._once(_open, shared, problem, value, *map(last["bound"].get, ("upper", "model", "exchangeable")))

    def _once(self, function, *arguments, key=None):
        """By default, arguments are the same only if they are the same objects. Keeping them keeps their ids."""
        key = function, key or tuple(map(id, arguments))
        if key not in self._outcomes:
            try:
                self._outcomes[key] = function(*arguments), arguments
            except (Invalid, Malformed) as error:
                self._outcomes[key] = error, arguments
        if isinstance(outcome := self._outcomes[key][0], Exception):
            raise outcome.with_traceback(None)
        return outcome

    def _step(self, rule, context, node, *arguments):
        state = *(part.tobytes() for part in (*node.fixed, node.free, node.allowed)), node.boxes
        key = id(context), state, id(node.schur), id(node.gains), repr(arguments)
        return self._once(rule, context, node, *arguments, key=key)


def _left_of(encoded, *stages):
    deflation = Deflation(read_instance(encoded))
    for loading in (stage["loading"] for stage in stages):
        deflation.regress(loading["features"], np.array([*map(int, loading["weights"])], dtype=object))
    return deflation.instance()


def _with_lemmas(instance, rules, *lemmas):
    shared = Shared(rules, Sketch(instance))
    for number, lemma in enumerate(lemmas):
        with within(f"lemma {number}"):
            statement._prove_lemma(shared, instance, lemma)
    return shared


def _value(problem, supports, encoded):
    return Value(problem, problem.supports(supports, "the supports"), encoded)


def _open(shared, problem, value, upper, model, classes):
    bound = {"upper": upper, "model": model, "exchangeable": classes, "tree": []}
    return statement.open_bound(shared, problem, value, bound)
