"""The Markdown report and its figures, written to a folder."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from exactspca.errors import InputError
from exactspca.files import require_writable, write_atomically
from exactspca.reproduce.report import Report

_PAGE, _DIRECTIONS, _GROWTH = "report.md", "directions.png", "growth.png"


def prepare_folder(folder: Path) -> None:
    """Fail now, before the tests run, if the report could not be written."""
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError('the report needs matplotlib; install it with pip install ".[plot]" in a clone')
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {str(folder)!r}: {error.strerror}; choose another") from None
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
