"""Helpers for testing a sparse PCA solver with pytest and Hypothesis, which are imported only when needed."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.files import AnyPath
from exactspca.oracles.case import Case, exact_problem
from exactspca.oracles.folder import as_cases
from exactspca.oracles.grading import checked_tolerance, grade
from exactspca.oracles.proving import CheckedSolver
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, Supports, whole_number

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy
    from pytest import MarkDecorator

__all__ = ["Task", "assert_optimal", "matrices", "parametrize", "tasks"]

_MAX_SIZE_SHOWN = 10


class Task(NamedTuple):
    """A problem that is not solved yet."""

    matrix: Floats
    sparsity: int
    components: int = 1
    disjoint: bool = False


def assert_optimal(case: Case | Task, answer: Any, *, tolerance: Any = 0, one_based: bool = False) -> None:
    """Raise an `AssertionError` that says what is wrong, unless the answer is optimal. Any tied optimum passes.

    Args:
        case: A case of a suite, or a `Task`, which is then solved with a proof.
        answer: Integers are a support, or one per component; floats are loadings.
        tolerance: The relative gap that is allowed.
        one_based: Indices in the answer count from 1.

    >>> assert_optimal(Task(np.diag([1.0, 3.0, 2.0]), sparsity=1), [1])
    """
    __tracebackhide__ = True
    tolerance = checked_tolerance(tolerance)
    if isinstance(case, Case):
        problem = exact_problem(case.matrix, case.sparsity, case.components, case.disjoint)
        name, value, supports = case.name, case.value, case.supports
    elif isinstance(case, Task):
        problem = Problem(Instance.from_covariance(case.matrix).covariance, *case[1:])
        result = CheckedSolver(name := "the task").optimum(problem)
        value, supports = result.value, result.supports
    else:
        raise InputError(f"cannot judge against a {type(case).__name__}; give a case, or Task(matrix, sparsity)")
    verdict = grade(problem, value, answer, tolerance, one_based)
    if verdict["status"] == "optimal":
        return

    def shown(groups: Supports) -> str:
        return " ".join(str([feature + bool(one_based) for feature in group]) for group in groups)

    size, chosen = problem.covariance.size, verdict.get("supports")
    lines = [
        f"the answer to {name} is {'not optimal' if chosen else 'not usable'}: {verdict['reason']}",
        f"  problem  n={size}, s={problem.sparsity}, d={problem.components}{', disjoint' * problem.disjoint}",
        f"  optimum  {value.digits(17)} on {shown(supports)}",
    ]
    if chosen:
        lines.append(f"  answer   {problem.value(chosen).digits(17)} at best on {shown(chosen)}")
    if isinstance(case, Case) and case.margin is not None:
        lines.append(f"  margin   {float(case.margin):.3g} between the optimum and the runner-up")
    if size <= _MAX_SIZE_SHOWN:
        lines.append(f"  matrix   {np.asarray(case.matrix).tolist()}")
    raise AssertionError("\n".join(lines))


def parametrize(suite: Iterable[Case] | AnyPath, argument: str = "case") -> MarkDecorator:
    """A pytest decorator that runs a test once for each case of a suite, or of its folder, under the case's name."""
    cases = as_cases(suite)
    return _library("pytest").mark.parametrize(argument, cases, ids=[case.name for case in cases])


def matrices(*, min_size: int = 1, max_size: int = 8, max_rank: int = 3, max_entry: int = 9) -> SearchStrategy[Floats]:
    """A Hypothesis strategy for F·Fᵀ in doubles, where F holds integers of size up to `max_entry`.

    Examples shrink towards few features, a low rank and small entries.
    """
    min_size = whole_number("min_size", min_size, 1)
    max_size = whole_number("max_size", max_size, min_size)
    max_rank, max_entry = whole_number("max_rank", max_rank, 1), whole_number("max_entry", max_entry, 1)
    if max_rank * max_entry**2 > 2**53:
        raise InputError("float64 would round these matrices; lower max_entry or max_rank")
    strategies = _library("hypothesis.strategies")

    def gram(rows: list[tuple[int, ...]], rank: int) -> Floats:
        factor = np.array(rows, dtype=np.int64)[:, :rank]
        return (factor @ factor.T).astype(np.float64)

    # Rows of a fixed length let Hypothesis drop a feature, or lower the rank, without disturbing the rest.
    row = strategies.tuples(*[strategies.integers(-max_entry, max_entry)] * max_rank)
    rows = strategies.lists(row, min_size=min_size, max_size=max_size)
    return strategies.tuples(rows, strategies.integers(1, max_rank)).map(lambda drawn: gram(*drawn))


def tasks(
    *, components: int = 1, disjoint: bool = False, max_size: int = 8, max_rank: int = 3, max_entry: int = 9
) -> SearchStrategy[Task]:
    """A Hypothesis strategy for feasible tasks on `matrices`, whose sparsity shrinks too."""
    components = whole_number("the number of components", components, 1)
    strategies = _library("hypothesis.strategies")

    @strategies.composite
    def task(draw: Any) -> Task:
        matrix = draw(covariances)
        sparsity = draw(strategies.integers(1 if disjoint else components, len(matrix)))
        return Task(matrix, sparsity, components, bool(disjoint))

    covariances = matrices(min_size=components, max_size=max_size, max_rank=max_rank, max_entry=max_entry)
    return task()


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f'this needs {package}; install it with pip install ".[testing]" in a clone') from None
