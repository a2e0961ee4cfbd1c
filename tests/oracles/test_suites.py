"""Suites on disk, and the commands that write them."""

import json
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from exactspca import InputError
from exactspca.cli import main
from exactspca.oracles import FAMILIES, folder, from_matrix, generate, read_suite, write_suite
from tests.support import WINE, float_optimum


def contents(root):
    return {str(path.relative_to(root)): path.is_file() and path.read_bytes() for path in root.rglob("*")}


def oracle(*arguments):
    return main(["oracle", *map(str, arguments)])


def test_version_1_stays_readable(cases):
    assert [case.name for case in cases] == [
        "ties_000",
        "trap_greedy_000",
        "near_ties_000",
        "trap_deflation_000",
        "own",
    ]
    tie, trap, near, disjoint, own = cases
    for case in cases:
        optimum = float_optimum(case.matrix, case.sparsity, case.components, case.disjoint)
        assert float(case.value) == pytest.approx(optimum)
    assert tie.margin.upper == 0 and own.margin is None and 0.9e-30 < float(near.margin) < 1.1e-30
    assert trap.heuristic_supports not in (None, trap.supports) and len(disjoint.supports) == 2
    assert own.features == ("height", "größe") and near.parameters["closeness"] == 30


def test_writing_gives_the_bytes_of_version_1(cases, suite, tmp_path):
    write_suite(cases, tmp_path / "new" / "copy")
    (suite / ".gitattributes").unlink()
    assert contents(tmp_path / "new" / "copy") == contents(suite)


def test_both_files_hold_the_matrix_of_the_certificate(tmp_path):
    awkward = [[[2, 1], [1, 2]], [[7]], [[1.125, 0.125], [0.125, 2.375]], [[0, 0], [0, 1]], np.diag([1e300, 5e-324])]
    cases = [from_matrix(matrix, 1, name=f"own{number}") for number, matrix in enumerate(awkward)]
    cases += generate(6, 3, count=1, closeness=300, families=["near-ties", "badly-scaled", "spiked"])
    write_suite(cases, tmp_path)
    for case in cases:
        table, array, certificate = (tmp_path / case.name / n for n in ("matrix.csv", "matrix.npy", "certificate.json"))
        spelled = [list(map(Fraction, line.split(","))) for line in table.read_text().splitlines()]
        assert spelled == np.load(array).tolist() == case.matrix.tolist()
        assert np.loadtxt(table, delimiter=",", ndmin=2).tolist() == spelled
        assert main(["check", str(certificate), str(table)]) == main(["check", str(certificate), str(array)]) == 0
    assert [case.margin for case in read_suite(tmp_path)] == [case.margin for case in cases]


def test_the_bytes_do_not_depend_on_the_jobs(tmp_path):
    for jobs in (1, 2):
        assert (
            oracle("generate", tmp_path / str(jobs), "-n5", "-s2", "-d2", "--disjoint", "--count=1", "--jobs", jobs)
            == 0
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    assert len(read_suite(tmp_path / "2")) == len(FAMILIES)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (["version"], 2, "version '2'"),
        (["version"], True, "version 'True'"),
        (["format"], "other", "not the index"),
        (["cases"], [], "at least one case"),
        (["cases", 1], 7, "case 2"),
        (["cases", 1, "name"], "TIES_000", "two cases are named"),
        (["cases", 1, "files", "npy"], "../suite/own/matrix.npy", "inside the folder"),
        (["cases", 1, "files", "csv"], "/matrix.csv", "inside the folder"),
        (["cases", 1, "files", "csv"], "C:\\matrix.csv", "inside the folder"),
        (["cases", 1, "files", "csv"], "ties_000/matrix.csv", "different numbers"),
        (["cases", 1, "files", "npy"], "own/matrix.csv", "not a whole .npy"),
        (["cases", 1, "files", "npy"], "own/absent.npy", "cannot read"),
        (["cases", 1, "files", "certificate"], "ties_000/certificate.json", "does not prove"),
        (["cases", 1, "sparsity"], 3, "another sparsity"),
        (["cases", 1, "sparsity"], "2", "wrong type"),
        (["cases", 1, "size"], 6, "6 × 6"),
        (["cases", 1, "supports"], [[0, 9]], "not feasible"),
        (["cases", 1, "value", "upper"], "1/9", "value is not that"),
        (["cases", 1, "margin", "lower"], "9/1", "margin is not"),
        (["cases", 1, "margin"], None, "margin is not"),
        (["cases", 1, "loadings"], [[1, "x"]], "loadings are not"),
    ],
)
def test_a_damaged_index_is_refused(suite, keys, value, message):
    part = index = json.loads((suite / "index.json").read_text())
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = value
    (suite / "index.json").write_text(json.dumps(index))
    with pytest.raises(InputError, match=message):
        read_suite(suite)


def test_a_link_out_of_the_folder_is_neither_read_nor_replaced(suite, cases, tmp_path):
    (suite / "own").rename(tmp_path / "outside")
    (suite / "own").symlink_to(tmp_path / "outside")
    with pytest.raises(InputError, match="inside the folder"):
        read_suite(suite)
    with pytest.raises(InputError, match="inside the folder"):
        write_suite(cases, suite, overwrite=True)


def test_nothing_is_overwritten_unasked(suite, cases, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.json").write_text("{}")
    (suite / "mine").mkdir()
    (suite / "mine" / "matrix.csv").write_text("1")
    before = contents(tmp_path)
    for target, overwrite, message in [
        (suite, False, "already holds a suite"),
        (suite, True, "in the way"),
        (tmp_path, True, "holds no suite"),
        (tmp_path / "site", True, "not the index"),
        (suite / "index.json", True, "cannot write"),
    ]:
        with pytest.raises(InputError, match=message):
            write_suite([from_matrix([[1]], 1, name="mine")], target, overwrite=overwrite)
    assert oracle("from-file", suite / "own" / "matrix.csv", suite, "-s1", "--overwrite") == 2
    assert contents(tmp_path) == before


def test_overwriting_keeps_other_files(suite, cases):
    (suite / "own" / "answer.txt").write_text("mine")
    write_suite(cases[:1], suite, overwrite=True)
    assert sorted(path.name for path in suite.iterdir()) == [".gitattributes", "index.json", "own", "ties_000"]
    assert contents(suite / "own") == {"answer.txt": b"mine"} and len(read_suite(suite)) == 1


def test_a_full_disk_leaves_things_as_they_were(suite, cases, tmp_path, monkeypatch):
    def write_all_but_the_index(path, content):
        if path.name == "index.json":
            raise OSError(28, "No space left on device")
        path.write_bytes(content)

    monkeypatch.setattr(folder, "write_atomically", write_all_but_the_index)
    before = contents(tmp_path)
    for target in (suite, tmp_path / "new" / "suite"):
        with pytest.raises(InputError, match="No space"):
            write_suite(cases[:2], target, overwrite=True)
    assert contents(tmp_path) == before


def test_the_command_says_what_it_leaves_out_and_writes_nothing_on_failure(tmp_path, capsys):
    assert oracle("generate", tmp_path / "a", "-n4", "-s1", "--count=1") == 0
    output = capsys.readouterr()
    assert "wrote 5 cases" in output.out and output.err.count("it is left out") == 4
    assert oracle("generate", tmp_path / "b", "-n4", "-s1", "--family=ties,trap-greedy") == 2
    assert oracle("generate", tmp_path / "b", "-n9", "-s3", "--time-limit=0") == 2
    assert not (tmp_path / "b").exists()


def test_a_data_file_becomes_a_suite(tmp_path, capsys):
    assert oracle("from-file", WINE, tmp_path, "-s3", "--standardize", "--name=wine") == 0
    assert "rounded to float64" in capsys.readouterr().err
    (case,) = read_suite(tmp_path)
    assert case.name == "wine" and len(case.features) == len(case.matrix)
    assert float(case.value) == pytest.approx(float_optimum(case.matrix, 3))


def test_the_help_names_every_family(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    with pytest.raises(SystemExit):
        oracle("generate", "--help")
    assert ", ".join(FAMILIES) in capsys.readouterr().out


def test_heavy_libraries_are_imported_late():
    script = (
        "import sys, exactspca.cli.oracle; assert 'numpy' not in sys.modules;"
        "import exactspca.testing; assert not {'pytest', 'hypothesis'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
