"""How hyperplanes, cells and distinct candidates grow with n, beside the paper's bounds."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from sympy.functions.combinatorial.numbers import stirling

from exactspca.arrangement.cells import cells
from exactspca.arrangement.methods import family, hyperplanes
from exactspca.arrangement.vectors import distinct_hyperplanes, dot
from exactspca.reproduce.samples import Sample
from exactspca.reproduce.trials import Trials, Verdicts

_FITTED_SIZES = 3
# The estimate for disjoint supports is pessimistic at s = n/2, and would refuse the largest sizes.
_SIZE_LIMIT = 10**11


@dataclass(frozen=True)
class Series:
    """Counts on generic instances of one rank, by name, for each of the sizes n."""

    disjoint: bool
    rank: int
    components: int
    sizes: tuple[int, ...]
    sparsities: tuple[int, ...]
    counts: dict[str, list[int]]

    @property
    def title(self) -> str:
        return f"Theorem {1 + self.disjoint}, r = {self.rank}, d = {self.components}"

    def exponents(self) -> dict[str, float]:
        """The least-squares slope of log count against log n, over the largest sizes."""
        sizes = np.log(self.sizes[-_FITTED_SIZES:])
        logarithms = {name: list(map(math.log, counts[-_FITTED_SIZES:])) for name, counts in self.counts.items()}
        # Adding 0.0 turns a rounded −0.0 into 0.0.
        return {name: round(float(np.polyfit(sizes, counts, 1)[0]), 2) + 0.0 for name, counts in logarithms.items()}


def _count_cells(sample: Sample) -> int:
    return sum(1 for _ in cells(hyperplanes(sample.restricted), sample.restricted.dimension))


def _measure(sample: Sample) -> dict[str, int]:
    (n, r), d, s = sample.factor.shape, sample.components, sample.sparsity
    candidates = family(sample.problem, "walk", _SIZE_LIMIT)
    measured = {"cells": _count_cells(sample), "candidates": sum(1 for _ in candidates)}
    moves = sum(1 for _ in sample.restricted.all_moves())
    if not sample.disjoint:
        return {
            "hyperplanes": moves,
            **measured,
            "cell bound": n ** (min(d, r) * (r * r + r)),
            "C(n,s)": math.comb(n, s),
        }
    bounds = {"circuit bound": (d * n) ** d, "cell bound": (d * n) ** (d * d * (r * r + r) // 2)}
    return {"circuits": moves, **measured, **bounds, "C(n,s)": math.comb(n, s)}


@cache
def growth(seed: int, effort: str) -> tuple[Series, ...]:
    trials = Trials("counts", seed, effort)
    plans = [
        (False, 2, 1, (4, 6, 8, 12, 16, 20, 26, 32)),
        (True, 2, 1, (4, 6, 8, 10, 12, 16, 22, 28)),
        (True, 1, 2, (4, 6, 8, 10, 12, 14, 18, 22)),
    ]
    series = []
    for disjoint, rank, components, all_sizes in plans:
        sizes = all_sizes[: {"quick": 2, "normal": 6, "thorough": 8}[effort]]
        samples = [trials.sample((size, rank, components), True, disjoint, size // 2) for size in sizes]
        rows = list(map(_measure, samples))
        counts = {name: [row[name] for row in rows] for name in rows[0]}
        series.append(Series(disjoint, rank, components, sizes, tuple(each.sparsity for each in samples), counts))
    return tuple(series)


def _orderings(points: int, dimension: int) -> int:
    """In how many orders linear functions can put points in general position."""
    return 2 * sum(int(stirling(points, k, kind=1)) for k in range(points - dimension + 1, points + 1, 2))


def _circuits(size: int, components: int) -> int:
    """Circuits of D through k of the u_i: without t, or with t next to none, one or two vertices of W."""
    total = 0
    for k in range(1, components + 1):
        total += math.comb(components, k) * math.factorial(k - 1) * math.perm(size, k) * (k > 1)
        through_t = math.perm(size, k - 1) * (k > 1) + 2 * math.perm(size, k) + math.perm(size, k + 1)
        total += math.perm(components, k) * through_t
    return total // 2


def counts_match_formulas(trials: Trials) -> Verdicts:
    for series in growth(trials.seed, trials.effort):
        for position, size in enumerate(series.sizes):
            expected = {"circuits": _circuits(size, series.components)} if series.disjoint else {}
            if series.components == 1:
                # With one disjoint component, the scores are ordered together with the number 0.
                expected["cells"] = _orderings(size + series.disjoint, series.rank * (series.rank + 1) // 2)
            measured = {name: series.counts[name][position] for name in expected}
            yield None if measured == expected else f"{series.title}, n = {size}: {measured}, not {expected}"


def cells_grow_as_stated(trials: Trials) -> Verdicts:
    """For d = 1 and r = 2 the stated bound is cubic, which a constant positive fourth difference contradicts."""
    sizes = range(3, 9 if trials.effort == "quick" else 13)
    counts = [_count_cells(trials.sample((size, 2, 1), generic=True, disjoint=True)) for size in sizes]
    differences = set(np.diff(counts, 4).tolist())
    quartic = len(differences) == 1 and min(differences) > 0
    counterexample = (
        f"for d = 1, r = 2 and n = {sizes[0]}, …, {sizes[-1]} there are {', '.join(map(str, counts))} cells; "
        f"their fourth differences are all {min(differences)}, so they grow like n⁴, where the bound is O(n³)"
    )
    # The instances refute the bound only together, so they share one verdict.
    yield from [counterexample if quartic else None] * len(sizes)


def prices_give_every_candidate(trials: Trials) -> Verdicts:
    """Give each component a price π_i, and each feature to the largest of 0, ℓ_1j − π_1, …, ℓ_dj − π_d.

    That takes only n·d·(d+1)/2 hyperplanes in d more dimensions, which bounds the candidates as Theorem 2 states.
    """
    for shape, generic in trials.sized([(5, 2, 1), (3, 1, 2)], [(7, 2, 1), (5, 1, 2)]):
        if generic:
            sample = trials.sample(shape, generic, disjoint=True)
            found = {candidate.assignment for candidate in family(sample.problem, "walk")}
            yield None if found <= _priced_assignments(sample) else str(sample)


def _priced_assignments(sample: Sample) -> set[object]:
    d, lifting = sample.components, sample.restricted.lifting
    zeros = (0,) * (lifting.dimension + 1)
    offers = [[zeros * i + (*form, -1) + zeros * (d - 1 - i) for i in range(d)] + [zeros * d] for form in lifting.forms]
    rivals = (pair for options in offers for pair in itertools.combinations(options, 2))
    normals = distinct_hyperplanes(tuple(a - b for a, b in zip(*pair)) for pair in rivals)
    assignments: set[object] = set()
    for point in cells(normals, len(zeros) * d):
        owners = [max(range(d + 1), key=lambda i: dot(options[i], point)) for options in offers]
        assignments.add(tuple(tuple(j for j, owner in enumerate(owners) if owner == i) for i in range(d)))
    return assignments
