"""Contract paths as a layer, and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ..common import compat
from ..common.arrays import FloatArray, IntArray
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

_FIELDS = {"path_id": int, "exporter": str, "importer": str, "from_node": "Int64", "to_node": "Int64",
           "demand": float, "weight": float, "status": str, "route": str, "scenario": str, "network": str,
           "removed": str}  # fmt: skip
_CHUNK = 5000


@dataclass(frozen=True)
class Contracts:
    """The rows of `pair_up`, and the routes of those that are `routed`, in the same order."""

    table: pd.DataFrame
    routes: Incidence
    load_along: Callable[[FloatArray], FloatArray]  # from the paths' flows to what runs along each edge

    @property
    def routed(self) -> IntArray:
        return np.flatnonzero(self.table["status"] == ROUTED)


def paths_layer(table: pd.DataFrame, forest: Forest, network: Network, monitor: Monitor) -> pd.DataFrame:
    """A row for each contract. Demand that no path serves is kept too, without a line."""
    node_ids, routed = network.nodes["node_id"].to_numpy(), np.flatnonzero(table["status"] == ROUTED)
    labels = node_ids.astype(str).astype(object)
    routes, lines = np.full(len(table), "", dtype=object), np.full(len(table), None, dtype=object)
    for start in range(0, len(routed), _CHUNK):
        monitor.step(start / len(routed))
        paths = np.arange(start, min(start + _CHUNK, len(routed)))
        nodes, owner = forest.nodes(paths)
        routes[routed[paths]] = [" ".join(each) for each in np.split(labels[nodes], np.flatnonzero(np.diff(owner)) + 1)]
        lines[routed[paths]] = compat.lines(Lines(network.places[nodes], owner).unwrapped().xy, owner)
    source, sink = (pd.Series(node_ids[table[end]], dtype="Int64").where(table[end] >= 0) for end in ("source", "sink"))
    layer = table.assign(path_id=np.arange(1, len(table) + 1), from_node=source, to_node=sink, route=routes)
    return layer[[name for name in _FIELDS if name in layer]].assign(geometry=lines)


def read_paths(source: Source) -> pd.DataFrame:
    paths = stored_frame(source, _FIELDS, "Build paths").sort_values("path_id").reset_index(drop=True)
    if isinstance(source, Table) and "has_losses" in source.frame:
        paths["has_losses"] = stored_frame(source, {"has_losses": int}, "Build paths")["has_losses"]
    else:  # as release 0.1 wrote them
        paths["has_losses"] = ~paths["scenario"].str.startswith("Baseline")
    if paths.empty or paths["scenario"].nunique() > 1:
        raise InputError(f"{source.name} must hold the paths of exactly one scenario. Select those of one.")
    for at in np.flatnonzero(~paths["status"].isin(STATUSES) | paths[["demand", "weight"]].isna().any(axis=1))[:1]:
        raise InputError(
            f"{source.name}, path {paths['path_id'][at]}: its status, demand or weight is damaged. Mend it."
        )
    return paths


def contracts_of(paths: pd.DataFrame, name: str, network: Network, graph: Graph, monitor: Monitor) -> Contracts:
    source, sink = (network.node_index(paths[end].to_numpy(float, na_value=-1)) for end in ("from_node", "to_node"))
    routed = np.flatnonzero(paths["status"] == ROUTED)
    edges, along = [], []
    for done, (row, text) in enumerate(zip(routed, paths["route"].to_numpy()[routed])):
        if done % _CHUNK == 0:
            monitor.step(done / len(routed))
        nodes = network.node_index(np.array([word if word.isdecimal() else -1 for word in text.split()], dtype=int))
        edges.append(graph.edges_between(nodes[:-1], nodes[1:]))
        along.append(nodes[:-1] < nodes[1:])
        if len(nodes) < 2 or (nodes[0], nodes[-1]) != (source[row], sink[row]) or edges[-1].min() < 0:
            raise InputError(
                f"{name}, path {paths['path_id'][row]}: its route is cut short or does not follow these links. Give "
                'the links and paths of one run of "Build paths", and not as a Shapefile, which cuts long text.'
            )
    starts = np.r_[0, np.cumsum([len(each) for each in edges], dtype=int)]
    entries = np.ones(starts[-1], dtype=np.int8), np.concatenate([starts[:0], *edges]), starts
    matrix = sparse.csc_matrix(entries, shape=(len(graph.tail), len(routed)))
    forward = sparse.csc_matrix((np.concatenate([np.empty(0), *along]), *entries[1:]), shape=matrix.shape)
    return Contracts(paths.assign(source=source, sink=sink), MatrixIncidence(matrix), forward.dot)
