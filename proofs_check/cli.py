"""The `proofs-check` command."""

import argparse
import json
import re
from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal

from proofs_check.verdict import Verdict
from proofs_check.verify import check


def report(verdict: Verdict, as_json: bool) -> str:
    if as_json:
        summary = asdict(verdict) | {"accepted": verdict.accepted, "summary": str(verdict)}
        # Decimal writes integers of any length, which str does not.
        return json.dumps(summary, default=lambda number: f"{Decimal(number.numerator)}/{Decimal(number.denominator)}")
    lines = [f"problem  {verdict.problem}", f"sha256   {verdict.sha256}"] if verdict else []
    for support, names in zip(verdict.supports, verdict.features):
        # Names are quoted, escaped and kept from spelling a verdict.
        labels = (re.sub("VERIFIED|REJECTED", lambda word: word[0].lower(), json.dumps(name[:40])) for name in names)
        lines.append("support  " + ", ".join(f"{feature} {label}" for feature, label in zip(support, labels)))
    if verdict.claim:
        lines.append(f"claim    {verdict.claim}: {verdict.claim_verdict}")
    return "\n".join([*lines, str(verdict)])


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="proofs-check",
        description="Check an exactspca certificate in exact arithmetic.",
        epilog="Exit codes: 0 optimal or confirmed, 1 refuted or invalid, 2 malformed, 3 only bounded or undecided.",
    )
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a .json or .json.gz file")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    options = parser.parse_args(arguments)
    try:
        verdict = check(options.certificate)
    except KeyboardInterrupt:
        print("REJECTED: interrupted before the check was complete")
        return 130
    print(report(verdict, options.json))
    return verdict.exit_code
