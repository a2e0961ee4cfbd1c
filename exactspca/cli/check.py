"""`exactspca check`: the independent checker, plus the solver's file readers to tie a certificate to a file."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from exactspca.cli.console import show_notes, show_reading
from exactspca.cli.reading import add_reading_options, read_instance
from exactspca.errors import InputError

if TYPE_CHECKING:
    from proofs_check import Verdict


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="CERTIFICATE", help="a .json or .json.gz file")
    parser.add_argument("file", metavar="FILE", nargs="?", help="the input that the certificate must be about")
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    parser.add_argument("--loadings", metavar="FILE", help="the loadings that the certificate's claim must be about")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from proofs_check import check
    from proofs_check.cli import report

    if arguments.file is None and arguments.loadings is not None:
        raise InputError("the loadings are matched with the features of the input; give its FILE too")
    verdict = check(arguments.certificate) if arguments.file is None else _check_against_files(arguments)
    print(report(verdict, arguments.json))
    return verdict.exit_code


def _check_against_files(arguments: argparse.Namespace) -> Verdict:
    from dataclasses import replace

    from exactspca.certificate.encoding import encode_instance
    from exactspca.claims.loadings import encode_loadings, read_loadings
    from proofs_check import check

    instance, loadings = read_instance(arguments), None
    show_reading(instance.description, instance.notes)
    if arguments.loadings is not None:
        loadings = encode_loadings(*read_loadings(arguments.loadings, instance.features, None))
    verdict = check(arguments.certificate, instance=encode_instance(instance.covariance), loadings=loadings)
    names = tuple(tuple(instance.features[feature] for feature in support) for support in verdict.supports)
    if names != verdict.features:
        show_notes(["the certificate gives its features other names; those of the file are printed"])
    if "different matrix" in verdict.reason:
        show_notes(["if this is the right file, give the reading options (such as --standardize) of the solve"])
    return replace(verdict, features=names)
