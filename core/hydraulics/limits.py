"""The minimum and the maximum pressure at each node: its own if any is stated, else MIN_PRESSURE and MAX_PRESSURE.

Those two are called the general limits. A set point is no limit, since it holds only while its source or device passes
gas. For the pipework, its arcs and short pipes, see `assembly.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.errors import InputError
from ..inputs.columns.pressures import (
    ATMOSPHERE,
    MAX_PRESSURE_FIELD,
    MIN_PRESSURE_FIELD,
    SET_PRESSURE_FIELD,
    pressure_of,
)
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR
from ..network.junctions import components
from ..pressure.pipework import HydraulicPipes
from ..study.disruption import DisruptedNetwork
from .arcs import Arcs
from .pipes import Sizes
from .settings import Hydraulics

# Whose limit it is. A pipe's maximum may be passed by what height adds, and a customer's minimum holds only while it
# gets gas.
_FIXED, _PIPE, _PROTECTED_CUSTOMER, _CUSTOMER = range(4)


class Limits(NamedTuple):
    """The pressures between which each node of the pipework must stay, in bar absolute."""

    min_bar: FloatArray
    max_bar: FloatArray
    idle_min_bar: FloatArray  # the minimum while it gets no gas
    protected_min_bar: FloatArray  # the minimum while only its protected customers do
    fixed_max_bar: FloatArray  # the maximum that not even height may add to, or infinity
    pipe_max_bar: FloatArray  # the maximum that height may add to, or infinity
    has_general_min: BoolArray  # whether it is a sink that states no minimum


def general_limits(settings: Hydraulics) -> tuple[float, float]:
    """Returns MIN_PRESSURE and MAX_PRESSURE in bar absolute. Raises InputError if they are in the wrong order."""
    min_bar = pressure_of(settings.min_pressure, "MIN_PRESSURE")
    max_bar = pressure_of(settings.max_pressure, "MAX_PRESSURE")
    if min_bar > max_bar:
        raise InputError(f"MIN_PRESSURE, {min_bar:g} bar, is above MAX_PRESSURE, {max_bar:g} bar. Correct one.")
    return min_bar, max_bar


def stated_limits(
    disrupted: DisruptedNetwork,
    arcs: Arcs,
    is_left: BoolArray,
    sizes: Sizes,
    is_protected: BoolArray,
    general_max: float,
) -> pd.DataFrame:
    """Returns a row for each junction, facility, end of a link, customer and station, with the limits that it states.

    The columns are the minimum and the maximum in bar absolute, NaN if none is stated, "where" it stands in its
    layer, "whose" limit it is, and its "node" before short pipes merge any. `is_protected` is by customer.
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
        # A source's maximum is its set point.
        _limits_of(network.facilities[is_working], network.facility_nodes[is_working]).assign(
            **{MAX_PRESSURE_FIELD: np.nan}
        ),
        # Behind a station, a link keeps to the maximum of its junction too.
        _limits_of(network.nodes.iloc[arcs.at_node], link_ends).assign(**{MIN_PRESSURE_FIELD: np.nan}),
        *_limits_of_links(disrupted, arcs, is_left, sizes),
    ]
    if network.customers is not None:
        is_built = network.customers_in(disrupted.scenario.future)
        customers = _limits_of(network.customers[is_built], network.customer_nodes[is_built])
        parts.append(customers.assign(whose=np.where(is_protected[is_built], _PROTECTED_CUSTOMER, _CUSTOMER)))
    if network.stations is not None:
        is_station = station >= 0
        parts.append(_limits_of(network.stations.iloc[station[is_station]], link_ends[is_station]))
    stated = pd.concat([part for part in parts if len(part)], ignore_index=True)

    # Unless it has a maximum, a station's own node can take whatever its links bring, and so can a check valve's.
    stated_max = stated.groupby("node")[MAX_PRESSURE_FIELD].min()
    may_bring = ~arcs.is_outlet_of_regulator
    brought = stated_max.reindex(link_ends[may_bring]).fillna(general_max).groupby(junctions[may_bring]).max()
    brought = brought[stated_max.reindex(brought.index).isna().to_numpy(bool)]
    if not len(brought):
        return stated
    inherited = pd.DataFrame({MAX_PRESSURE_FIELD: brought.to_numpy(), "node": brought.index})
    return pd.concat([stated, inherited.assign(where="its links", whose=_PIPE)], ignore_index=True)


def _limits_of_links(disrupted: DisruptedNetwork, arcs: Arcs, is_left: BoolArray, sizes: Sizes) -> list[pd.DataFrame]:
    """Tables of the limits that links state, for both ends. That of a regulator or compressor is a set point."""
    link_count = len(is_left)
    applies = is_left & ~np.isin(sizes.device, [REGULATOR, COMPRESSOR])
    links = disrupted.network.links[applies]

    # A check valve shields nothing, so a limit that holds behind it holds at its junction too.
    is_check_valve = arcs.station[link_count:] < 0
    across_check_valve = np.arange(max(arcs.tail.max(), arcs.head.max()) + 1)
    junctions = arcs.tail[link_count:]
    link_ends = arcs.head[link_count:]
    across_check_valve[link_ends[is_check_valve]] = junctions[is_check_valve]

    parts = []
    for ends in (arcs.tail[:link_count][applies], arcs.head[:link_count][applies]):
        parts.append(_limits_of(links, ends).assign(whose=_PIPE))
        parts.append(_limits_of(links, across_check_valve[ends]).assign(whose=_PIPE))
    return parts


def _limits_of(features: pd.DataFrame, nodes: IntArray) -> pd.DataFrame:
    """The limits of these features, with their nodes and where each stands in its layer."""
    limits = features.reindex(columns=[MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, "where"]).reset_index(drop=True)
    limits = limits.astype({MIN_PRESSURE_FIELD: float, MAX_PRESSURE_FIELD: float, "where": object})
    return limits.assign(node=nodes, whose=_FIXED)


def node_limits(
    stated: pd.DataFrame, set_points: pd.DataFrame, is_sink: BoolArray, general_min: float, general_max: float
) -> Limits:
    """Returns the limits of each node in bar absolute. Of several that are stated at one node, the tightest holds.

    The general minimum holds only at sinks. The general maximum gives way to any of the `set_points` at a node. Raises
    InputError if a node's minimum is above its maximum.
    """

    def tightest(field: str, *whose: int) -> FloatArray:
        by_node = stated[field][stated["whose"].isin(whose)].groupby(stated["node"])
        limits = by_node.max() if field == MIN_PRESSURE_FIELD else by_node.min()
        return limits.reindex(np.arange(len(is_sink))).to_numpy(float)

    fixed_max = tightest(MAX_PRESSURE_FIELD, _FIXED, _PROTECTED_CUSTOMER, _CUSTOMER)
    pipe_max = tightest(MAX_PRESSURE_FIELD, _PIPE)
    default_max = np.full(len(is_sink), general_max)
    np.fmax.at(default_max, set_points["node"].to_numpy(int), set_points[SET_PRESSURE_FIELD].to_numpy(float))
    pipe_max = np.where(np.isnan(pipe_max) & np.isnan(fixed_max), default_max, pipe_max)
    max_bar = np.fmin(fixed_max, pipe_max)

    stated_min = tightest(MIN_PRESSURE_FIELD, _FIXED, _PROTECTED_CUSTOMER, _CUSTOMER)
    has_general_min = is_sink & np.isnan(stated_min)
    min_bar = np.where(has_general_min, general_min, np.nan_to_num(stated_min))
    contradictory = np.flatnonzero(min_bar > max_bar)
    if len(contradictory):
        node = contradictory[0]
        contradiction = _describe_contradiction(stated, min_bar, max_bar, node, node)
        raise InputError(f"{contradiction}, at the same node. Correct one.")

    def floored(bar: FloatArray) -> FloatArray:
        return np.minimum(np.fmax(bar, ATMOSPHERE), max_bar)

    protected_min = np.nan_to_num(tightest(MIN_PRESSURE_FIELD, _FIXED, _PROTECTED_CUSTOMER), nan=general_min)
    return Limits(
        floored(min_bar),
        max_bar,
        idle_min_bar=floored(tightest(MIN_PRESSURE_FIELD, _FIXED)),
        protected_min_bar=floored(np.minimum(protected_min, min_bar)),
        fixed_max_bar=np.nan_to_num(fixed_max, nan=np.inf, posinf=np.inf),
        pipe_max_bar=np.nan_to_num(pipe_max, nan=np.inf, posinf=np.inf),
        has_general_min=has_general_min,
    )


def set_point_warnings(stated: pd.DataFrame, set_points: pd.DataFrame, limits: Limits) -> list[str]:
    """Returns a warning for each of the first few set points that are above the maximum at their outlets."""
    max_bar = limits.max_bar[set_points["node"].to_numpy(int)]
    too_high = set_points.assign(limit=max_bar)[set_points[SET_PRESSURE_FIELD] > max_bar + 1e-6]
    return [
        f"{row.where}: the set point, {getattr(row, SET_PRESSURE_FIELD):.5g} bar absolute, is above the maximum of "
        f"{_origin_of_limit(stated, row.node, MAX_PRESSURE_FIELD, row.limit, 'MAX_PRESSURE')}, {row.limit:.5g}. It is "
        "held at that maximum. Correct one."
        for row in too_high.drop_duplicates("where").head(3).itertuples()
    ]


def worst_contradiction(stated: pd.DataFrame, limits: Limits, pipes: HydraulicPipes) -> str:
    """Returns a sentence on the minimum pressure that most exceeds a maximum, or "" if none does.

    Only nodes that are joined by pipes alone are compared, since gas at rest has one pressure in all of those.
    """
    is_open = np.isfinite(pipes.resistance)
    piece = components(pipes.tail[is_open], pipes.head[is_open], len(limits.max_bar))
    highest_min_node = pd.Series(limits.min_bar).groupby(piece).idxmax().to_numpy()
    lowest_max_node = pd.Series(limits.max_bar).groupby(piece).idxmin().to_numpy()
    excess = limits.min_bar[highest_min_node] - limits.max_bar[lowest_max_node]
    worst = np.argmax(excess)
    if excess[worst] <= 0:
        return ""
    nodes = (highest_min_node[worst], lowest_max_node[worst])
    return _describe_contradiction(stated, limits.min_bar, limits.max_bar, *nodes) + "."


def _describe_contradiction(
    stated: pd.DataFrame, minima: FloatArray, maxima: FloatArray, min_node: int, max_node: int
) -> str:
    """Says that the minimum of one node is above the maximum of another, with no full stop."""
    min_bar = minima[min_node]
    max_bar = maxima[max_node]
    min_origin = _origin_of_limit(stated, min_node, MIN_PRESSURE_FIELD, min_bar, "MIN_PRESSURE")
    max_origin = _origin_of_limit(stated, max_node, MAX_PRESSURE_FIELD, max_bar, "MAX_PRESSURE")
    return (
        f"The minimum pressure of {min_origin}, {min_bar:g} bar, is above the maximum of {max_origin}, {max_bar:g} bar"
    )


def _origin_of_limit(stated: pd.DataFrame, node: int, column: str, bar: float, option: str) -> str:
    """The first feature that states this limit at the node or, if none does, the option."""
    origins = stated["where"][(stated["node"] == node) & (stated[column] == bar)]
    return origins.iloc[0] if len(origins) else option
