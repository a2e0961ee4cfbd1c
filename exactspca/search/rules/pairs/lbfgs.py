"""Limited-memory BFGS in the compact form of Byrd, Nocedal and Schnabel (1994), one step at a time.

scipy's L-BFGS-B works in doubles and provides for bounds, which makes a step here up to twice as long
(docs/benchmarks.md).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from exactspca.exact.integers import Floats

_MEMORY = 10
_SUFFICIENT_DECREASE = 1e-4
_MAX_TRIALS = 8


def descent(evaluate: Callable[[Floats], tuple[float, Floats]], point: Floats) -> Iterator[tuple[Floats, float, int]]:
    """Ever lower points, each the last to be evaluated, with its value and the evaluations that it took.

    It ends where rounding hides any further decrease.

    >>> steps = descent(lambda x: (float(x @ (x * [1, 9])), 2 * x * [1, 9]), np.ones(2))
    >>> next(value for _, value, _ in steps if value < 1e-12) >= 0
    True
    """
    value, gradient = evaluate(point)
    yield point, value, 1
    history = np.zeros((2 * _MEMORY, len(point)), dtype=point.dtype)  # the moves, then the changes of the gradient
    inverse, overlaps = np.zeros((2, _MEMORY, _MEMORY))  # of the triangle of move·change, and change·change
    curvatures, slot = np.zeros(_MEMORY), 0
    scale = 0.1 / max(float(np.sqrt(gradient @ gradient)), 0.1)
    products = np.zeros(2 * _MEMORY)  # of the history with the gradient
    while True:
        first = inverse @ products[:_MEMORY]
        second = (curvatures * first + scale * (overlaps @ first - products[_MEMORY:])) @ inverse
        move = np.concatenate((-second, scale * first)).astype(point.dtype) @ history - scale * gradient
        slope, trials = float(move @ gradient), 1
        if not slope < 0:
            return
        while not (trial := evaluate(reached := point + move))[0] <= value + _SUFFICIENT_DECREASE * slope:
            if trials == _MAX_TRIALS:
                return
            # The minimum of the parabola through what is known.
            shrink = min(max(0.1, slope / (2 * (slope + value - trial[0]))), 0.5)
            move, slope, trials = move * shrink, slope * shrink, trials + 1
        change = trial[1] - gradient
        point, (value, gradient), before = reached, trial, products
        yield point, value, trials
        curvature, length = float(move @ change), float(change @ change)
        if is_convex := curvature > 1e-8 * length > 0:
            history[slot], history[_MEMORY + slot] = move, change
        products = (history @ gradient).astype(float)
        if is_convex:
            with_change = products - before
            inverse[slot] = inverse[:, slot] = 0
            inverse[:, slot] = inverse @ with_change[:_MEMORY] / -curvature
            overlaps[slot] = overlaps[:, slot] = with_change[_MEMORY:]
            inverse[slot, slot], overlaps[slot, slot], curvatures[slot] = 1 / curvature, length, curvature
            scale, slot = curvature / length, (slot + 1) % _MEMORY
