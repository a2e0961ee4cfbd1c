"""`exactspca certify`."""

from __future__ import annotations

import argparse

from exactspca.cli.console import progress_line, show_notes
from exactspca.cli.options import add_solving, require_outputs, solving_keywords
from exactspca.cli.reading import add_reading_options, names, read_instance
from exactspca.cli.solve import deliver


def configure(parser: argparse.ArgumentParser) -> None:
    add_solving(parser, claim_tells=True)
    group = parser.add_argument_group("the claim")
    claim = group.add_mutually_exclusive_group(required=True)
    claim.add_argument(
        "--support",
        action="append",
        type=names,
        metavar="A,B,C",
        help="names or 0-based indices; once per component for disjoint supports",
    )
    claim.add_argument("--loadings", metavar="FILE", help="a matrix of loadings, in either orientation")
    claim.add_argument("--value", metavar="V", help="a figure, judged to the digits given")
    group.add_argument("--one-based", action="store_true", help="indices count from 1, as in R, MATLAB and Julia")
    group.add_argument(
        "--tolerance", metavar="T", help="absolute error of a value (default: its digits) or of loadings (1e-6)"
    )
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from exactspca.claims.certify import certify

    require_outputs([arguments.file, arguments.loadings], [arguments.certificate])
    instance = read_instance(arguments)
    show_notes(instance.notes)
    claim = {name: getattr(arguments, name) for name in ("support", "loadings", "value", "tolerance", "one_based")}
    with progress_line() as progress:
        judgement = certify(instance, **solving_keywords(arguments), **claim, progress=progress)
    deliver(arguments, instance, judgement)
    return {"confirmed": 0, "refuted": 1, "undecided": 3}[judgement.verdict]
