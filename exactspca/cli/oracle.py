"""`exactspca oracle`: write test suites, and score a solver on one."""

from __future__ import annotations

import argparse
import json
import os
import pkgutil
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactspca.cli.console import show_notes, show_reading
from exactspca.cli.options import add_components, add_file
from exactspca.cli.reading import add_reading_options, read_instance
from exactspca.errors import InputError
from exactspca.reports.plain import printable, text_table

if TYPE_CHECKING:
    from exactspca.oracles import Case

_FAMILIES = "generic, spiked, ties, near-ties, badly-scaled, trap-thresholding, trap-greedy, trap-power, trap-deflation"


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, function: Callable[[argparse.Namespace], int], summary: str) -> argparse.ArgumentParser:
        command = actions.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        command.set_defaults(act=function)
        return command

    generate = action("generate", _generate, "write a seeded suite of cases with proven optima")
    add = generate.add_argument
    add("-n", "--size", type=int, required=True, metavar="N", help="features in each matrix")
    _add_writing(generate)
    add("-r", "--rank", type=int, default=3, metavar="R", help="rank, or number of spikes (default 3)")
    add("--family", action="append", metavar="A,B", help=f"{_FAMILIES} (default: all that exist for the problem)")
    add("--count", type=int, default=10, metavar="C", help="cases in each family (default 10)")
    add("--closeness", type=int, default=12, metavar="K", help="near ties have a margin of 10^-K (default 12)")
    add("--seed", type=int, default=0, help="the same seed gives the same matrices everywhere (default 0)")

    own = action("from-file", _from_file, "write a suite of one case, your own matrix")
    add_file(own)
    _add_writing(own)
    own.add_argument("--name", default="own", help="the name of the case (default own)")
    add_reading_options(own)

    score = action("score", _score, "judge a solver on a suite; exit with 1 unless every answer is optimal")
    score.add_argument("folder", type=Path, metavar="FOLDER", help="the suite")
    source = score.add_mutually_exclusive_group(required=True)
    source.add_argument("--answers", metavar="FILE", help="lines of a name and indices, or JSON; - is standard input")
    source.add_argument("--solver", metavar="MODULE:FUNCTION", help="a Python function of the matrix and the sparsity")
    score.add_argument("--one-based", action="store_true", help="indices count from 1, as in R, MATLAB and Julia")
    score.add_argument("--tolerance", default="0", metavar="T", help="relative gap that counts as optimal (default 0)")
    score.add_argument("--json", action="store_true", help="print one JSON object, with every case")


def _add_writing(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a new or empty folder for the suite")
    add("-s", "--sparsity", type=int, required=True, metavar="S", help="features in a support")
    add_components(parser)
    add("--overwrite", action="store_true", help="replace the suite in the folder; other files stay")
    add("--time-limit", type=float, metavar="SECONDS", help="for each case; one that is not proved is an error")
    add("--jobs", type=int, default=1, metavar="N", help="processes; -1 for every core (default 1)")


def run(arguments: argparse.Namespace) -> int:
    return arguments.act(arguments)


def _options(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in f"sparsity components disjoint {names}".split()}


def _generate(arguments: argparse.Namespace) -> int:
    from exactspca.oracles.families import FAMILIES, generate, obstacle
    from exactspca.oracles.folder import require_room
    from exactspca.oracles.recipe import Recipe

    shape = _options(arguments, "size rank closeness")
    recipe, families = Recipe.checked(**shape), None
    require_room(arguments.folder, arguments.overwrite)
    if arguments.family:
        families = [name for names in arguments.family for name in names.replace(",", " ").split()]
    else:
        show_notes(f"{reason}; it is left out" for family in FAMILIES if (reason := obstacle(family, recipe)))
    cases = generate(**shape | _options(arguments, "count seed time_limit jobs"), families=families)
    return _write(cases, arguments)


def _from_file(arguments: argparse.Namespace) -> int:
    from exactspca.oracles import from_matrix
    from exactspca.oracles.folder import require_room

    replaced = require_room(arguments.folder, arguments.overwrite)
    if os.path.realpath(arguments.file) in map(os.path.realpath, replaced):
        raise InputError(f"replacing the suite would delete {arguments.file}; choose another folder")
    instance = read_instance(arguments)
    case = from_matrix(instance, **_options(arguments, "name time_limit jobs"))
    show_reading(instance.description, case.notes)
    return _write([case], arguments)


def _write(cases: Sequence[Case], arguments: argparse.Namespace) -> int:
    from exactspca.oracles import write_suite
    from exactspca.wording import counted

    write_suite(cases, arguments.folder, overwrite=arguments.overwrite)
    rows = [["family", "cases", "smallest margin", "largest margin"]]
    for family in dict.fromkeys(case.family for case in cases):
        margins = [case.margin for case in cases if case.family == family]
        known = [float(margin) for margin in margins if margin is not None]
        rows.append([family, str(len(margins)), *(f"{pick(known):.3g}" if known else "-" for pick in (min, max))])
    print(text_table(rows))
    print(printable(f"wrote {counted(len(cases), 'case')} to {arguments.folder}, each proved optimal and checked"))
    return 0


def _score(arguments: argparse.Namespace) -> int:
    from exactspca.oracles import score

    # What a solver prints must not end up in the result.
    with redirect_stdout(sys.stderr):
        solver = arguments.answers if arguments.solver is None else _imported(arguments.solver)
        card = score(arguments.folder, solver, tolerance=arguments.tolerance, one_based=arguments.one_based)
    print(json.dumps(card.to_dict()) if arguments.json else card)
    return 0 if card.all_optimal else 1


def _imported(name: str) -> Callable[..., Any]:
    from exactspca.oracles.grading import described

    sys.path.insert(0, os.getcwd())
    try:
        solver = pkgutil.resolve_name(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name} ({described(error)}); give MODULE:FUNCTION, without .py") from None
    if not callable(solver):
        raise InputError(f"{name} is not a function; give MODULE:FUNCTION")
    return solver
