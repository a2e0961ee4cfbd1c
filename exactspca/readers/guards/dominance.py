"""A few samples, or one feature, that hold nearly all the variance."""

from __future__ import annotations

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.readers.grid import Axis
from exactspca.readers.guards.finding import Finding, places, thinned
from exactspca.stopping import row_blocks

# Proline holds 500 times the variance of the other twelve features of the wine data, which are ordinary.
_RATIO = 10_000
_MOST_SAMPLES = 4
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 101, 200


def dominant_samples(values: Floats, samples: Axis) -> Finding | None:
    """The samples are the rows of `values`. An outlier may be real, unless it is so in most features, and at an end."""
    count = len(values)
    if count < 4:
        return None
    values = values[:, :: -(-values.shape[1] // _SAMPLED_COLUMNS)]
    some = thinned(values, _SAMPLED_ROWS, _SAMPLED_COLUMNS)
    centre = np.sort(some, axis=0)[len(some) // 2]
    distances = np.concatenate([np.square(values[rows] - centre).sum(axis=1) for rows in row_blocks(*values.shape)])
    most = min(_MOST_SAMPLES, count - 3, count // 2)
    order = np.argpartition(-distances, range(most))
    rest = distances[order[most:]].sum()
    for size in range(most, 0, -1):
        if 0 < _RATIO * rest < distances[order[size - 1]]:
            found = sorted(order[:size].tolist())
            is_throughout = (np.square(values[found] - centre) > rest).mean() > 0.5
            is_outer = samples.word == "column" or all(min(row, count - 1 - row) < _MOST_SAMPLES for row in found)
            cause = f"{places(samples, found)} hold{'s' * (size == 1)} over 99.99% of the variance"
            return Finding(cause, found, is_sure=bool(is_throughout and is_outer))
        rest += distances[order[size - 1]]
    return None


def dominant_feature(values: Floats, features: Axis) -> Finding | None:
    """The features are the columns of `values`. Their units may differ that much, so this is never sure."""
    if values.shape[1] < 3 or len(values) < 4:
        return None
    if (top := _dominant(thinned(values, 2000, values.shape[1]).var(axis=0))) is None:
        return None
    # A sample of the rows can miss the rare large values of the other features.
    if len(values) > 2000 and top != _dominant(np.array([column.var(dtype=float) for column in values.T])):
        return None
    cause = f"{features.place(top)} holds over 99.99% of the variance (--standardize evens out units)"
    return Finding(cause, columns=[top], is_sure=False)


def _dominant(variances: Floats) -> int | None:
    top = int(variances.argmax())
    return top if 0 < _RATIO * (variances[:top].sum() + variances[top + 1 :].sum()) < variances[top] else None
