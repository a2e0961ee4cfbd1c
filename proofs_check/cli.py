"""The `proofs-check` command."""

import argparse
import json
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import asdict
from decimal import ROUND_FLOOR

from proofs_check.verdict import Verdict, decimal, interval, ratio
from proofs_check.verify import check

# That of exactspca, which the checker may not import; a test keeps them equal.
_RELEASE = "0.2.0"
_COMPARED = {"matrix": "the matrix is that of the given file", "loadings": "the loadings judged are those given"}


def report(verdict: Verdict, as_json: bool) -> str:
    if as_json:
        summary = asdict(verdict) | {"accepted": verdict.accepted, "summary": str(verdict)}
        return json.dumps(summary, default=ratio)
    lines = [f"problem  {verdict.problem}", f"sha256   {verdict.sha256}"] if verdict else []
    if verdict.compared:
        lines.append("compared " + "; ".join(_COMPARED[part] for part in verdict.compared))
    for support, names in zip(verdict.supports, verdict.features):
        lines.append("support  " + ", ".join(f"{feature} {_label(name)}" for feature, name in zip(support, names)))
    for number, component in enumerate(verdict.components, 1):
        best, added = interval(component.lower, component.upper_bound), decimal(component.added, 17, ROUND_FLOOR)
        lines.append(f"stage {number:<2} the best value lies in {best}; the loading adds at least {added}")
    if verdict.claim:
        lines.append(f"claimed  sha256 {verdict.claim_sha256}")
        lines.append(f"claim    {verdict.claim}: {verdict.claim_verdict}")
    if verdict.claim_note:
        lines.append(f"note     {verdict.claim_note}")
    return "\n".join([*lines, str(verdict)])


def _label(name: str) -> str:
    """Quoted, escaped, and kept from spelling a verdict."""
    return re.sub("VERIFIED|REJECTED", lambda word: word[0].lower(), json.dumps(name[:40])) + "..." * (len(name) > 40)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="proofs-check",
        description="Check an exactspca certificate in exact arithmetic.",
        epilog="Exit codes: 0 optimal or confirmed, 1 refuted or invalid, 2 malformed, 3 only bounded or undecided.",
    )
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a .json or .json.gz file")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    parser.add_argument("--version", action="version", version=f"proofs-check {_RELEASE}")
    options = parser.parse_args(arguments)
    try:
        verdict = check(options.certificate)
    except KeyboardInterrupt:
        print("REJECTED: interrupted before the check was complete")
        return 130
    try:
        print(report(verdict, options.json), flush=True)
    except OSError as error:
        # Python would try the write again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        print(f"proofs-check: cannot write the output: {error.strerror}; send it somewhere else", file=sys.stderr)
        return 2
    return verdict.exit_code
