"""Sparse PCA solved to global optimality in exact arithmetic, with a certificate for `proofs_check`."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from exactspca.arrangement import Candidate as Candidate
    from exactspca.arrangement import candidates as candidates
    from exactspca.certificate.document import Certificate as Certificate
    from exactspca.claims.certify import certify as certify
    from exactspca.claims.judgement import Judgement as Judgement
    from exactspca.errors import InputError as InputError
    from exactspca.estimator import ExactSparsePCA as ExactSparsePCA
    from exactspca.exact.value import Value as Value
    from exactspca.problem.instance import Instance as Instance
    from exactspca.solver.path import path as path
    from exactspca.solver.path_result import SparsityPath as SparsityPath
    from exactspca.solver.result import Result as Result
    from exactspca.solver.solve import solve as solve

__version__ = "0.2.0"

# Each public name is imported on first use, so that the command line starts at once.
_HOMES = {
    "Candidate": "arrangement",
    "Certificate": "certificate.document",
    "InputError": "errors",
    "Instance": "problem.instance",
    "Judgement": "claims.judgement",
    "Result": "solver.result",
    "SparsityPath": "solver.path_result",
    "Value": "exact.value",
    "candidates": "arrangement",
    "certify": "claims.certify",
    "path": "solver.path",
    "solve": "solver.solve",
}
# ExactSparsePCA is public too, but `import *` must work without scikit-learn.
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "ExactSparsePCA":
        import_module("exactspca.extras").optional_library("sklearn", name, "sklearn")
        return import_module("exactspca.estimator").ExactSparsePCA
    if name not in _HOMES:
        raise AttributeError(f"module 'exactspca' has no attribute {name!r}")
    return getattr(import_module(f"exactspca.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *(["ExactSparsePCA"] if find_spec("sklearn") else [])})
