"""The Markdown report and its figures, written to a folder."""

from __future__ import annotations

from pathlib import Path

from exactspca.extras import optional_library
from exactspca.files import make_folder, require_writable, write_atomically
from exactspca.reproduce.report import Report

_PAGE, _DIRECTIONS, _GROWTH = "report.md", "directions.png", "growth.png"


def prepare_folder(folder: Path) -> None:
    """Fail now, before the tests run, if the report could not be written."""
    optional_library("matplotlib", "the report", "plot")
    make_folder(folder)
    for name in (_PAGE, _DIRECTIONS, _GROWTH):
        require_writable(folder / name)


def write_report(report: Report, folder: Path) -> Path:
    from exactspca.reproduce import plots

    figures = {_DIRECTIONS: plots.DIRECTIONS_CAPTION}
    write_atomically(folder / _DIRECTIONS, plots.directions_figure())
    if report.growth:
        figures[_GROWTH] = plots.GROWTH_CAPTION
        write_atomically(folder / _GROWTH, plots.growth_figure(report.growth))
    write_atomically(folder / _PAGE, report.to_markdown(figures).encode())
    return folder / _PAGE
