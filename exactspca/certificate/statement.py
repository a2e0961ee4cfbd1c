"""What a certificate and each of its lemmas state: a problem, perhaps supports with their value, and a bound."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactspca.certificate.components import components_of
from exactspca.certificate.encoding import texts
from exactspca.certificate.value import accuracy_for, encode_value
from exactspca.exact.rationals import fraction_text, integer_text
from exactspca.exact.value import blocks_of
from exactspca.problem.problem import Problem, Supports
from exactspca.search.proof import CITED, Proof
from exactspca.search.symmetry import classes_of

_MODEL_STEPS = {"gains", "cell", "range", "screen", "box", "axis"}
_SYMMETRIC_STEPS = {"feature", "detach", "exact"}
# Their first argument is a precision, at which they compare with the lower end of the value.
_PRECISE_STEPS = {"gains", "cell", "range", "schur"}


def value_accuracy(proof: Proof) -> int:
    bits = max((step[1] for step in proof.steps if step[0] in _PRECISE_STEPS), default=0)
    return accuracy_for(proof.plan.problem, bits)


def encode_problem(problem: Problem) -> dict[str, Any]:
    return {"sparsity": problem.sparsity, "components": problem.components, "disjoint": problem.disjoint}


def encode_proof(proof: Proof, supports: Supports) -> dict[str, Any]:
    """The bound, and the lemmas that it rests on. Each proof cites at most one, the last before it."""
    chain = [proof]
    while chain[0].lemma and any(CITED in step[1:2] for step in chain[0].steps):
        chain.insert(0, chain[0].lemma)
    lemmas = [_lemma(lemma, number) for number, lemma in enumerate(chain[:-1])]
    return {"lemmas": lemmas, "bound": _bound(proof, supports, len(lemmas))}


def _lemma(proof: Proof, number: int) -> dict[str, Any]:
    problem, best = proof.plan.problem, proof.optimum
    if best is None:
        return {"problem": encode_problem(problem), "supports": None, "value": None, "bound": _bound(proof, (), number)}
    accuracy = value_accuracy(proof)
    parts = [components_of(problem, *pair, accuracy) for pair in zip(best.supports, blocks_of(best.value))]
    return {
        "problem": encode_problem(problem),
        "supports": [list(support) for support in best.supports],
        "value": encode_value(problem, best.value, parts, accuracy),
        "bound": _bound(proof, best.supports, number) | {"upper": None},
    }


def _bound(proof: Proof, supports: Supports, lemmas_before: int) -> dict[str, Any]:
    plan, names, model, classes = proof.plan, {step[0] for step in proof.steps}, None, []
    if names & _MODEL_STEPS:
        model = plan.model.recipe | {"box_bits": plan.box_bits}
        model |= {key: texts(model[key]) for key in ("rows", "rotation") if model.get(key) is not None}
        model |= {"shift": integer_text(model["shift"])} if "shift" in model else {}
    if names & _SYMMETRIC_STEPS and (len(proof.steps) > 1 or proof.bound is None):
        first = proof.steps[0]
        reached = first[2] if first[0] == "peel" else range(plan.problem.covariance.size)
        classes = classes_of(plan.labels, np.array(sorted({*reached}.union(*supports)), dtype=np.intp))
    return {
        "upper": None if proof.bound is None else fraction_text(proof.bound),
        "model": model,
        "exchangeable": classes,
        "tree": [[step[0], lemmas_before - 1, *step[2:]] if CITED in step[1:2] else step for step in proof.steps],
    }
