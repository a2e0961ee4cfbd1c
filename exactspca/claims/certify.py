"""`certify`: solve as far as the claim needs, and record the claim in the certificate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from exactspca.advice import phrased
from exactspca.certificate.document import with_claim
from exactspca.claims.figure import FigureClaim
from exactspca.claims.judgement import Claim, Difference, Judgement, judgement_of
from exactspca.claims.loadings import LoadingsClaim, read_loadings, sparsity_of
from exactspca.claims.sequence import certify_sequence
from exactspca.claims.support import SupportClaim
from exactspca.errors import InputError
from exactspca.exact.rationals import to_float, to_fraction
from exactspca.exact.value import Value
from exactspca.search.control import Control, Progress
from exactspca.solver.result import Result
from exactspca.solver.solve import as_instance, joint_problem, refuse_disjoint, run


def certify(
    instance: Any,
    sparsity: int | Sequence[int] | None = None,
    components: int | None = None,
    *,
    disjoint: bool = False,
    sequential: bool = False,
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
        sparsity: For loadings, by default their number of non-zeros.
        components: By default as many as the loadings have, and otherwise 1.
        sequential: Judge each component of any loadings, at any scale, given the claimed ones before it.
        support: Names, indices or a boolean mask; for disjoint supports, one of them per component.
        loadings: A matrix in either orientation, a vector, a fitted estimator, or the path of a file.
        value: A figure. Text and floats are judged to the digits they show; integers and fractions exactly.
        tolerance: For a value, the absolute error allowed. For loadings, by default 1e-6: orthonormality may be off
            by as much and the objective, relatively, by twice as much; the entries beyond the sparsity may together
            have this length.
        one_based: Indices in `support` count from 1.

    >>> certify([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], 2, support=[0, 2]).reason
    'other features are better by 0.5000 (relative 0.17)'
    """
    if sum(part is not None for part in (support, loadings, value)) != 1:
        raise InputError("there must be exactly one claim; give one of support, loadings and value")
    if tolerance is not None and (tolerance := to_fraction(tolerance)) < 0:
        raise InputError("the tolerance is negative; give one of at least 0")
    instance = as_instance(instance)
    control = Control(time_limit, gap, jobs, progress)
    if sequential:
        refuse_disjoint(disjoint)
        if loadings is None:
            raise InputError(
                "later components depend on the weights of earlier ones; with --sequential give --loadings"
            )
        return certify_sequence(instance, sparsity, components, loadings, tolerance, control, method, size_limit)
    claim: Claim
    if loadings is not None:
        rows, scale = read_loadings(loadings, instance.features, components)
        sparsity = sparsity_of(rows, disjoint) if sparsity is None else sparsity
        problem = joint_problem(instance, sparsity, rows.shape[1], disjoint)
        claim = LoadingsClaim(problem, instance.features, (rows, scale), tolerance)
    elif sparsity is None:
        raise InputError("the number of features allowed is not given; set it with -s")
    else:
        problem = joint_problem(instance, sparsity, 1 if components is None else components, disjoint)
        if support is None:
            claim = FigureClaim(value, tolerance)
        elif tolerance is not None:
            raise InputError("a support is judged exactly; leave out the tolerance")
        else:
            claim = named = SupportClaim(problem, instance.features, support, one_based)
            control.notes += named.notes
    own = None if claim.supports is None else problem.value(claim.supports)
    # While the claimed features are unbeaten, whether they are optimal is still worth knowing.
    control.enough = lambda best, bound: claim.refutation(best, bound) is not None and (own is None or best > own)
    return _judge(claim, own, run(instance, problem, control, method, size_limit, claim.supports))


def _judge(claim: Claim, own: Value | None, result: Result) -> Judgement:
    """`own` is the value of the claimed features, if there are any."""
    is_optimal = result.status == "optimal"
    if reason := claim.refutation(result.value, result.value if is_optimal else result.upper_bound):
        verdict = "refuted"
    elif is_optimal:
        verdict, reason = "confirmed", claim.confirmation
    else:
        verdict, reason = "undecided", f"nothing refutes the claim, but the search stopped at a gap of {result.gap:.2g}"
    beaten = own is not None and result.value > own
    return judgement_of(
        result,
        certificate=with_claim(result.certificate, claim.encoded() | {"verdict": verdict}),
        verdict=verdict,
        reason=phrased(reason),
        claimed_value=claim.value.lower if isinstance(claim.value, Value) else claim.value,
        shortfall=to_float(Difference.between(result.value, claim.value).absolute),
        feasible=claim.feasible,
        support_optimal=False if beaten else True if is_optimal and claim.supports else None,
    )
