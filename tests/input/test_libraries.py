"""Tables and files of pandas, pyarrow, polars, anndata and R, made by those libraries."""

import datetime
import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from exactspca.errors import InputError
from exactspca.problem.instance import Instance

LARGE = [2**60 + 1, 2**60 + 2, 2**60 + 6, 2**60]
COLUMNS = {
    "name": list("wxyz"),
    "n": LARGE,
    "day": [datetime.date(2020, 1, day) for day in (1, 2, 3, 4)],
    "x": [0.1, 1.0, 4.0, 2.0],
    "price": [Decimal("0.1"), Decimal("0.2"), Decimal("0.7"), None],
}
NUMBERS = list(zip(LARGE, COLUMNS["x"], COLUMNS["price"]))
COUNTS = np.array([[0, 3, 1], [2, 0, 0], [5, 1, 0]], dtype=np.float32)


def plain_index(letters):
    """Not every writer knows the string type of pandas 3."""
    return pytest.importorskip("pandas").Index(list(letters), dtype=object)


@pytest.fixture(params=["pandas", "pyarrow", "polars"])
def table(request):
    library = pytest.importorskip(request.param)
    return (library.table if request.param == "pyarrow" else library.DataFrame)(COLUMNS)


def test_tables_keep_names_and_exact_values(table, entries, textbook_covariance):
    instance = Instance.from_data(table, drop_rows="z")
    assert (instance.features, entries(instance)) == (("n", "x", "price"), textbook_covariance(NUMBERS[:3]))
    assert instance.notes == ("left out as text: 'name', 'day'",)
    assert Instance.from_data(table, drop_incomplete_features=True, drop=[1]).features == ("x",)
    assert (
        Instance.from_data(table, labels="day", transpose=True, drop=["n", "price"], ddof=0).features[0] == "2020-01-01"
    )
    with pytest.raises(InputError, match=r"row 3 \('z'\), column 4 \('price'\).*missing"):
        Instance.from_data(table)
    with pytest.raises(InputError, match="'day'.*holds text"):
        Instance.from_data(table, columns=["x", "day"])


def test_parquet(read, refusal, entries, textbook_covariance):
    pytest.importorskip("pyarrow")
    frame = pytest.importorskip("pandas").DataFrame(COLUMNS, index=[17, 4, 9, 30])
    content = frame.to_parquet()
    instance = read(content, drop_rows="30", kind="data")
    assert (instance.features, entries(instance)) == (("n", "x", "price"), textbook_covariance(NUMBERS[:3]))
    assert read(frame[["x", "n"]].cov().to_parquet()).description == "covariance matrix, 2 features"
    assert "damaged" in refusal(content[:-20])


@pytest.fixture(params=["dense", "sparse"])
def cells(request):
    anndata, pandas = pytest.importorskip("anndata"), pytest.importorskip("pandas")
    convert = np.asarray if request.param == "dense" else pytest.importorskip("scipy.sparse").csr_matrix
    obs, var = (pandas.DataFrame(index=plain_index(names)) for names in ("uvw", "abc"))
    return anndata.AnnData(convert(COUNTS), obs, var, layers={"twice": convert(2 * COUNTS)})


def test_anndata(cells, tmp_path, entries, textbook_covariance):
    cells.write_h5ad(path := tmp_path / "cells.h5ad", compression="gzip")
    backed = pytest.importorskip("anndata").read_h5ad(path, backed="r")
    for instance in (Instance.from_data(cells), Instance.from_data(backed), Instance.read(path)):
        assert (instance.features, entries(instance)) == (("a", "b", "c"), textbook_covariance(COUNTS.tolist()))
    backed.file.close()
    layer = Instance.read(path, variable="twice", drop_rows="w")
    assert entries(layer) == textbook_covariance((2 * COUNTS[:2]).tolist())


def test_other_hdf5_files_are_refused(refusal):
    h5py = pytest.importorskip("h5py")
    pytest.importorskip("anndata")
    for member, words in ((COUNTS, "not AnnData"), (h5py.ExternalLink("other.h5", "X"), "links to data elsewhere")):
        with h5py.File(buffer := io.BytesIO(), "w") as file:
            file["X"] = member
        assert words in refusal(buffer.getvalue())


@pytest.fixture
def rdata():
    return pytest.importorskip("rdata")


@pytest.mark.parametrize("options", [{}, {"compression": "xz"}, {"compression": None, "file_format": "ascii"}])
def test_r_data_frames(rdata, tmp_path, entries, textbook_covariance, options):
    pandas = pytest.importorskip("pandas")
    columns = {"a": [0.1, 1.0, 4.0, 2.0], "batch": pandas.Categorical(list("1212")), "b": pandas.array([1, 5, 2, None])}
    frame = pandas.DataFrame(columns, index=plain_index("wxyz")).astype({"b": "Int32"})
    rdata.write_rds(one := tmp_path / "one", frame, **options)
    rdata.write_rda(several := tmp_path / "several", {"study": {"x": frame}, "K": np.eye(2)}, **options)
    for instance in (
        Instance.read(one, drop_rows="z"),
        Instance.read(several, variable="study$x", drop_incomplete=True),
    ):
        assert (instance.features, entries(instance)) == (("a", "b"), textbook_covariance([[0.1, 1], [1, 5], [4, 2]]))
    with pytest.raises(InputError, match=r"'study\$x', 'K'"):
        Instance.read(several)


def test_files_written_by_r(rdata, entries):
    folder = Path(rdata.TESTDATA_PATH) / "generated"
    if not (path := folder / "test_full_named_matrix__xdr__version_3.rds").exists():
        pytest.skip("this version of rdata ships other files")
    instance = Instance.read(path, kind="factor")
    assert (instance.features, entries(instance)) == (("dim0_0", "dim0_1"), [[14, 32], [32, 77]])
    with pytest.raises(InputError, match="no matrix or data frame"):
        Instance.read(folder / "test_s4__xdr__version_3.rds")


def test_r_dates_are_no_measurements(rdata, read):
    def vector(kind, values, attributes=""):
        return f"{kind + (768 if attributes else 0)} {len(values)} {' '.join(map(str, values))} {attributes}"

    def strings(*words):
        return vector(16, [f"262153 {len(word)} {word}" for word in words])

    def attributes(**values):
        return "".join(f"1026 1 262153 {len(name)} {name} {value} " for name, value in values.items()) + "254"

    days = vector(14, [18262, 18290, 18263], attributes(**{"class": strings("Date")}))
    about = {"names": strings("day", "x"), "class": strings("data.frame"), "row.names": vector(13, ["NA", -3])}
    frame = vector(19, [days, vector(14, [1.5, 2, 4])], attributes(**about))
    instance = read("\n".join(f"A 2 262912 131840 {frame}".split()) + "\n", drop_rows="2020-01-01")
    assert instance.features == ("x",) and "2 samples" in instance.description
