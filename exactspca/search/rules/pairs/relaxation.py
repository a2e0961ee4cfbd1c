"""The `pairs` bound in single precision, smoothed so that L-BFGS can lower it. Nothing here is trusted.

The letters are those of docs/certificate-format.md. Each top_(k−1) of R_jl is replaced by (k − 1)·θ_j plus the positive
parts of R_jl − θ_j, and each positive part by a Huber function. All supports are handled at once, along the first axis.
The matrix is scaled so that its largest variances are about 1.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, blockwise, largest
from exactspca.problem.problem import Problem
from exactspca.search.node import Mask

# The variables are scaled so that all matter about equally.
LEVEL_SCALE, THRESHOLD_SCALE, POTENTIAL_SCALE, _SHARE_SCALE = 0.3, 0.1, 0.1, 10.0
_SHARE_RANGE = 3.5  # of log φ, either way; 16 bits resolve that
_LEAST_WEIGHT = 1e-6
_ABSENT = np.float32(-1e4)  # the profit of a feature that a support cannot take


class Shape(NamedTuple):
    """What the bound needs to know of the problem, and the number of columns in Z."""

    capacity: int
    eigenvalues: int
    may_end_short: bool
    above: int

    @classmethod
    def of(cls, problem: Problem) -> Shape:
        return cls(problem.capacity, problem.count, problem.may_end_short, problem.count + 4)

    def signs(self, rank: int) -> Floats:
        return np.where(np.arange(rank) < self.above, np.float32(1), np.float32(-1))[:, None]


class Smoothing(NamedTuple):
    pairs: float
    features: float


class Variables(NamedTuple):
    """For each support: a column [Z, V, √w, θ, log φ] per feature, the level t, and the potential."""

    columns: Floats
    levels: Floats
    potentials: Floats

    def flat(self) -> Floats:
        return np.concatenate((self.columns.ravel(), self.levels, self.potentials))

    @classmethod
    def of(cls, flat: Floats, groups: int, size: int) -> Variables:
        return cls(flat[: -2 * groups].reshape(groups, -1, size), flat[-2 * groups : -groups], flat[-groups:])


class Hints(NamedTuple):
    """The variables in their true scale."""

    vectors: Floats  # Z above V
    weights: Floats
    thresholds: Floats
    shares: Floats
    levels: Floats

    @classmethod
    def of(cls, variables: Variables) -> Hints:
        columns = variables.columns
        shares = np.exp(np.tanh(columns[:, -1] * (_SHARE_SCALE / _SHARE_RANGE)) * _SHARE_RANGE)
        weights, thresholds = columns[:, -3] ** 2 + _LEAST_WEIGHT, columns[:, -2] * THRESHOLD_SCALE
        return cls(columns[:, :-3], weights, thresholds, shares, variables.levels * LEVEL_SCALE)


class Relaxation:
    """`fixed` and `allowed` have a row for each support.

    Attributes:
        picks: After an evaluation, the share to which each support takes each free feature.
        leverage: Likewise, each feature's weight in the components.
    """

    def __init__(
        self, matrix: Floats, fixed: Mask, allowed: Mask, shape: Shape, rank: int, smoothing: Smoothing
    ) -> None:
        self._matrix, self._shape, self._signs, self._smoothing = matrix, shape, shape.signs(rank), smoothing
        self._groups, size = fixed.shape
        self._room = (shape.capacity - fixed.sum(axis=1)).astype(np.float32)
        self._is_free, self._is_fixed = allowed.astype(np.float32), fixed.astype(np.float32)
        self._absences = np.where(allowed, np.float32(0), _ABSENT)
        # Limits on the slope: a pair with a fixed feature always counts in full, and one with an absent feature never.
        present = fixed | allowed
        self._most = (present[:, :, None] & present[:, None] & ~np.identity(size, dtype=bool)).astype(np.float32)
        self._least = self._most * (fixed[:, :, None] | fixed[:, None])
        self._buffers = tuple(np.empty((5, *self._most.shape), np.float32))
        self._ones = np.ones(size, np.float32)
        self._ranks = np.arange(1, self._groups + 1, dtype=np.float32)[:, None]

    def evaluate(self, flat: Floats) -> tuple[float, Floats]:
        """The smoothed bound and its gradient."""
        ones, shape, (blur, spread) = self._ones, self._shape, self._smoothing
        variables, (ratio, excess, inverse, slope, spare) = Variables.of(flat, self._groups, len(ones)), self._buffers
        vectors, w, theta, free_phi, t = Hints.of(variables)
        # A fixed feature leaves its pairs to the free ones.
        theta, phi, signed = theta * self._is_free, free_phi * self._is_free + 1e-12, vectors * self._signs

        np.matmul(signed.swapaxes(1, 2), vectors, out=excess)
        np.subtract(self._matrix, excess, out=excess)  # C, off the diagonal
        diagonal = excess.diagonal(axis1=1, axis2=2) + (w - t[:, None])
        own_ratio, widths, offsets = diagonal / (2 * w), w * blur, theta * (1 / blur) - 0.25
        np.divide(excess, np.add(widths[:, :, None], widths[:, None], out=spare), out=ratio)
        excess *= ratio  # P, in units of the blur
        excess -= offsets[:, :, None]
        excess -= offsets[:, None]
        np.minimum(np.maximum(excess, self._least, out=slope), self._most, out=slope)
        np.reciprocal(np.add(phi[:, :, None], phi[:, None], out=inverse), out=inverse)
        excess -= np.multiply(slope, 0.5, out=spare)
        slope *= inverse
        excess *= slope  # the Huber function, over φ_j + φ_l
        above = vectors[:, : shape.above]
        counted, rises = self._counted(theta, blur)
        profits = (above * above).sum(axis=1) + diagonal * own_ratio * 0.5 + counted + (excess @ ones) * (phi * blur)

        potentials = variables.potentials * POTENTIAL_SCALE
        prices, price_slopes = _positive_part(potentials, spread)
        surplus = (profits + self._absences - potentials[:, None]) * (1 / spread)
        picks = self.picks = self._projected(surplus)
        value = (
            shape.eigenvalues * float(t.sum()) + float(np.vdot(profits, self._is_fixed)) + float(self._room @ prices)
        )
        value += spread * float(np.vdot(picks, surplus - picks * 0.5))

        by = Variables.of(gradient := np.empty_like(flat), self._groups, len(ones))
        chosen = picks + self._is_fixed
        bearing, self.leverage = chosen * phi, chosen * own_ratio
        slope *= np.add(bearing[:, :, None], bearing[:, None], out=spare)  # the derivative by each pair's P
        np.multiply(chosen * rises - slope @ ones, self._is_free * THRESHOLD_SCALE, out=by.columns[:, -2])
        slope *= ratio
        by_weight = np.multiply(slope, ratio, out=spare) @ ones * -(blur**2) + self.leverage * (1 - own_ratio)
        np.multiply(by_weight, 2 * variables.columns[:, -3], out=by.columns[:, -3])
        slope.reshape(self._groups, -1)[:, :: len(ones) + 1] = self.leverage * (1 / blur)
        np.matmul(signed * (-2 * blur), slope, out=by.columns[:, :-3])
        by.columns[:, : shape.above] += above * (2 * chosen[:, None])
        excess *= inverse
        by_share = (chosen * (phi[:, None] @ excess)[:, 0] - (bearing[:, None] @ excess)[:, 0]) * self._is_free
        saturation = 1 - (np.log(free_phi) * (1 / _SHARE_RANGE)) ** 2
        np.multiply(by_share * phi, saturation * (_SHARE_SCALE * blur), out=by.columns[:, -1])
        by.levels[:] = (shape.eigenvalues - self.leverage.sum(axis=1)) * LEVEL_SCALE
        by.potentials[:] = (self._room * price_slopes - picks.sum(axis=1)) * POTENTIAL_SCALE
        return value, gradient

    def _counted(self, theta: Floats, blur: float) -> tuple[Floats, Floats | float]:
        """What θ adds to a profit, and the derivative. It is taken off again for each pair with a fixed feature."""
        capacity = self._shape.capacity
        if not self._shape.may_end_short:
            return (capacity - 1) * theta, capacity - 1
        positive, slopes = _positive_part(theta, blur)
        others, held = self._room[:, None] - 1, capacity - self._room[:, None]
        return others * positive * self._is_free + held * theta, others * slopes + held

    def _projected(self, surplus: Floats) -> Floats:
        """Each feature's column on z ≥ 0, Σ z ≤ 1."""
        if self._groups == 1:
            return np.minimum(np.maximum(surplus, 0), 1)
        cut = ((np.sort(surplus, axis=0)[::-1].cumsum(axis=0) - 1) / self._ranks).max(axis=0, initial=0)
        return np.maximum(surplus - cut, 0)


def _positive_part(numbers: Floats, width: float) -> tuple[Floats, Floats]:
    """A Huber function just above max(x, 0), and its slope."""
    scaled = numbers * (1 / width) + 0.5
    slopes = np.minimum(np.maximum(scaled, 0), 1)
    return slopes * (scaled - slopes / 2) * width, slopes


def true_profits(
    rows_of: Callable[[slice], Floats], hints: Hints, fixed: Mask, allowed: Mask, shape: Shape
) -> tuple[float, Floats]:
    """Without smoothing: the base, and the profits, 0 where a feature is not allowed."""
    held, size = fixed.astype(np.float32), fixed.shape[1]
    vectors, w, theta, phi, t = hints
    signed, absences = vectors * shape.signs(vectors.shape[1]), np.where(allowed, np.float32(0), _ABSENT)
    others = shape.capacity - 1 - fixed.sum(axis=1)
    is_counted = (np.arange(others.max()) < others[:, None])[:, None]

    def worth(part: slice) -> Floats:
        pairs = rows_of(part) - signed[:, :, part].swapaxes(1, 2) @ vectors
        diagonal = slice(None), np.arange(part.stop - part.start), np.arange(part.start, part.stop)
        own = (pairs[diagonal] + w[:, part] - t[:, None]) ** 2 / (4 * w[:, part])
        pairs *= pairs
        pairs /= w[:, part, None] + w[:, None]
        pairs[diagonal] = 0
        own += (vectors[:, : shape.above, part] ** 2).sum(axis=1)
        own += (pairs @ held[:, :, None])[:, :, 0] * (1 - held[:, part] / 2)
        pairs -= theta[:, part, None]
        pairs -= theta[:, None]
        pairs /= phi[:, part, None] + phi[:, None]
        pairs += absences[:, None]
        pairs[diagonal] = _ABSENT
        top = largest(pairs.reshape(-1, size), others.max()).reshape(*own.shape, -1)
        top = (top * phi[:, part, None] + theta[:, part, None]) * is_counted[:, :, : top.shape[2]]
        return (own + (np.maximum(top, 0) if shape.may_end_short else top).sum(axis=2) * (1 - held[:, part])).T

    values = blockwise(worth, size, fixed.size, least=16).T.astype(float)
    return shape.eigenvalues * float(t.sum()) + float(values[fixed].sum()), np.where(allowed, values, 0)
