"""The verdict on a sequential certificate, from its stages and its claim."""

from fractions import Fraction
from typing import Any

from proofs_check import digests
from proofs_check.core import decode
from proofs_check.core.deflation import Deflation
from proofs_check.core.errors import expect, within
from proofs_check.core.instance import Instance
from proofs_check.core.problem import Problem
from proofs_check.core.stages import Stage, prove_stage, require_own_loading
from proofs_check.loadings import refutes_direction
from proofs_check.verdict import Component, Finding, Verdict, exact


def check_sequence(instance: Instance, names: list[str], encoded_sparsities: Any, stages: Any, claim: Any) -> Verdict:
    listed, stages = decode.items(encoded_sparsities, "sparsities"), decode.items(stages, "the stages")
    sparsities = [decode.small(sparsity, "a sparsity", 1, instance.size) for sparsity in listed]
    expect(1 <= len(stages) <= len(sparsities), "there must be a stage, and a sparsity for each")
    # Long weights make the next matrix longer still, so their limit is that of the original one.
    digits = Problem(instance, {"sparsity": max(sparsities), "components": 1, "disjoint": False}).max_stated_digits
    tolerance, deflation = None if claim is None else _tolerance(claim, digits), Deflation(instance)
    supports, components, columns, is_refuted = [], [], [], False
    for number, (sparsity, encoded) in enumerate(zip(sparsities, stages), 1):
        with within(f"component {number}"):
            stage = prove_stage(deflation, sparsity, encoded, digits)
            if tolerance is None:
                require_own_loading(stage)
            else:
                is_refuted |= refutes_direction(stage.context.problem, stage.value, stage.loading, tolerance)
        supports.append(tuple(stage.value.supports[0]))
        components.append(_component(stage))
        columns.append(stage.loading)

    is_complete, rest = len(stages) == len(sparsities), ""
    if not is_complete:
        is_complete = claim is None and max(deflation.instance().diagonal) <= 0
        rest = "; then no feature has any variance left" if is_complete else "; the rest is open"
    verdict = Verdict(
        status="optimal" if is_complete and all(component.optimal for component in components) else "bounds",
        problem=f"{instance.size} features, sparsities {','.join(map(str, sparsities))}, "
        f"sequential components: {len(stages)} stated{rest}",
        sha256=digests.of_sequence(instance, sparsities),
        supports=tuple(supports),
        features=tuple(tuple(names[feature] for feature in support) for support in supports),
        lower=sum((component.lower for component in components), Fraction(0)),
        upper=sum((component.upper for component in components), Fraction(0)),
        upper_bound=sum((component.upper_bound for component in components), Fraction(0)),
        components=tuple(components),
    )
    if tolerance is None:
        return verdict
    words = f"each recorded loading is the best given those before it, at a tolerance of {exact(tolerance)}"
    return Finding(is_refuted, words, digests.of_directions(columns)).recorded(verdict, decode.text(claim, "verdict"))


def _tolerance(claim: Any, digits: int) -> Fraction:
    _, _, encoded = decode.fields(claim, "the claim", "kind verdict tolerance")
    expect(decode.text(claim, "kind") == "sequential", "the kind of the claim must be sequential")
    tolerance = decode.rational(encoded, "the tolerance", digits)
    expect(0 <= tolerance < 1, "the tolerance is out of range")
    return tolerance


def _component(stage: Stage) -> Component:
    context, value, scale = stage.context, stage.value, stage.context.instance.denominator
    return Component(context.is_optimal, value.lower / scale, value.upper / scale, context.upper / scale, stage.added)
