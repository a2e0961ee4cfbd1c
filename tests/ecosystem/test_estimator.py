# ruff: noqa: E402
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

import exactspca
from exactspca import InputError, Instance, solve
from exactspca.search.scheduling.race import Race
from proofs_check import check
from tests.support import WINE, float_optimum

pytest.importorskip("sklearn")
pandas = pytest.importorskip("pandas")

from scipy import sparse
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from exactspca import ExactSparsePCA


@pytest.fixture
def wine():
    return pandas.read_csv(WINE)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning", "ignore:X (has|does not have valid) feature")
@pytest.mark.parametrize("estimator", [ExactSparsePCA(), ExactSparsePCA(2, 2, disjoint=True, standardize=True)])
def test_scikit_learns_own_checks(estimator):
    estimator_checks.check_estimator(estimator)
    for extra in (
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
    ):
        extra("ExactSparsePCA", estimator)


@pytest.mark.parametrize(("components", "sparsity", "disjoint"), [(1, 4, False), (2, 5, False), (2, 2, True)])
def test_the_variance_is_the_optimum_and_that_of_the_scores(wine, components, sparsity, disjoint):
    model = ExactSparsePCA(components, sparsity, disjoint=disjoint, standardize=True).fit(wine)
    assert model.explained_variance_.sum() == pytest.approx(float_optimum(wine.corr(), sparsity, components, disjoint))
    assert model.explained_variance_ == pytest.approx(model.transform(wine).var(axis=0, ddof=1))
    assert model.explained_variance_ratio_ == pytest.approx(model.explained_variance_ / 13)
    assert (np.count_nonzero(model.components_, axis=1) == sparsity).all()
    assert set(wine.columns[model.support_]) == {name for names in model.result_.features for name in names}
    assert model.status_ == check(pickle.loads(pickle.dumps(model)).certificate_).status == "optimal"


def test_a_sparsity_beyond_the_features_gives_ordinary_pca_with_its_signs(wine):
    model, ordinary = ExactSparsePCA(3, 100).fit(wine), PCA(3, svd_solver="full").fit(wine)
    for name in ("components_", "explained_variance_", "explained_variance_ratio_", "mean_"):
        assert getattr(model, name) == pytest.approx(getattr(ordinary, name), abs=1e-9)
    scores = model.transform(wine)
    assert scores == pytest.approx(ordinary.transform(wine))
    assert model.inverse_transform(scores) == pytest.approx(np.asarray(ordinary.inverse_transform(scores)))


def test_signs_do_not_depend_on_the_sign_or_order_of_the_samples(wine):
    fits = [ExactSparsePCA(2, 4, standardize=True).fit(table) for table in (wine, -wine, wine[::-1])]
    assert all(np.array_equal(fit.components_, fits[0].components_) for fit in fits)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int64])
def test_a_row_has_the_same_bits_alone_and_in_any_batch(dtype):
    random = np.random.RandomState(0)
    table = (1000 * random.standard_normal((150, 3)) @ random.standard_normal((3, 24))).astype(dtype)
    model = ExactSparsePCA(2, 22, standardize=True)
    batch = model.fit_transform(table)
    assert np.vstack([model.transform(row[None]) for row in table]).tobytes() == batch.tobytes()
    assert model.transform(np.asfortranarray(table)[3::7]).tobytes() == batch[3::7].tobytes()


def test_all_components_invert_the_standardised_transform(wine):
    model = ExactSparsePCA(4, 4, standardize=True).fit(wine)
    restored, chosen = model.inverse_transform(model.transform(wine)), model.support_
    assert restored[:, chosen] == pytest.approx(wine.to_numpy()[:, chosen])
    assert (restored[:, ~chosen] == model.mean_[~chosen]).all()
    with pytest.raises(InputError, match="one per component"):
        model.inverse_transform([[1, 2]])


@pytest.mark.parametrize("standardize", [False, True])
def test_a_precomputed_covariance_gives_the_same_model(wine, standardize):
    expected = ExactSparsePCA(2, 4, standardize=standardize).fit(wine)
    model = ExactSparsePCA(2, 4, standardize=standardize, covariance="precomputed").fit(wine.cov())
    assert model.result_.features == expected.result_.features
    assert model.transform(wine - wine.mean()) == pytest.approx(expected.transform(wine))
    with pytest.raises(InputError, match="no samples to transform"):
        model.fit_transform(wine.cov())


@pytest.mark.parametrize("samples", [5, 178], ids=["wide", "tall"])
def test_standardising_leaves_a_constant_feature_alone(wine, samples):
    table = wine[:samples].to_numpy()
    expected = solve(Instance.from_data(table, standardize=True), 3)
    model = ExactSparsePCA(1, 3, standardize=True).fit(np.insert(table, 2, 0.1, axis=1))
    assert model.result_.value == expected.value and not model.support_[2]
    assert model.scale_ == pytest.approx(np.insert(table.std(axis=0, ddof=1), 2, 1))
    assert check(model.certificate_).status == "optimal"


def test_constant_data_has_no_variance():
    model = ExactSparsePCA(standardize=True)
    assert not model.fit_transform(np.ones((4, 3))).any() and not model.explained_variance_ratio_.any()


def test_a_grid_search_over_a_pipeline_of_frames(wine):
    pipeline = make_pipeline(StandardScaler(), ExactSparsePCA(2), LogisticRegression()).set_output(transform="pandas")
    search = GridSearchCV(pipeline, {"exactsparsepca__sparsity": [2, 10]}, cv=2, error_score="raise")
    best = search.fit(wine, load_wine().target).best_estimator_
    assert search.best_score_ > 0.85
    assert list(best[:-1].transform(wine).columns) == ["exactsparsepca0", "exactsparsepca1"]
    assert list(best[1].feature_names_in_) == list(wine.columns)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"gap": 0.5}])
def test_a_bounded_result_warns(wine, limit):
    with pytest.warns(ConvergenceWarning, match="not proved optimal"):
        model = ExactSparsePCA(2, 5, standardize=True, **limit).fit(wine)
    assert (model.status_, check(model.certificate_).status) == ("bounded", "bounds")


def test_ctrl_c_reaches_the_caller_and_leaves_what_is_known(wine, monkeypatch):
    search = Race.run
    monkeypatch.setattr(Race, "run", lambda self: signal.raise_signal(signal.SIGINT) or search(self))
    model, handler = ExactSparsePCA(2, standardize=True), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            model.fit(wine)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert check(model.certificate_).status == "bounds"


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"sparsity": 0}, "sparsity must be"),
        ({"sparsity": 0.5}, "sparsity must be"),
        ({"n_components": 6}, "do not fit"),
        ({"n_components": 14, "disjoint": True}, "cannot fill"),
        ({"disjoint": "no"}, "True or False"),
        ({"covariance": True}, "precomputed"),
        ({"covariance": "precomputed"}, "square"),
        ({"time_limit": -1}, "time limit"),
        ({"n_jobs": 0}, "jobs must be"),
    ],
)
def test_bad_parameters_are_refused_and_leave_it_unfitted(wine, parameters, cause):
    model = ExactSparsePCA(**parameters)
    with pytest.raises(InputError, match=cause):
        model.fit(wine)
    with pytest.raises(NotFittedError):
        model.transform(wine)


def test_the_package_works_without_scikit_learn():
    script = """
import inspect, sys
sys.modules["sklearn"] = None
from exactspca import *
import exactspca
assert path([[1]]).status == "optimal" and callable(exactspca.path) and inspect.getmembers(exactspca)
try:
    exactspca.ExactSparsePCA
except ImportError as error:
    assert isinstance(error, InputError)
    print(error)
"""
    output = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    assert 'pip install ".[sklearn]"' in output
    assert "ExactSparsePCA" in dir(exactspca)


@pytest.mark.parametrize("options", [{}, {"disjoint": True}, {"sequential": True, "sparsity": [4, 2]}])
def test_the_score_is_the_share_of_variance(wine, options):
    model = ExactSparsePCA(2, standardize=True, **options).fit(wine)
    assert model.score(wine) == pytest.approx(model.explained_variance_ratio_.sum())
    assert model.n_components_ == 2 and check(model.certificate_).status == "optimal"
    assert model.get_support().tolist() == model.components_.any(axis=0).tolist()
    assert model.get_support(indices=True).tolist() == np.flatnonzero(model.support_).tolist()
    scores = np.asarray(model.transform(wine))
    rebuilt = pandas.DataFrame(model.inverse_transform(scores), columns=getattr(model, "feature_names_in_", None))
    assert np.asarray(model.transform(rebuilt if hasattr(wine, "columns") else rebuilt.values)) == pytest.approx(scores)


def test_a_grid_search_needs_no_labels(wine):
    search = GridSearchCV(
        ExactSparsePCA(standardize=True), {"sparsity": [1, 3, 6]}, cv=KFold(3, shuffle=True, random_state=0)
    )
    assert search.fit(wine).best_params_ == {"sparsity": 6}


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_sparse_input_gives_the_same(form):
    counts = np.random.RandomState(0).poisson(0.4, (30, 12))
    plain, model = (ExactSparsePCA(2, 3, sequential=True).fit(table) for table in (counts, form(counts)))
    assert model.result_ == plain.result_ and model.score(form(counts)) == pytest.approx(plain.score(counts))
    assert (model.transform(form(counts)) == plain.transform(counts)).all()


def test_a_fitted_estimator_is_judged_as_it_is(wine):
    model, instance = ExactSparsePCA(sparsity=4).fit(wine), exactspca.Instance.from_data(wine)
    for claim in ({"support": model.support_}, {"loadings": model.components_}, {"loadings": model}):
        assert exactspca.certify(instance, 4, **claim).verdict == "confirmed"
