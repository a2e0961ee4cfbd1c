"""`solve`, and the steps behind it that `certify`, `path` and the oracles share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from exactspca.arrangement import best_candidate
from exactspca.certificate.components import components_of
from exactspca.certificate.document import Certificate, encode_bound, tree_bits
from exactspca.certificate.value import accuracy_for, encode_value
from exactspca.certificate.witness import Witness, witness_near, witness_of_cell
from exactspca.errors import InputError
from exactspca.exact.value import Value, blocks_of
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports, whole_number
from exactspca.search.control import Control, Progress
from exactspca.search.exhaustive import best_by_enumeration
from exactspca.search.plan import Plan, first_plan
from exactspca.search.proof import Proof
from exactspca.search.schedule import Schedule
from exactspca.search.target import Incumbent
from exactspca.solver.result import Result
from exactspca.solver.variance import loadings_of, variance_ratios

METHODS = ("auto", "arrangement", "walk", "exhaustive")


def solve(
    instance: Any,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    gap: Any = 0,
    jobs: int = 1,
    size_limit: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the supports of largest variance, with a certificate.

    Args:
        instance: An `Instance`, or a covariance matrix.
        sparsity: The features in the shared support, or the most in each disjoint one.
        components: The number of components.
        disjoint: Give each component its own features.
        method: "auto", the paper's "arrangement" or "walk", or "exhaustive". The bound always comes from the search.
        time_limit: Seconds after which the search stops with a proven bound, as it does at the first Ctrl-C.
        gap: Prove only that the optimum is within this relative distance of the value.
        jobs: Processes for a long search; -1 for every core. The answer does not depend on it.
        size_limit: The estimated size above which a method other than "auto" refuses to start.
        progress: Called from time to time during a long search.

    >>> result = solve([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], sparsity=2)
    >>> result.status, result.supports, result.value == 3
    ('optimal', ((0, 1),), True)
    """
    instance = as_instance(instance)
    problem = Problem(instance.covariance, sparsity, components, disjoint)
    return run(instance, problem, Control(time_limit, gap, jobs, progress), method, size_limit)


def as_instance(instance: Any) -> Instance:
    return instance if isinstance(instance, Instance) else Instance.from_covariance(instance)


def run(
    instance: Instance,
    problem: Problem,
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
    hint: Supports | None = None,
) -> Result:
    """Solve, starting from the hint if nothing better is found first. A hint may have fewer features than allowed."""
    if method not in METHODS:
        raise InputError(f"the method {method!r} is unknown; choose one of {', '.join(METHODS)}")
    if size_limit is not None:
        size_limit = whole_number("the size limit", size_limit, 1)
    starts, witness = [hint] if hint else [], None
    with control.catching_interrupt():
        if method == "exhaustive":
            starts.append(best_by_enumeration(problem, size_limit, control.should_stop))
        elif method != "auto":
            cell = best_candidate(problem, method, size_limit=size_limit, should_stop=control.should_stop)
            starts.append(cell.supports)
            witness = witness_of_cell(cell)
        plan = first_plan(problem)
        if method == "auto" or control.should_stop():
            starts += [*map(plan.heuristics.polished, starts), plan.heuristics.best_supports()]
        return search_from(instance, plan, max(dict.fromkeys(starts), key=problem.value), control, witness)


def search_from(
    instance: Instance, plan: Plan, start: Supports, control: Control, witness: Witness | None = None
) -> Result:
    schedule = Schedule(plan, start, control)
    proof, incumbent = schedule.run(), schedule.incumbent
    accuracy = accuracy_for(plan.problem, tree_bits(proof))
    if witness is None or sorted(witness.supports) != sorted(incumbent.supports):
        incumbent, witness = witness_near(plan.problem, incumbent, accuracy)
    if control.interrupted:
        control.notes.append("the search was interrupted")
    return _result(instance, proof.settled_by(incumbent.value), incumbent, witness, accuracy, control)


def _result(
    instance: Instance, proof: Proof, best: Incumbent, witness: Witness, accuracy: int, control: Control
) -> Result:
    problem, denominator = proof.plan.problem, instance.covariance.denominator
    ranked = sorted(
        zip(best.supports, blocks_of(best.value)), key=lambda pair: Value([pair[1]], denominator), reverse=True
    )
    supports = tuple(support for support, _ in ranked)
    parts = [components_of(problem, support, block, accuracy) for support, block in ranked]
    loadings = loadings_of(instance.covariance.size, parts)
    shape: dict[str, Any] = {
        "sparsity": problem.sparsity,
        "components": problem.components,
        "disjoint": problem.disjoint,
    }
    certificate = {
        "problem": shape,
        "supports": [list(support) for support in supports],
        "claim": None,
        "value": encode_value(problem, best.value, parts, accuracy),
        "witness": witness.encoded(supports),
        "bound": encode_bound(proof),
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
