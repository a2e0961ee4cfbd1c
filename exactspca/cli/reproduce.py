"""`exactspca reproduce`: put each statement of the paper to an exact test."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
from pathlib import Path

from exactspca.cli.console import takes_escapes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--statement",
        action="append",
        default=[],
        metavar="NAME",
        help="test only this line of the table, such as claim-7 or counts; may be repeated",
    )
    parser.add_argument("--seed", type=int, default=0, help="seed of the random instances (default: 0)")
    parser.add_argument(
        "--effort",
        choices=("quick", "normal", "thorough"),
        default="normal",
        help="how many instances to test, and how large (default: normal)",
    )
    parser.add_argument("--report", type=Path, metavar="DIR", help="also write a Markdown report with plots there")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the table")


def run(arguments: argparse.Namespace) -> int:
    """Exit with 0 if every outcome is the documented one, and with 1 otherwise."""
    from exactspca.reproduce.counts import growth
    from exactspca.reproduce.findings import examine
    from exactspca.reproduce.folder import prepare_folder, write_report
    from exactspca.reproduce.report import Report
    from exactspca.reproduce.statements import select

    statements = select(arguments.statement)
    if arguments.report:
        prepare_folder(arguments.report)
    findings = []
    for number, statement in enumerate(statements, 1):
        print(f"[{number}/{len(statements)}] {statement.name}", file=sys.stderr, flush=True)
        findings.append(examine(statement, arguments.seed, arguments.effort))
    counted = any(statement.name == "counts" for statement in statements)
    series = growth(arguments.seed, arguments.effort) if counted else ()
    report = Report(arguments.seed, arguments.effort, findings, series)
    if arguments.json:
        print(json.dumps(report.to_json(), indent=2))
    else:
        colour = takes_escapes(sys.stdout) and not os.environ.get("NO_COLOR")
        print(report.to_text(max(shutil.get_terminal_size((120, 24)).columns, 40), colour))
    if arguments.report:
        print(f"wrote {str(write_report(report, arguments.report))!r}", file=sys.stderr)
    return 0 if report.as_documented else 1
