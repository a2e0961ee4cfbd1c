"""Claims 3, 4, 7 and 8 and the two theorems: what the cells and their candidates achieve."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from exactspca.arrangement.cells import cells
from exactspca.arrangement.methods import best_candidate, family, hyperplanes
from exactspca.arrangement.network import Network
from exactspca.arrangement.repair import repair_supports
from exactspca.arrangement.restricted import Move
from exactspca.arrangement.vectors import Vector, distinct_hyperplanes, negated
from exactspca.exact.integers import to_flint
from exactspca.methods import PAPER_METHODS
from exactspca.problem.problem import Supports
from exactspca.reproduce.circulations import circuit_profit
from exactspca.reproduce.identities import literal_forms
from exactspca.reproduce.samples import Sample, maximizers, sets_text, smallest_samples
from exactspca.reproduce.trials import Trials, Verdicts


def _within_reach(trials: Trials, disjoint: bool) -> Iterator[Sample]:
    """Instances whose whole arrangement is small."""
    if disjoint:
        return trials.samples([(4, 2, 1), (4, 1, 2)], [(6, 2, 1), (4, 3, 1), (6, 1, 2)], disjoint=True)
    return trials.samples([(5, 2, 1), (4, 3, 2)], [(8, 2, 1), (7, 2, 3), (5, 3, 2)], disjoint=False)


def _points(sample: Sample) -> list[Vector]:
    return list(cells(hyperplanes(sample.restricted), sample.restricted.dimension))


def _sides(moves: Sequence[Move], scores: Sequence[int]) -> tuple[int, ...]:
    profits = (circuit_profit(move, scores) for move in moves)
    return tuple((profit > 0) - (profit < 0) for profit in profits)


def cells_fix_the_optimum(trials: Trials, disjoint: bool) -> Verdicts:
    """Claims 3 and 7: each ext(Y) lies in a closed cell, and the candidate of every such cell solves RST(Y)."""
    for sample in _within_reach(trials, disjoint):
        restricted, points = sample.restricted, _points(sample)
        moves = list(restricted.all_moves())
        cell_sides = np.array([_sides(moves, restricted.scores(point)) for point in points]).reshape(-1, len(moves))
        for directions in trials.directions(sample, 10):
            scores = sample.scores(directions)
            around = np.flatnonzero((cell_sides * _sides(moves, scores) >= 0).all(axis=1))
            found = {restricted.sets(restricted.optimum(points[cell])) for cell in around}
            yield None if found and found <= sample.best_choices(scores) else f"{sample}, Y = {directions.tolist()}"


def short_circuits_are_not_enough() -> str | None:
    """Two directions inside one cell of the circuits with at most d vertices in W, with no optimum in common."""
    for sample in itertools.takewhile(lambda sample: len(sample.rows) < 4, smallest_samples(disjoint=True)):
        network = Network(len(sample.rows), sample.components, sample.sparsity)
        short = [circuit for circuit in network.circuits() if network.features_on(circuit) <= sample.components]
        shape = sample.factor.shape[1], sample.components
        met: dict[tuple[Vector, str], set[Supports]] = {}
        for entries in itertools.product((1, 2), repeat=shape[0] * shape[1]):
            directions = np.array(entries, dtype=object).reshape(shape)
            scores = sample.scores(directions)
            sides, best = _sides(short, scores), sample.best_choices(scores)
            text = f"at Y = {directions.tolist()} only {' or '.join(map(sets_text, sorted(best)))} is optimal"
            for (other_sides, other_text), other_best in met.items():
                if all(sides) and sides == other_sides and best.isdisjoint(other_best):
                    return f"for {sample}, the shorter circuits have the same signs, but {other_text}, and {text}"
            met[sides, text] = best
    return None


def family_has_an_optimum(trials: Trials, disjoint: bool) -> Verdicts:
    """Claims 4 and 8, and that the walk finds the same family."""
    for sample in _within_reach(trials, disjoint):
        by_cells, by_cones = (
            {candidate.assignment or candidate.supports for candidate in family(sample.problem, method)}
            for method in PAPER_METHODS
        )
        yield None if by_cells == by_cones and by_cells & maximizers(sample.values_in_y) else str(sample)


def algorithm_is_optimal(trials: Trials, disjoint: bool) -> Verdicts:
    """Theorems 1 and 2; the walk takes the instances that have too many cells."""
    runs = [(sample, "arrangement") for sample in _within_reach(trials, disjoint)]
    larger = [(5, 2, 2), (4, 1, 3)] if disjoint else [(11, 2, 1), (8, 3, 2)]
    runs += [(sample, "walk") for sample in trials.samples([(3, 2, 2)], larger, disjoint=disjoint)]
    if disjoint and trials.effort == "thorough":
        runs.append((trials.sample((3, 2, 2), generic=True, disjoint=True), "arrangement"))
        runs.append((trials.sample((5, 2, 3), generic=True, disjoint=True, sparsity=2), "walk"))
    for sample, method in runs:
        supports = best_candidate(sample.problem, method).supports
        yield None if supports in maximizers(sample.values_in_x) else f"{sample}: {method} gave {sets_text(supports)}"


def family_without_a_feasible_member() -> str | None:
    for sample in smallest_samples(disjoint=True):
        if not any(candidate.assignment == candidate.supports for candidate in family(sample.problem, "walk")):
            return f"for {sample}, the optimal circulation of every cell leaves a set empty"
    return None


def repair_never_lowers_the_value(trials: Trials) -> Verdicts:
    for sample in trials.samples([(3, 2, 2)], [(4, 2, 3), (5, 3, 2)], disjoint=True):
        for sets in itertools.filterfalse(all, sample.choices):
            repaired = sample.values_in_x.get(repair_supports(sets, len(sample.rows)))
            kept = repaired is not None and repaired >= sample.values_in_y[sets]
            yield None if kept else f"{sample}, {sets_text(sets)}"


def _tie(sample: Sample) -> str | None:
    """Two equal scores, or a circuit without profit, at the interior point of a cell."""
    restricted = sample.restricted
    network, moves = Network(len(sample.rows), sample.components, sample.sparsity), list(restricted.all_moves())
    for point in _points(sample):
        for move, side in zip(moves, _sides(moves, restricted.scores(point))):
            if not side:
                tied = network.text(move) if sample.disjoint else " − ".join(f"ℓ{step // 2 + 1}" for step in move)
                return f"for {sample}, {'the profit of ' * sample.disjoint}{tied} is 0 inside a cell"
    return None


def inequalities_are_strict(trials: Trials, disjoint: bool) -> Verdicts:
    for sample in _within_reach(trials, disjoint):
        distinct = len({max(row, negated(row)) for row in sample.rows}) == len(sample.rows)
        if distinct and (not disjoint or all(map(any, sample.rows))):
            yield _tie(sample)


def smallest_tie(disjoint: bool) -> str | None:
    return next(filter(None, map(_tie, smallest_samples(disjoint))), None)


def components_add_no_cells(trials: Trials) -> Verdicts:
    """The paper's own arrangement, in all d′·(r² + r)/2 coordinates, against the one that the algorithm builds."""
    for sample in trials.samples([(5, 2, 2)], [(7, 2, 2), (5, 3, 2), (4, 3, 3)], disjoint=False):
        forms, rank = np.array(literal_forms(sample), dtype=object), sample.factor.shape[1]
        normals = distinct_hyperplanes(tuple(first - second) for first, second in itertools.combinations(forms, 2))
        same_cells = sum(1 for _ in cells(normals, forms.shape[1])) == len(_points(sample))
        yield None if same_cells and to_flint(forms).rank() <= rank * (rank + 1) // 2 else str(sample)
