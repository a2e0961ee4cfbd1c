"""`ExactSparsePCA`, the solver as a scikit-learn transformer. Importing this module needs scikit-learn."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.rationals import to_float
from exactspca.problem.covariance import Covariance
from exactspca.problem.instance import Instance
from exactspca.problem.moments import standardized
from exactspca.problem.problem import Problem, whole_number
from exactspca.search.control import Control
from exactspca.solver.solve import run

__all__ = ["ExactSparsePCA"]


class ExactSparsePCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Sparse principal components on a chosen number of features, proved to explain the most variance.

    Args:
        n_components: The number of components.
        sparsity: The features in the shared support, or the most in each disjoint one. All of them if there are fewer.
        disjoint: Give each component its own features.
        standardize: Divide each feature that is not constant by its standard deviation.
        covariance: "precomputed" to fit a covariance matrix; `transform` then expects centred data.
        time_limit: Seconds after which the search stops with a proven bound and a `ConvergenceWarning`.
        gap: Prove only that the optimum is within this relative distance.
        n_jobs: Processes for a long search, as in joblib. The answer does not depend on it.

    Attributes:
        components_: Orthonormal rows, the largest variance first. Each row's largest entry is positive.
        explained_variance_: The variance of each component, with one degree of freedom taken by the mean.
        explained_variance_ratio_: The same as a share of the total.
        support_: A mask of the chosen features.
        mean_: What `transform` subtracts from each feature.
        scale_: What it then divides by.
        status_: "optimal", or "bounded" if the search stopped early.
        certificate_: The proof, for `proofs_check.check`.
        result_: The `Result`, with the exact value, the bound and the supports by name.

    >>> model = ExactSparsePCA(sparsity=2).fit([[1, 0, 2], [3, 1, 5], [4, 0, 9]])
    >>> model.status_, model.support_.tolist()
    ('optimal', [True, False, True])
    """

    def __init__(
        self,
        n_components: int = 1,
        sparsity: int = 5,
        *,
        disjoint: bool = False,
        standardize: bool = False,
        covariance: str | None = None,
        time_limit: float | None = None,
        gap: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.sparsity = sparsity
        self.disjoint = disjoint
        self.standardize = standardize
        self.covariance = covariance
        self.time_limit = time_limit
        self.gap = gap
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> ExactSparsePCA:
        """Find the components of X, which has samples in rows. `y` is ignored."""
        self._check_switches()
        precomputed = self.covariance == "precomputed"
        table = validate_data(self, X, ensure_min_samples=1 if precomputed else 2)
        build = Instance.from_covariance if precomputed else Instance.from_data
        instance = build(table, features=getattr(self, "feature_names_in_", None))
        size, scale = table.shape[1], np.ones(table.shape[1])
        if self.standardize:
            instance, scale = _standardized(instance)
        sparsity = min(whole_number("the sparsity", self.sparsity, 1), size)
        problem = Problem(instance.covariance, sparsity, self.n_components, self.disjoint)
        control = Control(self.time_limit, self.gap, _jobs(self.n_jobs))
        result = run(instance, problem, control)

        self.result_, self.status_, self.certificate_ = result, result.status, result.certificate
        self.components_ = result.loadings.copy()
        self.explained_variance_ratio_ = np.array(result.explained_variance_ratio)
        self.explained_variance_ = self.explained_variance_ratio_ * _variances(instance.covariance).sum()
        self.support_ = np.isin(np.arange(size), np.concatenate(result.supports))
        self.mean_ = np.zeros(size) if precomputed else table.mean(axis=0, dtype=float)
        self.scale_ = scale
        if control.interrupted:
            # Returning would let a grid search carry on with its next fit.
            raise KeyboardInterrupt
        if result.status != "optimal":
            message = f"the components are not proved optimal, only within a relative gap of {result.gap:.3g}"
            warnings.warn(f"{message}; raise time_limit or lower gap", ConvergenceWarning, stacklevel=2)
        return self

    def transform(self, X: Any) -> Floats:
        """The scores of each row. They do not depend on the other rows, not even in the last bit."""
        check_is_fitted(self)
        table = validate_data(self, X, reset=False)
        scores = np.zeros((len(table), len(self.components_)))
        # A matrix product would sum in an order that depends on the shape of the batch.
        for feature in np.flatnonzero(self.support_):
            column = (table[:, feature].astype(float) - self.mean_[feature]) / self.scale_[feature]
            scores += column[:, None] * self.components_[:, feature]
        return scores

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fit to X, and return its scores."""
        if self.covariance == "precomputed":
            raise InputError("a covariance matrix has no samples to transform; fit it, then transform centred data")
        return self.fit(X).transform(X)

    def inverse_transform(self, X: Any) -> Floats:
        """The points, in the original units, that have these scores and lie in the span of the components."""
        check_is_fitted(self)
        scores = check_array(X, dtype=float)
        if scores.shape[1] != len(self.components_):
            raise InputError(f"X has {scores.shape[1]} columns; give one per component, {len(self.components_)} in all")
        return scores @ self.components_ * self.scale_ + self.mean_

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def _check_switches(self) -> None:
        if not (self.covariance is None or (isinstance(self.covariance, str) and self.covariance == "precomputed")):
            raise InputError(f'covariance must be None or "precomputed", not {self.covariance!r:.40}')
        for name in ("disjoint", "standardize"):
            if not isinstance(switch := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {switch!r:.40}")


def _jobs(n_jobs: Any) -> Any:
    """None and negative numbers mean what they do in joblib; `Control` checks the rest."""
    relative = n_jobs is None or (isinstance(n_jobs, numbers.Integral) and int(n_jobs) < 0)
    return effective_n_jobs(n_jobs) if relative else n_jobs


def _variances(covariance: Covariance) -> Floats:
    return np.array([to_float(Fraction(entry, covariance.denominator)) for entry in covariance.diagonal.tolist()])


def _standardized(instance: Instance) -> tuple[Instance, Floats]:
    """The standardised instance and its scales. As in `StandardScaler`, a constant feature stays as it is."""
    covariance = instance.covariance
    scale = np.where(covariance.diagonal > 0, np.sqrt(_variances(covariance).clip(0)), 1.0)
    description = f"{instance.description}, standardised"
    return replace(instance, covariance=standardized(covariance), description=description), scale
