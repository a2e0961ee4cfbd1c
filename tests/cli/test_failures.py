"""Failures around a run: outputs that cannot be written, signals, and terminals of other kinds."""

import csv
import json
import os
import signal
import stat
import subprocess
import sys
import time

import numpy as np
import pytest

import exactspca
from exactspca import oracles
from exactspca.solver import path as path_module
from proofs_check import check
from tests.support import ROOT, WINE

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals, devices and file modes")
ON_WINE = (WINE, "--standardize", "-s", 3)


def python(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    return subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, stderr=subprocess.PIPE, **options)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("module", ["exactspca", "proofs_check"])
def test_a_full_disk_or_a_closed_pipe_is_no_refutation(module, command, tmp_path):
    command("solve", *ON_WINE, "--certificate", proof := tmp_path / "proof.json")
    arguments = ("-m", module, *(["check"] if module == "exactspca" else []), proof)
    with open("/dev/full", "w") as full, python(*arguments, stdout=full) as process:
        (line,) = process.communicate()[1].decode().splitlines()
    assert process.returncode == 2 and "cannot write the output" in line
    reader, writer = os.pipe()
    os.close(reader)
    with python(*arguments, stdout=writer) as process:
        os.close(writer)
        assert (process.communicate()[1], process.returncode) == (b"", 141)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@posix
@pytest.mark.parametrize("number", ["SIGTERM", "SIGKILL"])
def test_sigterm_keeps_the_run_and_no_worker_outlives_its_parent(number, tmp_path):
    psutil = pytest.importorskip("psutil")
    np.save(tmp_path / "noise.npy", np.random.RandomState(0).randint(-9, 10, (90, 60)))
    script = "from exactspca.search.scheduling import tree; tree.LANE_WORK = 20_000\n"
    script += "from exactspca.cli import main; raise SystemExit(main())"
    arguments = ["solve", "noise.npy", "-s", "20", "-d", "3", "--jobs", "2", "--json", "--certificate", "proof.json"]
    with python("-c", script, *arguments, cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            parent = psutil.Process(process.pid)
            wait_until(lambda: any(sum(child.cpu_times()[:2]) > 0.6 for child in parent.children()))
            process.send_signal(getattr(signal, number))
            # The pipes close only when the workers have ended too.
            output, _ = process.communicate(timeout=120)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    if number == "SIGTERM":
        assert (process.returncode, json.loads(output)["status"]) == (3, "bounded")
        assert check(tmp_path / "proof.json").status == "bounds"


def test_a_path_saves_each_certificate_at_once(command, tmp_path, monkeypatch):
    run, seen = path_module.run, []

    def watching(*arguments, **options):
        seen.append(len(list(tmp_path.iterdir())))
        return run(*arguments, **options)

    monkeypatch.setattr(path_module, "run", watching)
    assert command("path", WINE, "-s", "2-4", "--certificates", tmp_path)[0] == 0
    assert seen == [0, 1, 2]


def test_the_leftovers_of_a_killed_generation_are_no_obstacle(tmp_path):
    (tmp_path / ".unfinished-x1" / "generic_000").mkdir(parents=True)
    oracles.write_suite(oracles.generate(size=5, sparsity=2, families=["generic"], count=1), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["generic_000", "index.json"]


@posix
def test_a_private_certificate_stays_private(command, tmp_path):
    (proof := tmp_path / "proof.json").touch(0o600)
    assert command("solve", *ON_WINE, "--certificate", proof)[0] == 0
    assert stat.S_IMODE(proof.stat().st_mode) == 0o600 and check(proof)


@pytest.mark.parametrize("arguments", [("solve", "--certificate"), ("path", "--certificates"), ("path", "--output")])
def test_a_dash_is_no_file_name(command, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    code, _, errors = command(arguments[0], *ON_WINE, arguments[1], "-")
    assert code == 2 and "standard output" in errors and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments", [("solve", *ON_WINE), ("reproduce", "--statement", "claim-7", "--effort", "quick")]
)
def test_a_dumb_terminal_gets_no_escape_codes(command, monkeypatch, arguments):
    monkeypatch.setenv("TERM", "dumb")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    _, output, errors = command(*arguments)
    assert "\x1b" not in output + errors and errors


def test_csv_keeps_any_name_whatever_the_console(tmp_path):
    (tmp_path / "table.csv").write_text("рост,体重\n2,1\n1,3\n", encoding="utf-8")
    arguments, options = ("-m", "exactspca", "path", "table.csv", "--csv"), {"cwd": tmp_path, "stdout": subprocess.PIPE}
    with python(*arguments, env={"PYTHONIOENCODING": "cp1252"}, **options) as process:
        printed = process.communicate()[0].decode()
    with python(*arguments, "-o", "path.csv", env={"PYTHONIOENCODING": "cp1252"}, **options) as process:
        assert process.communicate()[0] == b""
    for text in (printed, (tmp_path / "path.csv").read_text(encoding="utf-8-sig")):
        assert [row["entering"] for row in csv.DictReader(text.splitlines())] == ["体重", "рост"]


def test_wide_and_combining_characters_line_up():
    instance = exactspca.Instance.from_covariance(np.identity(3) + 1, features=["体重", "abcd", "e\u0301tat"])
    lines = str(exactspca.solve(instance, 3)).splitlines()[4:7]
    assert len({line.replace("体重", "abcd").replace("\u0301", "").index("0.577") for line in lines}) == 1
