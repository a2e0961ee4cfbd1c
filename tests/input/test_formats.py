"""Binary formats and Matrix Market, written by the libraries that users write them with."""

import argparse
import bz2
import gzip
import io
import lzma
import pickle
import random
import subprocess
import sys
import tracemalloc
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exactspca.cli.reading import add_reading_options, read_instance
from exactspca.errors import InputError
from exactspca.problem.instance import Instance

ARRAY = np.array([[4, -0.5, 0.1], [-0.5, 3, 0], [0.1, 0, 2]])
DYADIC = [list(map(Fraction, row)) for row in ARRAY.tolist()]
DECIMAL = [[Fraction(str(entry)) for entry in row] for row in ARRAY.tolist()]
SHARED = Path(__file__).parents[3] / "shared" / "data"


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def test_numpy_files(read, refusal, entries):
    assert entries(read(written(np.save, np.asfortranarray(ARRAY).astype(">f8")))) == DYADIC
    assert entries(read(gzip.compress(written(np.save, ARRAY)))) == DYADIC
    assert entries(read(written(np.savez_compressed, K=ARRAY, mean=ARRAY[0]))) == DYADIC
    several = written(np.savez, K=ARRAY, other=np.eye(2))
    assert "--variable" in refusal(several)
    assert entries(read(several, variable="K")) == DYADIC
    assert "'K', 'other'" in refusal(several, variable="X")
    assert "complex" in refusal(written(np.save, ARRAY * 1j))
    assert "row 1, column 3" in refusal(written(np.save, np.where(ARRAY == 0.1, np.inf, ARRAY)))


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, lambda content: zipped("a", content)])
def test_compressed_files(read, refusal, entries, compress):
    content = compress(b"4,-0.5,0.1\n-0.5,3,0\n0.1,0,2\n")
    assert entries(read(content)) == DECIMAL
    assert "damaged" in refusal(content[:-9])


def test_lack_of_memory_is_not_blamed_on_the_file(read, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(np.lib.format, "read_array", exhausted)
    with pytest.raises(MemoryError):
        read(written(np.save, ARRAY))


def test_record_arrays_with_many_fields(read):
    records = np.zeros(3, dtype=[("name", "U2"), *((f"feature_{index}", "f8") for index in range(600))])
    records["name"] = "x", "y", "z"
    assert read(written(np.save, records)).features == records.dtype.names[1:]


def test_record_arrays_keep_names_and_large_integers(read, entries):
    records = np.array([(2**60 + 1, 0.5), (2**60 + 3, 0.5), (2**60 + 2, 0.5)], dtype=[("n", "i8"), ("x", "f4")])
    instance = read(written(np.save, records))
    assert (instance.features, entries(instance)) == (("n", "x"), [[1, 0], [0, 0]])


def test_nothing_is_unpickled(refusal, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    objects = np.array([[Marker()] * 2] * 2)
    for content in (written(np.save, objects), written(np.savez, objects), pickle.dumps(objects)):
        assert "never loaded" in refusal(content)
    assert not (tmp_path / "unpickled").exists()


def test_matlab_files(read, refusal, entries):
    savemat, sparse = pytest.importorskip("scipy.io").savemat, pytest.importorskip("scipy.sparse")
    assert entries(read(written(savemat, {"K": ARRAY, "n": 3, "about": "text"}, do_compression=True))) == DYADIC
    assert entries(read(written(savemat, {"K": sparse.csc_matrix(ARRAY)}))) == DYADIC
    assert entries(read(gzip.compress(written(savemat, {"K": ARRAY}, format="4")))) == DYADIC
    assert "(it has 'study')" in refusal(written(savemat, {"study": {"K": ARRAY}}))
    assert "no array of numbers" in refusal(written(savemat, {"K": ARRAY, "about": "text"}), variable="about")
    assert "--variable" in refusal(written(savemat, {"K": ARRAY, "L": ARRAY}))
    assert "-v7" in refusal(b"MATLAB 7.3 MAT-file".ljust(200, b"\0"))


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("form", ["array", "coordinate"])
def test_matrix_market_keeps_decimals(read, entries, form, symmetry):
    mmwrite, sparse = pytest.importorskip("scipy.io").mmwrite, pytest.importorskip("scipy.sparse")
    convert = np.asarray if form == "array" else sparse.coo_matrix
    assert entries(read(written(mmwrite, convert(ARRAY), symmetry=symmetry))) == DECIMAL
    tall = np.array([[1, 2], [0, 5], [7, 3]])
    assert entries(read(written(mmwrite, convert(tall)), kind="factor")) == (tall @ tall.T).tolist()
    unsigned = written(mmwrite, convert(tall.astype(np.uint64)))
    assert b"unsigned-integer" in unsigned and entries(read(unsigned, kind="factor")) == (tall @ tall.T).tolist()


@pytest.mark.parametrize(
    ("rest", "word"),
    [
        ("coordinate real general\n2 2 2\n1 1 1", "declares 2 entries"),
        ("coordinate real general\n2 2 1\n0 1 1", "outside"),
        ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "twice"),
        ("coordinate real general\n2 2 1\n1 2 x", "row 1, column 2"),
        ("coordinate complex general\n1 1 1\n1 1 1 1", "not supported"),
        ("array real symmetric\n2 3\n1\n2\n3", "2 rows and 3 columns"),
        ("array real general\n", "expected 2 whole numbers"),
    ],
)
def test_bad_matrix_market(refusal, rest, word):
    assert word in refusal("%%MatrixMarket matrix " + rest)


def test_workbooks(read, refusal, entries):
    table = [["Title"], [], [None, None, *"abc"], *([None, name, *row] for name, row in zip("abc", ARRAY.tolist()))]
    instance = read(workbook(about=[["words"]], matrix=table))
    assert (instance.features, entries(instance)) == (("a", "b", "c"), DECIMAL)
    several = workbook(first=[[1]], second=[[4], [-0.5, 3], ["0.1", 0, 2]])
    assert "--sheet" in refusal(several)
    assert entries(read(several, sheet="second")) == DECIMAL
    assert "row 3, column 2 ('b')" in refusal(workbook(data=[["a", "b"], [1, 2], [3], [5, 6]]))
    assert "formula in A3" in refusal(workbook(data=[[1], [2], ["=A1+A2"]]))


@pytest.mark.parametrize("flags", [(), ("--decimal", ",")])
def test_numeric_cells_of_a_workbook_have_no_decimal_mark(solved, flags):
    content = workbook(data=[["a", "b"], [1.234, "2,5"], [2.125, "5,5"], [4.001, "1,5"]])
    assert solved(content, *flags, sparsity=1)[:3] == (pytest.approx(13 / 3), ["b"], "")


def test_text_cells_above_numeric_ones_are_a_header(read):
    assert read(workbook(data=[["7", "3"], [1.5, 2], [3, 5], [4, 4]])).features == ("7", "3")


def test_octave_text(read, refusal, entries):
    def variable(name, rows, kind="matrix"):
        sizes = f"# rows: {len(rows)}\n# columns: {len(rows[0].split())}\n"
        return f"# name: {name}\n# type: {kind}\n{sizes}" + "".join(f" {row}\n" for row in rows) + "\n\n"

    top = "# Created by Octave 8.4.0\n"
    matrix = variable("K", ["4 -0.5 0.1", "-0.5 3 0", "0.1 0 2"])
    assert entries(read(top + matrix)) == entries(read(top + "# name: n\n# type: scalar\n3\n\n" + matrix)) == DECIMAL
    both = top + variable("L", ["1 2 3", "4 5 7"]) + matrix
    assert "--variable" in refusal(both)
    assert entries(read(both, variable="K")) == DECIMAL
    assert "'sparse matrix'" in refusal(top + variable("S", ["1 1 4", "2 2 3"], "sparse matrix"))
    assert "size that it declares" in refusal(top + matrix.replace(" 0.1 0 2\n", ""))


@pytest.mark.parametrize(
    ("content", "library", "extra"),
    [
        (zipped("xl/workbook.xml", ""), "openpyxl", "formats"),
        (b"PAR1\x15\0", "pyarrow", "parquet"),
        (b"\x89HDF\r\n", "anndata.io", "anndata"),
        (b"RDX3\nX\n\0", "rdata", "r"),
    ],
    ids=["xlsx", "parquet", "h5ad", "rda"],
)
def test_missing_library_names_the_extra(refusal, monkeypatch, content, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    assert f".[{extra}]" in refusal(content)


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_too_many_cells_are_refused_before_any_is_made(refusal, monkeypatch, delimiter):
    monkeypatch.setattr("exactspca.exact.matrices.MAX_ENTRIES", 100_000)
    monkeypatch.setattr("exactspca.readers.text.MAX_ENTRIES", 100_000)
    monkeypatch.setattr("exactspca.readers.text.Row", None)
    assert "cells" in refusal((delimiter.join(["10"] * 400) + "\n") * 251)


def test_damaged_files_are_read_or_refused_cleanly(read):
    generator, refused = random.Random(0), 0
    text = b'Title\n,a,"b c"\nx,1.5,2e3\ny,"3,0",1/2\n# note\nz,-4,5\n'
    market = b"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 2 1.5\n"
    binary = [gzip.compress(text, mtime=0), written(np.save, ARRAY), written(np.savez_compressed, ARRAY)]
    for original in [text] * 800 + [market] * 200 + binary * 60 + [workbook(data=ARRAY.tolist())] * 20:
        content = bytearray(original)
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(content) + 1)
            content[start : start + generator.choice([0, 1, 1, 9])] = generator.choices(b'01,;. \t\n"#-ex\xff', k=1)
        try:
            read(bytes(content))
        except InputError as error:
            assert str(error).isprintable()
            refused += 1
    assert refused > 500


def huge_npy():
    return written(
        np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
    )


@pytest.mark.parametrize(
    ("make", "word"),
    [
        (lambda: "1e999999999,0\n0,1", "exponent"),
        (lambda: "9" * 20_000, "digits"),
        (lambda: ("1," * 599 + "1\n") * 450 + "1," * 599 + "1e-9999", "rescale"),
        (lambda: "\n".join(f"1/{10**90 + index}" for index in range(2000)), "common denominator"),
        (lambda: "1," * 20_000 + "1\n" + "1\n" * 20_000, "cells"),
        (lambda: "\n" * 6_000_000, "lines"),
        (lambda: "%%MatrixMarket matrix coordinate real general\n999999999 999999999 0", "cells"),
        (huge_npy, "cells"),
        (lambda: gzip.compress(b"0," * 2**20) * 400, "unpacks"),
        (lambda: bz2.compress(b"0," * 2**20) * 40, "unpacks"),
        (lambda: zipped("xl/workbook.xml", bytes(40_000_000)), "unpacks"),
        (
            lambda: written(pytest.importorskip("scipy.io").savemat, {"K": np.zeros((2200,) * 2)}, do_compression=True),
            "unpacks",
        ),
    ],
)
def test_absurd_files_are_refused_in_little_memory(refusal, make, word):
    content = make()
    tracemalloc.start()
    try:
        assert word in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_command_line_options_and_standard_input(monkeypatch, entries, textbook_covariance):
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    add_reading_options(parser)
    content = "skip me\na,b;c;d;e\n1,500;2;0;1\n3;5;0;1\n;1;1;1\n".encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    flags = ["--columns", 'c,"a,b"', "--columns", "d", "--drop", "d", "--drop-incomplete", "--kind", "data"]
    flags += ["--ddof", "0", "--decimal", ",", "--delimiter", ";", "--skip-lines", "1", "--header"]
    instance = read_instance(parser.parse_args(["-", *flags]))
    assert instance.features == ("c", "a,b")
    assert entries(instance) == textbook_covariance([[2, "1.5"], [5, 3]], ddof=0)


def test_optional_libraries_are_not_imported():
    optional = {"pandas", "scipy", "openpyxl", "sympy", "pyarrow", "h5py", "anndata", "rdata"}
    script = f"import sys, exactspca.problem.instance; print(*{optional} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""


@pytest.mark.skipif(not SHARED.is_dir(), reason="the published matrices are not here")
@pytest.mark.parametrize("path", sorted(SHARED.glob("*.csv")), ids=lambda path: path.stem)
def test_published_matrices_agree_with_numpy(path):
    labelled = int(path.read_text().startswith(","))
    expected = np.loadtxt(path, delimiter=",", skiprows=labelled)[:, labelled:]
    covariance = Instance.read(path).covariance
    np.testing.assert_allclose((covariance.matrix / covariance.denominator).astype(float), expected, rtol=1e-14)
