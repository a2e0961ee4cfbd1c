"""Runs both checkers on a certificate, and names how their verdicts relate."""

import math
import re
from unittest import mock

import proofs_check
from tests.reference.checker import value
from tests.reference.checker.matrices import is_semidefinite, shifted
from tests.reference.checker.verdict import check

ABOUT_WITNESS_OR_CLAIM = re.compile("witness|ordering|circulation|without flow|claim|tolerance")


def has_the_margin_of_part_1(M):
    largest = max(0, *(row[j] for j, row in enumerate(M)))
    return is_semidefinite(shifted(M, -2 * (len(M) + 1) * (math.isqrt(largest) + 1)))


def compare(certificate):
    """One of a few harmless outcomes, or a text that starts with DISAGREE."""
    ours, theirs = check(certificate), proofs_check.check(certificate)
    if ours.status == "out of scope":
        return "out of scope"
    if not ours.accepted and not theirs.accepted:
        return "rejected"
    if ours.accepted and theirs.accepted:
        # A refuted claim hides whether the bound is optimal.
        if ours.digest == theirs.sha256 and theirs.status in (ours.status, "refutation"):
            return "accepted"
    elif ours.accepted:
        if ABOUT_WITNESS_OR_CLAIM.search(theirs.reason):
            return "witness or claim"
        with mock.patch.object(value, "is_semidefinite", has_the_margin_of_part_1):
            if "does not cap the eigenvalues" in theirs.reason and not check(certificate).accepted:
                return "allowance of part 1"
    return f"DISAGREE: {ours}, but {theirs.status} {theirs.reason} {theirs.sha256}"
