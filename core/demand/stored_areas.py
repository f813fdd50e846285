"""The areas of the built-in Europe. Cutting them takes half the time of building its study, so they come ready-made.

They are stored with their basis: names and figures that describe all that they were cut from. A study gets them only if
its basis is the same, wherever its inputs lie. Figures have a tolerance, since libraries round differently.
"""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from ..common import compat
from ..common.arrays import FloatArray
from .areas import Area, Ground, People
from .raster_people import RasterPeople

EUROPES_AREAS = Path(__file__).resolve().parent.parent / "cases" / "europe_areas.npz"
_TOLERANCE = 1e-9  # in degrees, or in square degrees


def stored_areas(ground: Ground, people: People) -> tuple[list[Area], FloatArray] | None:
    """Returns what `cut_areas` would, if that is stored, and otherwise None."""
    if not isinstance(people, RasterPeople) or not EUROPES_AREAS.is_file():
        return None
    with np.load(EUROPES_AREAS, allow_pickle=False) as stored:
        if stored["names"].item() != _names_of(ground):
            return None
        figures = _figures_of(ground)
        if figures.shape != stored["figures"].shape or np.abs(figures - stored["figures"]).max() > _TOLERANCE:
            return None
        if not people.has_fingerprint(stored["people"].item()):
            return None
        blobs = np.split(stored["shapes"], stored["shape_ends"][:-1])
        shapes = compat.from_wkb([blob.tobytes() for blob in blobs])
        rows = json.loads(stored["areas"].item())
        population = stored["population"]
    areas = [
        Area(country, shape, node, tuple(own_sinks), is_urban, name)
        for shape, (country, node, own_sinks, is_urban, name) in zip(shapes, rows)
    ]
    return areas, population


def store_areas(ground: Ground, people: RasterPeople, areas: list[Area], population: FloatArray) -> None:
    """Writes the areas that were cut from this ground, in place of those that are stored."""
    blobs = [area.shape.wkb for area in areas]
    rows = [[area.country, area.node, area.own_sinks, area.urban, area.name] for area in areas]
    np.savez_compressed(
        EUROPES_AREAS,
        names=_names_of(ground),
        figures=_figures_of(ground),
        people=people.fingerprint(),
        shapes=np.frombuffer(b"".join(blobs), np.uint8),
        shape_ends=np.cumsum([len(blob) for blob in blobs]),
        areas=json.dumps(rows),
        population=population,
    )


def _names_of(ground: Ground) -> str:
    land = ground.land
    node_counts = {code: len(nodes) for code, nodes in ground.nodes.items()}
    cities = [(city.number, city.name, city.country) for city in ground.cities]
    out_of_reach = [area.country for area in land.out_of_reach]
    return json.dumps([node_counts, list(land.served), out_of_reach, len(land.abroad), cities])


def _figures_of(ground: Ground) -> FloatArray:
    """Where the nodes are, which are joined, and the size and the middle of each piece of land."""
    land = ground.land
    pieces = [*land.served.values(), *(area.shape for area in land.out_of_reach), *land.abroad]
    for city in ground.cities:
        pieces += [city.outline, city.land]
    sizes = [piece.area for piece in pieces]
    middles, _ = compat.coordinates([piece.centroid for piece in pieces])
    nodes = [ground.network.node_lonlat.ravel(), *ground.nodes.values(), ground.graph.tail, ground.graph.head]
    return np.concatenate([[ground.urban_people], sizes, middles.ravel(), *nodes])
