"""From the end of a search to a result with its certificate."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from exactspca.certificate.components import components_of
from exactspca.certificate.document import Certificate
from exactspca.certificate.statement import encode_problem, encode_proof, value_accuracy
from exactspca.certificate.value import encode_value
from exactspca.certificate.witness import Witness, witness_near
from exactspca.exact.value import Value, blocks_of, enclosure
from exactspca.problem.instance import Instance
from exactspca.search.control import Control
from exactspca.search.proof import Proof
from exactspca.search.target import Incumbent
from exactspca.solver.result import Result
from exactspca.solver.variance import loadings_of, variance_ratios
from exactspca.stopping import Stopped, watched_by


def result_of(
    instance: Instance, proof: Proof, best: Incumbent, control: Control, witness: Witness | None = None
) -> Result:
    accuracy, first, is_unsure = value_accuracy(proof), best.value, False

    def is_at_least(value: Value, other: Value | Fraction) -> bool:
        """If they are too close to tell apart in the time that is left, only a bound is claimed."""
        nonlocal is_unsure
        if enclosure(value, accuracy)[1] < (other if isinstance(other, Fraction) else enclosure(other, accuracy)[0]):
            return False
        with watched_by(control.watcher(lenient=True)), suppress(Stopped):
            return value >= other
        is_unsure = True
        return True

    if witness is None or sorted(witness.supports) != sorted(best.supports):
        best, witness = witness_near(proof.plan.problem, best, accuracy, is_at_least)
    is_optimal = proof.bound is None or is_at_least(best.value, proof.bound)
    if is_unsure:
        proof = proof.clear_of(first).clear_of(best.value)
    elif is_optimal:
        proof = replace(proof, bound=None)
    if control.interrupted:
        control.notes.append("the search was interrupted")
    problem, denominator = proof.plan.problem, instance.covariance.denominator
    ranked = sorted(
        zip(best.supports, blocks_of(best.value)), key=lambda pair: Value([pair[1]], denominator).lower, reverse=True
    )
    supports = tuple(support for support, _ in ranked)
    parts = [components_of(problem, support, block, accuracy) for support, block in ranked]
    loadings = loadings_of(instance.covariance.size, parts)
    shape = encode_problem(problem)
    certificate = {
        "problem": shape,
        "supports": [list(support) for support in supports],
        "claim": None,
        "value": encode_value(problem, best.value, parts, accuracy),
        "witness": witness.encoded(supports),
        **encode_proof(proof, supports),
        "features": list(instance.features),
    }
    return Result(
        status="optimal" if proof.bound is None else "bounded",
        supports=supports,
        features=tuple(tuple(instance.features[feature] for feature in support) for support in supports),
        value=best.value,
        upper_bound=best.value.upper if proof.bound is None else proof.bound,
        loadings=loadings,
        **variance_ratios(problem, parts, loadings),
        **shape,
        reading=instance.description,
        notes=instance.notes + tuple(control.notes),
        certificate=Certificate(instance.covariance, certificate),
    )
