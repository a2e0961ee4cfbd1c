"""Damaged, mistyped and oversized input is refused as malformed, and never raises."""

import gzip
import hashlib
import re
import subprocess
import sys
import tracemalloc
from types import MappingProxyType

import numpy as np
import pytest

from exactspca import Instance, certify
from exactspca.certificate.document import with_claim
from exactspca.certificate.encoding import encode_instance
from exactspca.exact.rationals import MAX_DIGITS, MAX_EXPONENT
from exactspca.problem.problem import Problem
from exactspca.search.plan import Plan
from exactspca.search.rules import Gains
from exactspca.search.workspace import Workspace
from proofs_check import check, verify
from proofs_check.core import decode
from tests.checker import forge
from tests.checker.alterations import at, places, replaced
from tests.checker.forge import CERTIFICATES, fixture
from tests.support import ROOT

# Between them, these hold every key of the format and every rule.
SAMPLES = [
    "shared-dominance.json",
    "shared-boxes.json",
    "disjoint-boxes.json",
    "shared-gains-rotation-model.json",
    "exchangeable-features.json",
    "detach.json",
    "trace-tie.json",
    "range.json",
    "axis.json",
    "bounds-tight.json",
    "claim-support-undecided.json",
    "claim-value-undecided.json",
    "claim-loadings-undecided.json",
    "lemma-same-components.json",
    "peel-chain.json",
    "peel-by-variance.json",
    "pairs-bounds.json",
    "range-narrowing.json",
    "square-float32.json",
    "trace-rational-shift.json",
    "v2-claim-loadings-undecided.json",
    "sequence-claim-too-many-features.json",
]


def roles(document):
    """One path for each place in the format that the certificate uses."""
    found = {}
    for path in places(document):
        role = tuple(key if isinstance(key, str) else 0 for key in path)
        if "tree" in path[:-2]:
            step = path.index("tree") + 2
            role += at(document, path[:step])[0], path[step]
        found.setdefault(role, path)
    return found.values()


def impostors(value):
    if isinstance(value, bool):
        return [int(value), np.bool_(value)]
    if isinstance(value, int):
        return [bool(value), float(value), np.int64(value), str(value), 2**53 + 1, -(2**53)]
    if isinstance(value, str):
        return [np.str_(value), np.array([value]), value.encode(), 1]
    if isinstance(value, list):
        return [tuple(value), dict.fromkeys(range(len(value))), 1]
    if isinstance(value, dict):
        return [list(value), value | {"extra": None}, 1]
    return [False, 0, "", [], {}]


@pytest.mark.parametrize(
    "name, path, value",
    [
        ("disjoint-gains.json", ("problem", "sparsity"), 0),
        ("exact-leaves.json", ("problem", "sparsity"), 4),
        ("exact-leaves.json", ("problem", "components"), 0),
        ("exact-leaves.json", ("problem", "components"), 3),
        ("exact-leaves.json", ("supports", 0, 1), 3),
        ("exact-leaves.json", ("value", "hints", 0, "exponent"), 2**15),
        ("exact-leaves.json", ("value", "hints", 0, "exponent"), -(2**15)),
        ("shared-boxes.json", ("bound", "model", "exponent"), 2**15),
        ("shared-boxes.json", ("bound", "model", "exponent"), -(2**15)),
        ("shared-boxes.json", ("bound", "model", "box_bits"), 2**15),
        ("shared-boxes.json", ("bound", "tree"), [["screen", 2**15]]),
        ("shared-boxes.json", ("bound", "tree"), [["screen", 2**12]]),
        ("square-float32.json", ("instance", "size"), 2**53 + 1),
        ("trace-rational-shift.json", ("bound", "tree"), [["feature", 0, -1]]),
        ("trace-rational-shift.json", ("bound", "tree"), [["detach", -1]]),
        ("triangle-int8.json", ("instance", "size"), 2**53 + 1),
        ("axis.json", ("bound", "tree", 0, 1), -1),
        ("axis.json", ("bound", "tree", 0, 1), 3),
        ("shared-dominance.json", ("bound", "tree", 0, 1), 59),
        ("shared-dominance.json", ("bound", "tree", 0, 1), 2**15),
        ("high-precision-gains.json", ("bound", "model", "bits"), 2**15),
        ("high-precision-gains.json", ("bound", "tree", 0), ["screen", 11]),
        ("high-precision-gains.json", ("bound", "model", "bits"), 0),
        ("high-precision-gains.json", ("bound", "model", "rank"), 3),
        ("high-precision-gains.json", ("bound", "model", "rank"), -1),
        ("high-precision-gains.json", ("bound", "model", "rotation"), [["1"], ["0"]]),
        ("high-precision-gains.json", ("bound", "model", "rotation"), [["1", "0"]]),
        ("exact-leaves.json", ("value", "hints", 0, "vectors"), [["1", "0"], ["0", "1"]]),
        ("exact-leaves.json", ("witness", "points", 0, "form"), [["1"]] * 3),
        ("claim-loadings-undecided.json", ("claim", "rows"), [["1", "0"]] * 3),
    ],
)
def test_sizes_just_out_of_range_are_malformed(name, path, value):
    verdict = check(replaced(fixture(name), path, value))
    assert verdict.status == "malformed"
    assert isinstance(value, list) or "must be a JSON integer from" in verdict.reason
    assert path[0] != "problem" or path[1] in verdict.reason


@pytest.mark.parametrize("name", SAMPLES)
def test_wrong_types_and_absurd_numbers_are_malformed(name):
    document = fixture(name)
    for path in roles(document):
        for impostor in impostors(at(document, path)):
            assert check(replaced(document, path, impostor)).status == "malformed", (path, impostor)


@pytest.mark.parametrize("name", SAMPLES)
def test_lists_of_the_wrong_length_are_malformed(name):
    document = fixture(name)
    any_length = ("tree", "exchangeable", "returned", "ordering", "lemmas", "sparsities")
    for path in roles(document):
        value, in_set = at(document, path), path[-2:-1] in [("supports",), ("assigned",), ("exchangeable",)]
        in_set |= path[-3:-2] == ("tree",) and at(document, path[:-1])[0] == "peel"
        in_set |= path[-4:-3] == ("tree",) and at(document, path[:-2])[0] in ("pairs", "range") and path[-1] == 1
        if isinstance(value, list) and value and path[-1] not in any_length and not in_set:
            for wrong in (value[:-1], value + value[-1:]):
                assert check(replaced(document, path, wrong)).status == "malformed", (path, wrong)


@pytest.mark.parametrize("name", SAMPLES)
def test_numbers_far_longer_than_the_instance_needs_are_malformed(name):
    document = fixture(name)
    for path in roles(document):
        value = at(document, path)
        if path[0] not in ("instance", "features") and isinstance(value, str) and re.fullmatch(r"-?\d+(/\d+)?", value):
            assert "digits" in check(replaced(document, path, "1" * 10**5 + value.lstrip("-"))).reason, path


def test_the_limits_leave_room_for_all_that_the_solver_can_ask():
    for entry in (1, 10**300):
        instance = Instance.from_covariance([[entry, 1], [1, entry]])
        plan = Plan(Problem(instance.covariance, 1), Workspace(instance.covariance), Gains)
        limits = forge.open_bound(encode_instance(instance.covariance), (1, 1, False), 0)[0].problem
        # The solver doubles a precision while it is below its limit.
        assert limits.max_precision > 2 * (2 * plan.max_bits)
    longest = "0." + "3" * (MAX_DIGITS - 1) + f"e-{MAX_EXPONENT}"
    for claim in ({"value": longest}, {"loadings": ["1", longest], "tolerance": longest, "gap": longest}):
        assert check(certify([[2, 1], [1, 1]], 1, **claim).certificate)


@pytest.mark.parametrize("name", ["exact-leaves.json", "gzipped.json.gz"])
def test_every_truncation_is_malformed(name, tmp_path):
    data = (CERTIFICATES / "valid" / name).read_bytes().removesuffix(b"\n")
    for length in range(len(data)):
        (tmp_path / "cut").write_bytes(data[:length])
        assert check(tmp_path / "cut").status == "malformed"


@pytest.mark.parametrize(
    "data", [b"[" * 10**6, b'{"a":' * 10**5, b"9" * 10**5, b"\xff\xfe\x00", b"\x1f\x8b" + b"x" * 99], ids=len
)
def test_deep_nesting_and_garbage_are_malformed(data, tmp_path):
    (tmp_path / "bad").write_bytes(data)
    assert check(tmp_path / "bad").status == "malformed"


def test_unreadable_paths_are_malformed(tmp_path):
    assert {check(path).status for path in (tmp_path, tmp_path / "absent", "\0", None, 3)} == {"malformed"}


def test_a_gzip_bomb_is_not_unpacked(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b" " * 2**24) * 32)
    tracemalloc.start()
    verdict, peak = check(tmp_path / "bomb.gz"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "holds more than" in verdict.reason and peak < 2**28


def test_many_lists_are_read_unless_they_are_tightly_packed_and_the_solver_does_not_pack_them(tmp_path):
    certificate = with_claim(certify([[1]], 1, support=[0]).certificate, [[], {}] * 650_000)
    certificate.save(tmp_path / "saved.gz")
    (tmp_path / "packed.gz").write_bytes(gzip.compress(gzip.decompress((tmp_path / "saved.gz").read_bytes())))
    assert "kind of the claim" in check(tmp_path / "saved.gz").reason
    assert "lists" in check(tmp_path / "packed.gz").reason


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdin")
def test_a_pipe_has_no_size_and_may_hold_many_lists():
    text = "[" + "[]," * 2**20 + "[]]"
    command = [sys.executable, "-m", "proofs_check", "/dev/stdin"]
    run = subprocess.run(command, input=text, capture_output=True, text=True, cwd=ROOT)
    assert "not an exactspca certificate" in run.stdout


def test_a_small_file_needs_little_memory():
    tracemalloc.start()
    verdict, peak = check(CERTIFICATES / "valid" / "exact-leaves.json"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict and peak < 2**24


def test_any_mapping_will_do():
    assert check(MappingProxyType(fixture("exact-leaves.json")))


def test_long_integers_are_read_up_to_the_limit():
    assert decode.integer("-1" + "0" * 4999 + "7", "it", 5002) == -(10**5000) - 7
    assert decode.vector(["-7", "1" + "0" * 5000], "it", 5001).tolist() == [-7, 10**5000]
    verdict = check(replaced(fixture("exact-leaves.json"), ("instance", "denominator"), "1" * (10**6 + 1)))
    assert "at most 1000000 digits" in verdict.reason


@pytest.mark.parametrize("entry", ["-0", "01", "+1", "1_0", " 1", "1\n", "\u0661", ""])
def test_entries_that_only_python_would_read_are_malformed(entry):
    verdict = check(replaced(fixture("exact-leaves.json"), ("instance", "rows", 1, 0), entry))
    assert verdict.status == "malformed" and "written as a string" in verdict.reason


def with_rows(document, rows, steps, model=None):
    """A certificate whose support is feature 0, with more features and another tree."""
    size = len(rows)
    document = document | {"features": [""] * size, "bound": document["bound"] | {"tree": steps, "model": model}}
    return replaced(replaced(document, ("instance", "rows"), rows), ("witness", "ordering"), [*range(size)])


def test_steps_that_need_too_much_are_refused():
    small = forge.forge(forge.factor_instance([[2]]), (1, 1, False), [[0]])
    rows = [["2"]] + [["0"]] * 10_000
    assert "order above 10,000" in check(with_rows(small, rows, [["detach", 0]])).reason
    many = replaced(with_rows(small, rows, []), ("problem",), {"sparsity": 1, "components": 10_001, "disjoint": True})
    assert "too many pairs" in check(many).reason
    model = forge.rows_model([[0]], box_bits=0) | {"rows": [["0"] * 1023**2]}
    assert "too low for the rank" in check(with_rows(small, [["2"]], [["screen", 12, None]], model)).reason


def test_an_exact_comparison_of_huge_order_is_refused():
    size = 257
    small = forge.forge(forge.matrix_instance([[1]]), (1, 1, False), [[0]])
    assert "order above 256" in check(with_rows(small, [["1"] * (j + 1) for j in range(size)], [["exact"]])).reason


def test_running_out_of_memory_is_no_success(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(verify, "prove_bound", exhausted)
    assert check(fixture("exact-leaves.json")).exit_code == 2


@pytest.mark.parametrize(
    "encoded, problem, text, words",
    [
        (forge.matrix_instance([[60, -34], [-34, 20]], 52), (2, 1, False), "matrix 1a\n1e\n-11 a\n", "shared 2 1"),
        (
            forge.factor_instance([[-26, 2], [4, 0]], [6, 33], 9),
            (12, 2, True),
            "factor 3\n2 b\n-1a 2\n4 0\n",
            "disjoint 12 2",
        ),
    ],
)
def test_the_digest_is_as_specified(encoded, problem, text, words):
    document = forge.forge(encoded, problem, [[0], [1]] if problem[2] else [[0, 1]], [["rowsum"]], upper=10**6)
    inner = hashlib.sha256(text.encode()).hexdigest()
    assert check(document).sha256 == hashlib.sha256(f"{inner} {words}\n".encode()).hexdigest()


def test_a_certificate_is_tied_to_its_matrix_in_any_form():
    document = forge.forge(forge.factor_instance([[1], [2]], [3], 5), (2, 1, False), [[0, 1]], [["exact"]])
    same = [forge.factor_instance([[-2], [-4]], [3], 20), forge.matrix_instance([[6, 12], [12, 24]], 10)]
    other = [
        forge.matrix_instance([[3, -6], [-6, 12]], 5),
        forge.matrix_instance([[3, 6], [6, 12]], 6),
        forge.factor_instance([[1], [2], [0]], [3], 5),
    ]
    assert all(check(document, instance=encoded) for encoded in same)
    assert all("different matrix" in check(document, instance=encoded).reason for encoded in other)
