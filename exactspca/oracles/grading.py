"""One answer, judged exactly against a known optimum."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.claims.judgement import Difference
from exactspca.claims.loadings import DEFAULT_TOLERANCE, POINTER, LoadingsClaim, read_loadings
from exactspca.claims.support import SupportClaim
from exactspca.errors import InputError
from exactspca.exact.rationals import to_fraction
from exactspca.exact.value import Value
from exactspca.problem.problem import Problem, Supports
from exactspca.solver.result import Result


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How a solver did on one case.

    Attributes:
        status: "optimal", "suboptimal", or "failed" if there was no feasible answer.
        gap: By how much the answer falls short, relative to the optimum; None if it failed.
        supports: The features of the answer; None if it failed.
        reason: One sentence that explains the status.
    """

    name: str
    family: str
    status: str
    gap: float | None = None
    supports: Supports | None = None
    reason: str


def checked_tolerance(tolerance: Any) -> Fraction:
    if not 0 <= (exact := to_fraction(tolerance)) < 1:
        raise InputError("the tolerance is a relative gap; give one of at least 0 and below 1")
    return exact


def grade(problem: Problem, optimum: Value, answer: Any, tolerance: Fraction, one_based: bool) -> dict[str, Any]:
    """The fields of an `Outcome` that depend on the answer."""
    try:
        supports, reached, cause = _understood(problem, optimum, answer, one_based)
    except Exception as error:  # An answer can be any object, and its own methods can raise anything.
        return {"status": "failed", "reason": str(error) if isinstance(error, InputError) else described(error)}
    if reached > optimum:
        raise InputError("an answer beats the stated optimum, so the case has been altered; make it anew")
    if reached == optimum:
        return {"status": "optimal", "gap": 0.0, "supports": supports, "reason": "no other features are better"}
    shortfall = Difference.between(optimum, reached)
    status = "optimal" if tolerance and shortfall.relative <= tolerance else "suboptimal"
    return {"status": status, "gap": shortfall.relative, "supports": supports, "reason": f"{cause} by {shortfall}"}


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _understood(
    problem: Problem, optimum: Value, answer: Any, one_based: bool
) -> tuple[Supports, Value | Fraction, str]:
    """The supports of an answer, the value it reaches, and what is to blame if that is too low."""
    names = tuple(map(str, range(problem.covariance.size)))
    kind, content = _classified(answer)
    if kind == "support":
        claim = SupportClaim(problem, names, content, one_based and not isinstance(answer, Result))
        return claim.supports, claim.value, "other features are better"
    if isinstance(content, str | os.PathLike):
        raise InputError("the loadings are text; give a matrix of numbers")
    content = read_loadings(content, names, problem.components)
    loadings = LoadingsClaim(problem, names, content, DEFAULT_TOLERANCE)
    if not loadings.feasible:
        # A suite has no sequential problems to point to.
        raise InputError(f"the loadings are {loadings.refutation(optimum, optimum)}".replace(POINTER, ""))
    # Near ties are far inside the tolerance, so the features are compared exactly.
    supports = loadings.supports or ()
    best = problem.value(supports)
    if best > loadings.value + 2 * DEFAULT_TOLERANCE * abs(loadings.value):
        return supports, loadings.value, "the loadings are not the best on their features, and miss the optimum"
    return supports, best, "other features are better"


def _classified(answer: Any) -> tuple[str, Any]:
    if answer is None:
        raise InputError("there is no answer")
    if isinstance(answer, Result):
        return "support", answer.supports
    if isinstance(answer, Mapping):
        for key in ("support", "supports", "loadings"):
            if key in answer:
                return "loadings" if key == "loadings" else "support", answer[key]
        raise InputError('the answer has neither "support" nor "loadings"; give one of them')
    return "loadings" if _holds_floats(answer) else "support", answer


def _holds_floats(answer: Any) -> bool:
    if isinstance(answer, list | tuple):
        return any(map(_holds_floats, answer))
    return np.asarray(answer).dtype.kind == "f"
