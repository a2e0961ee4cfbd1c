import csv
import io
import json
import pickle
import re
import signal

import numpy as np
import pytest

from exactspca import InputError, Instance, path, solve
from exactspca.cli import main
from exactspca.search.heuristics import Heuristics
from exactspca.solver import path as path_module
from proofs_check import check
from tests.support import WINE, float_optimum, random_case


@pytest.fixture(scope="module")
def wine():
    return Instance.read(WINE, standardize=True)


def command(*arguments):
    return main(["path", str(WINE), "--standardize", *map(str, arguments)])


@pytest.mark.parametrize("seed", range(40))
def test_every_point_is_the_optimum(seed):
    instance, matrix, _, components, disjoint = random_case(seed, most_features=6)
    results = path(instance, components=components, disjoint=disjoint)
    assert [result.sparsity for result in results] == list(range(1 if disjoint else components, len(matrix) + 1))
    for result in results:
        assert float(result.value) == pytest.approx(float_optimum(matrix, result.sparsity, components, disjoint))
        assert check(result.certificate).status == "optimal"


def test_a_path_is_a_sorted_sequence_of_results(wine):
    results = path(wine, np.array([7, 2, 7, 3]))
    assert list(results) == [solve(wine, sparsity) for sparsity in (2, 3, 7)]
    assert pickle.loads(pickle.dumps(results)) == results
    assert repr(results) == "<SparsityPath: optimal, sparsities [2, 3, 7]>"


def test_each_answer_is_the_next_start(wine, monkeypatch):
    """With heuristics that know nothing and no time to search, only the answer before can help."""
    best = solve(wine, 2).supports

    def poor(self):
        return best if self.problem.sparsity == 2 else (tuple(range(self.problem.sparsity)),)

    expected = [solve(wine, sparsity).value for sparsity in (2, 3, 4)]
    monkeypatch.setattr(Heuristics, "best_supports", poor)
    assert solve(wine, 3, time_limit=0).value < expected[1]
    assert [result.value for result in path(wine, [2, 3, 4], time_limit=0)] == expected


def test_one_interrupt_ends_the_whole_path(wine, monkeypatch):
    def interrupting(instance, problem, control, **options):
        if problem.sparsity == 4:
            control.interrupt()
        return run(instance, problem, control, **options)

    run = path_module.run
    monkeypatch.setattr(path_module, "run", interrupting)
    results = path(wine, range(3, 8))
    assert [check(result.certificate).status for result in results] == ["optimal", "bounds"]
    assert (results.status, results.skipped) == ("bounded", (5, 6, 7))
    assert "3 of 5 sparsities unsolved" in results.notes[-1]


def test_an_interrupt_between_points_is_not_optimal(monkeypatch, capsys):
    monkeypatch.setattr(path_module, "_better_start", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    assert command("-s", "2-4", "--json") == 3
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["skipped"], answer["results"][0]["status"]) == ("bounded", [3, 4], "optimal")


@pytest.mark.parametrize("sparsities", [5, "1-3", [], [0], [1.5], [1, 14], range(1, 10**15)])
@pytest.mark.parametrize("disjoint", [False, True])
def test_bad_sparsities_are_refused_before_any_search(wine, sparsities, disjoint, monkeypatch):
    monkeypatch.delattr(path_module, "run")
    with pytest.raises(InputError, match="sparsit"):
        path(wine, sparsities, disjoint=disjoint)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], range(1, 11)),
        (["-d", 11], [11, 12, 13]),
        (["-s", "9, 1-3,2"], [1, 2, 3, 9]),
        (["-s", "2-13:5", "-s", 1], [1, 2, 7, 12]),
    ],
)
def test_ranges_and_lists(arguments, expected, capsys):
    assert command(*arguments, "--json") == 0
    assert [result["sparsity"] for result in json.loads(capsys.readouterr().out)["results"]] == list(expected)


@pytest.mark.parametrize("text", ["", "5-2", "1-", "1,,2", "a", "0-3", "1-5:0", "1-99999999999999", "٣", "9" * 5000])
def test_bad_ranges(text, capsys):
    assert command("-s", text) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_a_bounded_path_exits_with_3_and_keeps_its_certificates(tmp_path, capsys):
    assert command("-s", "4-5", "--time-limit", 0, "--certificates", tmp_path / "new" / "proofs", "--csv") == 3
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["status"] for row in rows] == ["bounded"] * 2
    for row in rows:
        verdict = check(tmp_path / "new" / "proofs" / f"sparsity-{row['sparsity']}.json")
        assert verdict.status == "bounds" and verdict.supports == (tuple(map(int, row["supports"].split())),)
        assert float(row["value"]) == pytest.approx(verdict.lower)
        assert float(row["upper_bound"]) == pytest.approx(verdict.upper_bound)


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    (tmp_path / "proofs").touch()
    assert command("--certificates", tmp_path / "proofs") == 2
    assert "cannot create the folder" in capsys.readouterr().err


def test_the_table_shows_what_enters_and_leaves():
    results = path(Instance.from_covariance([[2, 1, 0], [1, 2, 0], [0, 0, "5/2"]], features=list("abc")))
    assert [line.split() for line in str(results).splitlines()[-3:]] == [
        ["1", "2.50000000000", "38.46%", "optimal", "+c"],
        ["2", "3.00000000000", "46.15%", "optimal", "+a", "+b", "-c"],
        ["3", "3.00000000000", "46.15%", "optimal", "+c"],
    ]


def test_names_stay_text_in_every_table():
    names = ["=1+1", "+a", "-b", "@c", " =d", "\t=e", "f;=2", 'g",=3', "h\r\n=4", "＝5", "<b>\x1b[2J", "plain-name"]
    results = path(Instance.from_covariance(np.diag(range(12, 0, -1)) + 1, features=names), range(1, 13))
    text = results.to_csv()
    assert len(text.splitlines()) == 13 and list(csv.DictReader(io.StringIO(text)))[-1]["entering"] == "plain-name"
    assert not [cell for cell in re.split('[,;|\t\r\n"]', text) if cell.strip().startswith(tuple("=+-@＝"))]
    assert "\x1b" not in text + str(results) + results._repr_html_()
    assert "&lt;b&gt;" in results._repr_html_() and "<b>" not in results._repr_html_()
