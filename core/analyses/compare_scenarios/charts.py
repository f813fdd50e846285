"""What each scenario loses, as bars and country by country, and the key to their maps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from ...presenting import styles
from ...presenting.places import CHANGE
from ...presenting.report.canvas import NETWORK_COLOURS, THOUSANDS, WIDTH, label, svg
from ...presenting.units import shown_unit, unit


def scenario_bars(ranked: pd.DataFrame) -> str:
    figure = Figure((WIDTH - 2, 0.22 * len(ranked) + 0.6))
    axes = figure.subplots()
    bars = axes.barh(
        range(len(ranked)), ranked["lost"] * shown_unit().per_mcm, 0.72, color=ranked["network"].map(NETWORK_COLOURS)
    )
    axes.bar_label(bars, [f"{each:.1%}" if abs(each) > 0 else "" for each in ranked["rel_lost"]], padding=3, fontsize=8)
    axes.set_yticks(range(len(ranked)), map(label, ranked["scenario"]))
    axes.set(ylim=(len(ranked) - 0.4, -0.6), xlabel=f"Gas lost ({unit()})", xmargin=0.1)
    axes.xaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    axes.grid(axis="x")
    return svg(figure)


def loss_map(countries: pd.DataFrame, scenarios: Sequence[str]) -> str:
    """Countries by scenarios, in the colours of the maps. The country that loses most on average is at the top."""
    rows = countries[countries["scenario"].isin(scenarios)]
    changes = rows.pivot(index=["name", "country"], columns="scenario", values="rel_change")[list(scenarios)]
    changes = changes.loc[changes.mean(axis=1).dropna().sort_values(kind="stable").index]
    removed = rows.pivot(index=["name", "country"], columns="scenario", values="status") == "removed"
    removed = removed.reindex_like(changes).to_numpy()
    figure = Figure((min(WIDTH - 1.5, 0.6 * len(scenarios) + 1), 0.19 * len(changes) + 0.3))
    axes = figure.add_axes((0, 0, 1, 1))
    colours = np.ones((*changes.shape, 3))
    for (row, column), change in np.ndenumerate(changes.to_numpy(float)):
        colours[row, column] = to_rgb(styles.REMOVED if removed[row, column] else CHANGE.colour(change))
        if abs(change) >= 0.005 and len(scenarios) <= 30:
            axes.text(column, row, f"{100 * change:+.0f}", ha="center", va="center", fontsize=7)
    axes.imshow(colours, aspect="auto", interpolation="nearest")
    axes.set_xticks(range(len(scenarios)), map(label, scenarios), rotation=55, ha="left", rotation_mode="anchor")
    axes.set_yticks(range(len(changes)), [label(name, 22) for name, _ in changes.index])
    axes.xaxis.tick_top()
    axes.tick_params(length=0, labelsize=8)
    axes.spines[:].set_visible(False)
    return svg(figure)


def change_key() -> str:
    entries = [Patch(facecolor=colour, edgecolor="#888888", label=text) for text, _, _, colour in CHANGE.classes]
    entries.append(Patch(facecolor=styles.REMOVED, edgecolor="#888888", label="Removed"))
    figure = Figure((WIDTH, 0.4))
    figure.legend(handles=entries, ncol=4, loc="center", columnspacing=1)
    return svg(figure)
