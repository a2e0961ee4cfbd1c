"""From a matrix of doubles to a case."""

from __future__ import annotations

from exactspca.exact.integers import Floats
from exactspca.oracles.case import Case
from exactspca.oracles.margin import margin_between
from exactspca.oracles.proving import CheckedSolver, Choice, plain_certificate
from exactspca.oracles.runner_up import runner_up
from exactspca.problem.problem import Problem
from exactspca.solver.result import Result


def build_case(matrix: Floats, problem: Problem, solver: CheckedSolver, result: Result | None = None) -> Case:
    """The case of an exact problem and its doubles, still without any word on where it came from."""
    result = result or solver.optimum(problem)
    second = runner_up(problem, Choice(result.value, result.supports), solver)
    return Case(
        name="own",
        family="own",
        matrix=matrix + 0.0,  # Without negative zeros.
        sparsity=problem.sparsity,
        components=problem.components,
        disjoint=problem.disjoint,
        supports=result.supports,
        value=result.value,
        loadings=result.loadings,
        runner_up=None if second is None else tuple(sorted(second.supports)),
        margin=None if second is None else margin_between(result.value, second.value),
        heuristic_supports=None,
        features=None,
        parameters={},
        notes=(),
        certificate=plain_certificate(result),
    )
