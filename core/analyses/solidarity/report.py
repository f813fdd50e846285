"""Each country's recovery against beta."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...presenting.report.canvas import PALETTE, WIDTH, drawing, label, svg
from ...presenting.report.page import figure, section, table


def recovery_sections(rows: pd.DataFrame) -> list[str]:
    rows = rows[rows["baseline"] > 0]
    text = "Gas delivered as a share of the baseline. The dashed line is the loss with no help at all."
    with drawing():
        return [
            section(title, text, figure(recovery_panels(own, colour), title), _recovery_table(own))
            for title, own, colour in (
                ("The dependent countries", rows[rows["dependent"]], PALETTE[0]),
                ("The other countries", rows[~rows["dependent"]], PALETTE[1]),
            )
            if len(own)
        ]


def _recovery_table(rows: pd.DataFrame) -> str:
    wide = rows.pivot(index=["name", "country"], columns="beta", values="recovery").rename(
        columns=lambda beta: f"β {beta:g}"
    )
    return table(wide.reset_index().drop(columns="country"), number_format=".0%")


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
