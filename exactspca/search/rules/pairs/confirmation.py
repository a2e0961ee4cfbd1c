"""From hints in floats to the integers of a `pairs` step. The rounding is fixed by the certificate format."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Indices, Integers, bit_length, blockwise, exact_sum, largest
from exactspca.exact.stored import packed
from exactspca.problem.problem import Problem
from exactspca.problem.sketch import Sketch

# The sketch is read at 28 bits, so that the hints have 14 and the squares of C fit int64.
SHIFT = 22
_SHARE_UNIT = 980  # the tuned shares then fill 16 bits
_LARGEST_HINT = 2**20 - 1  # keeps Z·Zᵀ exact in doubles
_LARGEST_LEVEL = 2.0**45


class RoundedHints(NamedTuple):
    """For one support. The rows are [Z, V, ω, ϑ, φ], for its fixed features and then the allowed ones."""

    level: int
    above: int
    rows: Integers

    @classmethod
    def of(
        cls,
        level: float,
        vectors: Floats,
        above: int,
        weights: Floats,
        thresholds: Floats,
        shares: Floats,
        scale: float,
    ) -> RoundedHints:
        """`vectors` has a row per feature, and `scale` is what 1 stands for in the units of the step."""
        signed_roots = np.sign(thresholds) * np.sqrt(abs(thresholds))
        rows = np.column_stack([vectors, np.sqrt(weights), signed_roots, shares]).astype(float) * scale**0.5
        rows[:, -1] = shares * _SHARE_UNIT
        rows = np.rint(np.nan_to_num(rows).clip(-_LARGEST_HINT, _LARGEST_HINT)).astype(np.int64)
        rows[:, [-3, -1]] = np.maximum(rows[:, [-3, -1]], 1)
        return cls(int(np.clip(np.nan_to_num(level * scale), -_LARGEST_LEVEL, _LARGEST_LEVEL)), above, rows)

    def encoded(self) -> dict[str, Any]:
        rows = self.rows.astype(np.int16 if bit_length(self.rows) < 16 else np.int32)
        return {
            "level": str(self.level),
            "above": self.above,
            "below": rows.shape[1] - self.above - 3,
            "rows": packed(rows),
        }


def exact_terms(
    problem: Problem, sketch: Sketch, features: Indices, held: int, hints: RoundedHints
) -> tuple[int, Integers]:
    """The base of a support whose first `held` features are fixed, and the profits of the others."""
    rows, others = hints.rows, problem.capacity - held - 1
    vectors, rows_of = rows[:, :-3].astype(float), sketch.blocks_with(features)
    signed = np.where(np.arange(vectors.shape[1]) < hints.above, vectors, -vectors)
    w, theta, phi = rows[:, -3] ** 2, rows[held:, -2] * abs(rows[held:, -2]), rows[held:, -1]
    lengths = (rows[:, : hints.above] ** 2).sum(axis=1)
    spare_bits = max(bit_length(phi), problem.capacity.bit_length())

    def pair_terms(start: int, stop: int) -> Integers:
        residual = (np.floor(rows_of(features[start:stop]) * 2.0**-SHIFT) - signed[start:stop] @ vectors.T).astype(
            np.int64
        )
        residual[np.arange(stop - start), np.arange(start, stop)] += w[start:stop] - hints.level
        residual = residual if bit_length(residual) <= 31 else residual.astype(object)
        terms = residual * residual // (w[start:stop, None] + w) + 1
        # Products with φ, and sums over a row, must fit too.
        return (
            terms
            if max(bit_length(terms), 2 * bit_length(rows[:, -2]) + 1) + spare_bits <= 61
            else terms.astype(object)
        )

    def profits(part: slice) -> Integers:
        terms, places = pair_terms(held + part.start, held + part.stop), np.arange(part.stop - part.start)
        own = lengths[held:][part] + terms[places, held + part.start + places] // 2 + 1 + terms[:, :held].sum(axis=1)
        shared = phi[part, None] * (terms[:, held:] - theta[part, None] - theta) // (phi[part, None] + phi)
        shared[places, part.start + places] = shared.min(initial=0)
        top = largest(shared, max(min(others, len(phi) - 1), 0)) + (theta[part, None] + 1)
        return own + (np.maximum(top, 0) if problem.may_end_short else top).sum(axis=1)

    rounding = problem.capacity * ((sketch.error >> SHIFT) + 2)
    base = (
        problem.count * (hints.level + rounding)
        + exact_sum(lengths[:held])
        + exact_sum(pair_terms(0, held)[:, :held]) // 2
        + 1
    )
    return base, blockwise(profits, len(phi), len(features), least=16)
