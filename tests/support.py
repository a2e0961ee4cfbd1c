"""What many tests share: a brute force that uses nothing of the product, small instances, and forced plans."""

import csv
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from exactspca import Instance, solve
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem, largest_variances
from exactspca.search.control import Control
from exactspca.search.exhaustive import best_by_enumeration
from exactspca.search.plan import Plan
from exactspca.search.rules import Cell, Dominance, Gains
from exactspca.search.scheduling.race import Race
from exactspca.search.scheduling.standing import Standing
from exactspca.search.workspace import Workspace
from exactspca.solver.conclusion import result_of
from proofs_check import check

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
WINE = ROOT / "docs" / "examples" / "wine.csv"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is not beside the project")


def reference_cases(folder=SHARED, name="cases.csv"):
    if not (folder / name).exists():
        return []
    with open(folder / name) as stream:
        return list(csv.DictReader(stream))


def gaussian_factor(size, rank, seed=0):
    return np.rint(1000 * np.random.RandomState(seed).standard_normal((size, rank)))


def reference_instance(name, folder=SHARED, standardize=False):
    if not name.startswith("gauss:"):
        return Instance.read(folder / "data" / name, standardize=standardize)
    _, shape, seed = name.split(":")
    return Instance.from_factor(gaussian_factor(*map(int, shape.split("x")), int(seed)))


def float_optimum(matrix, sparsity, components=1, disjoint=False):
    """The optimum by enumeration in doubles."""
    matrix, size = np.asarray(matrix, dtype=float), len(matrix)

    def leading(support, count):
        return np.linalg.eigvalsh(matrix[np.ix_(support, support)])[-count:].sum()

    if not disjoint:
        return max(leading(support, components) for support in itertools.combinations(range(size), sparsity))
    sets = [chosen for k in range(1, sparsity + 1) for chosen in itertools.combinations(range(size), k)]
    worth = {frozenset(chosen): leading(chosen, 1) for chosen in sets}
    best = {frozenset(): 0.0}
    for _ in range(components):
        grown = {}
        for (used, total), (chosen, value) in itertools.product(best.items(), worth.items()):
            if not used & chosen:
                grown[used | chosen] = max(grown.get(used | chosen, -np.inf), total + value)
        best = grown
    return max(best.values())


def tied_factor(random, size, rank, largest=2):
    """Small integer rows, some of them copies, negatives or multiples of others, or zero."""
    factor = random.randint(-largest, largest + 1, (size, rank))
    for row in range(1, size):
        if random.rand() < 0.3:
            factor[row] = factor[random.randint(row)] * random.choice([1, -1, 0, 2])
    return factor


def random_case(seed, most_features=7):
    """(instance, its matrix in integers, sparsity, components, disjoint), with ties more often than not."""
    random = np.random.RandomState(seed)
    size, rank = random.randint(1, most_features + 1), random.randint(1, 5)
    factor = tied_factor(random, size, rank, random.choice([1, 2, 30]))
    weights, form = random.choice([1, 1, 2, 3], rank), random.randint(3)
    matrix = factor * weights @ factor.T + (form == 2) * random.randint(1, 4) * np.identity(size, dtype=int)
    instance = Instance.from_covariance(matrix) if form else Instance.from_factor(factor, weights)
    if disjoint := bool(random.rand() < 0.4):
        return instance, matrix, random.randint(1, 4), random.randint(1, min(size, 3) + 1), disjoint
    sparsity = random.randint(1, size + 1)
    return instance, matrix, sparsity, random.choice([1, random.randint(1, sparsity + 1)]), disjoint


def solve_with_plan(
    instance, sparsity, components=1, disjoint=False, *, rule=None, boxes=False, heuristics=False, **control
):
    """Solve by one rule, and by default from a poor start without any heuristic."""
    problem, control = Problem(instance.covariance, sparsity, components, disjoint), Control(**control)
    rule = rule or (Cell if boxes else Dominance if components == 1 else Gains)
    plan = Plan(problem, Workspace(instance.covariance), rule, polish=heuristics)
    size = sum(map(len, largest_variances(problem)))
    naive = tuple(tuple(range(group, size, problem.groups)) for group in range(problem.groups))
    standing = Standing(problem, plan.heuristics.best_supports() if heuristics else naive)
    # Boxes alone can take very long on ties in many dimensions.
    entrants = [(0, plan), *[(1_000_000, replace(plan, rule=Gains))] * boxes]
    return result_of(instance, Race(entrants, standing, control).run(), standing.incumbent, control)


def rules_of(result):
    return {step[0] for step in result.certificate["bound"]["tree"]}


def solved(instance, *arguments, solver=solve, **options):
    """A result that is optimal and that the checker accepts."""
    result = solver(instance, *arguments, **options)
    verdict = check(result.certificate)
    assert (result.status, verdict.status) == ("optimal", "optimal"), verdict
    assert verdict.lower <= result.value <= verdict.upper
    assert verdict.supports == result.supports
    return result


def enumerated(instance, *shape):
    """The optimum by the exhaustive method."""
    problem = Problem(instance.covariance, *shape)
    return problem.value(best_by_enumeration(problem))


def indefinite_instance(seed, size):
    """Any small symmetric matrix with a positive diagonal. The readers would refuse it."""
    random = np.random.RandomState(seed)
    half = random.randint(-4, 5, (size, size))
    matrix = half + half.T
    np.fill_diagonal(matrix, random.randint(1, 6, size))
    return Instance(Dense(matrix, 3), tuple(map(str, range(size))), "indefinite matrix")


def grouped_table(samples, features, seed=0):
    """Like a table of genes: groups of about 30 features follow a common signal, some more closely than others."""
    random = np.random.RandomState(seed)
    signals = random.standard_normal((samples, features // 30))[:, random.randint(features // 30, size=features)]
    return signals * random.uniform(0.2, 2, features) + random.standard_normal((samples, features))
