"""The open network, less what is wrong with it, and with the pipes that it lacks."""

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from gas_resilience_plugin.core.common import geodesy
from gas_resilience_plugin.core.network.junctions import components

from . import facts

_NORTH_SEA = shapely.Polygon([(-1.6, 55), (0.4, 53.6), (1.9, 52.8), (1.9, 51.4), (3.3, 51.5), (4.7, 53.3), (7.3, 53.75),
                              (8.1, 55.5), (8.1, 57.5), (12, 66), (12, 70), (-1.6, 62)])  # fmt: skip
_ON_ROUTE_DEGREES, _STATION_KM, _TERMINAL_KM, _LEAST_NODES = 0.6, 120, 30, 10


def kept(pipes, countries):
    """`pipes` has a `geometry` of straight lines."""
    ends = [shapely.get_point(pipes["geometry"].to_numpy(), at) for at in (0, -1)]
    codes = np.array([countries.locate(shapely.get_coordinates(points)) for points in ends], dtype=str)
    pair = np.char.add(*np.sort(codes, axis=0))
    replaced = shapely.contains(_NORTH_SEA, ends).any(axis=0) | np.isin(codes, ["NO", "AL"]).any(axis=0)
    replaced |= np.isin(pair, ["GRTR", "BGRS"])
    beyond = np.isin(codes, facts.LEFT_OUT).any(axis=0) | ~shapely.contains(shapely.box(*facts.WINDOW), ends).all(
        axis=0
    )
    in_crimea = shapely.contains(shapely.box(32.4, 44.3, 36.7, 46.1), ends).any(axis=0)
    # Of Russia's network only the way to the Black Sea is open.
    beyond |= (
        (codes == "RU").any(axis=0)
        & (pair != "RUTR")
        & ~shapely.contains(shapely.box(37, 43.5, 42, 46.5), ends).all(axis=0)
    )
    in_levant = shapely.contains(shapely.box(25, 29, 37, 35), ends).any(axis=0)
    return pipes[~(replaced | beyond | in_crimea | in_levant | pipes["id"].isin(facts.WRONG_PIPES))]


def routes(workbook, pipes, countries):
    """Each leg follows the published route where one passes both its stations, and is straight elsewhere."""
    published = (
        pd.read_excel(workbook, sheet_name="Gas pipelines - data").drop_duplicates("ProjectID").set_index("ProjectID")
    )
    nodes, rows = _nodes(pipes), []
    lands = countries.locate(nodes)
    for name, project, stations in facts.ROUTES:
        bcm, lines = project, []
        if isinstance(project, str):
            bcm = float(published["CapacityBcm/y"][project])
            route = shapely.from_wkt(published["WKTFormat"][project])
            lines = shapely.get_parts(shapely.line_merge(route) if route.geom_type != "LineString" else route)
        places = [_snapped(station, nodes, lands, countries) for station in stations]
        line = places[:1]
        for start, end in zip(places, places[1:]):
            line += _leg(start, end, lines).coords[1:]
            if end not in facts.WAYPOINTS:
                source = project if len(lines) else ""
                rows.append({"id": source, "name": name, "capacity_bcm": bcm, "geometry": shapely.LineString(line)})
                line = [end]
    return pd.DataFrame(rows)


def spurs(ports, pipes, countries):
    """For terminals that no pipe of their country comes near."""
    nodes, rows = _nodes(pipes), []
    lands = countries.locate(nodes)
    for port in ports.drop_duplicates(["lon", "lat"]).itertuples():
        place, own = np.array([[port.lon, port.lat]]), nodes[lands == port.country]
        at, km = geodesy.nearest(place, own)
        if km[0] > _TERMINAL_KM:
            line = shapely.LineString([place[0], own[at[0]]])
            rows.append(
                {"id": "", "name": f"Spur of {port.name}", "capacity_bcm": port.sendout_bcm_y, "geometry": line}
            )
    return pd.DataFrame(rows)


def _nodes(pipes):
    """Those of pieces that are large enough to lead somewhere."""
    ends = [shapely.get_coordinates(shapely.get_point(pipes["geometry"].to_numpy(), at)) for at in (0, -1)]
    places, node = np.unique(np.vstack(ends), axis=0, return_inverse=True)
    piece = components(*node.reshape(2, -1), len(places))
    return places[np.bincount(piece)[piece] >= _LEAST_NODES]


def _snapped(station, nodes, lands, countries):
    if station in facts.OWN_STATIONS:
        return station
    own = nodes[lands == countries.locate(np.array([station]))[0]]
    at, km = geodesy.nearest(np.array([station]), own)
    return tuple(own[at[0]]) if km[0] < _STATION_KM else station


def _leg(start, end, lines):
    ends = shapely.points([start, end])
    for line in lines:
        if shapely.distance(line, ends).max() < _ON_ROUTE_DEGREES:
            between = substring(line, *shapely.line_locate_point(line, ends)).simplify(0.02)
            return shapely.LineString([start, *between.coords[1:-1], end])
    return shapely.LineString([start, end])
