"""The figures of the report, as PNG files. Only this module needs matplotlib."""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from exactspca.arrangement.cells import cells
from exactspca.arrangement.methods import best_candidate
from exactspca.arrangement.vectors import distinct_hyperplanes
from exactspca.reproduce.counts import Series
from exactspca.reproduce.samples import Sample, sets_text

DIRECTIONS_CAPTION = (
    "Rank 2, one component. The winning support changes only where two scores cross, so few of all the supports ever "
    "win. The highest point of the upper curve is the optimum."
)
GROWTH_CAPTION = "Counts on generic instances with s = n/2, and their fitted exponents. Broken lines are not measured."

_EXAMPLE = Sample(((9, 1), (9, 5), (3, 7), (-2, 8), (-6, 5), (7, -3), (-3, -4)), 2, 1, False)
_STYLES = {
    "hyperplanes": "C0o-",
    "circuits": "C0o-",
    "circuit bound": "C0--",
    "cells": "C1o-",
    "cell bound": "C1--",
    "candidates": "C2x-",
    "C(n,s)": "k:",
}
# The first and last angle in degrees, and the support that wins in between.
Sector = tuple[float, float, tuple[int, ...]]


def _png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=120)
    return stream.getvalue()


def growth_figure(growth: Sequence[Series]) -> bytes:
    figure = Figure(figsize=(4.4 * len(growth), 5.4), layout="constrained")
    figure.suptitle(
        'The lines named "bound" are the paper\'s stated bounds, with constant 1.\n'
        "Where a count exceeds one, only the stated order is too low: both theorems stand."
    )
    for position, series in enumerate(growth, 1):
        axes = figure.add_subplot(1, len(growth), position)
        for name, exponent in series.exponents().items():
            label = name if name == "C(n,s)" else f"{name}: $n^{{{exponent:.1f}}}$"
            axes.loglog(series.sizes, series.counts[name], _STYLES[name], label=label, markersize=5)
        axes.set(title=series.title, xlabel="features n", ylabel="count")
        axes.set_xticks(series.sizes, map(str, series.sizes))
        axes.minorticks_off()
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)
    return _png(figure)


def _degrees(vector: Any) -> float:
    """y and −y have the same scores, so half a turn shows everything."""
    return math.degrees(math.atan2(vector[1], vector[0])) % 180


def winning_sectors(sample: Sample) -> list[Sector]:
    """Two scores cross where y is orthogonal to R_j ± R_k; the winner in between is found exactly."""
    pairs = itertools.combinations(sample.factor, 2)
    lines = distinct_hyperplanes(tuple(first + sign * second) for first, second in pairs for sign in (1, -1))
    winners = {
        _degrees(point): min(sample.best_choices(sample.scores(np.array([point], dtype=object).T)))[0]
        for point in cells(lines, 2)
    }
    crossings = sorted({0.0, 180.0, *(_degrees((-line[1], line[0])) for line in lines)})
    sectors: list[Sector] = []
    for start, end in itertools.pairwise(crossings):
        # Only a piece of the sector that wraps around can lack a point of its own.
        inside = [winner for angle, winner in winners.items() if start <= angle <= end]
        winner = inside[0] if inside else winners[max(winners) if start == 0 else min(winners)]
        merges = bool(sectors) and sectors[-1][2] == winner
        sectors.append((sectors.pop()[0] if merges else start, end, winner))
    return sectors


def directions_figure(sample: Sample = _EXAMPLE) -> bytes:
    factor, sectors = sample.factor.astype(float), winning_sectors(sample)
    supports = dict.fromkeys(support for _, _, support in sectors)
    colours = {support: colormaps["Set3"](number % 12) for number, support in enumerate(supports)}
    (best,) = best_candidate(sample.problem, "arrangement").supports
    values, vectors = np.linalg.eigh(factor[list(best)].T @ factor[list(best)])
    figure = Figure(figsize=(13, 5.4), layout="constrained")
    plane, curves = figure.subplots(1, 2, width_ratios=(1, 1.45))
    figure.suptitle(f"{len(supports)} of the {len(sample.choices)} supports of size {sample.sparsity} win somewhere")

    radius = 1.55 * np.linalg.norm(factor, axis=1).max()
    for start, end, support in sectors:
        curves.axvspan(start, end, color=colours[support], linewidth=0)
        for turn in (0, 180):
            wedge = Wedge((0, 0), radius, start + turn, end + turn, width=0.2 * radius, facecolor=colours[support])
            plane.add_patch(wedge)
    for feature, row in enumerate(factor, 1):
        plane.annotate("", row, (0, 0), arrowprops={"arrowstyle": "->", "color": "0.3"})
        plane.text(*row * (1 + 0.07 * radius / np.linalg.norm(row)), f"$R_{feature}$", ha="center", va="center")
    plane.plot(*np.outer(vectors[:, -1], (-0.9 * radius, 0.9 * radius)), "*:", color="crimson", markersize=15)
    plane.set(aspect="equal", xlim=(-radius, radius), ylim=(-radius, radius), title="The rows of R, and directions y")
    plane.set_axis_off()

    angles = np.linspace(0, 180, 721)
    scores = (factor @ [np.cos(np.radians(angles)), np.sin(np.radians(angles))]) ** 2
    curves.plot(angles, scores.T, color="0.35", linewidth=0.8)[0].set_label("scores $(R_j y)^2$")
    top = np.sort(scores, axis=0)[-sample.sparsity :].sum(axis=0)
    curves.plot(angles, top, color="black", linewidth=2, label=f"sum of the {sample.sparsity} highest")
    label = f"optimum {values[-1]:.2f} on {sets_text([best])[1:-1]}"
    curves.plot(_degrees(vectors[:, -1]), values[-1], "*", color="crimson", markersize=15, label=label)
    for start, end, support in sectors:
        text = sets_text([support])[1:-1]
        curves.text((start + end) / 2, 1.17 * values[-1], text, ha="center", va="top", rotation=90, fontsize=9)
    curves.set(xlim=(0, 180), ylim=(0, 1.2 * values[-1]), xlabel="angle of y in degrees", ylabel="variance")
    curves.set(title="The support that wins in each direction", xticks=range(0, 181, 30))
    curves.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, frameon=False)
    return _png(figure)
