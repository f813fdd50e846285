"""A click on the map: whose gas a link carries, where a place's gas comes from, and what limits it."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas

from ..translation import tr
from .runs import Row, Run, row_of

_REACH_PIXELS = 5


def describe_click(run: Run, scenario: str, canvas: QgsMapCanvas, point: QgsPointXY) -> str:
    """As HTML, in which a link's id is an anchor. A small city wins over the countryside around it."""
    reach = _REACH_PIXELS * canvas.mapUnitsPerPixel()
    around = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)

    def near(kind: str) -> list[Row]:
        if (layer := run.layer(kind)) is None:
            return []
        settings = canvas.mapSettings()
        request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, around))
        request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        spot = QgsGeometry.fromPointXY(settings.mapToLayerCoordinates(layer, point))
        found: list[QgsFeature] = run.features(kind, request, scenario=scenario)
        return [row_of(each) for each in sorted(found, key=lambda each: each.geometry().distance(spot))]

    places = near("customers") or sorted(near("areas"), key=lambda row: not row["urban"]) or near("countries")
    places = [row for row in places if "served" in row]  # a winter's have their figures in the map tips
    links = [_link(row, run) for row in near("links")[:2] if "flow" in row]
    parts = [_place(row, run, scenario) for row in places[:1]]
    parts = parts + links if places and places[0].get("urban", "moved_km" in places[0]) else links + parts
    return "".join(parts) or _paragraph("", [tr("There is no pipe or place of these results here.")])


def _link(row: Row, run: Run) -> str:
    lines = [tr("It carries {} of {} {}.").format(run.gas(row["flow"]), run.gas(row["capacity"]), run.unit())]
    if row.get("pressure") is not None:  # there, a capacity plays no part
        text = tr("It carries {} {}, with {:.2f} bar at its start and {:.2f} at its end.")
        lines = [text.format(run.gas(row["flow"]), run.unit(), row["from_bar"], row["to_bar"])]
    lines += [tr("It is a bottleneck.")] if row["bottleneck"] else []
    lines += [tr("Its gas: {}.").format(row["sources"])] if row.get("sources") else []
    return _paragraph(_link_name(row), lines)


def _place(row: Row, run: Run, scenario: str) -> str:
    if row["served"] is None:
        lines = [tr("It is removed in this scenario.") if row["status"] == "removed" else tr("It has no demand.")]
    else:
        lines = [tr("It gets {} of {} {}.").format(run.gas(row["delivered"]), run.gas(row["demand"]), run.unit())]
        lines += [tr("It is short by {:.0%}.").format(1 - row["served"])] if row["served"] < 0.995 else []
    lines += [tr("Its gas comes from: {}.").format(row["sources"])] if row["sources"] else []
    lines += [tr("Supply is the limit.")] if row.get("limit") == "supply" else []
    lines += [tr("Some of its supply cannot reach it at all.")] if row["status"] in ("unreachable", "partial") else []
    limits = [
        f'<li><a href="{int(link_id)}">{escape(_link_name(row_of(link)))}</a></li>'
        for link_id in (row.get("limited_by") or "").split()
        for link in run.features("links", link_id=int(link_id), scenario=scenario)
    ]
    lines += [tr("These bottlenecks limit it:")] if limits else []
    title = row["name"] or tr("Countryside in {}").format(row["country"])
    return _paragraph(title, lines) + (f'<ul style="margin: 0">{"".join(limits)}</ul>' if limits else "")


def _link_name(row: dict[str, Any]) -> str:
    return tr("Link {id}, {name}").format(id=row["link_id"], name=row["name"] or row["source_id"])


def _paragraph(title: str, lines: list[str]) -> str:
    heading = f"<b>{escape(title)}</b><br>" if title else ""
    return f'<p style="margin: 6px 0 0 0">{heading}{escape(" ".join(lines))}</p>'
