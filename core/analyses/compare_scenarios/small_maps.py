"""A small map for each scenario, all on one frame and one scale of widths."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...common import shapes
from ...common.arrays import FloatArray
from ...presenting import styles
from ...presenting.places import CHANGE
from ...presenting.report.canvas import png
from ...study.answer import Answer
from ...study.region import Region

_INCHES, _DPI, _POINTS_PER_MM = 3.0, 170, 72 / 25.4
_SHRINK = 0.45  # of the line widths of a full page


class SmallMaps:
    def __init__(self, region: Region, per_mm: float) -> None:
        network = region.network
        places = network.places[network.nodes_in(False)]
        self._centre = np.angle(np.exp(1j * np.radians(places[:, 0])).mean()), np.radians(np.median(places[:, 1]))
        low, high = np.quantile(self._project(places), [0.01, 0.99], axis=0)
        size = 1.1 * max(*(high - low), 1e-3)
        size = np.maximum(1.1 * (high - low), 0.6 * size)
        self._low, self._high = (low + high - size) / 2, (low + high + size) / 2
        self._lines = np.split(self._project(network.lines.xy), network.lines.first[1:])
        self._per_mm = per_mm / _SHRINK
        self._outlines = [
            (code, ring)
            for code, shape in sorted(region.countries.shapes.items(), key=lambda item: -item[1].area)
            for part in shapes.parts(shape, "Polygon")
            if self._is_in_view(ring := self._project(np.asarray(part.exterior.coords)[:, :2]))
        ]

    def draw(self, answer: Answer) -> str:
        result = answer.outcome
        width, height = self._high - self._low
        figure = Figure((_INCHES, _INCHES * height / width))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
        axes.axis("off")
        changes = dict(zip(answer.countries["country"], answer.countries["rel_change"]))
        fills = [
            styles.REMOVED if code in result.scenario.remove else CHANGE.colour(changes.get(code, np.nan))
            for code, _ in self._outlines
        ]
        rings = [ring for _, ring in self._outlines]
        axes.add_collection(PolyCollection(rings, facecolors=fills, edgecolors="#8f8f8f", linewidths=0.2))
        flow, full = result.flows.links["flow"], result.flows.links["bottleneck"]
        for chosen, colour, least in (((flow > 0) & ~full, styles.BLUE, 0.2), (full, styles.RED, 0.6)):
            widths = np.maximum(flow[chosen] / self._per_mm * _POINTS_PER_MM, least)
            lines = [self._lines[at] for at in np.flatnonzero(chosen)]
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=widths, capstyle="round"))
        return png(figure, _DPI)

    def _is_in_view(self, ring: FloatArray) -> bool:
        """A ring around the far side of the Earth would be drawn inside out."""
        near = np.hypot(*ring.T).max() < 1.9
        return bool(near and (ring.max(axis=0) > self._low).all() and (ring.min(axis=0) < self._high).all())

    def _project(self, lonlat: FloatArray) -> FloatArray:
        """Lambert's azimuthal equal-area projection of the unit sphere."""
        lon, lat, middle = np.radians(lonlat[:, 0]) - self._centre[0], np.radians(lonlat[:, 1]), self._centre[1]
        nearness = 1 + np.sin(middle) * np.sin(lat) + np.cos(middle) * np.cos(lat) * np.cos(lon)
        north = np.cos(middle) * np.sin(lat) - np.sin(middle) * np.cos(lat) * np.cos(lon)
        return np.sqrt(2 / np.maximum(nearness, 1e-9))[:, None] * np.column_stack([np.cos(lat) * np.sin(lon), north])
