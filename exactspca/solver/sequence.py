"""Sequential components: each is the best one on the covariance that the earlier ones leave."""

from __future__ import annotations

import numbers
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.certificate.components import components_of
from exactspca.certificate.document import Certificate
from exactspca.certificate.statement import encode_problem, encode_proof, value_accuracy
from exactspca.certificate.value import encode_value
from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.rationals import integer_text
from exactspca.exact.value import Value, blocks_of, total_of
from exactspca.problem.deflation import Deflation, Loading
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, whole_number
from exactspca.search.control import Control
from exactspca.solver.conclusion import Referee
from exactspca.solver.result import Result
from exactspca.solver.searching import require_time_for, search
from exactspca.solver.variance import loadings_of, regression_shares
from exactspca.stopping import Stopped, watched_by
from exactspca.wording import counted

# Loadings are rounded to multiples of 2^−52, which doubles hold, so the ones shown are the ones that are regressed on.
_LOADING_BITS = 52
# The format lets a rounded loading miss its component's value by this share.
_ROUNDING_LOSS = Fraction(1, 10**20)


@dataclass(frozen=True, eq=False)
class Stage:
    """The best component found, and the `loading` that later ones are regressed on, which adds `added`."""

    problem: Problem
    support: tuple[int, ...]
    value: Value
    bound: Fraction | None
    best_loadings: Floats
    loading: Loading
    added: Fraction
    encoded: dict[str, Any]


def sparsities_of(size: int, sparsity: Any, components: Any) -> tuple[int, ...]:
    """One sparsity for each component, from a list or from a number that they share."""
    components = whole_number("the number of components", components, 1)
    if isinstance(sparsity, numbers.Number | str) or not isinstance(sparsity, Iterable):
        sparsity = [sparsity] * min(components, size + 1)
    sparsities = tuple(whole_number("the sparsity", each, 1) for each in sparsity)
    if not sparsities or (components not in (1, len(sparsities)) and components <= size):
        raise InputError(
            f"got {len(sparsities)} sparsities for {counted(components, 'component')}; give one, or one for each"
        )
    if max(sparsities) > size:
        raise InputError(f"the sparsity {max(sparsities)} exceeds the {size} features; choose at most {size}")
    if max(components, len(sparsities)) > size:
        raise InputError(f"{size} features have at most {size} components; ask for no more")
    return sparsities


def run_stages(
    instance: Instance,
    sparsities: Sequence[int],
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
    claimed: Sequence[Loading] | None = None,
) -> tuple[list[Stage], bool]:
    """The components in turn, and whether they are all that were asked for or all that there are.

    With `claimed` loadings, each component is the best given the claimed ones before it.
    """
    require_time_for(instance.covariance, control)
    stages: list[Stage]
    deflation, stages = Deflation.of(instance.covariance), []
    with control.catching_interrupt():
        for number, sparsity in enumerate(sparsities):
            if number and not _is_ready(deflation, control):
                control.notes.append(f"the run was stopped after {number} of {len(sparsities)} components")
                return stages, False
            if number and claimed is None and max(deflation.covariance.diagonal) <= 0:
                # An indefinite matrix can keep covariances between features that have no variance.
                where = " in any single feature" * bool(deflation.covariance.correlated.any())
                control.notes.append(
                    f"no variance is left{where} after {counted(number, 'component')}, so there are no more"
                )
                break
            problem, own = Problem(deflation.covariance, sparsity), _share_of(control, len(sparsities) - number)
            stage, deflation = _stage(problem, deflation, own, method, size_limit, claimed and claimed[number])
            stages.append(stage)
    return stages, True


def _is_ready(deflation: Deflation, control: Control) -> bool:
    """Whether there was time to find the covariance that is left."""
    with watched_by(watch := control.watcher(lenient=True)), suppress(Stopped):
        watch()
        _ = deflation.covariance.diagonal, deflation.covariance.floats
        return True
    return False


def _share_of(control: Control, left: int) -> Control:
    """Each component may use up to twice an equal share of the time that remains, so that none goes without."""
    if control.time_limit is None:
        return replace(control)
    used = time.time() - control.started
    return replace(control, time_limit=min(used + (control.time_limit - used) * 2 / (left + 1), control.time_limit))


def _stage(
    problem: Problem, deflation: Deflation, control: Control, method: str, size_limit: int | None, claimed: Any
) -> tuple[Stage, Deflation]:
    hint = (claimed.features,) if claimed and 0 < len(claimed.features) <= problem.sparsity else None
    proof, best, _ = search(problem, control, method, size_limit, hint)
    (support,), (block,), accuracy = best.supports, blocks_of(best.value), value_accuracy(proof)
    proof = Referee(control, accuracy).settled(proof, best.value, best.value)
    part, bits = components_of(problem, support, block, accuracy), _LOADING_BITS
    while True:
        dropped = part.system.bits - bits
        rounded = replace(part, vectors=part.vectors + (1 << dropped >> 1) >> dropped << dropped)
        loading = claimed or Loading.of(support, rounded.vectors[:, 0] >> dropped)
        added, after = deflation.after(loading)
        if claimed or not dropped or added >= best.value.upper * (1 - _ROUNDING_LOSS):
            break
        bits = part.system.bits
    encoded = {
        "problem": encode_problem(problem),
        "supports": [list(support)],
        "value": encode_value(problem, best.value, [part], accuracy),
        **encode_proof(proof, best.supports),
        "loading": {"features": list(loading.features), "weights": list(map(integer_text, loading.weights))},
    }
    best_loadings = loadings_of(problem.covariance.size, [rounded])[0]
    return Stage(problem, support, best.value, proof.bound, best_loadings, loading, added, encoded), after


def sequential_result(
    instance: Instance, sparsities: Sequence[int], stages: list[Stage], is_complete: bool, control: Control
) -> Result:
    covariance = instance.covariance
    trace = covariance.diagonal.sum() or 1
    loadings = np.array([stage.best_loadings for stage in stages])
    loadings.flags.writeable = False
    bounds = tuple(stage.value.upper if stage.bound is None else stage.bound for stage in stages)
    ratios = tuple(float(stage.value.lower * covariance.denominator / trace) for stage in stages)
    value = total_of([stage.value for stage in stages])
    all_optimal = all(stage.bound is None for stage in stages)
    if control.interrupted:
        control.notes.append("the search was interrupted")
    certificate = {
        "sparsities": list(sparsities),
        "claim": None,
        "stages": [stage.encoded for stage in stages],
        "features": list(instance.features),
    }
    return Result(
        status="optimal" if is_complete and all_optimal else "bounded",
        supports=tuple(stage.support for stage in stages),
        features=tuple(tuple(instance.features[feature] for feature in stage.support) for stage in stages),
        value=value,
        upper_bound=value.upper if all_optimal else sum(bounds, Fraction(0)),
        loadings=loadings,
        explained_variance_ratio=ratios,
        pca_variance_ratio=covariance.leading_sum(len(stages)) * (2**covariance.exponent / trace),
        adjusted_variance_ratio=sum(ratios),
        span_variance_ratio=regression_shares(covariance, loadings)[1],
        sparsity=tuple(sparsities),
        components=len(stages),
        disjoint=False,
        reading=instance.description,
        notes=instance.notes + tuple(control.notes),
        certificate=Certificate(covariance, certificate),
        sequential=True,
        component_values=tuple(stage.value for stage in stages),
        component_bounds=tuple(stage.bound for stage in stages),
    )
