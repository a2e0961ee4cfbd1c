"""What is printed is true, and says what it is about. The files in `reported` are of version 1, and once misled."""

import hashlib
import json
import math
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exactspca import Instance, solve
from exactspca.search.rules import Gains
from proofs_check import check, cli
from proofs_check.core import algebraic
from proofs_check.core.rules import cell, gains
from proofs_check.verdict import exact
from tests.checker import forge
from tests.checker.brute_force import Worth, is_true, loading_of, matrix_of
from tests.checker.forge import CERTIFICATES, fixture
from tests.support import ROOT, WINE, solve_with_plan

REPORTED = Path(__file__).parent / "reported"


def reported(name):
    return json.loads((REPORTED / name).read_bytes())


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def test_with_a_file_its_own_names_are_printed_and_the_comparison_is_stated(command):
    arguments = ("check", REPORTED / "renamed.json", WINE, "--standardize")
    code, output, notes = command(*arguments)
    assert code == 0 and "magnesium" not in output and '8 "proanthocyanins"' in output and "other names" in notes
    assert "the matrix is that of the given file" in output
    answer = json.loads(command(*arguments, "--json")[1])
    assert (answer["compared"], answer["features"][0][2]) == (["matrix"], "proanthocyanins")
    assert "compared" not in command(*arguments[:2])[1]
    assert json.loads(command(*arguments[:2], "--json")[1])["compared"] == []


def test_a_name_that_is_cut_short_says_so():
    text = cli.report(check(fixture("exact-leaves.json") | {"features": ["a" * 40, "b" * 41, ""]}), False)
    assert f'0 "{"a" * 40}", 1 "{"b" * 40}"...' in text


@pytest.mark.parametrize(
    "name, old, share, new",
    [
        ("loadings_dense.json", "confirmed", "[22.83, 22.84]%", "refuted"),
        ("loadings_n1000.json", "confirmed", "[28.59, 28.60]%", "refuted"),
        ("loadings_strawman.json", "refuted", "[0, 0]%", "refuted"),
        ("tiny_clean.json", "confirmed", "[99.99, 100.0]%", "confirmed"),
        ("tiny_stray.json", "refuted", "[99.99, 100.0]%", "confirmed"),
    ],
)
def test_loadings_keep_their_verdict_of_version_1_beside_their_true_share(name, old, share, new):
    verdict = check(document := reported(name))
    assert verdict.claim_verdict == old and share in cli.report(verdict, False)
    verdict = check(document | {"version": 2, "lemmas": [], "claim": document["claim"] | {"verdict": new}})
    assert (verdict.claim_verdict, verdict.claim_note) == (new, None)


def test_the_share_of_an_optimum_that_is_only_bounded_is_an_interval():
    claim = {"kind": "loadings", "verdict": "refuted", "rows": [["0"], ["3"]], "denominator": "1", "tolerance": "0/1"}

    def note(diagonal):
        instance = forge.matrix_instance(np.diag(diagonal))
        document = forge.forge(instance, (1, 1, False), [[0]], [["rowsum"]], upper=8, claim=claim) | {"version": 1}
        verdict = check({key: part for key, part in document.items() if key != "lemmas"})
        assert verdict.status == "refutation"
        return verdict.claim_note

    assert note([4, 1]).endswith("[12.5, 25.01]%") and note([4, -1]).endswith("[-25.01, -12.5]%")
    assert note([-1, -2]) is None


@pytest.mark.parametrize("name, verdict", [("value_refuted.json", "refuted"), ("value_confirmed.json", "confirmed")])
def test_a_claimed_interval_is_printed_exactly(name, verdict):
    claim, text = reported(name)["claim"], cli.report(check(REPORTED / name), False)
    ends = re.search(rf"between (\S+) and (\S+): {verdict}", text).groups()
    assert [*map(Fraction, ends)] == [Fraction(claim["lower"]), Fraction(claim["upper"])]


def test_exact_numbers_are_decimals_where_they_can_be():
    numbers = [Fraction(0), Fraction(-5, 4), Fraction(1, 3), Fraction(1, 2**200), Fraction(10**50 + 1), Fraction(1e-6)]
    assert [Fraction(exact(number)) for number in numbers] == numbers
    assert [*map(exact, numbers[:3])] == ["0", "-1.25", "1/3"]


def test_a_refuted_sequence_does_not_end_by_calling_anything_the_best():
    assert "some recorded loading is not the best" in str(check(fixture("sequence-claim-refuted.json")))


def test_a_bounded_stage_is_printed_with_its_bound():
    text = cli.report(check(fixture("sequence-bounded.json")), False)
    assert re.search(r"stage 2 +the best value lies in \[\S+, 99\]", text) and "each support is bounded" in text


def test_the_digests_of_claims_are_as_specified():
    document = forge.forge(forge.matrix_instance(np.identity(3)), (2, 2, True), [[0], [1]], [["rowsum"]])
    loadings = {"rows": [["-34", "0"], ["0", "2"], ["4", "6"]], "denominator": "40", "tolerance": "0/1"}
    for claim, text in [
        ({"kind": "support", "verdict": "confirmed", "supports": [[2, 1], [0]]}, "support\n0\n1 2\n"),
        ({"kind": "value", "verdict": "refuted", "lower": "-2/4", "upper": "17/16"}, "value\n-1 2\n11 10\n"),
        ({"kind": "loadings", "verdict": "refuted", **loadings}, "loadings\n14\n-11 0 2\n0 1 3\n"),
    ]:
        verdict = check(document | {"claim": claim})
        assert verdict.claim_sha256 == sha256(text) and sha256(text) in cli.report(verdict, False)
    verdict = check(fixture("sequence-claim-refuted.json"))
    assert verdict.claim_sha256 == sha256("sequential\n1 1 0 0\n-1 -1 0 0\n0 0 0 0\n")


def test_a_refutation_of_other_loadings_is_told_from_one_of_ours(command, tmp_path):
    np.savetxt(tmp_path / "ours.csv", solve(Instance.read(WINE, standardize=True), 4).loadings, delimiter=",")
    np.savetxt(tmp_path / "zero.csv", np.zeros(13))
    arguments = ("check", REPORTED / "loadings_strawman.json", WINE, "--standardize", "--loadings")
    assert "VERIFIED refutation" in command(*arguments, tmp_path / "zero.csv")[1]
    code, output, _ = command(*arguments, tmp_path / "ours.csv")
    assert code == 1 and output.startswith("REJECTED invalid: the certificate has no claim about the given loadings")
    code, _, error = command(*arguments[:2], "--loadings", tmp_path / "ours.csv")
    assert code == 2 and "give its FILE too" in error


@pytest.mark.parametrize(
    "problem", [("-s", 3, "-d", 2), ("-s", 2, "-d", 2, "--disjoint"), ("-s", "3,2", "--sequential")], ids=str
)
def test_a_reader_can_tie_a_certificate_to_the_data_and_the_loadings(problem, command, tmp_path):
    reading, proof, path = (WINE, "--standardize"), tmp_path / "proof.json", tmp_path / "loadings.csv"
    loadings = np.array(json.loads(command("solve", *reading, *problem, "--json")[1])["loadings"])
    np.savetxt(path, loadings, delimiter=",")
    assert command("certify", *reading, *problem, "--loadings", path, "--certificate", proof)[0] == 0
    np.savetxt(path, loadings.T, delimiter=",")
    code, output, _ = command("check", proof, *reading, "--loadings", path)
    assert code == 0 and "the loadings judged are those given" in output
    assert command("digest", *reading, *problem)[1].strip() == check(proof).sha256
    assert command("digest", WINE, *problem)[1].strip() != check(proof).sha256
    for other in (loadings[::-1], loadings[:1], np.vstack([loadings, loadings]), loadings + 1e-12):
        np.savetxt(path, other, delimiter=",")
        assert command("check", proof, *reading, "--loadings", path)[0] == 1


def test_given_loadings_need_a_claim_and_a_positive_denominator():
    document = fixture("v2-claim-loadings-confirmed.json")
    given = {key: document["claim"][key] for key in ("rows", "denominator")}
    assert check(document, loadings=given).compared == ("loadings",)
    assert check(document | {"claim": None}, loadings=given).status == "invalid"
    assert check(document, loadings=given | {"denominator": "0"}).status == "malformed"


def test_a_stopped_sequence_is_tied_to_its_first_loadings():
    whole = fixture("sequence-claim-confirmed.json")
    rows = forge.texts(np.column_stack([loading_of(stage, 4) for stage in whole["stages"]]))
    assert check(fixture("sequence-claim-undecided.json"), loadings={"rows": rows, "denominator": "1"})


def tighten(monkeypatch):
    """Give the checker the best bounds on eigenvalues that there are."""

    def bounds(matrices, count):
        worths = (Worth([matrix], min(count, len(matrix))) if len(matrix) else None for matrix in matrices)
        return np.array([ceiling(worth) if worth else 0 for worth in worths], dtype=object)

    def ceiling(worth):
        low = math.floor(worth.near())
        return low + (worth.compare(Fraction(low)) > 0)

    for rule in (gains, cell):
        monkeypatch.setattr(rule, "top_sum_bounds", bounds)


def test_a_cut_of_version_1_depends_on_the_checker(monkeypatch):
    for document in map(reported, ("checker_dependent.json", "lapack_dependent.json")):
        # Which of the two it is depends on the last digits that LAPACK proposes.
        verdict = check(document)
        assert is_true(document, verdict) if verdict else verdict.status == "invalid"
    tighten(monkeypatch)
    assert check(REPORTED / "checker_dependent.json").status == "invalid"


def test_tighter_bounds_accept_all_that_ours_do_in_version_2(monkeypatch):
    documents = [fixture(path.name) for path in sorted(CERTIFICATES.glob("valid/v2-*")) if "precision" not in path.name]
    for name in ("checker_dependent.json", "lapack_dependent.json"):
        instance = Instance.from_covariance(matrix_of(reported(name)["instance"]).tolist())
        for problem in [(3, 1, False), (3, 2, False), (2, 2, True)]:
            documents.append(dict(solve_with_plan(instance, *problem, rule=Gains).certificate))
    assert sum(step[0] == "gains" and bool(step[3]) for each in documents[-6:] for step in each["bound"]["tree"]) > 5
    ours = [*map(check, documents)]
    tighten(monkeypatch)
    assert all(ours) and [*map(check, documents)] == ours


@pytest.mark.parametrize(
    "name, words",
    [
        ("cell_2x2.json", "the precision must be a JSON integer from 12 to 1056"),
        ("charpoly_200.json.gz", "VERIFIED bounds"),
        ("json_lists.json.gz", "lists"),
        ("rowsum_10000.json.gz", "VERIFIED bounds"),
        ("trace_8x8.json.gz", "the shift must be an integer of at most"),
        ("valid_1x1.json.gz", "the lower end must be an integer of at most"),
    ],
)
def test_small_files_that_ask_for_much_work_do_not_get_it(name, words, monkeypatch):
    monkeypatch.delattr(algebraic, "characteristic")
    assert words in str(check(REPORTED / "slow" / name))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_small_files_are_checked_within_a_gigabyte(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); import proofs_check\n"
        "for path in sys.argv[1:]: print(proofs_check.check(path))"
    )
    paths = [CERTIFICATES / "valid" / "exact-leaves.json", REPORTED / "slow" / "json_lists.json.gz"]
    run = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, cwd=ROOT)
    valid, lists = run.stdout.splitlines()
    assert valid.startswith("VERIFIED optimal") and lists.endswith("lists")
