"""`exactspca path`."""

from __future__ import annotations

import argparse
import io
import itertools
import json
import os
import re
import sys
from typing import TYPE_CHECKING

from exactspca.cli.console import progress_line, show_notes
from exactspca.cli.options import add_components, add_file, add_search, require_outputs
from exactspca.cli.reading import add_reading_options, read_instance
from exactspca.errors import InputError
from exactspca.files import make_folder, write_atomically

if TYPE_CHECKING:
    from exactspca.solver.path_result import SparsityPath
    from exactspca.solver.result import Result

_RANGE = re.compile(r"([0-9]{1,18})(?:\s*-\s*([0-9]{1,18})(?::([1-9][0-9]{0,17}))?)?")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = f"{parser.description} A time limit applies to each sparsity; Ctrl-C ends the whole path."
    add_file(parser)
    parser.add_argument(
        "-s",
        "--sparsity",
        type=_ranges,
        action="extend",
        metavar="LIST",
        help="such as 1-10, 2,5,20 or 10-100:10 (default: the ten smallest)",
    )
    add_components(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print the table as CSV")
    form.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("-o", "--output", metavar="OUT", help="write the table to this file, in UTF-8")
    parser.add_argument("--certificates", metavar="DIR", help="write each proof to DIR/sparsity-S.json")
    parser.add_argument("--plot", metavar="OUT", help="draw the variance and the features to a .png, .svg or .pdf file")
    add_search(parser)
    add_reading_options(parser)


def _ranges(text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        match = _RANGE.fullmatch(part.strip())
        numbers = match and range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if not numbers:
            raise argparse.ArgumentTypeError(f"{part[:40]!r} is no number or rising range such as 5, 1-10 or 10-100:10")
        ranges.append(numbers)
    return ranges


def _certificate_files(folder: str | None, sparsities: list[int]) -> dict[int, str]:
    if folder is None:
        return {}
    if folder == "-":
        raise InputError("certificates cannot go to standard output; give the name of a folder")
    make_folder(folder)
    return {sparsity: os.path.join(folder, f"sparsity-{sparsity}.json") for sparsity in sparsities}


def run(arguments: argparse.Namespace) -> int:
    from exactspca.reports.plot_file import plot_format, save_plot
    from exactspca.search.control import Control
    from exactspca.solver.path import problems_of, solve_in_turn

    if arguments.plot is not None:
        plot_format(arguments.plot)
    instance = read_instance(arguments)
    show_notes(instance.notes)
    asked = arguments.sparsity and itertools.chain(*arguments.sparsity)
    problems = problems_of(instance, asked, arguments.components, arguments.disjoint)
    files = _certificate_files(arguments.certificates, [problem.sparsity for problem in problems])
    require_outputs([arguments.file], [arguments.plot, arguments.output, *files.values()])
    failures: list[InputError] = []

    def keep(result: Result) -> None:
        try:
            if files:
                result.certificate.save(files[result.sparsity])
        except InputError as error:
            failures.append(error)

    with progress_line() as progress:
        control = Control(arguments.time_limit, arguments.gap, arguments.jobs, progress)
        results = solve_in_turn(instance, problems, control, keep)
    show_notes(results.notes[len(instance.notes) :])
    try:
        if arguments.plot is not None:
            from exactspca.reports.plots import path_figure

            save_plot(path_figure(results), arguments.plot)
    finally:
        _deliver(arguments, results)
    if failures:
        raise failures[0]
    return 0 if results.status == "optimal" else 3


def _deliver(arguments: argparse.Namespace, results: SparsityPath) -> None:
    text = results.to_csv() if arguments.csv else json.dumps(results.to_dict()) if arguments.json else str(results)
    text = text.removesuffix("\n") + "\n"
    if arguments.output is not None:
        try:
            # The byte-order mark tells spreadsheets the encoding.
            encoding = "utf-8-sig" if arguments.csv and not text.isascii() else "utf-8"
            return write_atomically(arguments.output, text.encode(encoding, errors="backslashreplace"))
        except InputError:
            print(text, end="")
            raise
    if arguments.csv and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return print(text, end="")
