"""The minimum and the maximum pressure at each node: its own if any is stated, else MIN_PRESSURE and MAX_PRESSURE.

Those two are called the general limits. For the pipework, its arcs and short pipes, see `assembly.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray, FloatArray, IntArray
from ...common.errors import InputError
from ...inputs.columns.pressures import ATMOSPHERE, MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD, pressure_of
from ...inputs.layers.hardware import COMPRESSOR, REGULATOR
from ...network.junctions import components
from ...pressure.pipework import HydraulicPipes
from ...study.disruption import DisruptedNetwork
from .arcs import Arcs
from .pipes import Sizes
from .settings import Hydraulics


class Limits(NamedTuple):
    """The pressures between which each node of the pipework must stay."""

    min_bar: FloatArray  # absolute
    max_bar: FloatArray  # absolute


def general_limits(settings: Hydraulics) -> tuple[float, float]:
    """Returns MIN_PRESSURE and MAX_PRESSURE in bar absolute. Raises InputError if they are in the wrong order."""
    min_bar = pressure_of(settings.min_pressure, "MIN_PRESSURE")
    max_bar = pressure_of(settings.max_pressure, "MAX_PRESSURE")
    if min_bar > max_bar:
        raise InputError(f"MIN_PRESSURE, {min_bar:g} bar, is above MAX_PRESSURE, {max_bar:g} bar. Correct one.")
    return min_bar, max_bar


def stated_limits(
    disrupted: DisruptedNetwork, arcs: Arcs, is_left: BoolArray, sizes: Sizes, general_max: float
) -> pd.DataFrame:
    """Returns a row for each junction, facility, end of a link, customer and station, with the limits that it states.

    The columns are the minimum and the maximum in bar absolute, NaN if none is stated, "where" it stands in its
    layer, and its "node" before short pipes merge any.
    """
    network = disrupted.network
    link_count = len(is_left)
    # The arcs after the links lead from a junction, through a station or a check valve, to the end of a link.
    junctions = arcs.tail[link_count:]
    link_ends = arcs.head[link_count:]
    station = arcs.station[link_count:]

    is_working = disrupted.facility_share > 0
    parts = [
        _limits_of(network.nodes, np.arange(len(network.nodes))),
        _limits_of(network.facilities[is_working], network.facility_nodes[is_working]),
        # Behind a station, a link keeps to the maximum of its junction too.
        _limits_of(network.nodes.iloc[junctions], link_ends).assign(**{MIN_PRESSURE_FIELD: np.nan}),
        *_limits_of_links(disrupted, arcs, is_left, sizes),
    ]
    if network.customers is not None:
        is_built = network.customers_in(disrupted.scenario.future)
        parts.append(_limits_of(network.customers[is_built], network.customer_nodes[is_built]))
    if network.stations is not None:
        is_station = station >= 0
        parts.append(_limits_of(network.stations.iloc[station[is_station]], link_ends[is_station]))
    stated = pd.concat([part for part in parts if len(part)], ignore_index=True)

    # Unless it has a maximum, a station's own node can take whatever its links bring, and so can a check valve's.
    stated_max = stated.groupby("node")[MAX_PRESSURE_FIELD].min()
    brought = stated_max.reindex(link_ends).fillna(general_max).groupby(junctions).max()
    brought = brought[stated_max.reindex(brought.index).isna().to_numpy(bool)]
    if not len(brought):
        return stated
    inherited = pd.DataFrame({MAX_PRESSURE_FIELD: brought.to_numpy(), "node": brought.index, "where": "its links"})
    return pd.concat([stated, inherited], ignore_index=True)


def _limits_of_links(disrupted: DisruptedNetwork, arcs: Arcs, is_left: BoolArray, sizes: Sizes) -> list[pd.DataFrame]:
    """Tables of the limits that links state. They hold at both ends, or at the outlet of a regulator or compressor."""
    network = disrupted.network
    link_count = len(is_left)
    limits_only_outlet = np.isin(sizes.device, [REGULATOR, COMPRESSOR])
    share_as_drawn, _ = network.way_shares
    is_reversed = share_as_drawn == 0

    # A check valve shields nothing, so a limit that holds behind it holds at its junction too.
    is_check_valve = arcs.station[link_count:] < 0
    across_check_valve = np.arange(max(arcs.tail.max(), arcs.head.max()) + 1)
    junctions = arcs.tail[link_count:]
    link_ends = arcs.head[link_count:]
    across_check_valve[link_ends[is_check_valve]] = junctions[is_check_valve]

    parts = []
    for ends, is_inlet in ((arcs.tail[:link_count], ~is_reversed), (arcs.head[:link_count], is_reversed)):
        applies = is_left & ~(limits_only_outlet & is_inlet)
        links = network.links[applies]
        parts.append(_limits_of(links, ends[applies]))
        parts.append(_limits_of(links, across_check_valve[ends[applies]]))
    return parts


def _limits_of(features: pd.DataFrame, nodes: IntArray) -> pd.DataFrame:
    """The limits of these features, with their nodes and where each stands in its layer."""
    limits = features.reindex(columns=[MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, "where"]).reset_index(drop=True)
    return limits.astype({MIN_PRESSURE_FIELD: float, MAX_PRESSURE_FIELD: float, "where": object}).assign(node=nodes)


def node_limits(stated: pd.DataFrame, is_sink: BoolArray, settings: Hydraulics) -> Limits:
    """Returns the limits of each node in bar absolute. Of several that are stated at one node, the tightest holds.

    The general minimum holds only at sinks. Raises InputError if a node's minimum is above its maximum.
    """
    general_min, general_max = general_limits(settings)
    tightest = (
        stated.groupby("node")
        .agg({MIN_PRESSURE_FIELD: "max", MAX_PRESSURE_FIELD: "min"})
        .reindex(np.arange(len(is_sink)))
    )
    max_bar = tightest[MAX_PRESSURE_FIELD].fillna(general_max).to_numpy(float)
    default_min = np.where(is_sink, general_min, 0.0)
    min_bar = np.where(tightest[MIN_PRESSURE_FIELD].isna(), default_min, tightest[MIN_PRESSURE_FIELD])

    contradictory = np.flatnonzero(min_bar > max_bar)
    if len(contradictory):
        node = contradictory[0]
        contradiction = _describe_contradiction(stated, Limits(min_bar, max_bar), node, node)
        raise InputError(f"{contradiction}, at the same node. Correct one.")
    return Limits(np.minimum(np.maximum(min_bar, ATMOSPHERE), max_bar), max_bar)


def worst_contradiction(stated: pd.DataFrame, limits: Limits, pipes: HydraulicPipes) -> str:
    """Returns a sentence on the minimum pressure that most exceeds a maximum, or "" if none does.

    Only nodes that are joined by pipes alone are compared, since gas at rest has one pressure in all of those.
    """
    is_open = np.isfinite(pipes.resistance)
    piece = components(pipes.tail[is_open], pipes.head[is_open], len(limits.max_bar))
    by_piece = pd.DataFrame(limits._asdict()).groupby(piece)
    highest_min_node = by_piece["min_bar"].idxmax().to_numpy()
    lowest_max_node = by_piece["max_bar"].idxmin().to_numpy()
    excess = limits.min_bar[highest_min_node] - limits.max_bar[lowest_max_node]
    worst = np.argmax(excess)
    if excess[worst] > 0:
        return _describe_contradiction(stated, limits, highest_min_node[worst], lowest_max_node[worst]) + "."
    return ""


def _describe_contradiction(stated: pd.DataFrame, limits: Limits, min_node: int, max_node: int) -> str:
    """Says that the minimum of one node is above the maximum of another, with no full stop."""
    min_bar = limits.min_bar[min_node]
    max_bar = limits.max_bar[max_node]
    min_origin = _origin_of_limit(stated, min_node, MIN_PRESSURE_FIELD, min_bar, "MIN_PRESSURE")
    max_origin = _origin_of_limit(stated, max_node, MAX_PRESSURE_FIELD, max_bar, "MAX_PRESSURE")
    return (
        f"The minimum pressure of {min_origin}, {min_bar:g} bar, is above the maximum of {max_origin}, {max_bar:g} bar"
    )


def _origin_of_limit(stated: pd.DataFrame, node: int, column: str, bar: float, option: str) -> str:
    """The first feature that states this limit at the node or, if none does, the option."""
    origins = stated["where"][(stated["node"] == node) & (stated[column] == bar)]
    return origins.iloc[0] if len(origins) else option
