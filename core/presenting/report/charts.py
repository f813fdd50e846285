"""Bars and curves."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from ...common.wording import signed
from .. import styles
from .canvas import PALETTE, WIDTH, label, svg

_THOUSANDS = "{x:,.0f}"
_NETWORK_COLOURS = {"present": PALETTE[0], "future": PALETTE[1]}


def scenario_bars(scenarios: pd.DataFrame) -> str:
    rows = scenarios.sort_values(["network", "delivered"], ascending=False, kind="stable")
    figure = Figure((WIDTH - 2, 0.22 * len(rows) + 0.6))
    axes = figure.subplots()
    bars = axes.barh(range(len(rows)), rows["delivered"], 0.72, color=rows["network"].map(_NETWORK_COLOURS))
    axes.bar_label(
        bars, [signed(each, ".1%") if abs(each) > 0 else "" for each in rows["rel_change"]], padding=3, fontsize=8
    )
    if "contracts" in rows:
        axes.plot(rows["contracts"], range(len(rows)), "|", color="black", markersize=9, markeredgewidth=2)
    axes.set_yticks(range(len(rows)), map(label, rows["scenario"]))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Gas delivered (mcm/y)", xmargin=0.1)
    axes.xaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    axes.grid(axis="x")
    return svg(figure)


def served_key() -> str:
    entries = [Patch(facecolor=colour, edgecolor="#888888", label=text) for text, _, _, colour in styles.SERVED_CLASSES]
    entries.append(Patch(facecolor=styles.REMOVED, edgecolor="#888888", label="Removed"))
    figure = Figure((WIDTH, 0.25))
    figure.legend(handles=entries, ncol=len(entries), loc="center", columnspacing=1)
    return svg(figure)


def recovery_panels(table: pd.DataFrame, colour: str, across: int = 5) -> str:
    """A small panel for each country, with its baseline and what it gets unaided."""
    countries = list(table.groupby("name", sort=True))
    down = -(-len(countries) // across)
    figure = Figure((WIDTH, 1.35 * down + 0.3), layout="constrained")
    panels = figure.subplots(down, across, squeeze=False).ravel()
    for axes, (name, rows) in zip(panels, countries):
        axes.axhline(1, color="#999999", linewidth=0.8)
        axes.axhline(rows["unaided"].iloc[0] / rows["baseline"].iloc[0], color="#555555", linewidth=0.8, linestyle="--")
        axes.plot(rows["beta"], rows["recovery"], "o-", color=colour, markersize=2.5, linewidth=1.3, clip_on=False)
        axes.set(ylim=(0, max(1.1, 1.05 * rows["recovery"].max())), xlim=(0, 1), xticks=(0, 0.5, 1))
        axes.set_title(label(str(name), 22), fontsize=9)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.tick_params(labelsize=7.5)
    for axes in panels[len(countries) :]:
        axes.remove()
    figure.supxlabel("Beta: the share of their demand that the other countries keep", fontsize=9)
    return svg(figure)


def alpha_curves(table: pd.DataFrame) -> str:
    figure = Figure((WIDTH - 1, 3.6))
    axes = figure.subplots()
    for network, rows in table.groupby("network", sort=False):
        colour = _NETWORK_COLOURS[str(network)]
        axes.plot(rows["alpha"], rows["delivered"], "o-", color=colour, label=f"{network} network".capitalize())
        axes.axhline(rows["delivered"].iloc[0], color=colour, linestyle="--", linewidth=1, label="with shortest paths")
    alphas = np.unique(table["alpha"])
    axes.set_xscale("symlog", linthresh=alphas[1] if len(alphas) > 1 else 1, linscale=0.4)
    axes.set_xticks(alphas, [f"{alpha:g}" for alpha in alphas])
    axes.set(xlabel="Alpha", ylabel="Gas delivered (mcm/y)")
    axes.yaxis.set_major_formatter(StrMethodFormatter(_THOUSANDS))
    axes.grid()
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return svg(figure)
