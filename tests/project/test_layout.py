"""Imports point one way, and the public names are the ones we mean to keep."""

import ast
import doctest
import importlib
import sys

import pytest

import exactspca
import proofs_check
from tests.support import ROOT

# A part may import only from earlier layers.
LAYERS = [
    {"advice", "methods", "wording"},
    {"errors", "stopping"},
    {"exact", "extras", "files", "workers"},
    {"readers"},
    {"problem"},
    {"arrangement"},
    {"search"},
    {"certificate", "reports"},
    {"solver"},
    {"claims", "estimator", "reproduce"},
    {"oracles"},
    {"testing"},
    {"cli"},
    {"__init__", "__main__"},
]
CHECKER_LAYERS = [
    {"core"},
    {"comparison", "digests", "files", "verdict", "witness"},
    {"loadings"},
    {"claims", "sequence"},
    {"version1"},
    {"verify"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}


def sources(package):
    return sorted((ROOT / package).rglob("*.py"))


def imports(path):
    """Every module that the file imports when it runs, lazily or not."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + node.module


def part_of(path):
    return path.relative_to(ROOT / "exactspca").parts[0].removesuffix(".py")


def test_imports_point_one_way():
    for path in sources("exactspca"):
        for module in imports(path):
            package, target, *_ = (*module.split("."), "__init__")
            assert package, f"{path} has a relative import"
            if package == "exactspca" and target not in (part_of(path), "__init__"):
                assert RANK[target] < RANK[part_of(path)], f"{path} imports {module}"


def test_the_checker_needs_only_numpy_and_the_solver_never_calls_it():
    used = {module.split(".")[0] for path in sources("proofs_check") for module in imports(path)}
    assert used - sys.stdlib_module_names == {"numpy", "proofs_check"}
    callers = {part_of(path) for path in sources("exactspca") for module in imports(path) if "proofs_check" in module}
    assert callers <= {"cli", "oracles"}


def test_the_core_of_the_checker_stands_alone_and_imports_point_one_way():
    rank = {part: rank for rank, layer in enumerate(CHECKER_LAYERS) for part in layer}
    for path in sources("proofs_check"):
        part = path.relative_to(ROOT / "proofs_check").parts[0].removesuffix(".py")
        statements = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom))
        names = [f"{node.module}.{alias.name}" for node in statements for alias in node.names]
        for name in [*names, *imports(path)]:
            package, target, *_ = (*name.split("."), part)
            assert package, f"{path} has a relative import"
            assert package != "proofs_check" or target == part or rank[target] < rank[part], f"{path} imports {name}"


def test_the_public_names():
    assert set(proofs_check.__all__) == {"check", "Verdict"}
    assert set(exactspca.__all__) == {
        *("solve", "certify", "path", "candidates", "InputError"),
        *("Instance", "Result", "Judgement", "SparsityPath", "Candidate", "Certificate", "Value"),
    }
    assert all(getattr(exactspca, name).__doc__ for name in [*exactspca.__all__, "ExactSparsePCA"])


@pytest.mark.parametrize(
    "path", [path for path in sources("exactspca") if ">>>" in path.read_text(encoding="utf-8")], ids=lambda p: p.stem
)
def test_examples_in_docstrings(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
