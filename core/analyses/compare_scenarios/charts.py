"""The bars of the scenarios, and the key to their maps."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from ...common.wording import signed
from ...presenting import styles
from ...presenting.report.canvas import NETWORK_COLOURS, THOUSANDS, WIDTH, label, svg


def scenario_bars(scenarios: pd.DataFrame) -> str:
    rows = scenarios.sort_values(["network", "delivered"], ascending=False, kind="stable")
    figure = Figure((WIDTH - 2, 0.22 * len(rows) + 0.6))
    axes = figure.subplots()
    bars = axes.barh(range(len(rows)), rows["delivered"], 0.72, color=rows["network"].map(NETWORK_COLOURS))
    axes.bar_label(
        bars, [signed(each, ".1%") if abs(each) > 0 else "" for each in rows["rel_change"]], padding=3, fontsize=8
    )
    if "contracts" in rows:
        axes.plot(rows["contracts"], range(len(rows)), "|", color="black", markersize=9, markeredgewidth=2)
    axes.set_yticks(range(len(rows)), map(label, rows["scenario"]))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Gas delivered (mcm/y)", xmargin=0.1)
    axes.xaxis.set_major_formatter(StrMethodFormatter(THOUSANDS))
    axes.grid(axis="x")
    return svg(figure)


def served_key() -> str:
    entries = [Patch(facecolor=colour, edgecolor="#888888", label=text) for text, _, _, colour in styles.SERVED_CLASSES]
    entries.append(Patch(facecolor=styles.REMOVED, edgecolor="#888888", label="Removed"))
    figure = Figure((WIDTH, 0.25))
    figure.legend(handles=entries, ncol=len(entries), loc="center", columnspacing=1)
    return svg(figure)
