"""One test case: a problem in doubles, and what is proved about it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.matrices import to_rational_matrix
from exactspca.exact.value import Value
from exactspca.oracles.margin import Margin
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem, Supports
from exactspca.wording import quoted

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,59}")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Case:
    """A problem with its proven optimum, from `generate`, `from_matrix` or `read_suite`.

    Attributes:
        name: Unique within a suite.
        family: One of `FAMILIES`, or "own".
        matrix: The covariance matrix, read-only. Everything below is about exactly these doubles.
        supports: An optimum: one ascending tuple for a shared support, one per component for disjoint supports.
        value: Its exact value.
        loadings: One unit row per component, rounded to doubles.
        runner_up: The best other supports, or None if there are no others.
        margin: The value minus that of the runner-up, or None if there is none.
        heuristic_supports: In a trap, what the reference heuristic chooses; otherwise None.
        features: The names of the features, if the matrix came with any.
        parameters: What a generated case was drawn from.
        notes: Remarks, such as that the matrix was rounded.
        certificate: The proof of optimality, for `proofs_check.check`.
    """

    name: str
    family: str
    matrix: Floats
    sparsity: int
    components: int
    disjoint: bool
    supports: Supports
    value: Value
    loadings: Floats
    runner_up: Supports | None
    margin: Margin | None
    heuristic_supports: Supports | None
    features: tuple[str, ...] | None
    parameters: Mapping[str, int]
    notes: tuple[str, ...]
    certificate: Mapping[str, Any]

    def __post_init__(self) -> None:
        require_name(self.name)
        self.matrix.flags.writeable = self.loadings.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come back from a worker writable.
        self.__dict__.update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        shape = f"n={len(self.matrix)}, s={self.sparsity}, d={self.components}{', disjoint' * self.disjoint}"
        return f"<Case {self.name}: {shape}, value {self.value.digits(12)}>"


def require_name(name: Any) -> None:
    """A name becomes a folder, a cell of an answers file and a test's id, so it is kept plain."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"{quoted(name)} cannot name a case; use up to 60 ASCII letters, digits, _ and -, starting with a letter"
        )


def exact_problem(matrix: Floats, sparsity: int, components: int, disjoint: bool) -> Problem:
    """The problem on the very numbers that a symmetric matrix of doubles stores."""
    exact = to_rational_matrix(matrix).reduced()
    return Problem(Dense(exact.stored, exact.denominator), sparsity, components, disjoint)
