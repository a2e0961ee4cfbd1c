"""The examples in the docs run, and print what the docs show."""

import re
import shlex
import shutil

import pytest

import exactspca
from exactspca.cli import main
from proofs_check.cli import main as proofs_check
from tests.project import api_reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=lambda p: p.name)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("python")
def test_python_examples_run(page):
    namespace = {"__name__": "__docs__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    assert len(namespace) > 2


@pytest.fixture
def shell(command, capsys):
    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        if program.endswith("exactspca"):
            return command(*arguments)
        assert program.endswith("proofs-check")
        return proofs_check(arguments), *capsys.readouterr()

    return run


@pages_with("console")
def test_console_examples_print_what_they_show(page, shell):
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block.replace("\\\n", ""), re.MULTILINE):
            code, output, errors = shell(line)
            assert code != 2 or "error" in shown, errors
            pattern = ".*".join(re.escape(part) for part in shown.split("...\n"))
            assert re.fullmatch(pattern, errors + output, re.DOTALL), output


def test_the_readme_shows_the_output_of_its_first_command(shell):
    (first, *_), (shown, *_) = blocks(PAGES[0], "sh"), blocks(PAGES[0], "text")
    steps = [step for step in first.replace("\\\n", "").split("&&") if re.search("bin/(exactspca|proofs)", step)]
    outcomes = list(map(shell, steps))
    assert [code for code, _, _ in outcomes] == [0, 0]
    assert "".join(output for _, output, _ in outcomes) == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.parent != ROOT / "docs" or f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")


def test_the_api_reference_is_current():
    assert api_reference.PAGE.read_text(encoding="utf-8") == api_reference.text(), (
        "python -m tests.project.api_reference"
    )


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"exactspca {exactspca.__version__}\n"
    with pytest.raises(SystemExit):
        proofs_check(["--version"])
    assert capsys.readouterr().out == f"proofs-check {exactspca.__version__}\n"
    assert f"\nversion: {exactspca.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
