"""The folders of certificates. The valid ones are permanent: every later checker must accept them as they are."""

import json

import pytest

from proofs_check import check, version1
from proofs_check.core.packed import TYPES
from proofs_check.core.tree import RULES
from tests.checker.brute_force import is_true
from tests.checker.forge import CERTIFICATES, fixture

# For a valid file: its status, the verdict on its claim and the start of its digest. Otherwise: part of the reason.
EXPECTED = json.loads((CERTIFICATES / "expected.json").read_text())


def names(folder):
    return sorted(path.name for path in (CERTIFICATES / folder).iterdir())


@pytest.mark.parametrize("folder", ["invalid", "malformed"])
def test_each_bad_certificate_is_rejected_for_its_intended_reason(folder):
    for name in names(folder):
        # A released fixture stays in its folder, though an index out of range is malformed.
        status = "malformed" if name == "mistake-index-beyond-features.json" else folder
        verdict = check(CERTIFICATES / folder / name)
        assert (verdict.status, verdict.exit_code, bool(verdict)) == (status, 1 + (status == "malformed"), False), name
        assert EXPECTED[f"{folder}/{name}"] in verdict.reason, name
        assert str(verdict).startswith(f"REJECTED {status}: ")


@pytest.mark.parametrize("name", names("valid"))
def test_valid_certificate_is_accepted_and_true(name):
    verdict = check(CERTIFICATES / "valid" / name)
    assert str(verdict).startswith(f"VERIFIED {verdict.status}: ")
    assert EXPECTED[f"valid/{name}"].split() == [
        *filter(None, [verdict.status, verdict.claim_verdict, verdict.sha256[:16]])
    ]
    assert verdict.exit_code == {"optimal": 0, "refutation": 1, "bounds": 3}[verdict.status]
    assert verdict == check(fixture(name))
    assert is_true(fixture(name), verdict)


def test_no_expected_file_is_missing():
    assert sorted(EXPECTED) == [f"{kind}/{name}" for kind in ("invalid", "malformed", "valid") for name in names(kind)]


@pytest.mark.parametrize("version, rules, kinds", [(1, version1.RULES, 2), (2, RULES, 5)])
def test_valid_certificates_cover_the_format(version, rules, kinds):
    documents = [document for document in map(fixture, names("valid")) if document["version"] == version]
    plain = [document for document in documents if "stages" not in document]
    steps = [step for document in plain for step in document["bound"]["tree"]]
    models = [document["bound"]["model"] for document in plain if document["bound"]["model"]]
    claims = {(document["claim"]["kind"], document["claim"]["verdict"]) for document in documents if document["claim"]}
    assert {step[0] for step in steps} == set(rules)
    assert len({(model["kind"], bool(model.get("rotation"))) for model in models}) == 3
    instances = [document["instance"] for document in documents]
    assert len({instance["kind"] for instance in instances}) == kinds
    assert len({(document["problem"]["components"] > 1, document["problem"]["disjoint"]) for document in plain}) >= 3
    assert len(claims) == (9 if version == 1 else 12)
    if version == 1:
        for rule in ("schur", "gains", "cell", "range", "screen"):
            assert {step[1] > 60 for step in steps if step[0] == rule} == {False, True}
    else:
        for rule in ("gains", "cell", "range", "pairs"):
            assert {step[-1] is None for step in steps if step[0] == rule} == {False, True}
        assert {instance["entries"]["type"] for instance in instances if "entries" in instance} == set(TYPES)
        assert any("/" in step[1] for step in steps if step[0] == "trace")
