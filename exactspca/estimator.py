"""`ExactSparsePCA`, the solver as a scikit-learn transformer. Importing this module needs scikit-learn."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Sequence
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
from exactspca.exact.matrices import to_array
from exactspca.exact.rationals import to_float
from exactspca.problem.covariance import Covariance
from exactspca.problem.instance import Instance
from exactspca.problem.moments import standardized
from exactspca.problem.problem import whole_number
from exactspca.search.control import Control
from exactspca.solver.solve import solve_request
from exactspca.stopping import row_blocks

__all__ = ["ExactSparsePCA"]

_SPARSE = ("csr", "csc")


class ExactSparsePCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Sparse principal components on a chosen number of features, proved to explain the most variance.

    Args:
        n_components: The number of components.
        sparsity: The features in the shared support, or the most in each disjoint one. All of them if there are fewer.
            For sequential components, also a list with one number for each.
        disjoint: Give each component its own features.
        sequential: Find the components in turn, each the best given those before it. They may overlap.
        standardize: Divide each feature that is not constant by its standard deviation.
        covariance: "precomputed" to fit a covariance matrix; `transform` then expects centred data.
        time_limit: Seconds after which the search stops with a proven bound and a `ConvergenceWarning`.
        gap: Prove only that the optimum is within this relative distance.
        n_jobs: Processes for a long search, as in joblib. The answer does not depend on it.

    Attributes:
        components_: Unit rows whose largest entry is positive. Unless sequential, they are orthogonal and sorted.
        n_components_: Their number. There are fewer sequential ones than asked for if the variance or the time ran out.
        explained_variance_: The variance of each component, with one degree of freedom taken by the mean. That of a
            sequential one is adjusted for those before it.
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
        sparsity: int | Sequence[int] = 5,
        *,
        disjoint: bool = False,
        sequential: bool = False,
        standardize: bool = False,
        covariance: str | None = None,
        time_limit: float | None = None,
        gap: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.sparsity = sparsity
        self.disjoint = disjoint
        self.sequential = sequential
        self.standardize = standardize
        self.covariance = covariance
        self.time_limit = time_limit
        self.gap = gap
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> ExactSparsePCA:
        """Find the components of X, which has samples in rows. `y` is ignored."""
        self._check_switches()
        precomputed = self.covariance == "precomputed"
        table = to_array(validate_data(self, X, accept_sparse=_SPARSE, ensure_min_samples=1 if precomputed else 2))
        build = Instance.from_covariance if precomputed else Instance.from_data
        instance = build(table, features=getattr(self, "feature_names_in_", None))
        scale: Floats = np.ones(size := table.shape[1])
        if self.standardize:
            instance, scale = _standardized(instance)
        control, sparsity = Control(self.time_limit, self.gap, _jobs(self.n_jobs)), _at_most(self.sparsity, size)
        result = solve_request(instance, sparsity, self.n_components, self.disjoint, self.sequential, control)

        self.result_, self.status_, self.certificate_ = result, result.status, result.certificate
        self.components_, self.n_components_ = result.loadings.copy(), result.components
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
            message = message if result.gap else f"the time ran out after {result.components} of the components"
            warnings.warn(f"{message}; raise time_limit or lower gap", ConvergenceWarning, stacklevel=2)
        return self

    def transform(self, X: Any) -> Floats:
        """The scores of each row. They do not depend on the other rows, not even in the last bit."""
        check_is_fitted(self)
        return self._scores(validate_data(self, X, accept_sparse=_SPARSE, reset=False))

    def _scores(self, table: Any) -> Floats:
        scores, features = np.zeros((table.shape[0], self.n_components_)), np.flatnonzero(self.support_)
        # A matrix product would sum in an order that depends on the shape of the batch.
        for feature, column in zip(features, _dense(table[:, features]).T):
            scores += ((column - self.mean_[feature]) / self.scale_[feature])[:, None] * self.components_[:, feature]
        return scores

    def score(self, X: Any, y: Any = None) -> float:
        """The components' share of the variance of X about the fitted mean. On the fitted data, that of the fit."""
        check_is_fitted(self)
        table = validate_data(self, X, accept_sparse=_SPARSE, reset=False)
        blocks = (_dense(table[rows]) for rows in row_blocks(*table.shape))
        total = sum((((block - self.mean_) / self.scale_) ** 2).sum() for block in blocks)
        scores = self._scores(table)
        if self.result_.sequential:
            scores = np.linalg.qr(scores).R.diagonal()
        return float((scores**2).sum() / total) if total else 0.0

    def get_support(self, indices: bool = False) -> np.ndarray:
        """A mask of the chosen features, or their indices."""
        check_is_fitted(self)
        return np.flatnonzero(self.support_) if indices else self.support_.copy()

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
        basis = np.linalg.pinv(self.components_).T if self.result_.sequential else self.components_
        return scores @ basis * self.scale_ + self.mean_

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _check_switches(self) -> None:
        if not (self.covariance is None or (isinstance(self.covariance, str) and self.covariance == "precomputed")):
            raise InputError(f'covariance must be None or "precomputed", not {self.covariance!r:.40}')
        for name in ("disjoint", "sequential", "standardize"):
            if not isinstance(switch := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {switch!r:.40}")


def _dense(table: Any) -> Floats:
    return (table.toarray() if hasattr(table, "toarray") else table).astype(float)


def _at_most(sparsity: Any, size: int) -> Any:
    if np.ndim(sparsity) == 1:
        return [_at_most(each, size) for each in sparsity]
    return min(whole_number("the sparsity", sparsity, 1), size)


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
