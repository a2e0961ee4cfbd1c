import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactspca.arrangement import cones
from exactspca.arrangement.cells import cells
from exactspca.arrangement.facets import facets
from exactspca.arrangement.simplex import Empty, exact_interior_point
from exactspca.arrangement.vectors import distinct_hyperplanes, dot, negated


def has_interior(normals):
    points = cells(distinct_hyperplanes(normals), len(normals[0]))
    return any(all(dot(normal, point) < 0 for normal in normals) for point in points)


def assert_right(answer, normals):
    if isinstance(answer, Empty):
        assert not has_interior([normals[position] for position in answer.positions])
    else:
        assert all(dot(normal, answer) < 0 for normal in normals)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.data(), st.integers(1, 4))
def test_both_solvers_prove_their_answer(data, dimension):
    normals = data.draw(st.lists(st.tuples(*[st.integers(-3, 3)] * dimension).filter(any), min_size=1, max_size=9))
    assert_right(exact_interior_point(normals), normals)
    assert_right(cones.interior_point(normals, (1,) * dimension), normals)


@pytest.mark.parametrize("gap", [1, 0, -1])
def test_a_cone_too_thin_for_doubles(gap):
    normals = [(10**400, -(10**400) - gap), (-1, 1), (-1, 0)]
    answer = cones.interior_point(normals, (1, 1))
    assert isinstance(answer, Empty) == (gap <= 0)
    assert_right(answer, normals)


@pytest.mark.parametrize("proposal", [((0, 0), ()), ((5, 1), (0, 1)), ((0, 0), (0, 1, 2)), ((-1, -1), (0,))])
@pytest.mark.parametrize("normals", [[(1, 0), (0, 1), (1, 1)], [(1, 0), (0, 1), (-1, -1)]])
def test_a_wrong_proposal_is_not_believed(monkeypatch, proposal, normals):
    monkeypatch.setattr(cones, "propose", lambda rows: proposal)
    assert_right(cones.interior_point(normals, (1, 1)), normals)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.data(), st.integers(2, 4))
def test_facets_imply_every_wall(data, dimension):
    walls = st.tuples(st.integers(-3, -1), *[st.integers(-3, 3)] * (dimension - 1))
    normals = data.draw(st.lists(walls, min_size=1, max_size=14))
    kept = facets(normals, (1,) + (0,) * (dimension - 1))
    assert set(kept) <= set(normals)
    assert not any(has_interior([*kept, negated(normal)]) for normal in normals)


def test_facets_drop_the_walls_inside():
    corners = [(-1, 9, 9), (-1, 9, -9), (-1, -9, 9), (-1, -9, -9)]
    inner = [(-1, x, y) for x in range(-8, 9) for y in range(-8, 9)]
    assert sorted(facets(inner + corners, (1, 0, 0))) == sorted(corners)
