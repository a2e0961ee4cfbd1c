"""The entries of a suite's index, version 1 (docs/oracle-format.md)."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.claims.support import SupportClaim
from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.rationals import fraction_text, parse_rational
from exactspca.oracles.case import Case, exact_problem
from exactspca.oracles.margin import Margin, margin_between
from exactspca.oracles.proving import objection_to
from exactspca.problem.problem import Problem, Supports

FORMAT = "exactspca-oracle-suite"
VERSION = 1
FILES = {"csv": "matrix.csv", "npy": "matrix.npy", "certificate": "certificate.json"}


def encode_case(case: Case) -> dict[str, Any]:
    def number(exact: Any) -> dict[str, str]:
        return {"decimal": exact.decimal, "lower": fraction_text(exact.lower), "upper": fraction_text(exact.upper)}

    return {
        "name": case.name,
        "family": case.family,
        "size": len(case.matrix),
        "sparsity": case.sparsity,
        "components": case.components,
        "disjoint": case.disjoint,
        "files": {role: f"{case.name}/{name}" for role, name in FILES.items()},
        "supports": case.supports,
        "value": number(case.value),
        "loadings": case.loadings.tolist(),
        "runner_up": case.runner_up,
        "margin": None if case.margin is None else number(case.margin),
        "heuristic_supports": case.heuristic_supports,
        "features": case.features,
        "parameters": dict(case.parameters),
        "notes": case.notes,
    }


def member(entry: Any, key: str, kind: Any) -> Any:
    if not isinstance(entry, dict) or key not in entry or not isinstance(entry[key], kind):
        raise InputError(f'"{key}" is missing or of the wrong type')
    return entry[key]


def decode_case(entry: Any, matrix: Floats, certificate: Mapping[str, Any], verify: bool) -> Case:
    """The case, with every figure of the entry compared to what the matrix gives."""
    size = member(entry, "size", int)
    if matrix.shape != (size, size) or not np.array_equal(matrix, matrix.T):
        raise InputError(f"the matrix is not symmetric and {size} × {size}")
    shape = {
        key: member(entry, key, kind) for key, kind in (("sparsity", int), ("components", int), ("disjoint", bool))
    }
    problem = exact_problem(matrix, **shape)
    supports = _supports(problem, member(entry, "supports", list))
    value = problem.value(supports)
    lower, upper = _ends(member(entry, "value", dict))
    if not lower <= value <= upper:
        raise InputError("the value is not that of the supports on this matrix")
    if verify and (objection := objection_to(certificate, problem, supports)):
        raise InputError(objection)
    second, trapped = (
        None if member(entry, key, list | None) is None else _supports(problem, entry[key])
        for key in ("runner_up", "heuristic_supports")
    )
    margin = None if member(entry, "margin", dict | None) is None else Margin(*_ends(entry["margin"]))
    if not _agree(margin, None if second is None else margin_between(value, problem.value(second))):
        raise InputError("the margin is not the distance to the runner-up")
    features = member(entry, "features", list | None)
    return Case(
        name=member(entry, "name", str),
        family=member(entry, "family", str),
        matrix=matrix,
        **shape,
        supports=supports,
        value=value,
        loadings=_loadings(member(entry, "loadings", list), (problem.components, size)),
        runner_up=second,
        margin=margin,
        heuristic_supports=trapped,
        features=None if features is None else tuple(map(str, features)),
        parameters=member(entry, "parameters", dict),
        notes=tuple(map(str, member(entry, "notes", list))),
        certificate=certificate,
    )


def _supports(problem: Problem, groups: list[Any]) -> Supports:
    try:
        return SupportClaim(problem, tuple(map(str, range(problem.covariance.size))), groups, False).supports
    except InputError:
        raise InputError("a list of supports is not feasible") from None


def _ends(number: dict[str, Any]) -> tuple[Fraction, Fraction]:
    return parse_rational(member(number, "lower", str)), parse_rational(member(number, "upper", str))


def _agree(stated: Margin | None, found: Margin | None) -> bool:
    if stated is None or found is None:
        return stated is found
    return bool(stated) == bool(found) and max(stated.lower, found.lower) <= min(stated.upper, found.upper)


def _loadings(rows: list[Any], shape: tuple[int, int]) -> Floats:
    try:
        loadings = np.array(rows, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        loadings = np.empty(0)
    if loadings.shape != shape:
        raise InputError(f"the loadings are not {shape[0]} rows of {shape[1]} numbers")
    return loadings
