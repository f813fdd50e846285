"""Where each planned project lies, small enough to be stored with a run."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from shapely import wkt
from shapely.geometry import GeometryCollection

from ..network.model import Network
from ..network.projects import project_names

_ROUGHNESS = 0.01  # of a pipe's length: how far its outline may stray


def project_shapes(network: Network) -> dict[str, str]:
    """Returns the WKT of each project's pipes and facilities in degrees, by its name."""
    link_projects, facility_projects = project_names(network)
    parts: dict[str, list[Any]] = defaultdict(list)
    for name, line in zip(link_projects, network.links["geometry"]):
        if name:
            parts[name].append(line.simplify(_ROUGHNESS * line.length))
    for name, point in zip(facility_projects, network.facilities["geometry"]):
        if name:
            parts[name].append(point)
    return {name: wkt.dumps(GeometryCollection(shapes), rounding_precision=5) for name, shapes in parts.items()}
