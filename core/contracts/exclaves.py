"""Finding an exclave that stands in for its country as a source of gas."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ..common import geodesy, shapes
from ..common.arrays import FloatArray, sum_by
from ..common.wording import listing
from ..inputs.layers.countries import Countries

_WORTH_A_WARNING = 0.05  # the share of one importer's gas from the exporter that starts in an exclave

# A point in each, as longitude and latitude, by which an exclave is named.
_WELL_KNOWN = {
    "Alaska": (-150.0, 64.0),
    "Cabinda": (12.4, -5.1),
    "East Thrace": (27.4, 41.3),
    "Kaliningrad": (21.2, 54.7),
    "Nakhchivan": (45.5, 39.3),
    "Northern Ireland": (-6.9, 54.7),
    "Zeelandic Flanders": (3.9, 51.29),
}


def exclave_warnings(
    exporter: str, paths: pd.DataFrame, places: FloatArray, countries: Countries, areas: pd.DataFrame
) -> Iterator[str]:
    """Yields a warning for each exclave of the exporter in which much of an importer's gas starts.

    An exclave is a part of a country, other than its largest, that borders on another country. `paths` are the
    exporter's routed ones, and `places` has the longitude and latitude of each node.
    """
    polygons = shapes.parts(countries.shapes.get(exporter), "Polygon")
    parts = sorted(polygons, key=lambda part: -part.area)
    if len(parts) < 2 or not len(paths):
        return
    sources, path_source = np.unique(paths["source"], return_inverse=True)
    source_part = shapes.locate(places[sources], parts, 0)  # 0 is the largest part, and -1 is none
    path_part = source_part[path_source]
    importers, path_importer = np.unique(paths["importer"].cat.codes, return_inverse=True)
    demand = paths["demand"].to_numpy()
    imports = sum_by(path_importer, demand, len(importers))

    for part_number in np.unique(source_part[source_part > 0]):
        imports_from_part = sum_by(path_importer, np.where(path_part == part_number, demand, 0.0), len(importers))
        shares = imports_from_part / imports
        is_worth_a_warning = shares >= _WORTH_A_WARNING
        # Of the importers with a large enough share, the one with the largest volume is named.
        most_affected = np.argmax(np.where(is_worth_a_warning, imports_from_part, 0.0))
        if not is_worth_a_warning[most_affected]:
            continue
        part = parts[part_number]
        neighbours = _neighbour_names(part, exporter, countries)
        if not neighbours:  # it is an island
            continue
        importer_code = paths["importer"].cat.categories[importers[most_affected]]
        importer = countries.codes.name(importer_code)
        yield (
            f"{shares[most_affected]:.0%} of the gas from {countries.names[exporter]} to {importer} starts in an "
            f"exclave of its outline: {_exclave_name(part, exporter, areas)}, next to {listing(neighbours)}. "
            "Every node of an exporter counts as a source; give a supply layer to say where gas enters."
        )


def _neighbour_names(part: BaseGeometry, code: str, countries: Countries) -> list[str]:
    """Returns the names of the other countries that this part of a country touches."""
    other_codes = [other for other in countries.shapes if other != code]
    return [countries.names[other] for other in other_codes if part.intersects(countries.shapes[other])]


def _exclave_name(part: BaseGeometry, code: str, areas: pd.DataFrame) -> str:
    """Returns a well-known name for this part of a country, else words with its largest city, else with its place."""
    known_names = [name for name, place in _WELL_KNOWN.items() if part.contains(Point(place))]
    if len(known_names) == 1:
        return known_names[0]
    is_city = (areas["country"] == code) & (areas["name"] != "")
    cities = areas[is_city].sort_values("population", ascending=False)
    for name, shape in zip(cities["name"], cities["geometry"]):
        if part.contains(shape.representative_point()):
            return f"the part around {name}"
    return f"the part at {geodesy.describe(shapes.a_point_of(part))}"
