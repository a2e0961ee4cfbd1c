"""Lemma 1 and Claims 1, 2, 5 and 6: the steps from X to Y, and to the restricted problems."""

from __future__ import annotations

import itertools

from exactspca.arrangement.circulation import optimal_circulation
from exactspca.arrangement.network import Network
from exactspca.exact.block import Block
from exactspca.exact.value import Value
from exactspca.problem.problem import Supports
from exactspca.reproduce.circulations import all_circulations, profit_of
from exactspca.reproduce.samples import Sample, maximizers, sets_text, smallest_samples
from exactspca.reproduce.trials import Trials, Verdicts


def lemma_1(trials: Trials) -> Verdicts:
    for (height, width, components), generic in trials.sized([(3, 2, 1), (4, 2, 3)], [(2, 5, 2), (7, 4, 3), (6, 6, 2)]):
        matrix, fewer = trials.matrix(height, width, generic), min(components, width)
        blocks = Block(matrix @ matrix.T, components), Block(matrix @ matrix.T, fewer), Block(matrix.T @ matrix, fewer)
        first, second, third = (Value([block], 1) for block in blocks)
        yield None if first == second == third else f"M = {matrix.tolist()}, d = {components}"


def _optimal_supports(sample: Sample) -> set[Supports]:
    """By the paper's definition: the choices that contain the nonzero entries of an optimal X."""

    def parts(sets: Supports) -> list[Supports]:
        sizes = range(sample.problem.count, sample.sparsity + 1)
        options = ([part for size in sizes for part in itertools.combinations(support, size)] for support in sets)
        return list(itertools.product(*options))

    supports = {part for sets in sample.choices for part in parts(sets)}
    optimal = maximizers({part: sample.problem.value(part) for part in supports})
    return {sets for sets in sample.choices if not optimal.isdisjoint(parts(sets))}


def _reduction(sample: Sample) -> str | None:
    in_y = set(filter(all, maximizers(sample.values_in_y)))
    return None if _optimal_supports(sample) == maximizers(sample.values_in_x) == in_y else str(sample)


def claim_1(trials: Trials) -> Verdicts:
    return map(_reduction, trials.samples([(4, 2, 1), (5, 2, 3)], [(6, 3, 2), (7, 2, 1)], disjoint=False))


def claim_5(trials: Trials) -> Verdicts:
    return map(_reduction, trials.samples([(3, 2, 2)], [(4, 2, 2), (4, 2, 3), (5, 3, 2)], disjoint=True))


def optimal_only_in_y() -> str | None:
    for sample in smallest_samples(disjoint=True):
        if extra := maximizers(sample.values_in_y) - maximizers(sample.values_in_x):
            return f"for {sample}, {sets_text(max(extra))} is optimal in y but not feasible in x"
    return None


def claim_2(trials: Trials) -> Verdicts:
    for sample in trials.samples([(5, 2, 1)], [(8, 3, 2), (9, 2, 2)], disjoint=False):
        for directions in trials.directions(sample, 4):
            scores = sample.scores(directions)
            on_top = {
                (support,)
                for (support,) in sample.choices
                if all(scores[j] >= score for j in support for k, score in enumerate(scores) if k not in support)
            }
            yield None if on_top == sample.best_choices(scores) else f"{sample}, Y = {directions.tolist()}"


def claim_6(trials: Trials) -> Verdicts:
    for sample in trials.samples([(3, 2, 2)], [(5, 2, 2), (4, 3, 3)], disjoint=True):
        network = Network(len(sample.rows), sample.components, sample.sparsity)
        for directions in trials.directions(sample, 4):
            scores = sample.scores(directions)
            optimal = maximizers({flow: profit_of(flow, scores) for flow in all_circulations(network)})
            best = set(map(sample.pairs, sample.best_choices(scores)))
            agree = best == set(map(network.chosen, optimal)) and optimal_circulation(network, scores) in best
            yield None if agree else f"{sample}, Y = {directions.tolist()}"
