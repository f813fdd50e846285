"""Trade from exporters to importers, as bands whose width is their volume."""

from __future__ import annotations

from typing import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...presenting.report.canvas import PALETTE, WIDTH, label, svg
from ...presenting.units import shown

_LINE = 0.17  # inches that a label needs
_BANDS = 4.5  # inches for all the trade


def trade_diagram(trade: pd.DataFrame, name: Callable[[str], str]) -> str:
    deals = trade.assign(size=trade["volume"] * _BANDS / trade["volume"].sum())
    exporters = deals.groupby("exporter")["size"].sum().sort_values(ascending=False)
    rank = deals["exporter"].map(dict(zip(exporters.index, range(len(exporters)))))
    importers = deals.groupby("importer")["size"].sum()
    # Each importer stands level with its suppliers, so that few bands cross.
    level = ((rank * deals["size"]).groupby(deals["importer"]).sum() / importers).round(6)
    importers = importers.iloc[np.lexsort((-importers, level))]
    height = max(np.maximum(side + 0.04, _LINE).sum() for side in (exporters, importers))
    colours = {code: PALETTE[min(at, len(PALETTE) - 1)] for at, code in enumerate(exporters.index)}

    figure = Figure((WIDTH, height))
    axes = figure.add_axes((0.2, 0, 0.6, 1), xlim=(-0.02, 1.02), ylim=(height, 0))
    axes.axis("off")
    tops = [_tops(side, height) for side in (exporters, importers)]
    for x, side, top in zip((-0.01, 1.01), (exporters, importers), tops):
        for code, size in side.items():
            axes.bar(x, size, 0.02, top[code], color=colours[code] if x < 0 else "#555555")
            text = f"{label(name(str(code)), 24)}  {shown(size / _BANDS * trade['volume'].sum())}"
            axes.text(x + np.sign(x) * 0.02, top[code] + size / 2, text, ha="right" if x < 0 else "left", va="center")
    across = np.linspace(0, 1, 30)
    order = np.lexsort((deals["importer"].map(tops[1]), rank))
    for exporter, importer, size in deals[["exporter", "importer", "size"]].iloc[order].itertuples(index=False):
        y = tops[0][exporter] + (tops[1][importer] - tops[0][exporter]) * across**2 * (3 - 2 * across)
        axes.fill_between(across, y, y + size, color=colours[exporter], alpha=0.5, linewidth=0)
        tops[0][exporter] += size
        tops[1][importer] += size
    return svg(figure)


def _tops(sizes: pd.Series, height: float) -> dict[str, float]:
    slots = np.maximum(sizes + 0.04, _LINE)
    slots += (height - slots.sum()) / len(slots)
    return dict(slots.cumsum() - slots / 2 - sizes / 2)
