"""Random matrices that are the same on every machine.

Randomness comes from `RandomState.randint`, whose stream numpy has frozen. The rest is elementwise IEEE arithmetic and
products of integer matrices, so neither BLAS nor a mathematical library has a say.
"""

from __future__ import annotations

import hashlib

import numpy as np

from exactspca.exact.integers import Floats, Indices
from exactspca.oracles.recipe import Recipe

_UNIT = 2**12
_SCALE_BITS = 20


class Draws:
    """The random stream of one case."""

    def __init__(self, family: str, seed: int, number: int) -> None:
        digest = hashlib.sha256(f"{family}:{seed:x}:{number:x}".encode()).digest()
        self._state = np.random.RandomState(np.frombuffer(digest, "<u4"))

    def integers(self, low: int, high: int, *shape: int) -> Indices:
        return self._state.randint(low, high, shape, dtype=np.int64)

    def uniform(self, low: float, high: float, *shape: int) -> Floats:
        return low + (high - low) * (self.integers(0, _UNIT, *shape) / _UNIT)

    def bell(self, *shape: int) -> Floats:
        """Nearly normal, with mean 0 and variance 1."""
        return self.uniform(-1, 1, *shape) + self.uniform(-1, 1, *shape) + self.uniform(-1, 1, *shape)

    def signs(self, *shape: int) -> Indices:
        return 2 * self.integers(0, 2, *shape) - 1

    def order(self, size: int) -> Indices:
        return np.argsort(self.integers(0, 2**62, size), kind="stable")

    def disguised(self, matrix: Floats) -> Floats:
        """The same problem with its features shuffled and some of them negated."""
        order, signs = self.order(len(matrix)), self.signs(len(matrix))
        return matrix[np.ix_(order, order)] * np.outer(signs, signs)


def gram(factor: Floats) -> Floats:
    """F·Fᵀ for the factor rounded to multiples of 2^-12. Its entries are far too short to be rounded."""
    rows = np.rint(factor * _UNIT).astype(np.int64)
    return rows @ rows.T / _UNIT**2


def clustered(draws: Draws, rank: int, axes: Indices, lengths: Floats, noise: float) -> Floats:
    """A factor whose row j points along `axes[j]`, up to noise, and has about the length `lengths[j]`."""
    directions = np.identity(rank)[axes] + draws.bell(len(axes), rank) * (noise / np.sqrt(rank))
    return directions * lengths[:, None]


def planted_axes(recipe: Recipe, features: int, axes: int) -> Indices:
    """An axis for each feature, such that the features in order fill the components evenly."""
    positions = np.arange(features)
    return (positions // recipe.sparsity if recipe.disjoint else positions) % min(recipe.components, axes)


def generic(recipe: Recipe, draws: Draws) -> Floats:
    return gram(draws.bell(recipe.size, recipe.rank))


def spiked(recipe: Recipe, draws: Draws) -> Floats:
    """The second moments of samples with unit noise and sparse spikes of strength about 4, 2, 4/3, …"""
    samples = 1 << (2 * recipe.size - 1).bit_length()
    table = draws.bell(recipe.size, samples)
    for spike in range(1, recipe.rank + 1):
        support = draws.order(recipe.size)[: recipe.sparsity]
        loadings = draws.signs(len(support)) * np.sqrt(4 / (spike * len(support)))
        table[support] += np.outer(loadings, draws.bell(samples))
    return gram(table) / samples


def badly_scaled(recipe: Recipe, draws: Draws) -> Floats:
    exponents = draws.integers(-_SCALE_BITS, _SCALE_BITS + 1, recipe.size).astype(np.int32)
    return np.ldexp(generic(recipe, draws), exponents[:, None] + exponents)
