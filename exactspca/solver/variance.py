"""Loadings and shares of variance in doubles, for reading. No verdict depends on them."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactspca.certificate.components import Components
from exactspca.exact.integers import Floats, to_floats
from exactspca.problem.covariance import Covariance, Dense
from exactspca.problem.problem import Problem


def loadings_of(size: int, parts: list[Components]) -> Floats:
    """One row per component, signed so that its largest entry (the first of equals) is positive."""
    rows = []
    for part in parts:
        for vector in to_floats(part.vectors, part.system.bits).T:
            row = np.zeros(size)
            row[list(part.support)] = np.where(abs(vector) < 1e-40, 0, vector) * np.sign(
                vector[abs(vector).round(12).argmax()]
            )
            rows.append(row + 0.0)
    loadings = np.array(rows)
    loadings.flags.writeable = False
    return loadings


def variance_ratios(problem: Problem, parts: list[Components], loadings: Floats) -> dict[str, Any]:
    covariance = problem.covariance
    trace, (adjusted, spanned) = covariance.diagonal.sum() or 1, regression_shares(covariance, loadings)
    return {
        "explained_variance_ratio": tuple(float(variance / trace) for part in parts for variance in part.variances),
        "pca_variance_ratio": covariance.leading_sum(problem.components) * (2**covariance.exponent / trace),
        "adjusted_variance_ratio": adjusted,
        "span_variance_ratio": spanned,
    }


def regression_shares(covariance: Covariance, loadings: Floats) -> tuple[float, float]:
    """The components' share of the variance, each regressed on the earlier ones, and the share they reproduce."""
    table, scale = covariance.floats, 2**covariance.exponent / (covariance.diagonal.sum() or 1)
    images = table @ loadings.T if isinstance(covariance, Dense) else table @ (loadings @ table).T
    adjusted = spanned = 0.0
    noise = 1e-13 * abs(images).max()
    for index, vector in enumerate(loadings):
        image = images[:, index]
        if (variance := vector @ image) > noise:
            adjusted, spanned = adjusted + variance, spanned + image @ image / variance
            images = images - np.outer(image, vector @ images / variance)
    return float(adjusted * scale), float(spanned * scale)
