"""Figures of a result and of a path. Importing this module needs matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import MaxNLocator, PercentFormatter

from exactspca.exact.integers import Floats
from exactspca.reports.path import components_text
from exactspca.reports.plain import printable

if TYPE_CHECKING:
    from exactspca.solver.result import Result

_MAX_NAMES = 40
_MAX_NAME_LENGTH = 32
_MAX_PANELS = 4
_MAX_LABELLED = 10
_INCHES_PER_NAME = 0.21


def _names(results: Sequence[Result]) -> dict[int, str]:
    """The name of every feature in use, by index."""
    pairs = (pair for result in results for pair in zip(result.supports, result.features))
    return {feature: name for support, names in pairs for feature, name in zip(support, names)}


def _label(feature: int, name: str) -> str:
    text, half = printable(name), _MAX_NAME_LENGTH // 2
    font = get_font(findfont(FontProperties()))
    if not all(font.get_char_index(ord(character)) for character in text):
        return f"feature {feature}"
    return text if len(text) <= _MAX_NAME_LENGTH else f"{text[:half]}…{text[1 - half :]}"


def _rows_height(count: int) -> float:
    return _INCHES_PER_NAME * min(max(count, 5), _MAX_NAMES)


def _name_rows(axes: Axes, features: list[int], names: dict[int, str]) -> None:
    """One row for each feature, from the top; as many are named as fit."""
    rows = range(0, len(features), math.ceil(len(features) / _MAX_NAMES))
    labels = [_label(features[row], names[features[row]]) for row in rows]
    axes.set_yticks(rows, labels, parse_math=False, usetex=False, fontsize=9)
    axes.set_ylim(len(features) - 0.5, -0.5)
    if rows.step > 1:
        axes.set_ylabel(f"{len(features)} features, one in {rows.step} named")


def _edges(count: int) -> Floats:
    return np.arange(count + 1) - 0.5


def loadings_figure(result: Result) -> Figure:
    names, count = _names([result]), result.components
    features: list[int] = []
    for component, support in enumerate(result.supports):
        features += sorted(sorted(set(support) - set(features)), key=(-result.loadings[component]).__getitem__)
    loadings = result.loadings[:, features]
    size = (5 + 2 * min(count, _MAX_PANELS), 1.4 + _rows_height(len(features)))
    figure, ratios = Figure(figsize=size, layout="constrained"), result.explained_variance_ratio
    shares = [f"adds {ratio:.1%}\nin all {total:.1%}" for ratio, total in zip(ratios, np.cumsum(ratios))]
    if count <= _MAX_PANELS:
        panels = figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0]
        for component, (axes, row, ratio) in enumerate(zip(panels, loadings, result.explained_variance_ratio)):
            _draw_bars(axes, row, f"C{component}")
            label = (
                f"component {component + 1}\n{shares[component]}"
                if result.sequential
                else f"loading on component {component + 1} ({ratio:.2%})"
            )
            axes.set_xlabel("loading" if count == 1 else label)
    else:
        axes, largest = figure.add_subplot(), abs(loadings).max()
        style: dict[str, Any] = {"cmap": "RdBu", "vmin": -largest, "vmax": largest, "rasterized": True}
        figure.colorbar(axes.pcolormesh(_edges(count) + 1, _edges(len(features)), loadings.T, **style), label="loading")
        axes.set_xlabel("component")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if result.sequential:
            ticks = range(0, count, math.ceil(count / _MAX_LABELLED))
            axes.set_xticks([tick + 1 for tick in ticks], [f"{tick + 1}\n{shares[tick]}" for tick in ticks], fontsize=8)
    _name_rows(figure.axes[0], features, names)
    proved = "optimal" if result.status == "optimal" else f"bounded, gap {result.gap:.3g}"
    variance, sparsity = f"{sum(ratios):.2%} of the variance", result.sparsity
    if result.sequential:
        sparsity = ", ".join(map(str, sparsity))
        proved = "each optimal given those before it" if result.status == "optimal" else "bounded"
    figure.suptitle(f"{components_text(result)}, sparsity {sparsity}: {variance} ({proved})", wrap=True)
    return figure


def _draw_bars(axes: Axes, lengths: Floats, colour: str) -> None:
    if len(lengths) <= 2 * _MAX_NAMES:
        axes.barh(range(len(lengths)), lengths, color=colour)
    else:
        # Separate bars would be thinner than a pixel.
        axes.stairs(lengths, _edges(len(lengths)), orientation="horizontal", fill=True, color=colour)
    axes.axvline(0, color="0.2", linewidth=0.8)
    axes.grid(axis="x", color="0.9")
    axes.set_axisbelow(True)


def path_figure(results: Sequence[Result]) -> Figure:
    names, sparsities = _names(results), [result.sparsity for result in results]
    heights = (3, _rows_height(len(names)))
    figure = Figure(figsize=(9, 1.2 + sum(heights)), layout="constrained")
    curve, members = figure.subplots(2, sharex=True, height_ratios=heights)
    figure.suptitle(f"Best variance by sparsity, {components_text(results[0])}")
    # Sparsities such as 1, 10, 100, 1000 get equal room; the ticks name them.
    is_even = len(set(np.diff(sparsities))) <= 1
    _draw_variance(curve, results)
    _draw_members(members, results, names)
    ticks = range(0, len(results), math.ceil(len(results) / (20 if sparsities[-1] < 1000 else 12)))
    members.set_xticks(ticks, [str(sparsities[tick]) for tick in ticks])
    members.set_xlabel("sparsity" if is_even else "sparsity (not to scale)")
    return figure


def _draw_variance(axes: Axes, results: Sequence[Result]) -> None:
    places, ordinary = np.arange(len(results)), results[0].pca_variance_ratio
    found = np.array([sum(result.explained_variance_ratio) for result in results])
    bounded = np.array([result.status != "optimal" for result in results])
    # A bound above the whole variance says nothing, and would squash the curve.
    bounds = np.fmin(found * [1 + result.gap for result in results], np.maximum(found, 1))
    size = 6 if len(results) <= 40 else 2.5
    axes.plot(places, found, color="C0", linewidth=1)
    if not bounded.all():
        axes.plot(places[~bounded], found[~bounded], "C0o", markersize=size, label="proved optimal")
    if bounded.any():
        label = "best found, with the proven gap"
        gaps = [np.zeros(bounded.sum()), (bounds - found)[bounded]]
        axes.errorbar(places[bounded], found[bounded], gaps, fmt="C1o", markersize=size, capsize=size / 2, label=label)
    axes.axhline(ordinary, color="0.4", linestyle="--", linewidth=1, label="ordinary PCA")
    axes.set(ylabel="explained variance", ylim=(0, 1.08 * max(ordinary, bounds.max()) or 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="0.9")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _draw_members(axes: Axes, results: Sequence[Result], names: dict[int, str]) -> None:
    """Which features are in use at each sparsity, in the order in which they enter."""
    features = np.array(list(names))
    used = np.array([np.isin(features, np.concatenate(result.supports)) for result in results])
    sizes = np.array([np.linalg.norm(result.loadings[:, features], axis=0) for result in results])
    entry = used.argmax(axis=0)
    order = np.lexsort((-sizes[entry, np.arange(len(features))], entry))
    shades = np.ma.masked_array(sizes / sizes.max(axis=1, keepdims=True), ~used)[:, order].T
    style: dict[str, Any] = {"cmap": "viridis_r", "vmin": 0, "vmax": 1, "rasterized": True}
    mesh = axes.pcolormesh(_edges(len(results)), _edges(len(features)), shades, **style)
    axes.figure.colorbar(mesh, ax=axes, label="relative loading")
    _name_rows(axes, features[order].tolist(), names)
