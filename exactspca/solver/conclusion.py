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


class Referee:
    """The last exact comparisons. If one is too close to settle in the time that is left, only a bound is claimed."""

    def __init__(self, control: Control, accuracy: int) -> None:
        self._control, self._accuracy, self._is_unsure = control, accuracy, False

    def is_at_least(self, value: Value, other: Value | Fraction) -> bool:
        """True also if that is left open."""
        least = other if isinstance(other, Fraction) else enclosure(other, self._accuracy)[0]
        if enclosure(value, self._accuracy)[1] < least:
            return False
        with watched_by(self._control.watcher(lenient=True)), suppress(Stopped):
            return value >= other
        self._is_unsure = True
        return True

    def settled(self, proof: Proof, searched: Value, final: Value) -> Proof:
        """A bound that the final value has reached proves it optimal. The tree may rest on the `searched` value."""
        is_optimal = proof.bound is None or self.is_at_least(final, proof.bound)
        if self._is_unsure:
            return proof.clear_of(searched).clear_of(final)
        return replace(proof, bound=None) if is_optimal else proof


def result_of(
    instance: Instance, proof: Proof, best: Incumbent, control: Control, witness: Witness | None = None
) -> Result:
    referee, searched = Referee(control, accuracy := value_accuracy(proof)), best.value
    if witness is None or sorted(witness.supports) != sorted(best.supports):
        best, witness = witness_near(proof.plan.problem, best, accuracy, referee.is_at_least)
    proof = referee.settled(proof, searched, best.value)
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
