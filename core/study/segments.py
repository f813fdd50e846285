"""Segments under pooled supply: the assets of the grid that are lost when the valves around a break are closed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.columns.statuses import CLOSED, OPERATING
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Source
from ..isolation.graph import segment_of_vertices, vertices_of
from ..isolation.valves import Valved, together, valve_reach_km, valves_of_layer, valves_of_network, with_valves
from ..network.build import build_network
from ..network.model import Network
from ..network.settings import Joining
from ..pooled.model import PooledModel
from .disruption import projects_named
from .question import Question
from .study import network_settings

WHOLE_SEGMENTS = "A pipe that fails takes its whole segment with it: all between the nearest valves that are not stuck."


class GridSegments(NamedTuple):
    """The segments that have a pipe which can carry gas. They are in order of place, and numbered from 0."""

    assets: list[IntArray]  # for each, the assets of the grid that are lost with it
    length_km: FloatArray  # of each
    network: Network  # with its links split at the valves
    link_segment: IntArray  # for each of those links, or -1 if it carries nothing
    link_pipe: IntArray  # and the pipe of the graph that it is a part of, or -1


def valved_network(question: Question, source: Source, inputs: Inputs) -> Valved:
    """Returns the question's network with the valves of this layer, and those among its own pipes and stations."""
    monitor = question.monitor
    network = question.region.network
    future = question.disrupted.scenario.future
    given = _opened(valves_of_layer(source, inputs, question.options[Reading], monitor), monitor)
    valves = together(given, _own_valves(question, inputs))
    return with_valves(network, valves, future, valve_reach_km(network, question.options[Joining]), monitor)


def _opened(valves: pd.DataFrame, monitor: Monitor) -> pd.DataFrame:
    """The valves with none closed. The grid was built without them, and lets gas pass."""
    is_shut = valves["status"] == CLOSED
    if is_shut.any():
        monitor.warn(
            f"{valves['where'][is_shut].iloc[0]}: pooled supply takes the closed valves of VALVES as open: "
            f'{listing(valves["name"][is_shut], 4)}. To have them heeded, put them into COMPRESSORS, with the "device" '
            "valve."
        )
    return valves.assign(status=valves["status"].mask(is_shut, OPERATING), stuck=valves["stuck"] & ~is_shut)


def _own_valves(question: Question, inputs: Inputs) -> pd.DataFrame:
    """The valves among the pipes and stations. A pooled network knows no devices, so the inputs are read again."""
    scenario = question.disrupted.scenario
    quiet = question.monitor.part(0, 0).quiet()
    settings = network_settings(question.options)._replace(for_pressure=True, needs_sizes=False)
    network, _ = build_network(inputs, question.region.countries, settings, quiet)
    if scenario.build:
        network = network.with_built(projects_named(network, scenario.build, quiet))
    return valves_of_network(network, inputs, scenario.future)


def grid_segments(valved: Valved, question: Question, model: PooledModel) -> GridSegments:
    """Returns the segments, each with the assets that it takes with it.

    Those are the pipes that lie or end in it, and whatever feeds its nodes. A pipe has no customer between its ends, so
    one that is shut anywhere is lost whole.
    """
    network = valved.network
    future = question.disrupted.scenario.future
    of_vertex = segment_of_vertices(valved, future)
    _warn_of_sites_across_valves(network, of_vertex, future, question.monitor)
    of_node, of_link = np.split(of_vertex, [len(network.nodes)])
    link_pipe = model.graph.link_pipe[valved.parent]
    is_live = link_pipe >= 0

    grid = model.grid
    feeds = np.arange(len(model.graph.pipes.edge), len(grid.assets.edge))
    fed_node = grid.head[grid.assets.edge[feeds]]
    feeds_network = fed_node < model.graph.size
    pairs = [
        (of_link[is_live], link_pipe[is_live]),
        (of_node[network.tail[is_live]], link_pipe[is_live]),
        (of_node[network.head[is_live]], link_pipe[is_live]),
        (of_node[fed_node[feeds_network]], feeds[feeds_network]),
    ]
    segment_count = int(of_vertex.max()) + 1
    segment, asset = np.unique(np.hstack(pairs), axis=1)
    assets = np.split(asset, np.searchsorted(segment, np.arange(1, segment_count)))
    length_km = sum_by(of_link[is_live], network.links["length_km"].to_numpy(float)[is_live], segment_count)

    # Assets are in order of place, so no draw and no tie depends on the order of the inputs' rows.
    with_pipe = np.unique(of_link[is_live]).tolist()
    kept = sorted(with_pipe, key=lambda each: (assets[each].tolist(), length_km[each].round(6)))
    number = np.full(segment_count, -1)
    number[kept] = np.arange(len(kept))
    link_segment = np.where(is_live, number[of_link], -1)
    return GridSegments([assets[each] for each in kept], length_km[kept], network, link_segment, link_pipe)


def _warn_of_sites_across_valves(network: Network, of_vertex: IntArray, future: bool, monitor: Monitor) -> None:
    """A site counts at its node, which may be some metres along its pipe, and so on the other side of a valve."""
    for sites, noun in ((network.customers, "customer"), (network.facilities, "facility")):
        if sites is None or sites.empty:
            continue
        is_across = of_vertex[vertices_of(sites, network, future)] != of_vertex[network.node_index(sites["node_id"])]
        if is_across.any():
            names = sites["name"].mask(sites["name"] == "", f"{noun} " + sites["source_id"])[is_across]
            monitor.warn(
                f"Joined to the network on the other side of a valve, and lost with the segment there: "
                f"{listing(names, 4)}. Lower TOLERANCE, or give each its junction."
            )
