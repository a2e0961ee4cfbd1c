"""Options that several commands share."""

from __future__ import annotations

import argparse
import os
from typing import Any

from exactspca.errors import InputError
from exactspca.methods import METHODS


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a covariance matrix, data table or factor; - is standard input")


def add_components(parser: argparse.ArgumentParser, default: int | None = 1) -> None:
    parser.add_argument(
        "-d", "--components", type=int, default=default, metavar="D", help="number of components (default 1)"
    )
    parser.add_argument("--disjoint", action="store_true", help="give each component its own features")


def add_search(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then stop with a proven bound")
    group.add_argument("--gap", default="0", metavar="RELATIVE", help="prove only that the optimum is this close")
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="processes; -1 for every core (default 1)")


def add_problem(parser: argparse.ArgumentParser, claim_tells: bool = False) -> None:
    """Claimed loadings tell the sparsity and the components."""
    add_file(parser)
    sparsity = "features in a support; with --sequential also a list such as 10,5,5"
    parser.add_argument("-s", "--sparsity", type=_sparsity, required=not claim_tells, metavar="S", help=sparsity)
    add_components(parser, None if claim_tells else 1)
    parser.add_argument("--sequential", action="store_true", help="take the components in turn; they may overlap")


def add_solving(parser: argparse.ArgumentParser, claim_tells: bool = False) -> None:
    """What `solve` and `certify` have in common."""
    add_problem(parser, claim_tells)
    parser.add_argument("--certificate", metavar="OUT", help="write the proof to this .json or .json.gz file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--method", choices=METHODS, default="auto", help="how to find the supports (default auto)")
    parser.add_argument("--size-limit", type=int, metavar="N", help="the size at which the other methods refuse")
    add_search(parser)


def _sparsity(text: str) -> int | list[int]:
    try:
        return list(map(int, text.split(","))) if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is no whole number, or list such as 10,5,5") from None


def solving_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("sparsity", "components", "disjoint", "sequential", "method", "size_limit", "time_limit", "gap", "jobs")
    return {name: getattr(arguments, name) for name in names}


def require_outputs(inputs: list[str | None], outputs: list[str | None]) -> None:
    """Before any work: every output can be written, and none would overwrite an input or another output."""
    from exactspca.files import require_writable

    taken = {os.path.realpath(path) for path in inputs if path is not None}
    for path in (path for path in outputs if path is not None):
        if path == "-":
            raise InputError("standard output carries the result, so a file cannot go there; give a file name")
        if os.path.realpath(path) in taken:
            raise InputError(f"writing {path} would overwrite another file of this run; choose a different name")
        taken.add(os.path.realpath(path))
        require_writable(path)
