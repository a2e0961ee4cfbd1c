"""`exactspca path`."""

from __future__ import annotations

import argparse
import itertools
import json
import os
import re

from exactspca.cli.console import progress_line, show_notes
from exactspca.cli.options import add_components, add_file, add_search, require_outputs
from exactspca.cli.reading import add_reading_options, read_instance
from exactspca.files import make_folder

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
    make_folder(folder)
    return {sparsity: os.path.join(folder, f"sparsity-{sparsity}.json") for sparsity in sparsities}


def run(arguments: argparse.Namespace) -> int:
    from exactspca.reports.plot_file import plot_format, save_plot
    from exactspca.solver.path import path, problems_of

    if arguments.plot is not None:
        plot_format(arguments.plot)
    instance = read_instance(arguments)
    show_notes(instance.notes)
    asked = arguments.sparsity and itertools.chain(*arguments.sparsity)
    sparsities = [each.sparsity for each in problems_of(instance, asked, arguments.components, arguments.disjoint)]
    files = _certificate_files(arguments.certificates, sparsities)
    require_outputs([arguments.file], [arguments.plot, *files.values()])
    keywords = {name: getattr(arguments, name) for name in ("components", "disjoint", "time_limit", "gap", "jobs")}
    with progress_line() as progress:
        results = path(instance, sparsities, **keywords, progress=progress)
    show_notes(results.notes[len(instance.notes) :])
    try:
        for result in results if files else ():
            result.certificate.save(files[result.sparsity])
        if arguments.plot is not None:
            from exactspca.reports.plots import path_figure

            save_plot(path_figure(results), arguments.plot)
    finally:
        text = results.to_csv() if arguments.csv else json.dumps(results.to_dict()) if arguments.json else str(results)
        print(text.removesuffix("\n"))
    return 0 if results.status == "optimal" else 3
