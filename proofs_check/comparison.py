"""Whether a certificate is about a given matrix."""

import numpy as np

from proofs_check.core.instance import Factor, Instance
from proofs_check.core.integers import Array, product, spans


def same_matrix(first: Instance, second: Instance) -> bool:
    """Whether K is the same, in whichever forms."""
    if first.digest == second.digest:
        return True
    if first.size != second.size or any(first.diagonal * second.denominator != second.diagonal * first.denominator):
        return False
    if isinstance(first, Factor) and isinstance(second, Factor):
        signed = np.concatenate([first.weights * second.denominator, -second.weights * first.denominator])
        if len(signed) < first.size:
            # The difference is J·diag(signed)·Jᵀ for J = [R R′], and the sum of its squared entries needs only JᵀJ.
            both = (np.hstack([first.rows(part), second.rows(part)]) for part in spans(first.size, len(signed)))
            inner: Array = sum(product(rows.T, rows).astype(object) for rows in both)
            return signed @ (inner * inner) @ signed == 0
    everything = np.arange(first.size)
    return all(
        np.array_equal(
            first.entries(everything[part], everything).astype(object) * second.denominator,
            second.entries(everything[part], everything).astype(object) * first.denominator,
        )
        for part in spans(first.size, first.size, least=256)
    )
