import itertools

import numpy as np
import pytest

from exactspca.search.assignment import best_assignment, choose_potentials


def best_profit(profits, room):
    groups, size = profits.shape
    choices = itertools.product(range(groups + 1), repeat=size)
    feasible = (choice for choice in choices if all(choice.count(i) <= room[i] for i in range(groups)))
    return max(sum(profits[i, j] for j, i in enumerate(choice) if i < groups) for choice in feasible)


@pytest.mark.parametrize("seed", range(30))
def test_assignment_and_potentials_against_enumeration(seed):
    random = np.random.RandomState(seed)
    groups, capacity = random.randint(1, 4, 2).tolist()
    profits = random.randint(-3, 20, (groups, 6)) * 1000
    optimum = best_profit(profits, [capacity] * groups)

    supports = best_assignment(profits, capacity, tuple((group,) for group in range(groups)))
    used = sum(supports, ())
    assert len(set(used)) == len(used) and max(map(len, supports)) <= capacity
    assert sum(profits[group, list(support)].sum() for group, support in enumerate(supports)) == optimum

    potentials = np.array(choose_potentials(profits, [capacity] * groups, None, centred=seed % 2))
    assert potentials.min() >= 0
    assert capacity * potentials.sum() + (profits - potentials[:, None]).max(axis=0, initial=0).sum() == optimum
