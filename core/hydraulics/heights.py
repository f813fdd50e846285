"""The height of each node: from its junction, a raster, the Z of the lines or a point on it, or else between those."""

from __future__ import annotations

import numpy as np

from ..common import shapes
from ..common.arrays import BoolArray, FloatArray, ratio
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.columns.heights import HEIGHT_FIELD, HIGHEST_M, LOWEST_M
from ..inputs.formats.sheets import as_layer
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Raster, Source, Table
from ..network.lines import Lines
from ..network.model import Network
from ..pressure.flow import interpolated
from .settings import Hydraulics

_ON_LINE_KM = 0.001  # a node that a closed gap has moved farther from its line gets the height of its neighbours
_UNSURVEYED_M = 20.0  # where most lines are higher than this, a Z of 0 means that none was recorded
_TILE = 1024  # the side of the windows in which a raster is read, in cells


def heights_in_use(
    network: Network,
    inputs: Inputs,
    raster: Raster | Source | None,
    settings: Hydraulics,
    reading: Reading,
    monitor: Monitor,
) -> FloatArray | None:
    """Returns each node's height in metres, or None if there are none, or if the law that was asked for knows none."""
    if raster is not None and not isinstance(raster, Raster):
        raise InputError(f"{raster.name} is no raster. Give ELEVATION as a GeoTIFF of heights in metres.")
    is_level_law = settings.friction == "rough" and settings.compressibility is not None and raster is None
    heights = _node_heights(network, inputs, raster, reading, monitor.quiet() if is_level_law else monitor)
    if heights is None or not is_level_law:
        return heights
    monitor.warn("The heights are not used: FRICTION rough with a stated COMPRESSIBILITY is the law of level pipes.")
    return None


def _node_heights(
    network: Network, inputs: Inputs, raster: Raster | None, reading: Reading, monitor: Monitor
) -> FloatArray | None:
    """Each node's height in metres above sea level, or None if no input gives any."""
    heights = network.nodes.reindex(columns=[HEIGHT_FIELD])[HEIGHT_FIELD].to_numpy(float, copy=True)
    counts = {"the junctions": int(np.isfinite(heights).sum())}

    def fill(origin: str, nodes: FloatArray) -> None:
        is_new = np.isnan(heights) & np.isfinite(nodes)
        heights[is_new] = nodes[is_new]
        counts[origin] = int(is_new.sum())

    if raster is not None:
        fill(raster.name, _from_raster(network, raster, np.isnan(heights)))
        if not counts[raster.name]:
            monitor.warn("ELEVATION has no effect: every node has the height of its junction.")
    if np.isnan(heights).any():
        fill("the Z of the lines", _from_lines(network, inputs, reading, monitor))
        fill("the points on them", _from_points(network))
    if not np.nan_to_num(heights).any():
        return None

    counts["their neighbours"] = int(np.isnan(heights).sum())
    nearness = 1 / np.maximum(network.links["length_km"].to_numpy(float), 1e-4)
    heights = interpolated(network.tail, network.head, nearness, heights)
    origins = listing(f"{count(number, 'node')} from {origin}" for origin, number in counts.items() if number)
    monitor.info(f"Heights run from {heights.min():,.0f} to {heights.max():,.0f} m: {origins}.")
    return heights


def _from_points(network: Network) -> FloatArray:
    heights = np.full(len(network.nodes), np.nan)
    for points in (network.customers, network.stations, network.facilities):
        if points is not None and HEIGHT_FIELD in points:
            by_node = points.groupby("node_id")[HEIGHT_FIELD].mean().dropna()
            heights[network.node_index(by_node.index)] = by_node
    return heights


def _from_lines(network: Network, inputs: Inputs, reading: Reading, monitor: Monitor) -> FloatArray:
    heights = np.full(len(network.nodes), np.nan)
    source = inputs.need("pipelines")
    if not isinstance(source, Table) and inputs.junctions is not None:
        return heights  # a table of pipes between junctions need have no lines
    table = source if isinstance(source, Table) and source.geometry else None
    if table is None and inputs.junctions is None:
        table = as_layer(source, reading)
    drawn = (table.with_z or table.geometry or ()) if table else ()
    parts = [part for shape in drawn if shape is not None and shape.has_z for part in shapes.parts(shape, "LineString")]
    if not parts:
        return heights

    z = np.concatenate([np.asarray(part.coords)[:, 2] for part in parts])
    is_unknown = ~((z >= LOWEST_M) & (z <= HIGHEST_M))
    if not z[~is_unknown].any():
        return heights
    if np.median(np.abs(z[~is_unknown & (z != 0)])) > _UNSURVEYED_M:
        is_unknown |= z == 0
    if is_unknown.any():
        monitor.warn(
            f"{source.name}: a Z of 0 or far off, at {count(is_unknown.sum(), 'vertex', 'vertices')}, is not used."
        )
    z[is_unknown] = np.nan

    contacts = Lines.of(parts).contacts(network.node_lonlat, _ON_LINE_KM)
    before = np.floor(contacts.position).astype(int)
    after = np.ceil(contacts.position).astype(int)
    on_line = z[before] + (z[after] - z[before]) * (contacts.position - before)
    nearest = contacts._replace(position=on_line).only(np.isfinite(on_line)).nearest()
    heights[nearest.place] = nearest.position
    return heights


def _from_raster(network: Network, raster: Raster, is_wanted: BoolArray) -> FloatArray:
    """The height at each wanted node, between the centres of the four cells around it. One with none is an error."""
    places = network.node_lonlat if raster.project is None else raster.project(network.node_lonlat)
    west, x_per_column, x_per_row, north, y_per_column, y_per_row = raster.transform
    to_cells = np.linalg.inv([[x_per_column, x_per_row], [y_per_column, y_per_row]])
    cells = np.nan_to_num((places - [west, north]) @ to_cells.T, nan=-1, posinf=-1, neginf=-1)
    size = np.array([raster.width, raster.height])
    is_inside = is_wanted & ((cells >= 0) & (cells <= size)).all(axis=1)
    centred = np.clip(cells - 0.5, 0, size - 1)

    heights = np.full(len(places), np.nan)
    tiles = (centred // _TILE).astype(int)
    for tile in np.unique(tiles[is_inside], axis=0):
        nodes = np.flatnonzero(is_inside & (tiles == tile).all(axis=1))
        first = np.floor(centred[nodes].min(axis=0)).astype(int)
        last = np.ceil(centred[nodes].max(axis=0)).astype(int)
        values = raster.read(*first.tolist(), *(last - first + 1).tolist())
        heights[nodes] = _between_cells(np.asarray(values, float), centred[nodes] - first)

    uncovered = np.flatnonzero(is_wanted & ~((heights >= LOWEST_M) & (heights <= HIGHEST_M)))
    if len(uncovered):
        node = uncovered[0]
        link = np.flatnonzero((network.tail == node) | (network.head == node))[0]
        lon, lat = network.node_lonlat[node]
        raise InputError(
            f"{raster.name} has no height in metres for {count(len(uncovered), 'node')}, such as the one at {lon:.5f} "
            f"{lat:.5f} on {network.links['where'].iloc[link]}. Give a raster that covers the network, and check its "
            "coordinate reference system."
        )
    return heights


def _between_cells(values: FloatArray, places: FloatArray) -> FloatArray:
    """Bilinear interpolation at places in columns and rows. Cells with no data are left out."""
    total = np.zeros(len(places))
    weights = np.zeros(len(places))
    corner = np.floor(places).astype(int)
    for step in ([0, 0], [0, 1], [1, 0], [1, 1]):
        column, row = np.minimum(corner + step, np.array(values.shape[::-1]) - 1).T
        cell = values[row, column]
        weight = np.where(np.isfinite(cell), np.prod(1 - np.abs(places - corner - step), axis=1), 0.0)
        total += weight * np.nan_to_num(cell)
        weights += weight
    return ratio(total, weights)
