import json
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from exactspca.search.scheduling import race, tree
from tests.support import ROOT, WINE, gaussian_factor

ON_WINE = (WINE, "--standardize", "-s", 5)


def test_solve_then_check(command, tmp_path):
    proof = tmp_path / "wine.json.gz"
    code, output, errors = command("solve", *ON_WINE, "--certificate", proof)
    assert (code, errors) == (0, "")
    for expected in ("178 samples", "flavanoids", "3.43977842199286587781444150792", "ordinary PCA", "optimal"):
        assert expected in output
    for arguments in ([proof], [proof, WINE, "--standardize"]):
        code, output, _ = command("check", *arguments)
        assert code == 0 and output.splitlines()[-1].startswith("VERIFIED optimal")
    code, output, errors = command("check", proof, WINE)
    assert code == 1 and output.startswith("REJECTED") and "--standardize" in errors


def test_json_has_the_promised_fields(command):
    code, output, _ = command("solve", *ON_WINE, "-d", 2, "--disjoint", "--json")
    result = json.loads(output)
    assert (code, result["status"]) == (0, "optimal")
    assert [len(support) for support in result["supports"]] == [5, 5] == [len(names) for names in result["features"]]
    assert all(support == sorted(support) for support in result["supports"])
    lower, decimal, upper = (Fraction(result["value"][key]) for key in ("lower", "decimal", "upper"))
    assert lower <= upper <= Fraction(result["upper_bound"]) and abs(decimal - lower) < Fraction(1, 10**29)
    assert np.shape(result["loadings"]) == (2, 13)
    assert sum(result["explained_variance_ratio"]) == pytest.approx(decimal / 13)


@pytest.mark.parametrize("stop", [("--time-limit", 0), ("--gap", 0.1)])
def test_a_bounded_result_exits_with_3(command, tmp_path, stop):
    code, output, _ = command("solve", *ON_WINE, *stop, "--certificate", tmp_path / "proof.json")
    assert code == 3 and "bounded: the optimum is at most" in output
    code, output, _ = command("check", tmp_path / "proof.json")
    assert code == 3 and output.splitlines()[-1].startswith("VERIFIED bounds")


@pytest.mark.parametrize(
    ("claim", "code", "verdict", "last_line"),
    [
        (("--support", "flavanoids, total_phenols,7,8,11"), 0, "confirmed", "VERIFIED optimal"),
        (("--support", "6,7,8,9,12", "--one-based"), 0, "confirmed", "VERIFIED optimal"),
        (("--support", "6,7,8,9,12"), 1, "refuted", "VERIFIED refutation"),
        (("-d", 2, "--disjoint", "--support", "0,1", "--support", "2,3"), 1, "refuted", "VERIFIED refutation"),
        (("--value", "3.44", "--time-limit", 0), 3, "undecided", "VERIFIED bounds"),
    ],
)
def test_certify(command, tmp_path, claim, code, verdict, last_line):
    outcome = command("certify", *ON_WINE, *claim, "--json", "--certificate", tmp_path / "proof.json")
    assert (outcome[0], json.loads(outcome[1])["verdict"]) == (code, verdict)
    outcome = command("check", tmp_path / "proof.json")
    assert outcome[0] == code and outcome[1].splitlines()[-1].startswith(last_line)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((WINE, "-s", 2, "-d", 3), "3 orthogonal components"),
        ((WINE, "-s", 14), "exceeds the 13 features"),
        ((WINE, "-s", 0), "at least 1"),
        ((WINE, "-s", 1, "-d", 14, "--disjoint"), "cannot fill"),
        ((WINE, "-s", "two"), "--help"),
        ((WINE,), "--sparsity"),
        (("no-such\nfile.csv", "-s", 1), "no-such"),
        ((ROOT, "-s", 1), "folder|directory"),
        ((WINE, "-s", 1, "--certificate", WINE), "overwrite"),
        ((WINE, "-s", 1, "--certificate", ROOT), "folder"),
    ],
)
def test_bad_requests_get_one_line_and_exit_2(command, arguments, message):
    code, output, errors = command("solve", *arguments)
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert any(words in errors for words in message.split("|"))


def test_an_unwritable_path_is_reported_before_the_search(command, monkeypatch, tmp_path):
    monkeypatch.setattr(race.Race, "run", lambda _: pytest.fail("the search started"))
    code, _, errors = command("solve", *ON_WINE, "--certificate", tmp_path / "missing" / "proof.json")
    assert code == 2 and "cannot write" in errors


def test_progress_goes_only_to_a_terminal(command, monkeypatch, tmp_path):
    monkeypatch.setattr(tree, "LANE_WORK", 3000)
    monkeypatch.setattr(race, "BOUNDS_START", 5000)
    np.save(tmp_path / "factor.npy", gaussian_factor(20, 12))
    arguments = ("solve", tmp_path / "factor.npy", "--kind", "factor", "-s", 6, "-d", 2)
    assert command(*arguments)[2] == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    errors = command(*arguments)[2]
    assert all(word in errors for word in ("best", "bound", "gap"))


def run_python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, check=False)


def test_help_loads_no_heavy_library():
    finished = run_python("-X", "importtime", "-m", "exactspca", "--help")
    assert finished.returncode == 0 and "certify" in finished.stdout
    assert "argparse" in finished.stderr and "numpy" not in finished.stderr and "flint" not in finished.stderr


def test_an_ascii_terminal_gets_no_traceback():
    finished = run_python("-m", "exactspca", "solve", *ON_WINE, PYTHONIOENCODING="ascii")
    assert (finished.returncode, finished.stderr) == (0, "")
