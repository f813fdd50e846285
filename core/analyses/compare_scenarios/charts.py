"""What each scenario loses, as bars and country by country, and the key to their maps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, NoNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from ...presenting import styles
from ...presenting.places import CHANGE
from ...presenting.report.canvas import NETWORK_COLOURS, THOUSANDS, WIDTH, label, svg
from ...presenting.units import shown_unit, unit

_MIN_PRINTED_CHANGE = 0.005  # as a share of the baseline: a smaller one would be printed as 0 percent
_MAX_PRINTED_SCENARIOS = 30  # with more, the cells are too narrow for numbers


def scenario_bars(ranked: pd.DataFrame) -> str:
    """Returns, as SVG, a bar for the gas that each of these scenarios loses, with the first at the top."""
    figure = Figure((WIDTH - 2, 0.22 * len(ranked) + 0.6))
    axes = figure.subplots()
    positions = range(len(ranked))
    lost = ranked["lost"] * shown_unit().per_mcm
    bars = axes.barh(positions, lost, 0.72, color=ranked["network"].map(NETWORK_COLOURS))
    shares = [f"{share:.1%}" if abs(share) > 0 else "" for share in ranked["rel_lost"]]
    axes.bar_label(bars, shares, padding=3, fontsize=8)
    axes.set_yticks(positions, map(label, ranked["scenario"]))
    axes.set(ylim=(len(ranked) - 0.4, -0.6), xlabel=f"Gas lost ({unit()})", xmargin=0.1)
    axes.xaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    axes.grid(axis="x")
    return svg(figure)


def loss_map(countries: pd.DataFrame, scenarios: Sequence[str]) -> str:
    """Returns, as SVG, a grid of the change in gas of each country (row) in each scenario (column).

    It has the colours of the maps. The country that loses most on average is at the top.
    """
    countries = countries[countries["scenario"].isin(scenarios)]
    changes = countries.pivot(index=["name", "country"], columns="scenario", values="rel_change")[list(scenarios)]
    worst_first = changes.mean(axis=1).dropna().round(9).sort_values(kind="stable").index
    changes = changes.loc[worst_first]
    status = countries.pivot(index=["name", "country"], columns="scenario", values="status")
    is_removed = (status == "removed").reindex_like(changes).to_numpy()

    width = min(WIDTH - 1.5, 0.6 * len(scenarios) + 1)
    figure = Figure((width, 0.19 * len(changes) + 0.3))
    axes = figure.add_axes((0, 0, 1, 1))
    colours = []
    for (row, column), change in np.ndenumerate(changes.to_numpy(float)):
        colours.append(styles.REMOVED if is_removed[row, column] else CHANGE.colour(change))
        if abs(change) >= _MIN_PRINTED_CHANGE and len(scenarios) <= _MAX_PRINTED_SCENARIOS:
            axes.text(column, row, f"{100 * change:+.0f}", ha="center", va="center", fontsize=7)
    # Each cell is a shape. An image would be resampled to the size of the figure, which takes 20 MB.
    rows, columns = changes.shape
    cell_numbers = np.arange(changes.size).reshape(rows, columns)
    cell_edges = (np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5)
    palette = ListedColormap(colours)
    axes.pcolormesh(*cell_edges, cell_numbers, cmap=palette, norm=NoNorm(), edgecolor="white", linewidth=0.3)
    axes.invert_yaxis()

    axes.set_xticks(range(len(scenarios)), map(label, scenarios), rotation=55, ha="left", rotation_mode="anchor")
    axes.set_yticks(range(len(changes)), [label(name, 22) for name, _ in changes.index])
    axes.xaxis.tick_top()
    axes.tick_params(length=0, labelsize=8)
    axes.spines[:].set_visible(False)
    return svg(figure)


def change_key() -> str:
    """Returns, as SVG, the key to the colours that show a change in gas."""
    entries = [Patch(facecolor=colour, edgecolor="#888888", label=text) for text, _, _, colour in CHANGE.classes]
    entries.append(Patch(facecolor=styles.REMOVED, edgecolor="#888888", label="Removed"))
    figure = Figure((WIDTH, 0.4))
    figure.legend(handles=entries, ncol=4, loc="center", columnspacing=1)
    return svg(figure)
