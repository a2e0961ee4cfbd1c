"""`certify`: solve as far as the claim needs, and record the claim in the certificate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from exactspca.certificate.document import with_claim
from exactspca.claims.figure import FigureClaim
from exactspca.claims.judgement import Claim, Difference, Judgement
from exactspca.claims.loadings import LoadingsClaim
from exactspca.claims.support import SupportClaim
from exactspca.errors import InputError
from exactspca.exact.rationals import to_float, to_fraction
from exactspca.exact.value import Value
from exactspca.problem.problem import Problem
from exactspca.search.control import Control, Progress
from exactspca.solver.result import Result
from exactspca.solver.solve import as_instance, run


def certify(
    instance: Any,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    support: Any = None,
    loadings: Any = None,
    value: Any = None,
    tolerance: Any = None,
    one_based: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    gap: Any = 0,
    jobs: int = 1,
    size_limit: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Judgement:
    """Confirm or refute exactly one of `support`, `loadings` and `value`. The other arguments are those of `solve`.

    Args:
        support: Names or indices; for disjoint supports, one list of them per component.
        loadings: A matrix in either orientation, a vector, or the path of a file that holds one.
        value: A figure. Text and floats are judged to the digits they show; integers and fractions exactly.
        tolerance: For a value, the absolute error allowed. For loadings, by default 1e-6: orthonormality may be off
            by as much and the objective, relatively, by twice as much; if the loadings have too many non-zeros, entries
            within the tolerance count as zero.
        one_based: Indices in `support` count from 1.

    >>> certify([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], 2, support=[0, 2]).reason
    'other features are better by 0.5000 (relative 0.17)'
    """
    if sum(part is not None for part in (support, loadings, value)) != 1:
        raise InputError("there must be exactly one claim; give one of support, loadings and value")
    if tolerance is not None and (tolerance := to_fraction(tolerance)) < 0:
        raise InputError("the tolerance is negative; give one of at least 0")
    instance = as_instance(instance)
    problem = Problem(instance.covariance, sparsity, components, disjoint)
    control = Control(time_limit, gap, jobs, progress)
    claim: Claim
    if support is not None:
        if tolerance is not None:
            raise InputError("a support is judged exactly; leave out the tolerance")
        claim = named = SupportClaim(problem, instance.features, support, one_based)
        control.notes += named.notes
    elif loadings is not None:
        claim = LoadingsClaim(problem, instance.features, loadings, tolerance)
    else:
        claim = FigureClaim(value, tolerance)
    control.enough = lambda best, bound: claim.refutation(best, bound) is not None
    return _judge(problem, claim, run(instance, problem, control, method, size_limit, claim.supports))


def _judge(problem: Problem, claim: Claim, result: Result) -> Judgement:
    is_optimal = result.status == "optimal"
    if reason := claim.refutation(result.value, result.value if is_optimal else result.upper_bound):
        verdict = "refuted"
    elif is_optimal:
        verdict, reason = "confirmed", claim.confirmation
    else:
        verdict, reason = "undecided", f"nothing refutes the claim, but the search stopped at a gap of {result.gap:.2g}"
    beaten = claim.supports is not None and result.value > problem.value(claim.supports)
    solved = {field.name: getattr(result, field.name) for field in fields(result)}
    solved["certificate"] = with_claim(result.certificate, claim.encoded() | {"verdict": verdict})
    return Judgement(
        **solved,
        verdict=verdict,
        reason=reason,
        claimed_value=claim.value.lower if isinstance(claim.value, Value) else claim.value,
        shortfall=to_float(Difference.between(result.value, claim.value).absolute),
        feasible=claim.feasible,
        support_optimal=False if beaten else True if is_optimal and claim.supports else None,
    )
