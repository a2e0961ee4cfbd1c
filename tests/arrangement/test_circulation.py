import random
from collections import Counter

import pulp
import pytest

from exactspca.arrangement.circulation import optimal_circulation
from exactspca.arrangement.network import Network
from exactspca.arrangement.repair import repair_supports


@pytest.mark.parametrize(("components", "expected"), [(1, [6, 10, 15]), (2, [36, 78, 145]), (3, [150, 480, 1230])])
def test_circuit_counts(components, expected):
    for size, count in zip((3, 4, 5), expected):
        circuits = list(Network(size, components, 1).circuits())
        assert len(circuits) == len({frozenset(step >> 1 for step in circuit) for circuit in circuits}) == count


def integer_program(profits, size, components, sparsity):
    model = pulp.LpProblem("assignment", pulp.LpMinimize)
    used = [model.add_variable(f"x{pair}", cat=pulp.LpBinary) for pair in range(len(profits))]
    model += pulp.lpSum(-profit * variable for profit, variable in zip(profits, used))
    for component in range(components):
        model += pulp.lpSum(used[component * size : (component + 1) * size]) <= sparsity
    for feature in range(size):
        model += pulp.lpSum(used[feature::size]) <= 1
    assert model.solve(pulp.HiGHS(msg=False, gapRel=0)) == pulp.LpStatusOptimal
    return sum(profit * round(variable.value()) for profit, variable in zip(profits, used))


@pytest.mark.parametrize("seed", range(60))
def test_circulations_match_an_integer_program(seed):
    generator = random.Random(seed)
    size, components, sparsity = generator.randint(1, 16), generator.randint(1, 4), generator.randint(1, 5)
    network, spread = Network(size, components, sparsity), generator.choice([2, 1000])
    chosen = frozenset()
    # The second round starts from the optimum of the first.
    for _ in range(2):
        profits = [generator.randint(-spread, spread) for _ in range(size * components)]
        chosen = optimal_circulation(network, profits, chosen)
        assert len({pair % size for pair in chosen}) == len(chosen)
        assert max(Counter(pair // size for pair in chosen).values(), default=0) <= sparsity
        assert sum(profits[pair] for pair in chosen) == integer_program(profits, size, components, sparsity)


@pytest.mark.parametrize(
    ("assignment", "size", "expected"),
    [
        (((0, 1), (2,)), 3, ((0, 1), (2,))),
        (((), ()), 2, ((0,), (1,))),
        (((0, 1), ()), 3, ((0, 1), (2,))),
        (((), (0, 1, 2), ()), 3, ((2,), (0,), (1,))),
        (((3,), (), (0, 2), ()), 4, ((3,), (1,), (0,), (2,))),
    ],
)
def test_repair(assignment, size, expected):
    assert repair_supports(assignment, size) == expected
