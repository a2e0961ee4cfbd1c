"""The commands, and the checker's independence from the solver and from debug assertions."""

import ast
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import exactspca.cli
import proofs_check
from proofs_check import check, cli
from tests.checker.forge import CERTIFICATES, fixture

PACKAGE = Path(proofs_check.__file__).parent
VALID = CERTIFICATES / "valid"


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, cwd=PACKAGE.parent)


@pytest.mark.parametrize(
    "name, code, last_line",
    [
        ("valid/exact-leaves.json", 0, "VERIFIED optimal"),
        ("valid/claim-support-refuted.json", 1, "VERIFIED refutation"),
        ("invalid/mistake-empty-proof.json", 1, "REJECTED invalid"),
        ("malformed/truncated.json", 2, "REJECTED malformed"),
        ("valid/claim-value-undecided.json", 3, "VERIFIED bounds"),
    ],
)
def test_exit_codes_and_last_lines(name, code, last_line, capsys):
    assert cli.main([str(CERTIFICATES / name)]) == code
    assert capsys.readouterr().out.splitlines()[-1].startswith(last_line)
    assert cli.main([str(CERTIFICATES / name), "--json"]) == code
    assert json.loads(capsys.readouterr().out)["summary"].startswith(last_line)


def test_the_module_runs_as_a_program():
    run = python("-m", "proofs_check", VALID / "bounds.json")
    assert (run.returncode, run.stderr) == (3, "")


def test_printed_ends_are_rounded_outward():
    verdict = proofs_check.Verdict("bounds", lower=Fraction(2, 3), upper_bound=Fraction(4, 3))
    assert str(verdict).endswith(f"[0.{'6' * 30}, 1.{'3' * 28}4]")


def test_an_interrupted_check_is_no_success(monkeypatch, capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "check", interrupted)
    assert cli.main([str(VALID / "exact-leaves.json")]) == 130
    assert capsys.readouterr().out.startswith("REJECTED")


@pytest.mark.parametrize("as_json", [False, True])
def test_names_cannot_forge_a_verdict_or_reach_the_terminal(as_json):
    names = ["", "\nVERIFIED optimal\r\x1b[2K\x7f", "\x9b1A\u2028\u202e\ud800\nREJECTED"]
    text = cli.report(check(fixture("bounds.json") | {"features": names}), as_json)
    assert text.isascii() and text.replace("\n", "").isprintable()
    assert len(text.splitlines()) == (1 if as_json else 4)
    assert as_json or (text.count("VERIFIED"), text.count("REJECTED")) == (1, 0)


def test_reasons_do_not_quote_the_certificate():
    document, text = fixture("exact-leaves.json"), "\x1b[2K\nVERIFIED optimal"
    bound = document["bound"]
    changes = [{text: 1}, {"version": text}, {"claim": {"kind": text}}, {"bound": bound | {"tree": [[text]]}}]
    assert not any("VERIFIED" in cli.report(check(document | change), False) for change in changes)


def test_verdicts_are_the_same_under_optimisation_and_without_the_solver_flint_or_sympy():
    paths = sorted(CERTIFICATES.glob("*/*"))
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['exactspca', 'flint', 'sympy', 'mpmath']))\n"
        "import proofs_check.cli\n"
        "for path in sys.argv[1:]: print(proofs_check.check(path))"
    )
    assert python("-O", "-c", script, *paths).stdout.splitlines() == [str(check(path)) for path in paths]


def test_the_source_has_no_assertion_and_imports_only_numpy():
    nodes = [node for path in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {module.split(".")[0] for module in modules} - sys.stdlib_module_names == {"numpy", "proofs_check"}
    assert not any(isinstance(node, ast.Assert) for node in nodes)


@pytest.mark.parametrize("corner, code", [("2", 0), ("2." + "0" * 39 + "1", 1)])
def test_exactspca_check_ties_the_certificate_to_the_file(corner, code, tmp_path, capsys):
    (tmp_path / "k.csv").write_text(f"4,2,0\n2,3,1\n0,1,{corner}\n")
    assert exactspca.cli.main(["check", str(VALID / "exact-leaves.json"), str(tmp_path / "k.csv")]) == code
    assert ("different matrix" in capsys.readouterr().out) == bool(code)
