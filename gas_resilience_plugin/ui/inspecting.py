"""A click on the map: whose gas a link carries, where a place's gas comes from, and what limits it."""

from __future__ import annotations

from html import escape

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas

from ..core.presenting.prices import with_range
from ..translation import tr
from .runs import Row, Run, row_of

_REACH_PIXELS = 5  # how far from a click a feature may lie


def describe_click(run: Run, scenario: str, canvas: QgsMapCanvas, point: QgsPointXY) -> str:
    """Returns HTML on the place and on up to two links at this point of the map. Its anchors are ids of links."""
    reach = _REACH_PIXELS * canvas.mapUnitsPerPixel()
    square = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)

    def rows_near(kind: str) -> list[Row]:
        """Returns the rows of this kind of layer that are within reach, the nearest first."""
        layer = run.layer(kind)
        if layer is None:
            return []
        settings = canvas.mapSettings()
        request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, square))
        request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        clicked = QgsGeometry.fromPointXY(settings.mapToLayerCoordinates(layer, point))
        features = run.features(kind, request, scenario=scenario)
        features.sort(key=lambda feature: feature.geometry().distance(clicked))
        return [row_of(feature) for feature in features]

    places = rows_near("customers")
    if not places:
        # A small city wins over the countryside around it.
        places = sorted(rows_near("areas"), key=lambda row: not row["urban"])
    if not places:
        places = rows_near("countries")
    # The places of a winter have neither field. Their figures are in the map tips.
    places = [row for row in places if "served" in row or "saved" in row]

    link_html = "".join(_describe_link(row, run) for row in rows_near("links")[:2] if "flow" in row)
    if not places:
        return link_html or _paragraph("", [tr("There is no pipe or place of these results here.")])
    place_html = _describe_place(places[0], run, scenario)
    if _is_city_or_customer(places[0]):
        return place_html + link_html
    return link_html + place_html


def _is_city_or_customer(place: Row) -> bool:
    if "urban" in place:
        return bool(place["urban"])
    return "moved_km" in place


def _describe_link(link: Row, run: Run) -> str:
    flow = run.gas(link["flow"])
    if link.get("pressure") is None:
        lines = [tr("It carries {} of {} {}.").format(flow, run.gas(link["capacity"]), run.unit())]
    else:  # in the pressure model, a capacity plays no part
        text = tr("It carries {} {}, with {:.2f} bar at its start and {:.2f} at its end.")
        lines = [text.format(flow, run.unit(), link["from_bar"], link["to_bar"])]
    if link["bottleneck"]:
        lines.append(tr("It is a bottleneck."))
        lines += _relief_sentences(link, run)
    if link.get("sources"):
        lines.append(tr("Its gas: {}.").format(link["sources"]))
    return _paragraph(_link_name(link), lines)


def _relief_sentences(link: Row, run: Run) -> list[str]:
    """Returns a sentence on a bottleneck's spread, or on what a larger pipe would bring, if its model gives either."""
    if link.get("spread"):
        return [tr("Across it the price rises by {:.2f} times the baseline's.").format(link["spread"])]
    if link.get("would_add") is None:
        return []
    if link["would_add"]:
        text = tr("Enlarged with the full pipes before and after it, it would bring {} {} more.")
        return [text.format(run.gas(link["would_add"]), run.unit())]
    if link["would_move"]:
        text = tr("A larger one would bring no more gas, and only move {} {} to those who have less.")
        return [text.format(run.gas(link["would_move"]), run.unit())]
    return [tr("A larger one alone would bring no more gas.")]


def _describe_place(place: Row, run: Run, scenario: str) -> str:
    lines = _delivery_sentences(place, run)
    if place["sources"]:
        lines.append(tr("Its gas comes from: {}.").format(place["sources"]))
    if place.get("limit") == "supply":
        lines.append(tr("Supply is the limit."))
    if place["status"] in ("unreachable", "partial"):
        lines.append(tr("Some of its supply cannot reach it at all."))
    bottlenecks = _bottleneck_list(place, run, scenario)
    if bottlenecks:
        lines.append(tr("These bottlenecks limit it:"))
    title = place["name"] or tr("Countryside in {}").format(place["country"])
    return _paragraph(title, lines) + bottlenecks


def _delivery_sentences(place: Row, run: Run) -> list[str]:
    """Returns how much of its demand a place gets, or why it has none."""
    if place.get("price") is not None:
        return _market_sentences(place, run)
    if "saved" in place and place["demand"] and place["status"] != "removed":
        return [tr("It has no gas in the baseline, and so no price.")]
    if place.get("served") is None:
        if place["status"] == "removed":
            return [tr("It is removed in this scenario.")]
        return [tr("It has no demand.")]
    lines = [tr("It gets {} of {} {}.").format(run.gas(place["delivered"]), run.gas(place["demand"]), run.unit())]
    if place["served"] < 0.995:  # a smaller shortage would read as 0%
        lines.append(tr("It is short by {:.0%}.").format(1 - place["served"]))
    return lines


def _market_sentences(place: Row, run: Run) -> list[str]:
    price = with_range(place["price"], place["price_low"], place["price_high"])
    lines = [
        tr("Its price is {} times the baseline's.").format(price),
        tr("Of its {} {} it saves {}.").format(run.gas(place["demand"]), run.unit(), run.gas(place["saved"])),
    ]
    if place["cut_off"]:
        lines.append(tr("{} more are cut off.").format(run.gas(place["cut_off"])))
    return lines


def _bottleneck_list(place: Row, run: Run, scenario: str) -> str:
    """Returns an HTML list of the links that limit a place, or "" if none does."""
    link_ids = (place.get("limited_by") or "").split()
    items = []
    for link_id in map(int, link_ids):
        for link in run.features("links", link_id=link_id, scenario=scenario):
            row = row_of(link)
            relief = _relief_sentences(row, run) if row["bottleneck"] else []
            items.append(f'<li><a href="{link_id}">{escape(_link_name(row))}</a> {escape(" ".join(relief))}</li>')
    if not items:
        return ""
    return f'<ul style="margin: 0">{"".join(items)}</ul>'


def _link_name(link: Row) -> str:
    return tr("Link {id}, {name}").format(id=link["link_id"], name=link["name"] or link["source_id"])


def _paragraph(title: str, lines: list[str]) -> str:
    heading = f"<b>{escape(title)}</b><br>" if title else ""
    return f'<p style="margin: 6px 0 0 0">{heading}{escape(" ".join(lines))}</p>'
