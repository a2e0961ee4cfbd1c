"""Ties and near ties must neither blow up the tree nor be decided by a tolerance."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

from exactspca import Instance
from tests.support import gaussian_factor, rules_of, solve_with_plan, solved

SIZE, SPARSITY = 200, 20


def gram(seed, size, rank, largest=9):
    factor = np.random.RandomState(seed).randint(-largest, largest + 1, (size, rank))
    return factor @ factor.T


def leading(matrix, count):
    return np.linalg.eigvalsh(matrix.astype(float))[-count:].sum()


def small_tree(matrix, components, disjoint=False, most=150):
    result = solved(matrix, SPARSITY, components, disjoint=disjoint)
    assert len(result.certificate["bound"]["tree"]) <= most
    return result.value


@pytest.mark.parametrize(("components", "disjoint"), [(1, False), (3, False), (2, True)])
@pytest.mark.parametrize(("diagonal", "common"), [(1, 0), (0, 1), (7, 3), (0, 0), (201, -1)])
def test_identity_ones_equicorrelated_and_zero(diagonal, common, components, disjoint):
    matrix = diagonal * np.identity(SIZE, dtype=int) + common
    spikes = components if disjoint else 1
    assert small_tree(matrix, components, disjoint) == components * diagonal + spikes * SPARSITY * max(common, 0)


def test_duplicated_and_negated_features():
    random = np.random.RandomState(0)
    base = random.randint(-9, 10, (8, 30))
    factor = np.repeat(base, SIZE // 8, axis=0) * random.choice([-1, 1], (SIZE, 1))
    assert small_tree(factor @ factor.T, 1) == SPARSITY * (base**2).sum(axis=1).max()


def test_duplicates_in_classes_smaller_than_the_support():
    base = np.random.RandomState(1).randint(-9, 10, (25, 30))
    factor = np.vstack([base, -base] * 4)
    assert small_tree(factor @ factor.T, 1) == solved(Instance.from_factor(factor), SPARSITY).value


@pytest.mark.parametrize("components", [1, 2])
def test_mostly_zero_rows(components):
    matrix = block_diag(np.zeros((100, 100), dtype=int), gram(0, 12, 12), np.zeros((88, 88), dtype=int))
    assert float(small_tree(matrix, components)) == pytest.approx(leading(matrix, components))


def test_zero_rows_around_more_features_than_the_support_holds():
    core = gram(0, 26, 26)
    assert small_tree(block_diag(core, np.zeros((174, 174), dtype=int)), 1, most=999) == solved(core, SPARSITY).value


@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("seeds", [range(40), [0] * 40])
def test_small_diagonal_blocks(seeds, components):
    matrix = block_diag(*(gram(seed, 5, 5) for seed in seeds))
    assert float(small_tree(matrix, components)) == pytest.approx(leading(matrix, components))


def test_a_small_block_wins_beside_a_large_one_with_a_higher_eigenvalue():
    small, large = np.array([[30, 5], [5, 20]]), np.ones((198, 198), dtype=int) + np.diag(np.arange(198) % 5)
    result = solved(block_diag(small, large), SPARSITY)
    assert "detach" in rules_of(result)
    assert result.value == solved(small, 2).value


@pytest.mark.parametrize("shift", [0, 7])
@pytest.mark.parametrize("components", [3, 4])
def test_rank_at_most_the_components_with_equal_diagonal(components, shift):
    span = range(-34, 35)
    rows = [(x, y, z) for x in span for y in span for z in range(35) if x * x + y * y + z * z == 1161][:SIZE]
    matrix = np.array(rows) @ np.array(rows).T + shift * np.identity(SIZE, dtype=int)
    assert small_tree(matrix, components) == SPARSITY * 1161 + components * shift


def test_as_many_components_as_features_of_a_correlation_matrix():
    matrix = np.corrcoef(np.random.RandomState(0).standard_normal((SIZE, 50)))
    matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T + np.identity(SIZE)
    assert small_tree(matrix, SPARSITY) == SPARSITY


@pytest.mark.parametrize("shape", [(3, 1, False), (3, 2, False), (2, 2, True)])
@pytest.mark.parametrize("copy", [0, 1, 2])
def test_supports_1e_minus_60_apart(copy, shape):
    """Of three copies of one block, one has a diagonal higher by 1e-60; the optimum must take from it."""
    block = np.array([[9, 4, 3], [4, 8, 2], [3, 2, 7]])
    matrix = np.kron(np.identity(3, dtype=int) * 10 + 1, block).astype(object)
    plain = solved(matrix, *shape[:2], disjoint=shape[2])
    for feature in range(3 * copy, 3 * copy + 3):
        matrix[feature, feature] += Fraction(1, 10**60)
    instance = Instance.from_covariance(matrix)
    result = solved(instance, *shape, solver=solve_with_plan)
    assert result.value == solved(instance, *shape[:2], disjoint=shape[2], method="exhaustive").value
    assert plain.value < result.value
    assert plain.value.digits(55) == result.value.digits(55)


@pytest.mark.parametrize(("components", "rule"), [(1, "schur"), (2, "gains")])
def test_precision_rises_where_doubles_cannot_see_the_margin(components, rule):
    """One feature dwarfs the rest, so the choice of the others shows only beyond the 40th digit."""
    factor = gaussian_factor(30, 6).astype(int).astype(object)
    factor[0] *= 10**25
    result = solved(Instance.from_covariance(factor @ factor.T), 6, components)
    tree = result.certificate["bound"]["tree"]
    assert max(step[1] for step in tree if step[0] == rule) > 100
    assert len(tree) < 3000


@pytest.mark.parametrize("exponent", [-400, -300, 300, 400])
@pytest.mark.parametrize("shape", [(3, 1, False), (3, 2, False), (2, 2, True)])
def test_scales_beyond_doubles(exponent, shape):
    matrix, scale = gram(3, 8, 5).astype(object), Fraction(10) ** exponent
    plain, scaled = (solved(m, *shape[:2], disjoint=shape[2]) for m in (matrix, matrix * scale))
    assert scaled.supports == plain.supports
    assert plain.value.lower * scale <= scaled.value <= plain.value.upper * scale
    assert scaled.explained_variance_ratio == pytest.approx(plain.explained_variance_ratio)
