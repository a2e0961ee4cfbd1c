import argparse
import hashlib
import itertools
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from exactspca.arrangement import cells, circulation, restricted
from exactspca.arrangement.network import Network
from exactspca.cli import reproduce
from exactspca.errors import InputError
from exactspca.reproduce import counts, identities
from exactspca.reproduce.findings import Condition, Statement, examine
from exactspca.reproduce.report import Report
from exactspca.reproduce.samples import Sample
from exactspca.reproduce.statements import PAPER, STATEMENTS

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(capsys):
    def command(*options, statements=()):
        parser = argparse.ArgumentParser()
        reproduce.configure(parser)
        picked = [f"--statement={name}" for name in statements]
        code = reproduce.run(parser.parse_args(["--effort", "quick", *map(str, options), *picked]))
        return code, capsys.readouterr().out

    yield command
    counts.growth.cache_clear()


def test_every_statement_has_its_documented_outcome(run):
    code, output = run("--json")
    lines = {line["name"]: line for line in json.loads(output)["statements"]}
    numbered = {"lemma": 1, "claim": 8, "proposition": 2, "theorem": 2}
    assert code == 0
    assert {f"{kind}-{number + 1}" for kind, count in numbered.items() for number in range(count)} <= set(lines)
    assert {name for name, line in lines.items() if line["outcome"] == "fails"} == {"circuit-length", "cell-count"}
    assert "t–w1–u1–w2–t" in lines["circuit-length"]["example"]
    assert "24, 72, 172, 352, 646" in lines["cell-count"]["example"]
    assert "R = [[1, 0], [0, 1]], s = 1, d = 1" in lines["claim-7"]["example"]


def lose_cells(monkeypatch):
    whole = cells._half_of_the_cells
    monkeypatch.setattr(cells, "_half_of_the_cells", lambda *arguments: itertools.islice(whole(*arguments), 2))


def lose_long_circuits(monkeypatch):
    every = Network.circuits
    monkeypatch.setattr(Network, "circuits", lambda self: (c for c in every(self) if len(c) < 4))


def stop_cancelling_early(monkeypatch):
    every = circulation.cancellations
    monkeypatch.setattr(circulation, "cancellations", lambda *arguments: itertools.islice(every(*arguments), 1))


def overlook_positive_circuits(monkeypatch):
    monkeypatch.setattr(circulation, "has_positive_circuit", lambda network, edges: False)


def misorder_the_scores(monkeypatch):
    monkeypatch.setattr(restricted.SharedSupport, "ordering", lambda self, point: list(range(self.size)))


def skip_the_repair(monkeypatch):
    monkeypatch.setattr(restricted, "repair_supports", lambda assignment, size: assignment)


def lift_wrongly(monkeypatch):
    lift = identities.lift
    monkeypatch.setattr(identities, "lift", lambda rows: (lift(rows)[0], 2 * lift(rows)[1]))


@pytest.mark.parametrize(
    ("damage", "names"),
    [
        (lose_cells, ["claim-3", "claim-4", "claim-7", "cell-count", "claim-8", "counts"]),
        (lose_long_circuits, ["circuit-length", "claim-7", "counts"]),
        (stop_cancelling_early, ["proposition-2", "claim-6", "claim-7"]),
        (overlook_positive_circuits, ["proposition-1", "proposition-2", "claim-8", "theorem-2"]),
        (misorder_the_scores, ["claim-3", "claim-4", "theorem-1"]),
        (skip_the_repair, ["theorem-2"]),
        (lift_wrongly, ["lifting", "circuit-profits"]),
    ],
)
def test_damage_turns_the_matching_lines_red(run, monkeypatch, damage, names):
    damage(monkeypatch)
    code, output = run(statements=["claim-2", *names])
    assert code == 1
    assert [line.split()[0] for line in output.splitlines() if "UNEXPECTED" in line] == names


@pytest.mark.parametrize(
    "statement",
    [
        Statement("untested", "", "", lambda trials: iter([])),
        Statement("needless", "", "", lambda trials: iter([None]), Condition("it rains", lambda: None)),
        Statement("true", "", "", lambda trials: iter([None]), known_to_fail=True),
    ],
)
def test_nothing_is_documented_without_being_shown(statement):
    report = Report(0, "quick", [examine(statement, 0, "quick")], ())
    assert not report.as_documented
    assert f"\x1b[31m{statement.name}" in report.to_text(100, colour=True)


def test_the_seed_picks_the_instances(run):
    outputs = [run("--json", "--seed", seed, statements=["proposition-1"])[1] for seed in (1, 1, 2, 3, 4)]
    assert outputs[0] == outputs[1]
    assert len({json.loads(output)["statements"][0]["instances"] for output in outputs}) > 1


def test_the_report_has_its_tables_and_figures(run, tmp_path):
    pytest.importorskip("matplotlib")
    folder = tmp_path / "new" / "report"
    assert run("--report", folder, statements=["counts", "circuit-length"])[0] == 0
    page = (folder / "report.md").read_text(encoding="utf-8")
    assert "| 6 | 3 | 15 | 172 |" in page
    for name in ("directions.png", "growth.png"):
        assert f"]({name})" in page and (folder / name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("rows", [((9, 1), (7, 5), (3, 8), (-2, 9), (8, -3)), ((3, 1), (3, -1), (0, 2), (1, 2))])
def test_the_picture_shows_the_winner_of_each_direction(rows):
    plots = pytest.importorskip("exactspca.reproduce.plots")
    sectors = plots.winning_sectors(Sample(rows, 2, 1, False))
    for degrees in np.arange(0.3, 180):
        scores = (np.array(rows) @ [math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]) ** 2
        drawn = [support for start, end, support in sectors if start < degrees < end]
        assert drawn == [tuple(sorted(np.argsort(scores)[-2:]))]


def test_bad_requests_fail_before_any_test_runs(run, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no statement 'claim-9'.*claim-8"):
        run(statements=["claim-9"])
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot create the folder|needs matplotlib"):
        run("--report", tmp_path / "file")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match=r"\[plot\]"):
        run("--report", tmp_path)


def test_help_needs_only_the_standard_library():
    code = "import sys, exactspca.cli.reproduce; sys.exit(bool({'numpy', 'sympy', 'flint'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_manual_documents_the_same_outcomes():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    rows = [[cell.strip(" `") for cell in line.split("|")] for line in page.splitlines() if line.startswith("| `")]
    outcomes = {row[1]: row[3].split(" (")[0] for row in rows if not row[1].startswith("--")}
    assert outcomes == {statement.name: statement.documented for statement in STATEMENTS}
    assert PAPER["latex_sha256"] in page


def test_the_digest_is_that_of_the_paper():
    source = ROOT.parent / "shared" / "paper.tex"
    if not source.exists():
        pytest.skip("the paper's source is not here")
    assert hashlib.sha256(source.read_bytes()).hexdigest() == PAPER["latex_sha256"]
