"""SHA-256 digests that say which problem was solved and whose answer was judged."""

import hashlib
import math
from collections.abc import Iterable, Sequence

from proofs_check.core.instance import Instance, hex_line
from proofs_check.core.integers import Array
from proofs_check.core.problem import Problem


def of_problem(problem: Problem) -> str:
    kind = "disjoint" if problem.disjoint else "shared"
    return of_lines(f"{problem.instance.digest} {kind} {problem.sparsity} {problem.components}")


def of_sequence(instance: Instance, sparsities: Sequence[int]) -> str:
    return of_lines(f"{instance.digest} sequential {','.join(map(str, sparsities))}")


def of_loadings(rows: Array, denominator: int) -> str:
    divisor = math.gcd(denominator, *rows.flat)
    return of_lines("loadings", [[denominator // divisor], *(rows.T // divisor)])


def of_directions(columns: Iterable[Array]) -> str:
    """Sequential loadings have no scale."""
    return of_lines("sequential", (column // (math.gcd(*column) or 1) for column in columns))


def of_lines(heading: str, lines: Iterable[Sequence[int]] = ()) -> str:
    return hashlib.sha256(f"{heading}\n".encode() + b"".join(map(hex_line, lines))).hexdigest()
