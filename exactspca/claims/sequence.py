"""The claim that each of some components is the best one, given the claimant's own components before it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactspca.certificate.document import with_claim
from exactspca.claims.judgement import Judgement, judgement_of
from exactspca.claims.loadings import DEFAULT_TOLERANCE, read_loadings, sparse_part, sparsity_of, variance_of
from exactspca.errors import InputError
from exactspca.exact.integers import Integers
from exactspca.exact.rationals import fraction_text, to_float
from exactspca.problem.deflation import Loading
from exactspca.problem.instance import Instance
from exactspca.reports.plain import percent
from exactspca.search.control import Control
from exactspca.solver.sequence import Stage, run_stages, sequential_result, sparsities_of


class _Finding(NamedTuple):
    """About one claimed component."""

    share: float
    features_optimal: bool | None
    fault: str | None


def certify_sequence(
    instance: Instance,
    sparsity: Any,
    components: int | None,
    loadings: Any,
    tolerance: Fraction | None,
    control: Control,
    method: str,
    size_limit: int | None,
) -> Judgement:
    size, tolerance = instance.covariance.size, DEFAULT_TOLERANCE if tolerance is None else tolerance
    if tolerance >= 1:
        raise InputError("this tolerance would accept nearly any loadings; choose one below 1")
    if components is None and np.ndim(sparsity) == 1:
        components = len(sparsity)
    rows, _ = read_loadings(loadings, instance.features, components)
    claimed = [Loading.of(range(size), column) for column in rows.T]
    counts = tuple(len(loading.features) for loading in claimed)
    columns = [column[:, None] for column in rows.T]
    sparsity = [sparsity_of(column, False) for column in columns] if sparsity is None else sparsity
    sparsities = sparsities_of(size, sparsity, len(claimed))
    if len(sparsities) != len(claimed):
        raise InputError(f"got {len(sparsities)} sparsities for one component; give one")
    stages, is_complete = run_stages(instance, sparsities, control, method, size_limit, claimed)
    result = sequential_result(instance, sparsities, stages, is_complete, control)
    findings = [_finding(stage, column, tolerance) for stage, column in zip(stages, columns)]
    verdict = (
        "refuted"
        if any(each.fault for each in findings)
        else "confirmed"
        if result.status == "optimal"
        else "undecided"
    )
    claim = {"kind": "sequential", "tolerance": fraction_text(tolerance), "verdict": verdict}
    optimal = tuple(finding.features_optimal for finding in findings)
    return judgement_of(
        result,
        certificate=with_claim(result.certificate, claim),
        verdict=verdict,
        reason=_reason(verdict, findings),
        claimed_value=(added := sum((stage.added for stage in stages), Fraction(0))),
        shortfall=to_float(result.value.lower - added),
        feasible=all(_fits(column, most, tolerance) for column, most in zip(columns, sparsities)),
        support_optimal=False if False in optimal else True if all(optimal) and is_complete else None,
        component_shares=tuple(finding.share for finding in findings),
        component_sizes=counts[: len(stages)],
        component_supports_optimal=optimal,
    )


def _fits(column: Integers, sparsity: int, tolerance: Fraction) -> bool:
    """Whether the entries beyond the sparsity are together within the tolerance, at length 1."""
    return ((column - sparse_part(column, sparsity)) ** 2).sum() <= tolerance**2 * (column**2).sum()


def _finding(stage: Stage, column: Integers, tolerance: Fraction) -> _Finding:
    best, sparsity = stage.value, stage.problem.sparsity
    share = to_float(stage.added / best.upper) if best > 0 else 1.0
    if not _fits(column, sparsity, tolerance):
        return _Finding(share, False, f"has {len(stage.loading.features)} features, more than {sparsity}")
    kept, added = sparse_part(column, sparsity), stage.added
    if (features := tuple(np.flatnonzero(kept).tolist())) != stage.loading.features:
        added = variance_of(stage.problem, kept) / (kept**2).sum()
    is_beaten = best > (stage.problem.value([features]) if features else 0)
    optimal = False if is_beaten else True if stage.bound is None else None
    if not best > added + 2 * tolerance * abs(added):
        return _Finding(share, optimal, None)
    reach = f"{percent(share)} of the best"
    if optimal:
        return _Finding(share, optimal, f"has optimal features, and only its weights fall short: it reaches {reach}")
    return _Finding(share, optimal, f"reaches {reach}" + ", and other features are better" * is_beaten)


def _reason(verdict: str, findings: Sequence[_Finding]) -> str:
    if verdict == "confirmed":
        return "each component is the best possible given those before it"
    if verdict == "undecided":
        return "nothing refutes the claim, but the search stopped before every component was proved"
    faults = [(number, finding) for number, finding in enumerate(findings, 1) if finding.fault]
    if all(finding.features_optimal for finding in findings):
        shares = ", ".join(percent(finding.share) for finding in findings)
        return f"the features are optimal, and only the weights fall short: they reach {shares} of the best"
    number, finding = next((pair for pair in faults if not pair[1].features_optimal), faults[0])
    return f"component {number} {finding.fault}" + f"; {len(faults) - 1} more fall short" * (len(faults) > 1)
