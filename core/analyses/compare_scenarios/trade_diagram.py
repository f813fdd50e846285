"""Trade from exporters to importers, as bands whose width is their volume."""

from __future__ import annotations

from typing import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...presenting.report.canvas import PALETTE, WIDTH, label, svg
from ...presenting.units import rate_figure

_LABEL_HEIGHT = 0.17  # inches that a label needs
_TRADE_HEIGHT = 4.5  # inches for all the trade
_GAP = 0.04  # the minimum inches between two bars


def trade_diagram(trade: pd.DataFrame, country_name: Callable[[str], str]) -> str:
    """Returns a Sankey diagram as SVG, with the exporters on the left from the largest down, and the importers right.

    `trade` has a row for each deal: exporter, importer and volume in mcm/y.
    """
    total_volume = trade["volume"].sum()
    deals = trade.assign(size=trade["volume"] * _TRADE_HEIGHT / total_volume)  # sizes are heights in inches
    exporters = deals.groupby("exporter")["size"].sum().sort_values(ascending=False)
    exporter_rank = deals["exporter"].map({code: rank for rank, code in enumerate(exporters.index)})
    importers = _importers_in_order(deals, exporter_rank)
    height = max(_slot_heights(exporters).sum(), _slot_heights(importers).sum())
    colours = {code: PALETTE[min(rank, len(PALETTE) - 1)] for rank, code in enumerate(exporters.index)}

    figure = Figure((WIDTH, height))
    axes = figure.add_axes((0.2, 0, 0.6, 1), xlim=(-0.02, 1.02), ylim=(height, 0))
    axes.axis("off")

    def caption(code: object, size: float) -> str:
        return f"{label(country_name(str(code)), 24)}  {rate_figure(size / _TRADE_HEIGHT * total_volume)}"

    exporter_tops = _bar_tops(exporters, height)
    for code, size in exporters.items():
        axes.bar(-0.01, size, 0.02, exporter_tops[code], color=colours[code])
        axes.text(-0.03, exporter_tops[code] + size / 2, caption(code, size), ha="right", va="center")
    importer_tops = _bar_tops(importers, height)
    for code, size in importers.items():
        axes.bar(1.01, size, 0.02, importer_tops[code], color="#555555")
        axes.text(1.03, importer_tops[code] + size / 2, caption(code, size), ha="left", va="center")

    # Each band is a smoothstep curve, level at both ends. The bands of a bar are stacked from its top down.
    x = np.linspace(0, 1, 30)
    top_down = np.lexsort((deals["importer"].map(importer_tops), exporter_rank))
    for exporter, importer, size in deals[["exporter", "importer", "size"]].iloc[top_down].itertuples(index=False):
        descent = importer_tops[importer] - exporter_tops[exporter]
        y = exporter_tops[exporter] + descent * x**2 * (3 - 2 * x)
        axes.fill_between(x, y, y + size, color=colours[exporter], alpha=0.5, linewidth=0)
        exporter_tops[exporter] += size
        importer_tops[importer] += size
    return svg(figure)


def _importers_in_order(deals: pd.DataFrame, exporter_rank: pd.Series) -> pd.Series:
    """The size of each importer, from the top down. Each stands level with its suppliers, so that few bands cross."""
    sizes = deals.groupby("importer")["size"].sum()
    mean_supplier_rank = (exporter_rank * deals["size"]).groupby(deals["importer"]).sum() / sizes
    return sizes.iloc[np.lexsort((-sizes, mean_supplier_rank.round(6)))]


def _slot_heights(sizes: pd.Series) -> pd.Series:
    """The inches that each bar needs, with its gap and its label."""
    return np.maximum(sizes + _GAP, _LABEL_HEIGHT)


def _bar_tops(sizes: pd.Series, height: float) -> dict[str, float]:
    """The top of each bar, in inches from the top of the figure. The bars are spaced out to fill its height."""
    slots = _slot_heights(sizes)
    slots += (height - slots.sum()) / len(slots)
    return dict(slots.cumsum() - slots / 2 - sizes / 2)
