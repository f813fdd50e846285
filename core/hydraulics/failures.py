"""The assets that can fail one at a time, and what each failure does to the pipework (see `assembly.py`)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import IntArray
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR
from ..inputs.scenarios.losses import STATION
from ..pressure.pipework import Pipework
from .solution import PressureSolution

_NONE = np.zeros(0, dtype=int)
_FIELDS = ["source_id", "name", "geometry", "kind", "asset_id", "inlet", "outlet"]


class Failure(NamedTuple):
    """The rows of the pipework that one asset stands for."""

    pipes: IntArray = _NONE
    share_left: float = 0.0  # of those pipes or devices, which may be one of several side by side
    devices: IntArray = _NONE
    is_bypassed: bool = False  # whether those devices then let gas pass; else they are shut
    feeds: IntArray = _NONE

    def applied_to(self, pipework: Pipework) -> Pipework:
        """Returns the pipework after the failure. All its rows keep their numbers."""
        share = np.ones(len(pipework.pipes.tail))
        share[self.pipes] = self.share_left
        feed_capacity = pipework.feeds.capacity.copy()
        feed_capacity[self.feeds] = 0

        devices = pipework.devices
        has_failed = np.isin(np.arange(len(devices.tail)), self.devices)
        if self.is_bypassed:
            devices = devices._replace(
                forward=np.where(has_failed, np.minimum(devices.forward, 1), devices.forward),
                backward=np.where(has_failed, np.minimum(devices.backward, 1), devices.backward),
                forward_set=np.where(has_failed, np.inf, devices.forward_set),
                backward_set=np.where(has_failed, np.inf, devices.backward_set),
                capacity=np.where(has_failed, np.inf, devices.capacity),
            )
        elif self.share_left:
            devices = devices._replace(capacity=devices.capacity * np.where(has_failed, self.share_left, 1.0))
        else:
            devices = devices._replace(
                forward=np.where(has_failed, 0.0, devices.forward), backward=np.where(has_failed, 0.0, devices.backward)
            )
        feeds = pipework.feeds._replace(capacity=feed_capacity)
        return replace(pipework.with_pipes_left(share), devices=devices, feeds=feeds)


_Assets = tuple[pd.DataFrame, list[Failure]]


def failures_of(intact: PressureSolution) -> _Assets:
    """Returns a row for each asset, and its failure. Gas enters it at the node `inlet`, and leaves at `outlet`."""
    groups = [_of_links(intact), _of_point_stations(intact), _of_sources(intact)]
    assets = pd.concat([rows[_FIELDS] for rows, failures in groups if failures], ignore_index=True)
    return assets, [failure for _, failures in groups for failure in failures]


def _of_links(intact: PressureSolution) -> _Assets:
    """The pipes, regulators and compressors among the links. Those into which a plan cuts one fail together.

    An idle pipe is lost too: without it, the pressures at its ends are free to differ.
    """
    assembly = intact.assembly
    graph = intact.model.graph
    sizes = intact.sizes
    links = intact.solution.region.network.links
    is_ranked = (graph.link_pipe >= 0) & np.isin(sizes.device, ["", REGULATOR, COMPRESSOR])
    pipe_rows = pd.Index(assembly.pipe_arcs)
    device_rows = pd.Index(assembly.device_arcs)

    failures = []
    first_links = []
    for parts in pd.Series(np.flatnonzero(is_ranked)).groupby(graph.link_pipe[is_ranked]).agg(list):
        link = parts[0]
        first_links.append(link)
        share_left = 1 - 1 / sizes.parallel[link]
        if sizes.device[link] == "":
            failures.append(Failure(pipe_rows.get_indexer(parts), share_left))
        elif sizes.device[link] == REGULATOR and share_left > 0:
            failures.append(Failure(devices=device_rows.get_indexer(parts), share_left=share_left))
        else:
            is_bypassed = sizes.device[link] == COMPRESSOR or bool(links["bypass"].iloc[link] == 1)
            failures.append(Failure(devices=device_rows.get_indexer(parts), is_bypassed=is_bypassed))

    if not failures:
        return pd.DataFrame(), []
    edge = graph.link_edge[first_links]
    flows_along_edge = intact.solution.flows.direction[first_links] * graph.link_sign[first_links] >= 0
    rows = links.iloc[first_links].assign(
        kind="link",
        asset_id=links["link_id"],
        inlet=np.where(flows_along_edge, graph.tail[edge], graph.head[edge]),
        outlet=np.where(flows_along_edge, graph.head[edge], graph.tail[edge]),
    )
    return rows, failures


def _of_point_stations(intact: PressureSolution) -> _Assets:
    network = intact.solution.region.network
    stations = network.stations
    if stations is None:
        return pd.DataFrame(), []
    station_of_device = intact.assembly.arcs.station[intact.assembly.device_arcs]
    is_working = np.nan_to_num(intact.question.disrupted.station_share) > 0
    is_ranked = stations["kind"].isin([REGULATOR, COMPRESSOR]) & stations.index.isin(station_of_device) & is_working
    ranked = stations[is_ranked]
    failures = [
        Failure(devices=np.flatnonzero(station_of_device == row), is_bypassed=kind == COMPRESSOR)
        for row, kind in ranked["kind"].items()
    ]
    nodes = network.node_index(ranked["node_id"])
    # The layer holds lines, and a line needs two distinct points.
    vertices = np.repeat(network.node_lonlat[nodes], 2, axis=0) + np.tile([[0, 0], [1e-6, 0]], (len(nodes), 1))
    geometry = compat.lines(vertices, np.repeat(np.arange(len(nodes)), 2))
    rows = ranked.assign(kind=STATION, asset_id=ranked.index + 1, geometry=geometry, inlet=nodes, outlet=-1)
    return rows, failures


def _of_sources(intact: PressureSolution) -> _Assets:
    """The facilities that can give gas in this scenario. The first feeds are theirs, in their order."""
    network = intact.solution.region.network
    facility_count = len(network.facilities)
    if not facility_count:
        return pd.DataFrame(), []
    can_give = intact.assembly.grid_feeds.capacity[:facility_count] > 0
    rows = network.facilities.assign(geometry=network.spurs, inlet=-2, outlet=network.facility_nodes)
    return rows[can_give], [Failure(feeds=np.array([feed])) for feed in np.flatnonzero(can_give)]
