"""Sequential components: one statement for each, on the matrix that the stated loadings before it leave.

Nothing here says that the components are best as a set.

Proved in lemma 17 of docs/proofs.md.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.deflation import Deflation
from proofs_check.core.errors import expect, require
from proofs_check.core.integers import Array
from proofs_check.core.problem import Problem
from proofs_check.core.statement import prove_bound
from proofs_check.core.value import Value

_ROUNDING_LOSS = Fraction(1, 10**20)


class Stage(NamedTuple):
    context: Context
    value: Value
    loading: Array  # one entry per feature
    added: Fraction  # the variance that the loading adds, in the units of K


def prove_stage(deflation: Deflation, sparsity: int, encoded: Any, digits: int) -> Stage:
    """The loading, whose weights may have so many digits, then joins the deflation."""
    keys = "problem supports value lemmas bound loading"
    shape, supports, value, lemmas, bound, encoded_loading = decode.fields(encoded, "a stage", keys)
    problem = Problem(deflation.instance(), shape)
    require((problem.sparsity, problem.components) == (sparsity, 1), "the stage is about another problem")
    value = Value(problem, problem.supports(supports, "the supports"), value)
    context = prove_bound(problem, value, lemmas, bound)

    features, weights = decode.fields(encoded_loading, "the loading", "features weights")
    features = decode.indices(features, "the features of the loading", problem.instance.size)
    weights = decode.vector(weights, "the weights of the loading", digits, len(features))
    expect(all(weights), "the weights of the loading must not be zero")
    loading = np.zeros(problem.instance.size, dtype=object)
    loading[features] = weights
    return Stage(context, value, loading, deflation.regress(features, weights))


def require_own_loading(stage: Stage) -> None:
    """The loading is the stage's component, but for rounding. The stated lower end could be far below the value."""
    instance, upper, features = stage.context.instance, stage.value.upper, set(np.flatnonzero(stage.loading))
    require(features and features <= set(stage.value.supports[0]), "the loading is not on the support")
    least = upper - (abs(upper) + 2**instance.exponent) * _ROUNDING_LOSS
    require(stage.added * instance.denominator >= least, "the loading misses the value")
