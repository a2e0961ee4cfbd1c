"""The file that `--plot` writes."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from exactspca.errors import InputError
from exactspca.extras import optional_library
from exactspca.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_format(path: str) -> str:
    """The format that the name asks for. Call it before a search too: it fails if no such plot can be drawn."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot tell the format of the plot {path}; end its name in .png, .svg or .pdf")
    optional_library("matplotlib.figure", "--plot", "plot")
    return suffix[1:]


def save_plot(figure: Figure, path: str) -> None:
    stream = io.BytesIO()
    figure.savefig(stream, format=plot_format(path), dpi=150)
    write_atomically(path, stream.getvalue())
