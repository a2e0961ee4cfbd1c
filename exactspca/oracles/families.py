"""The families of generated cases, and `generate`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.oracles import ties, traps
from exactspca.oracles.building import build_case
from exactspca.oracles.case import Case
from exactspca.oracles.draws import Draws, badly_scaled, generic, spiked
from exactspca.oracles.proving import CheckedSolver
from exactspca.oracles.recipe import Recipe
from exactspca.problem.problem import whole_number
from exactspca.wording import listed, quoted
from exactspca.workers import map_calls

MAX_ATTEMPTS = 300
MAX_COUNT = 100_000

Attempt = Callable[[Recipe, Draws, CheckedSolver], Case | None]


class _Family(NamedTuple):
    attempt: Attempt
    obstacle: Callable[[Recipe], str | None] = lambda recipe: None


def _any_draw(draw: Callable[[Recipe, Draws], Floats]) -> Attempt:
    def attempt(recipe: Recipe, draws: Draws, solver: CheckedSolver) -> Case:
        matrix = draw(recipe, draws)
        return build_case(matrix, recipe.problem(matrix), solver)

    return attempt


_FAMILIES = {
    "generic": _Family(_any_draw(generic)),
    "spiked": _Family(_any_draw(spiked)),
    "ties": _Family(ties.exact_tie, ties.tie_obstacle),
    "near-ties": _Family(ties.near_tie, ties.near_tie_obstacle),
    "badly-scaled": _Family(_any_draw(badly_scaled)),
    "trap-thresholding": _Family(traps.for_thresholding, traps.obstacle),
    "trap-greedy": _Family(traps.for_greedy, traps.obstacle),
    "trap-power": _Family(traps.for_power, traps.obstacle),
    "trap-deflation": _Family(traps.for_deflation, traps.deflation_obstacle),
}
FAMILIES = tuple(_FAMILIES)


def generate(
    size: int,
    sparsity: int,
    components: int = 1,
    *,
    disjoint: bool = False,
    families: Iterable[str] | None = None,
    count: int = 10,
    rank: int = 3,
    closeness: int = 12,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
) -> tuple[Case, ...]:
    """Draw test cases and prove their optima. A case does not depend on `count`, `jobs` or the other families.

    Args:
        size: The number of features.
        sparsity: The features in the shared support, or the most in each disjoint one.
        components: The number of components.
        disjoint: Give each component its own features.
        families: Some of `FAMILIES`; by default all that exist for these numbers.
        count: Cases in each family.
        rank: The rank of the matrix; for "spiked", the number of spikes.
        closeness: Near ties have a margin of about 10^-closeness, at a value of about 1.
        seed: The same seed gives the same matrices on every machine.
        time_limit: Seconds for each case. A case that is not proved by then raises `InputError`.
        jobs: Processes; -1 for every core.

    >>> [case.name for case in generate(6, 2, families=["ties"], count=2)]
    ['ties_000', 'ties_001']
    """
    recipe = Recipe.checked(size, rank, sparsity, components, disjoint, closeness)
    count, seed = whole_number("the count", count, 1), whole_number("the seed", seed, 0)
    if count > MAX_COUNT:
        raise InputError(f"{count} cases are too many to hold at once; make suites of at most {MAX_COUNT} per family")
    chosen = [family for family in FAMILIES if not obstacle(family, recipe)] if families is None else _named(families)
    for family in chosen:
        if reason := obstacle(family, recipe):
            raise InputError(f"{reason}; change that, or leave the family out")
    calls = [(family, recipe, seed, number, time_limit) for family in chosen for number in range(count)]
    return tuple(map_calls(_generate_case, calls, jobs))


def obstacle(family: str, recipe: Recipe) -> str | None:
    """Why the family has no case of this shape, if that is known beforehand."""
    reason = _FAMILIES[family].obstacle(recipe)
    return reason and f"the family {family} {reason}"


def _named(families: Iterable[str]) -> list[str]:
    names = list(families) if isinstance(families, Iterable) and not isinstance(families, str) else [families]
    unknown = [name for name in names if name not in FAMILIES]
    if unknown or not names:
        cause = f"the family {quoted(unknown[0])} is unknown" if unknown else "no family is given"
        raise InputError(f"{cause}; choose from {listed(FAMILIES, len(FAMILIES))}")
    return list(dict.fromkeys(map(str, names)))


def _generate_case(family: str, recipe: Recipe, seed: int, number: int, time_limit: float | None) -> Case:
    name = f"{family.replace('-', '_')}_{number:03}"
    draws, solver = Draws(family, seed, number), CheckedSolver(name, time_limit)
    parameters = {"seed": seed, "number": number, "rank": recipe.rank}
    if family == "near-ties":
        parameters["closeness"] = recipe.closeness
    for _ in range(MAX_ATTEMPTS):
        solver.require_time()
        if case := _FAMILIES[family].attempt(recipe, draws, solver):
            return replace(case, name=name, family=family, parameters=parameters)
    remedy = "a higher closeness" if family == "near-ties" else "more features"
    raise InputError(
        f"none of {MAX_ATTEMPTS} draws for {name} had the property of the family {family}; "
        f"choose {remedy}, a higher rank or a smaller sparsity, or leave the family out"
    )
