"""The scorecard, files of answers, and the helpers for pytest and Hypothesis."""

import json
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from exactspca import InputError, solve
from exactspca.cli import main
from exactspca.oracles import from_matrix, generate, score
from exactspca.testing import Task, assert_optimal, matrices, parametrize, tasks
from tests.support import ROOT, float_optimum

# The supports (0, 1), (0, 2) and (1, 2) have the values 3, 5/2 and 5/2.
MATRIX = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 2.5]])
ROOT_HALF = 0.5**0.5
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)


@pytest.fixture(scope="module")
def small():
    return [from_matrix(MATRIX, 2, name="shared"), from_matrix(MATRIX, 2, 2, disjoint=True, name="split")]


@pytest.mark.parametrize(
    ("answer", "gap"),
    [
        ([1, 0], 0),
        ({0, 1}, 0),
        (np.array([[0, 1]]), 0),
        (range(1, 3), 1 / 6),
        ([0], 1 / 3),
        ([ROOT_HALF, ROOT_HALF, 1e-12], 0),
        (-np.array([[ROOT_HALF], [ROOT_HALF], [0]], dtype=np.float32), 0),
        ([0.6, 0.8, 0], 0.04 / 3),
        ({"loadings": [0, 0, 1]}, 1 / 6),
        (np.array([True, True, False]), 0),
        ({"support": ["TRUE", "FALSE", "TRUE"]}, 1 / 6),
    ],
)
def test_gaps_are_those_worked_out_by_hand(small, answer, gap):
    (outcome,) = score(small[:1], lambda matrix, sparsity: answer).outcomes
    assert outcome.gap == pytest.approx(gap) and outcome.status == ("suboptimal" if gap else "optimal")


def test_a_vector_that_is_merely_not_normalised_is_told_so(small):
    (outcome,) = score(small[:1], lambda matrix, sparsity: [3.0, 3.0, 0.0]).outcomes
    assert outcome.status == "failed" and "merely not normalised (length 4.243)" in outcome.reason


class Hostile:
    def __iter__(self):
        raise ZeroDivisionError("\x1b[2J")


@pytest.mark.parametrize(
    "answer",
    [None, "0,1", 3, 2.5, [], [0, 0], [0, 1, 2], [0, 3], [-1, 0], [[0], [1]], [True, False], {}, Hostile()]
    + [[np.nan, 1.0, 0.0], [1.0, 1.0, 0.0], [0.6, 0.64, 0.48], np.zeros(3), np.ones((2, 2)), {"loadings": __file__}],
    ids=lambda answer: type(answer).__name__,
)
def test_garbage_fails_its_case(small, answer):
    card = score(small[:1], lambda matrix, sparsity: answer)
    assert card.total == {"cases": 1, "optimal": 0, "failed": 1, "share": 0, "worst_gap": None}
    assert "shared failed: " in str(card) and "\x1b" not in str(card)


@pytest.mark.parametrize("error", [RuntimeError("no convergence"), SystemExit(1)])
def test_an_exception_fails_only_its_case(small, error):
    def solver(matrix, sparsity, **options):
        matrix[:] = 0
        if not options:
            raise error
        return [[2], [0, 1]]

    first, second = score(small, solver).outcomes
    assert (first.status, second.status) == ("failed", "optimal") and type(error).__name__ in first.reason


def test_the_exact_solver_and_the_stored_loadings_are_optimal(cases):
    cases += generate(8, 6, families=["badly-scaled"], count=2)
    assert score(cases, solve).all_optimal
    assert score(cases, {case.name: case.loadings for case in cases}).all_optimal


def test_a_runner_up_passes_only_in_a_tie_or_within_the_tolerance(cases):
    answers = {case.name: case.runner_up for case in cases}
    card = score(cases, answers)
    assert [outcome.status for outcome in card.outcomes] == ["optimal", *["suboptimal"] * 3, "failed"]
    for case in cases[:4]:
        worst = card.families[case.family]["worst_gap"]
        assert worst == pytest.approx(float(case.margin) / float(case.value), abs=0)
    assert score(cases, answers, tolerance=1e-20).total["optimal"] == 2


@pytest.mark.parametrize(
    "content",
    [
        b"shared,0,1\nsplit,0,1\nsplit,2\n",
        b"# my solver\n\nsplit 2\nshared: [0, 1]  # fast\nsplit\t1\t0",
        b'"","case","V1","V2"\r\n"1","shared",0,1\r\n"2","split",0,1\r\n"3","split",2,NA\r\n',
        b'case;support\nshared;"0,1"\nsplit;1.000000e+00;0.0\nsplit;2;\n;;\n',
        b"first,second,case\n0,1,shared\n0,1,split\n2,NA,split\n",
        b",case,0,1\n0,shared,0,1\n1,split,0,1\n2,split,2,\n",
        "shared,0,1\nsplit,0,1\nsplit,2\n".encode("utf-16"),
        b'\xef\xbb\xbf{"shared": [0.0, 1.0], "split": [[0, 1], 2]}',
        b'{"shared": {"loadings": [0.70710678, 0.70710678, 0]}, "split": {"supports": [[2], [0, 1]], "seconds": 1}}',
    ],
)
def test_answers_as_programs_write_them(small, tmp_path, content):
    (tmp_path / "answers").write_bytes(content)
    assert score(small, tmp_path / "answers").all_optimal


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line"),
        ("shard,0,1\nsplit,1", "line 1.*did you mean 'shared'"),
        ("shared,0,1\nother,1", "line 2.*no case named 'other'"),
        ("0,shared,1\n0,split,1", "line 2.*both sides"),
        ('{"other": [1]}', "no case named 'other'"),
        ('{"shared": [1], "shared": [0]}', "repeated"),
        ('{"shared": [1,', "not valid JSON"),
        ("[[0, 1]]", "JSON list"),
        pytest.param("[" * 10**5, "nested", id="deep"),
    ],
)
def test_a_spoiled_file_of_answers_is_refused(small, tmp_path, text, message):
    (tmp_path / "answers").write_text(text)
    with pytest.raises(InputError, match=message):
        score(small, tmp_path / "answers")


@pytest.mark.parametrize("cells", ["0.5,1", "NaN,1", "0,1", ""])
def test_a_bad_line_fails_only_its_case(small, tmp_path, cells):
    (tmp_path / "answers").write_text(f"shared,{cells}\nsplit,1,2\nsplit,3")
    outcomes = score(small, tmp_path / "answers", one_based=True).outcomes
    assert [outcome.status for outcome in outcomes] == ["failed", "optimal"]


def test_the_command_scores_files_and_functions(suite, cases, capsys, monkeypatch):
    monkeypatch.chdir(suite)
    monkeypatch.setattr(sys, "path", sys.path[:])
    (suite / "answers.json").write_text(json.dumps({case.name: case.supports for case in cases}))
    (suite / "noisy_solver.py").write_text("def first(matrix, sparsity):\n    print('working')\n    return [0, 1]\n")
    assert main(["oracle", "score", ".", "--answers", "answers.json"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == ["total", "5", "5", "100%", "0", "0"]
    assert main(["oracle", "score", ".", "--solver", "noisy_solver:first", "--json"]) == 1
    families = json.loads(capsys.readouterr().out)["families"]
    assert families["own"]["share"] == 1 and families["trap-deflation"]["failed"] == 1
    assert main(["oracle", "score", ".", "--solver", "noisy_solver:second"]) == 2


@parametrize(ROOT / "tests" / "oracles" / "suite_v1")
def test_parametrize_runs_each_case_under_its_name(case, request):
    assert request.node.name.endswith(f"[{case.name}]")
    assert_optimal(case, case.supports)


def test_a_failed_assertion_explains_itself(small):
    with pytest.raises(AssertionError) as failure:
        assert_optimal(small[0], [1, 3], one_based=True)
    for part in ("better by 0.5000 (relative 0.17)", "3.0000000000000000 on [1, 2]", "on [1, 3]", "margin   0.5"):
        assert part in str(failure.value)
    with pytest.raises(AssertionError, match="not usable: a support has 3 features"):
        assert_optimal(Task(MATRIX, 2), [0, 1, 2])
    assert_optimal(Task(MATRIX, 2), [0, 2], tolerance=0.17)


def test_hypothesis_finds_and_shrinks_a_counterexample_to_greedy_selection():
    failures = []

    def greedy(matrix, sparsity):
        chosen = []
        for _ in range(sparsity):
            trials = [[*chosen, j] for j in range(len(matrix)) if j not in chosen]
            chosen = max(trials, key=lambda trial: np.linalg.eigvalsh(matrix[np.ix_(trial, trial)])[-1])
        return chosen

    @SEEDED
    @given(tasks())
    def greedy_is_optimal(task):
        failures.append(task)
        assert_optimal(task, greedy(task.matrix, task.sparsity))
        failures.pop()

    with pytest.raises(AssertionError, match="not optimal"):
        greedy_is_optimal()
    first, (matrix, sparsity, *_) = failures[0], failures[-1]
    chosen = greedy(matrix, sparsity)
    assert np.linalg.eigvalsh(matrix[np.ix_(chosen, chosen)])[-1] < float_optimum(matrix, sparsity) - 1e-6
    assert len(matrix) <= 4 and sparsity <= 3 and matrix.trace() < first.matrix.trace()


@settings(SEEDED, max_examples=15)
@given(tasks(components=2, max_size=5) | tasks(components=2, disjoint=True, max_size=5))
def test_every_task_is_feasible(task):
    result = solve(*task[:3], disjoint=task.disjoint)
    assert float(result.value) == pytest.approx(float_optimum(*task))
    assert_optimal(task, result.loadings)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis.strategies", None)
    with pytest.raises(InputError, match=r"needs hypothesis.*\[testing\]"):
        matrices()
