import dataclasses
import gzip
import json
import pickle
from fractions import Fraction

import numpy as np
import pytest

from exactspca import InputError, Instance, solve
from proofs_check import check
from tests.support import WINE, gaussian_factor, solved


@pytest.fixture(scope="module")
def wine():
    data = np.loadtxt(WINE, delimiter=",", skiprows=1)
    return Instance.read(WINE, standardize=True), np.corrcoef(data.T)


@pytest.mark.parametrize("shape", [(5, 1, False), (5, 3, False), (3, 3, True), (13, 2, False), (9, 2, True)])
def test_loadings_and_ratios_describe_the_solution(wine, shape):
    instance, matrix = wine
    result = solved(instance, *shape[:2], disjoint=shape[2])
    loadings, components = result.loadings, shape[1]
    scores = loadings @ matrix @ loadings.T
    assert loadings @ loadings.T == pytest.approx(np.identity(components))
    assert set(np.flatnonzero(loadings.any(axis=0))) == set(sum(result.supports, ()))
    assert (loadings.max(axis=1) >= -loadings.min(axis=1)).all()
    assert np.trace(scores) == pytest.approx(float(result.value))
    assert result.explained_variance_ratio == pytest.approx(sorted(scores.diagonal() / 13, reverse=True))
    assert result.pca_variance_ratio == pytest.approx(np.linalg.eigvalsh(matrix)[-components:].sum() / 13)
    assert result.adjusted_variance_ratio == pytest.approx((np.linalg.cholesky(scores).diagonal() ** 2).sum() / 13)
    spanned = np.trace(np.linalg.solve(scores, loadings @ matrix @ matrix @ loadings.T))
    assert result.span_variance_ratio == pytest.approx(spanned / 13)


def test_all_features_give_ordinary_pca(wine):
    result = solved(wine[0], 13, 4)
    assert sum(result.explained_variance_ratio) == pytest.approx(result.pca_variance_ratio)


def test_more_components_than_rank_are_still_orthonormal():
    loadings = solved(Instance.from_factor(gaussian_factor(9, 2)), 6, 5).loadings
    assert loadings @ loadings.T == pytest.approx(np.identity(5))


def test_a_result_is_frozen_picklable_and_repeatable(wine):
    result = solve(wine[0], 4, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "bounded"
    with pytest.raises(ValueError, match="read-only"):
        result.loadings[0, 0] = 1
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert copy.certificate.to_json() == solve(wine[0], 4, 2).certificate.to_json()


def test_changing_what_a_certificate_hands_out_does_not_change_it(wine):
    certificate = solve(wine[0], 4).certificate
    certificate["bound"]["tree"].clear()
    assert check(certificate).status == "optimal"


def test_certificates_are_saved_plain_or_packed(wine, tmp_path):
    certificate = solve(wine[0], 4).certificate
    for name in ("plain.json", "packed.json.gz"):
        certificate.save(tmp_path / name)
        assert check(tmp_path / name).status == "optimal"
    assert gzip.decompress((tmp_path / "packed.json.gz").read_bytes()) == (tmp_path / "plain.json").read_bytes()
    assert json.loads((tmp_path / "plain.json").read_text()) == dict(certificate)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["packed.json.gz", "plain.json"]


def test_a_failed_write_keeps_the_old_file(wine, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "proof.json").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        solve(wine[0], 4).certificate.save(tmp_path / "proof.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_numbers_of_more_than_4300_digits():
    result = solved([[Fraction(1, 7**6000), 0], [0, 2]], 2, 2)
    assert result.value == 2 + Fraction(1, 7**6000)
    assert json.loads(json.dumps(result.to_dict()))["value"]["decimal"] == "2." + "0" * 29


def test_names_stay_text():
    result = solve(Instance.from_covariance([[2, 1], [1, 2]], features=["<script>", "a\x1b[2Jb\nproved"]), 2)
    assert "\x1b" not in str(result) and "\nproved" not in str(result).replace("\nproved ", "")
    assert "<script>" not in result._repr_html_() and "&lt;script&gt;" in result._repr_html_()
