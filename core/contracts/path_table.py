"""Contract paths as a layer, and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ..common import compat
from ..common.arrays import Array, FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..fairness.incidence import Incidence, MatrixIncidence
from ..inputs.sources import Source, Table
from ..network.graph import Graph
from ..network.lines import Lines
from ..network.model import Network
from ..network.stored import stored_frame
from .forest import Forest
from .pairs import ROUTED, STATUSES

# The fields of a layer of paths, in their order, with their types.
_FIELDS = {
    "path_id": int,
    "exporter": str,
    "importer": str,
    "from_node": "Int64",
    "to_node": "Int64",
    "demand": float,
    "weight": float,
    "status": str,
    "route": str,
    "scenario": str,
    "network": str,
    "removed": str,
}
_CHUNK = 5000  # paths that are handled between two reports of progress


@dataclass(frozen=True)
class Contracts:
    """The rows of `pair_up`, and the routes of those that are `routed`, in the same order."""

    table: pd.DataFrame
    routes: Incidence  # of the graph's edges and the routed paths
    load_along: Callable[[FloatArray], FloatArray]  # given the paths' flows, each edge's flow from tail to head

    @property
    def routed(self) -> IntArray:
        """The positions of the rows of the table that have a route."""
        return np.flatnonzero(self.table["status"] == ROUTED)


def paths_layer(table: pd.DataFrame, forest: Forest, network: Network, monitor: Monitor) -> pd.DataFrame:
    """Returns a layer with a row for each contract. Demand that no path serves is kept too, without a line.

    The field `route` holds the ids of a path's nodes from source to sink, separated by spaces.
    """
    node_ids = network.nodes["node_id"].to_numpy()
    node_labels = node_ids.astype(str).astype(object)
    routed = np.flatnonzero(table["status"] == ROUTED)
    routes = np.full(len(table), "", dtype=object)
    lines = np.full(len(table), None, dtype=object)
    for start in range(0, len(routed), _CHUNK):
        monitor.step(start / len(routed))
        paths = np.arange(start, min(start + _CHUNK, len(routed)))
        rows = routed[paths]
        nodes, node_path = forest.nodes(paths)
        path_starts = np.flatnonzero(np.diff(node_path)) + 1
        routes[rows] = [" ".join(labels) for labels in np.split(node_labels[nodes], path_starts)]
        vertices = Lines(network.node_lonlat[nodes], node_path).unwrapped().xy
        lines[rows] = compat.lines(vertices, node_path)
    layer = table.assign(
        path_id=np.arange(1, len(table) + 1),
        from_node=_ids_or_missing(node_ids, table["source"]),
        to_node=_ids_or_missing(node_ids, table["sink"]),
        route=routes,
    )
    fields = [name for name in _FIELDS if name in layer]
    return layer[fields].assign(geometry=lines)


def _ids_or_missing(node_ids: Array, nodes: pd.Series) -> pd.Series:
    """Returns the ids of these node rows, with a missing value for -1."""
    return pd.Series(node_ids[nodes], dtype="Int64").where(nodes >= 0)


def read_paths(source: Source) -> pd.DataFrame:
    """Returns the stored paths of one scenario, in order of `path_id`. Raises InputError if they are damaged."""
    paths = stored_frame(source, _FIELDS, "Build paths").sort_values("path_id").reset_index(drop=True)
    if isinstance(source, Table) and "has_losses" in source.frame:
        paths["has_losses"] = stored_frame(source, {"has_losses": int}, "Build paths")["has_losses"]
    else:  # as release 0.1 wrote them
        paths["has_losses"] = ~paths["scenario"].str.startswith("Baseline")
    if paths.empty or paths["scenario"].nunique() > 1:
        raise InputError(f"{source.name} must hold the paths of exactly one scenario. Select those of one.")

    has_unknown_status = ~paths["status"].isin(STATUSES)
    lacks_number = paths[["demand", "weight"]].isna().any(axis=1)
    damaged_rows = np.flatnonzero(has_unknown_status | lacks_number)
    if len(damaged_rows):
        path_id = paths["path_id"][damaged_rows[0]]
        raise InputError(f"{source.name}, path {path_id}: its status, demand or weight is damaged. Mend it.")
    return paths


def contracts_of(paths: pd.DataFrame, name: str, network: Network, graph: Graph, monitor: Monitor) -> Contracts:
    """Returns the contracts of stored paths, with their routes on this graph.

    Raises InputError, with `name` for the layer, if a route does not lead along edges from its source to its sink.
    """
    source = network.node_index(paths["from_node"].to_numpy(float, na_value=-1))
    sink = network.node_index(paths["to_node"].to_numpy(float, na_value=-1))
    routed = np.flatnonzero(paths["status"] == ROUTED)
    route_edges = []
    runs_along = []  # for each of those edges, whether the path passes it from its lower node to its higher
    for done, (row, route_text) in enumerate(zip(routed, paths["route"].to_numpy()[routed])):
        if done % _CHUNK == 0:
            monitor.step(done / len(routed))
        node_ids = [word if word.isdecimal() else -1 for word in route_text.split()]
        nodes = network.node_index(np.array(node_ids, dtype=int))
        edges = graph.edges_between(nodes[:-1], nodes[1:])
        joins_its_ends = len(nodes) >= 2 and nodes[0] == source[row] and nodes[-1] == sink[row]
        if not joins_its_ends or edges.min() < 0:
            raise InputError(
                f"{name}, path {paths['path_id'][row]}: its route is cut short or does not follow these links. Give "
                'the links and paths of one run of "Build paths", and not as a Shapefile, which cuts long text.'
            )
        route_edges.append(edges)
        runs_along.append(nodes[:-1] < nodes[1:])

    # The routes, end to end, are the columns of a sparse matrix. The empty arrays are for a table with no route.
    shape = (len(graph.tail), len(routed))
    indptr = np.r_[0, np.cumsum([len(edges) for edges in route_edges], dtype=int)]
    indices = np.concatenate([np.empty(0, dtype=int), *route_edges])
    is_along = np.concatenate([np.empty(0), *runs_along])
    incidence = sparse.csc_matrix((np.ones(len(indices), dtype=np.int8), indices, indptr), shape=shape)
    incidence_along = sparse.csc_matrix((is_along, indices, indptr), shape=shape)
    return Contracts(paths.assign(source=source, sink=sink), MatrixIncidence(incidence), incidence_along.dot)
