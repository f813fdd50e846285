"""A clustered heat map, with its two dendrograms and the bars of variation."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter
from scipy.cluster import hierarchy

from ...common.arrays import FloatArray
from ...presenting.report.canvas import PALETTE, WIDTH, label, svg
from ...presenting.styles import REMOVED
from .clusters import Pattern

_ROW, _TREE, _KEY = 0.17, 0.7, 0.55  # inches


def heat_map(pattern: Pattern, measure: str, is_share: bool) -> str:
    rows, columns = (
        _order(tree, size) for tree, size in zip((pattern.place_tree, pattern.scenario_tree), pattern.values.shape)
    )
    values, variation = pattern.values.iloc[rows, columns], pattern.variation.iloc[rows]
    body = max(_ROW * len(rows), 0.8)
    height = body + _TREE + _KEY
    figure = Figure((WIDTH, height))

    def panel(left: float, width: float, bottom: float = 0.0, inches: float = body) -> Any:
        return figure.add_axes((left, bottom / height, width, inches / height))

    cells = panel(0.085, 0.58)
    colours = colormaps["YlGnBu"].with_extremes(bad=REMOVED, under="#ffffff")
    largest = np.nanmax(values.to_numpy(), initial=1.0)
    norm = Normalize(0, 1) if is_share else LogNorm(largest / 1000, largest)
    shown = values.to_numpy() if is_share else np.maximum(values.to_numpy(), largest / 1e6)
    mesh = cells.pcolormesh(np.ma.masked_invalid(shown), cmap=colours, norm=norm, edgecolor="white", linewidth=0.3)
    cells.set_xticks(
        np.arange(len(columns)) + 0.5, map(label, values.columns), rotation=55, ha="right", rotation_mode="anchor"
    )
    cells.set_yticks(np.arange(len(rows)) + 0.5, [label(name, 22) for name in pattern.names.iloc[rows]])
    cells.yaxis.tick_right()
    cells.tick_params(length=0, labelsize=8)
    cells.spines[:].set_visible(False)
    cells.invert_yaxis()

    _dendrogram(panel(0, 0.068), pattern.place_tree, sideways=True)
    _dendrogram(panel(0.085, 0.58, body + 0.14, _TREE - 0.14), pattern.scenario_tree, sideways=False)
    _group_strip(panel(0.07, 0.012), variation["group"].to_numpy()[::-1, None])
    _group_strip(panel(0.085, 0.58, body + 0.03, 0.1), pattern.scenario_groups.to_numpy()[None, columns])
    _variation_bars(panel(0.85, 0.15), variation)
    ticks = PercentFormatter(1) if is_share else FuncFormatter(lambda value, _: f"{value:,.10g}")
    key = figure.colorbar(mesh, panel(0.085, 0.58, height - _KEY + 0.1, 0.1), orientation="horizontal", format=ticks)
    key.ax.xaxis.set(ticks_position="top", label_position="top", label_text=measure, minor_formatter=NullFormatter())
    if key.solids:
        key.solids.set_rasterized(True)
    return svg(figure)


def _order(tree: FloatArray | None, size: int) -> list[int]:
    return list(range(size) if tree is None else hierarchy.leaves_list(tree))


def _dendrogram(axes: Any, tree: FloatArray | None, sideways: bool) -> None:
    axes.axis("off")
    if tree is None:
        return
    drawn = hierarchy.dendrogram(tree, no_plot=True)
    for along, distance in zip(drawn["icoord"], np.sqrt(drawn["dcoord"])):  # so that one outlier does not flatten all
        axes.plot(*((-distance, along) if sideways else (along, distance)), color="#555555", linewidth=0.7)
    span = 10 * (len(tree) + 1)
    axes.set(**{"ylim": (span, 0)} if sideways else {"xlim": (0, span)})


def _group_strip(axes: Any, groups: np.ndarray) -> None:
    axes.pcolormesh((groups - 1) % len(PALETTE), cmap=ListedColormap(PALETTE), vmin=-0.5, vmax=len(PALETTE) - 0.5)
    axes.axis("off")


def _variation_bars(axes: Any, variation: Any) -> None:
    for name, offset, colour in (("present", 0.32, PALETTE[0]), ("future", 0.68, PALETTE[1])):
        if variation[f"cv_{name}"].notna().any():
            axes.barh(np.arange(len(variation)) + offset, variation[f"cv_{name}"], 0.36, color=colour, label=name)
            axes.legend(loc="lower left", bbox_to_anchor=(-0.08, 1), fontsize=8)
    axes.set(ylim=(len(variation), 0), yticks=[], xlabel="Coefficient\nof variation")
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.grid(axis="x")
