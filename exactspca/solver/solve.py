"""`solve`, and the steps behind it that `certify`, `path` and the oracles share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from exactspca.errors import InputError
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports
from exactspca.search.control import Control, Progress
from exactspca.search.workspace import Workspace
from exactspca.solver.conclusion import result_of
from exactspca.solver.result import Result
from exactspca.solver.searching import require_time_for, search
from exactspca.solver.sequence import run_stages, sequential_result, sparsities_of


def solve(
    instance: Any,
    sparsity: int | Sequence[int],
    components: int = 1,
    *,
    disjoint: bool = False,
    sequential: bool = False,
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
        sparsity: The features in the shared support, or the most in each disjoint one. For sequential components,
            one number for all or a list with one for each.
        components: The number of components.
        disjoint: Give each component its own features.
        sequential: Find the components in turn, each the best given those before it. They may overlap, and are not
            proved optimal as a set.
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
    instance, control = as_instance(instance), Control(time_limit, gap, jobs, progress)
    return solve_request(instance, sparsity, components, disjoint, sequential, control, method, size_limit)


def as_instance(instance: Any) -> Instance:
    return instance if isinstance(instance, Instance) else Instance.from_covariance(instance)


def run(
    instance: Instance,
    problem: Problem,
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
    hint: Supports | None = None,
    workspace: Workspace | None = None,
) -> Result:
    require_time_for(problem.covariance, control)
    with control.catching_interrupt():
        proof, best, witness = search(problem, control, method, size_limit, hint, workspace)
        return result_of(instance, proof, best, control, witness)


def solve_request(
    instance: Instance,
    sparsity: Any,
    components: Any,
    disjoint: bool,
    sequential: bool,
    control: Control,
    method: str = "auto",
    size_limit: int | None = None,
) -> Result:
    if not sequential:
        return run(instance, joint_problem(instance, sparsity, components, disjoint), control, method, size_limit)
    refuse_disjoint(disjoint)
    sparsities = sparsities_of(instance.covariance.size, sparsity, components)
    return sequential_result(
        instance, sparsities, *run_stages(instance, sparsities, control, method, size_limit), control
    )


def joint_problem(instance: Instance, sparsity: Any, components: Any, disjoint: bool) -> Problem:
    if isinstance(sparsity, list | tuple):
        raise InputError("only sequential components have a sparsity each; give one number, or pass --sequential")
    return Problem(instance.covariance, sparsity, components, disjoint)


def refuse_disjoint(disjoint: bool) -> None:
    if disjoint:
        raise InputError(
            "sequential components may overlap, so they are not disjoint; choose --sequential or --disjoint"
        )
