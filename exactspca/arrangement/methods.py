"""The candidate family by either method, and its best member."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from exactspca.arrangement.candidate import Candidate
from exactspca.arrangement.cells import cells
from exactspca.arrangement.factorization import factorize, rank_at_least
from exactspca.arrangement.lifting import Lifting
from exactspca.arrangement.restricted import Choice, DisjointSupports, Restricted, SharedSupport
from exactspca.arrangement.size import DEFAULT_SIZE_LIMIT, require_feasible_size
from exactspca.arrangement.vectors import Vector, distinct_hyperplanes, negated, shortened
from exactspca.arrangement.walk import walk
from exactspca.errors import InputError
from exactspca.methods import PAPER_METHODS
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem, whole_number


class _Stopped(Exception):
    """Unwinds an enumeration from wherever it polls."""


def candidates(
    instance: Instance,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    method: str = "walk",
    size_limit: int | None = None,
) -> Iterator[Candidate]:
    """Each member of the paper's candidate family once, with its witness. An optimal support is among them.

    `method` is "arrangement", which visits every cell, or "walk", which visits every candidate. Disjoint candidates
    are distinct in their `assignment`. A run estimated at more than `size_limit` steps raises InputError at once.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see Instance.from_covariance")
    return family(Problem(instance.covariance, sparsity, components, disjoint), method, size_limit)


def best_candidate(
    problem: Problem, method: str, *, size_limit: int | None = None, should_stop: Callable[[], bool] = lambda: False
) -> Candidate:
    """The candidate of exactly the largest value, or the best so far once `should_stop` returns true."""

    def poll() -> None:
        if should_stop():
            raise _Stopped

    def preference(candidate: Candidate) -> tuple[object, ...]:
        return candidate.assignment not in (None, candidate.supports), candidate.supports

    members = family(problem, method, size_limit, poll)
    best = next(members)
    best_value = problem.value(best.supports)
    with contextlib.suppress(_Stopped):
        for candidate in members:
            value = problem.value(candidate.supports)
            if value >= best_value and (value > best_value or preference(candidate) < preference(best)):
                best, best_value = candidate, value
    return best


def family(
    problem: Problem, method: str, size_limit: int | None = None, poll: Callable[[], None] = lambda: None
) -> Iterator[Candidate]:
    """Check the request now, and enumerate on demand. `poll` is called often after the first candidate."""
    if method not in PAPER_METHODS:
        raise InputError(f"{method!r} is not one of the paper's methods; choose 'arrangement' or 'walk'")
    limit = DEFAULT_SIZE_LIMIT if size_limit is None else whole_number("the size limit", size_limit, 1)

    def admit_rank(rank: int) -> None:
        require_feasible_size(problem, method, rank, limit)

    admit_rank(rank_at_least(problem.covariance))
    restricted = restrict(problem, admit_rank)
    return (restricted.candidate(choice, point) for choice, point in _choices(restricted, method, poll))


def restrict(problem: Problem, admit_rank: Callable[[int], None] = lambda rank: None) -> Restricted:
    lifting = Lifting(problem.covariance, factorize(problem.covariance, admit_rank))
    return (DisjointSupports if problem.disjoint else SharedSupport)(problem, lifting)


def hyperplanes(restricted: Restricted, poll: Callable[[], None] = lambda: None) -> list[Vector]:
    """The paper's arrangement: where a swap, or a circuit of D, neither gains nor loses."""

    def gains() -> Iterator[Vector]:
        for move in restricted.all_moves():
            poll()
            yield restricted.gain(move)

    return distinct_hyperplanes(gains())


def _choices(restricted: Restricted, method: str, poll: Callable[[], None]) -> Iterator[tuple[Choice, Vector]]:
    point = restricted.generic_point()
    start = restricted.optimum(point)
    yield start, point
    if restricted.dimension > 1:
        yield from (walk if method == "walk" else _cell_by_cell)(restricted, start, poll)
    # A line has only two cells, however many hyperplanes meet in its origin.
    elif (opposite := restricted.optimum(negated(point))) != start:
        yield opposite, negated(point)


def _cell_by_cell(restricted: Restricted, start: Choice, poll: Callable[[], None]) -> Iterator[tuple[Choice, Vector]]:
    normals = hyperplanes(restricted, poll)
    found = {start}
    # Cells come in opposite pairs, and each is usually close to the last but one.
    recent = [start, start]
    for point in cells(normals, restricted.dimension):
        poll()
        choice = restricted.optimum(point, recent[0])
        recent = [recent[1], choice]
        if choice not in found:
            found.add(choice)
            yield choice, shortened(point, normals)
