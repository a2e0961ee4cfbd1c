"""Sequential components: one statement for each, on the matrix that the stated loadings before it leave.

Nothing here says that the components are best as a set.
"""

import hashlib
from fractions import Fraction
from typing import Any

from proofs_check.core import decode
from proofs_check.core.deflation import Deflation
from proofs_check.core.errors import expect, require, within
from proofs_check.core.instance import Instance
from proofs_check.core.problem import Problem
from proofs_check.core.statement import prove_bound
from proofs_check.core.value import Value
from proofs_check.verdict import Component, Verdict, decimal

_ROUNDING_LOSS = Fraction(1, 10**20)


def check_sequence(instance: Instance, names: list[str], encoded_sparsities: Any, stages: Any, claim: Any) -> Verdict:
    sparsities = [
        decode.small(s, "a sparsity", 1, instance.size) for s in decode.items(encoded_sparsities, "sparsities")
    ]
    expect(
        1 <= len(decode.items(stages, "the stages")) <= len(sparsities),
        "there must be a stage, and a sparsity for each",
    )
    tolerance, deflation = None if claim is None else _tolerance(claim), Deflation(instance)
    supports, components, is_refuted = [], [], False
    for number, (sparsity, stage) in enumerate(zip(sparsities, stages)):
        with within(f"component {number + 1}"):
            support, component, falls_short = _check_stage(deflation, sparsity, stage, tolerance)
        supports.append(support)
        components.append(component)
        is_refuted |= falls_short
    is_complete = len(stages) == len(sparsities) or (claim is None and max(deflation.instance().diagonal) <= 0)
    is_optimal = is_complete and all(component.optimal for component in components)
    verdict = None if claim is None else "refuted" if is_refuted else "confirmed" if is_optimal else "undecided"
    require(claim is None or claim["verdict"] == verdict, f"the claim is in fact {verdict}")
    listed = ",".join(map(str, sparsities))
    rest = (
        "" if len(stages) == len(sparsities) else "; then no variance is left" if is_complete else "; the rest is open"
    )
    return Verdict(
        status="refutation" if is_refuted else "optimal" if is_optimal else "bounds",
        problem=f"{instance.size} features, sparsities {listed}, sequential components: {len(stages)} stated{rest}",
        sha256=hashlib.sha256(f"{instance.digest} sequential {listed}\n".encode()).hexdigest(),
        supports=tuple(supports),
        features=tuple(tuple(names[feature] for feature in support) for support in supports),
        lower=sum((component.lower for component in components), Fraction(0)),
        upper=sum((component.upper for component in components), Fraction(0)),
        upper_bound=sum((component.upper_bound for component in components), Fraction(0)),
        claim=None
        if tolerance is None
        else f"each recorded loading is the best given those before it, at a tolerance of {decimal(tolerance, 3)}",
        claim_verdict=verdict,
        components=tuple(components),
    )


def _tolerance(claim: Any) -> Fraction:
    _, _, encoded = decode.fields(claim, "the claim", "kind verdict tolerance")
    tolerance = decode.rational(encoded, "the tolerance")
    expect(
        decode.text(claim, "kind") == "sequential" and 0 <= tolerance < 1,
        "the claim must be sequential, with a tolerance below 1",
    )
    return tolerance


def _check_stage(
    deflation: Deflation, sparsity: int, stage: Any, tolerance: Fraction | None
) -> tuple[tuple[int, ...], Component, bool]:
    """The support, what is proved, and whether a claimed loading falls short. The loading joins the deflation."""
    shape, supports, value, lemmas, bound, loading = decode.fields(
        stage, "a stage", "problem supports value lemmas bound loading"
    )
    problem = Problem(instance := deflation.instance(), shape)
    require((problem.sparsity, problem.components) == (sparsity, 1), "the stage is about another problem")
    value = Value(problem, problem.supports(supports, "the supports"), value)
    context = prove_bound(problem, value, lemmas, bound)

    features, weights = decode.fields(loading, "the loading", "features weights")
    features = decode.indices(features, "the features of the loading", instance.size)
    weights = decode.vector(weights, "the weights of the loading", len(features))
    expect(all(weights), "the weights of the loading must not be zero")
    added, scale = deflation.regress(features, weights), instance.denominator
    if tolerance is None:
        require(features and set(features) <= set(value.supports[0]), "the loading is not on the support")
        require(added * scale >= value.lower - abs(value.lower) * _ROUNDING_LOSS, "the loading misses the value")
    falls_short = tolerance is not None and (
        len(features) > sparsity or value.compare((added + 2 * tolerance * abs(added)) * scale) > 0
    )
    component = Component(
        context.bound is value, value.lower / scale, value.upper / scale, context.upper / scale, added
    )
    return tuple(value.supports[0]), component, falls_short
