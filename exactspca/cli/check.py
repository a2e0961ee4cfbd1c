"""`exactspca check`: the independent checker, plus the solver's file readers to tie a certificate to a file."""

from __future__ import annotations

import argparse

from exactspca.cli.console import show_notes
from exactspca.cli.reading import add_reading_options, read_instance


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a .json or .json.gz file")
    parser.add_argument("file", metavar="FILE", nargs="?", help="the input that the certificate must be about")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from proofs_check import check
    from proofs_check.cli import report

    if arguments.file is None:
        verdict = check(arguments.certificate)
    else:
        from exactspca.certificate.encoding import encode_instance

        instance = read_instance(arguments)
        show_notes([f"the file was read as: {instance.description}", *instance.notes])
        verdict = check(arguments.certificate, instance=encode_instance(instance.covariance))
        named = tuple(tuple(instance.features[feature] for feature in support) for support in verdict.supports)
        if named != verdict.features:
            show_notes(["the matrix is the same, but the certificate gives its features other names than the file"])
        if "different matrix" in verdict.reason:
            show_notes(["if this is the right file, give the reading options (such as --standardize) of the solve"])
    print(report(verdict, arguments.json))
    return verdict.exit_code
