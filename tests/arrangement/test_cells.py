import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca.arrangement.cells import cells
from exactspca.arrangement.methods import hyperplanes, restrict
from exactspca.arrangement.vectors import distinct_hyperplanes, dot, shortened
from exactspca.problem.instance import Instance
from exactspca.problem.problem import Problem


def count_cells(size, rank, components, disjoint):
    factor = np.rint(1000 * np.random.RandomState(0).standard_normal((size, rank)))
    restricted = restrict(Problem(Instance.from_factor(factor).covariance, components, components, disjoint))
    return sum(1 for _ in cells(hyperplanes(restricted), restricted.dimension))


@pytest.mark.parametrize(
    ("size", "rank", "expected"),
    [
        *[(4, 2, 24), (5, 2, 72), (6, 2, 172), (8, 2, 646), (12, 2, 3852), (20, 2, 33632)],
        *[(6, 3, 720), (7, 3, 5040), (8, 3, 30240)],
    ],
)
def test_cell_counts_of_theorem_1(size, rank, expected):
    assert count_cells(size, rank, 1, False) == expected


@pytest.mark.parametrize(
    ("size", "rank", "components", "expected"),
    [(4, 2, 1, 72), (3, 1, 2, 42), (5, 1, 2, 206), (3, 2, 2, 74052), (4, 1, 3, 160368)],
)
def test_cell_counts_of_theorem_2(size, rank, components, expected):
    assert count_cells(size, rank, components, True) == expected


def zaslavsky(normals):
    """The number of cells, from the ranks of all subsets."""
    subsets = (subset for count in range(1, len(normals) + 1) for subset in itertools.combinations(normals, count))
    return 1 + sum((-1) ** int(len(subset) - np.linalg.matrix_rank(subset)) for subset in subsets)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.data(), st.integers(1, 5))
def test_degenerate_arrangements_have_each_cell_once(data, dimension):
    normals = data.draw(st.lists(st.tuples(*[st.integers(-2, 2)] * dimension), max_size=8))
    distinct = distinct_hyperplanes(normals)
    points = list(cells(distinct, dimension))
    sides = [tuple(np.sign(dot(normal, point)) for normal in distinct) for point in points]
    assert all(all(side) for side in sides)
    assert len(sides) == len(set(sides)) == zaslavsky([normal for normal in normals if any(normal)])
    assert tuple(np.sign(dot(normal, shortened(points[-1], distinct))) for normal in distinct) == sides[-1]
