"""Certificates of the solver on small random instances of every form."""

import json
from functools import cache

import numpy as np

from exactspca import Instance, solve
from exactspca.search.rules import Dominance, Pairs, Peel
from tests.support import indefinite_instance, solve_with_plan, tied_factor


def random_instance(random):
    size, rank = random.randint(3, 8), random.randint(1, 6)
    tied, real = tied_factor(random, size, rank, random.choice([2, 30])), random.standard_normal((size, rank + 2))
    real *= random.choice([1, 1e-6, 1e9]) * random.uniform(0.1, 2, (size, 1))
    nearly_symmetric = real @ real.T
    nearly_symmetric[0, 1] = np.nextafter(nearly_symmetric[0, 1], np.inf)
    makers = [
        lambda: Instance.from_factor(tied, random.randint(1, 4, rank)),
        lambda: Instance.from_factor(real),
        lambda: Instance.from_covariance(tied @ tied.T + np.identity(size, dtype=int)),
        lambda: Instance.from_covariance((real @ real.T).astype(random.choice(["float32", "float64"]))),
        lambda: Instance.from_covariance(nearly_symmetric),
        lambda: Instance.from_data(real.T, standardize=bool(random.randint(2))),
        lambda: indefinite_instance(random.randint(10**6), size),
    ]
    return makers[random.randint(len(makers))]()


def random_result(seed):
    random = np.random.RandomState(seed)
    instance = random_instance(random)
    size = len(instance.features)
    sparsity, gap = random.randint(2, size), random.choice([0, 0, 0, 0.05])
    solvers = [
        lambda: solve_with_plan(instance, sparsity, rule=Dominance),
        lambda: solve_with_plan(instance, sparsity, rule=Peel),
        lambda: solve_with_plan(instance, sparsity, rule=Peel, heuristics=True),
        lambda: solve_with_plan(instance, sparsity, random.randint(1, sparsity + 1), rule=Pairs),
        lambda: solve_with_plan(instance, random.randint(1, 4), random.randint(2, 4 - (size > 5)), True, rule=Pairs),
        lambda: solve(instance, sparsity, random.randint(1, 3), disjoint=bool(random.randint(2)), gap=gap),
        lambda: solve(instance, [sparsity, 2, 1], 3, sequential=True, gap=gap),
    ]
    return solvers[seed % len(solvers)]()


@cache
def certificate_text(seed):
    return json.dumps(dict(random_result(seed).certificate))


def fresh_certificate(seed):
    return json.loads(certificate_text(seed))
