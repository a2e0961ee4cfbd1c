"""`exactspca solve`."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from exactspca.cli.console import progress_line, show_notes, status_line
from exactspca.cli.options import add_solving, require_outputs, solving_keywords
from exactspca.cli.reading import add_reading_options, read_instance

if TYPE_CHECKING:
    from exactspca.problem.instance import Instance
    from exactspca.solver.result import Result


def configure(parser: argparse.ArgumentParser) -> None:
    add_solving(parser)
    parser.add_argument("--plot", metavar="OUT", help="draw the loadings to a .png, .svg or .pdf file")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from exactspca.reports.plot_file import plot_format, save_plot
    from exactspca.solver.solve import solve

    if arguments.plot is not None:
        plot_format(arguments.plot)
    require_outputs([arguments.file], [arguments.certificate, arguments.plot])
    instance = read_instance(arguments)
    show_notes(instance.notes)
    with progress_line() as progress:
        result = solve(instance, **solving_keywords(arguments), progress=progress)
    deliver(arguments, instance, result)
    if arguments.plot is not None:
        from exactspca.reports.plots import loadings_figure

        save_plot(loadings_figure(result), arguments.plot)
    return 0 if result.status == "optimal" else 3


def deliver(arguments: argparse.Namespace, instance: Instance, result: Result) -> None:
    """Save the certificate and print the result; if one fails, the other still happens."""
    show_notes(result.notes[len(instance.notes) :])
    try:
        if arguments.certificate is not None:
            with status_line("writing the certificate"):
                result.certificate.save(arguments.certificate)
    finally:
        print(json.dumps(result.to_dict()) if arguments.json else result)
