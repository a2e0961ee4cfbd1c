"""Optima that the solver has proved and the independent checker has accepted. Anything less is an error."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from exactspca.certificate.encoding import encode_instance
from exactspca.errors import InputError
from exactspca.exact.value import Value
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports, as_supports
from exactspca.search.control import Control
from exactspca.solver.result import Result
from exactspca.solver.solve import run
from proofs_check import check


class Choice(NamedTuple):
    value: Value
    supports: Supports


class CheckedSolver:
    """All the solves for one case, under one time limit."""

    def __init__(self, name: str, time_limit: float | None = None, jobs: int = 1) -> None:
        self._name, self._control = name, Control(time_limit, jobs=jobs)

    def optimum(self, problem: Problem) -> Result:
        instance = Instance(problem.covariance, tuple(map(str, range(problem.covariance.size))), "covariance matrix")
        control = replace(self._control, notes=[], interrupts=[])
        result = run(instance, problem, control)
        if control.interrupted:
            raise KeyboardInterrupt
        if result.status != "optimal":
            raise self._unproved()
        if objection := objection_to(plain_certificate(result), problem, result.supports):
            raise RuntimeError(f"the solver failed on {self._name}, which is a defect of exactspca: {objection}")
        return result

    def best_among(self, problem: Problem, features: Sequence[int]) -> Choice:
        result = self.optimum(restricted(problem, features))
        return Choice(result.value, as_supports([features[j] for j in support] for support in result.supports))

    def require_time(self) -> None:
        if self._control.should_stop():
            raise self._unproved()

    def _unproved(self) -> InputError:
        return InputError(
            f"{self._name} could not be proved in time, so there is no oracle; "
            "raise the time limit, or choose a smaller size or sparsity"
        )


def restricted(problem: Problem, features: Sequence[int]) -> Problem:
    return replace(problem, covariance=problem.covariance.restricted(features))


def plain_certificate(result: Result) -> dict[str, Any]:
    return json.loads(result.certificate.to_json())


def objection_to(certificate: Mapping[str, Any], problem: Problem, supports: Supports) -> str | None:
    """Why the certificate does not prove these supports optimal for this problem, if it does not."""
    verdict = check(certificate, instance=encode_instance(problem.covariance))
    if verdict.status != "optimal":
        return f"the certificate does not prove optimality ({verdict})"
    if any(certificate["problem"][key] != getattr(problem, key) for key in ("sparsity", "components", "disjoint")):
        return "the certificate is about another sparsity or other components"
    return None if sorted(verdict.supports) == sorted(supports) else "the certificate is about other supports"
