"""From a scenario to its pipework, and from the solved pipework back to the flows on its links.

The pipework is the network as the pressure solver takes it. It has pipes, devices (compressors, regulators and
valves), and feeds, which bring gas from the sources and have no pressure. An arc is a link, or a way through a station
or a check valve. A short pipe has no friction, so its two ends are one node. The tiers are the demands that are served
in turn, such as protected demand and then all of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.columns.pressures import ATMOSPHERE, MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD
from ..inputs.columns.units import DAYS_A_YEAR
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR, SHORT_PIPE
from ..network.junctions import components
from ..network.model import Network
from ..pooled.model import PooledModel
from ..pressure.flow import pipe_flow
from ..pressure.pipework import Devices, Feeds, HydraulicPipes, Pipework, State
from ..pressure.squares import Squares
from ..study.disruption import DisruptedNetwork
from .arcs import Arcs, build_arcs
from .cautions import cautions, names_of
from .limits import Limits, general_limits, node_limits, set_point_warnings, stated_limits, worst_contradiction
from .pipes import Sizes
from .pressurising import InBar, pressurise, with_real_ratios
from .settings import Hydraulics


@dataclass(frozen=True, repr=False)
class Assembly:
    """A pipework, and how its nodes, pipes and devices stand for those of the network.

    The nodes of the assembly are those of the pooled `Grid`, and then one for each end of a link behind a station or
    a check valve. In the pipework, those that short pipes join are merged into one.
    """

    pipework: Pipework
    arcs: Arcs
    merged_node: IntArray  # for each node, its node in the pipework
    pipe_arcs: IntArray  # the arc of each pipe of the pipework
    device_arcs: IntArray  # the arc of each device of the pipework
    short_pipe_arcs: IntArray  # the arcs that merge their two nodes
    arc_sign: IntArray  # for each arc, 1 if the pipework has it as it is drawn, else -1
    grid_feeds: Feeds  # between the nodes before merging, with capacities in mcm/y
    tiers: list[FloatArray]  # of demand at the nodes of the grid, in mcm/y; the last is all of it
    contradiction: str  # a sentence on the limits that contradict each other most, for a search that fails, or ""
    limits: Limits  # of the nodes of the pipework, in bar absolute
    squares: Squares  # between those and the pipework's
    stated_devices: Devices  # those of the pipework, with their ratios as they were stated
    link_share: FloatArray  # what is left of each link, from 0 to 1

    def delivered(self, merged_delivered: FloatArray) -> FloatArray:
        """Returns the mcm/y at each node of the grid, from the mcm/d at each node of the pipework.

        Within each tier, the nodes that were merged into one get the same share of their demand.
        """
        demand = self.tiers[-1]
        merged_node = self.merged_node[: len(demand)]
        merged_count = len(merged_delivered)
        delivered = np.zeros(len(demand))
        for tier in self.tiers:
            wanted = np.maximum(tier - delivered, 0)
            available = merged_delivered * DAYS_A_YEAR - sum_by(merged_node, delivered, merged_count)
            share_met = np.clip(ratio(available, sum_by(merged_node, wanted, merged_count), 0.0), 0, 1)
            delivered = delivered + wanted * share_met[merged_node]

        # The solver's noise is rounded to all or nothing.
        is_served_in_full = delivered >= demand * (1 - 2e-5)
        delivered = np.where(delivered <= 1e-7 * demand, 0.0, delivered)
        return np.where(is_served_in_full, demand, delivered)

    def flows(self, state: State) -> FloatArray:
        """Returns the mcm/y along each arc as it is drawn. Short pipes side by side share alike."""
        tail = self.arcs.tail
        head = self.arcs.head
        node_count = len(self.merged_node)
        flow = np.zeros(len(tail))
        flow[self.pipe_arcs] = state.flow * DAYS_A_YEAR
        flow[self.device_arcs] = state.passed[: len(self.device_arcs)] * DAYS_A_YEAR  # the rest are at sources
        flow *= self.arc_sign

        # The pipework has no short pipes. They carry whatever the other arcs leave over at their nodes.
        arriving = sum_by(np.r_[head, self.grid_feeds.head], np.r_[flow, state.fed * DAYS_A_YEAR], node_count)
        surplus = arriving - sum_by(tail, flow, node_count)
        delivered = self.delivered(state.delivered)
        surplus[: len(delivered)] -= delivered
        short_tail = tail[self.short_pipe_arcs]
        short_head = head[self.short_pipe_arcs]
        is_merged = np.isin(np.arange(node_count), np.r_[short_tail, short_head])
        equal_resistance = np.ones(len(self.short_pipe_arcs))
        merged_surplus = np.where(is_merged, surplus, 0.0)
        flow[self.short_pipe_arcs] = pipe_flow(short_tail, short_head, equal_resistance, merged_surplus).flow

        noise = 1e-7 * self.pipework.flow_scale * DAYS_A_YEAR
        return np.where(np.abs(flow) > noise, flow, 0.0)


def assemble(
    disrupted: DisruptedNetwork, model: PooledModel, sizes: Sizes, settings: Hydraulics, monitor: Monitor
) -> Assembly:
    """Builds the pipework of a scenario.

    Its arrays are in one order whatever is lost, and whichever way a pipe was drawn.
    """
    grid = model.grid
    share_left = np.where(disrupted.graph.link_pipe >= 0, disrupted.link_share, 0.0)
    is_left = share_left > 0
    arcs = build_arcs(disrupted, sizes, settings, is_left, len(grid.demand))
    for text in cautions(disrupted, sizes, arcs, share_left):
        monitor.warn(text)

    # The arcs that follow the links are all devices.
    padding = (0, len(arcs.tail) - len(share_left))
    is_two_way = (disrupted.network.way_shares > 0).all(axis=0)
    is_pipe = np.pad(sizes.device == "", padding)
    is_short_pipe = np.pad((sizes.device == SHORT_PIPE) & is_two_way, padding)
    is_device = ~is_pipe & ~is_short_pipe
    short_pipe_arcs = np.flatnonzero(is_short_pipe & (arcs.forward > 0))
    node_count = max(len(grid.demand), arcs.tail.max() + 1, arcs.head.max() + 1)
    merged_node = components(arcs.tail[short_pipe_arcs], arcs.head[short_pipe_arcs], node_count)

    # Each arc is turned to run from its lower node to its higher. They are sorted by those, and then by resistance.
    is_as_drawn = arcs.tail < arcs.head
    lower_node = np.minimum(arcs.tail, arcs.head)
    higher_node = np.maximum(arcs.tail, arcs.head)
    order = np.lexsort((np.pad(np.nan_to_num(sizes.resistance), padding), higher_node, lower_node))
    pipe_arcs = order[is_pipe[order]]
    device_arcs = order[is_device[order]]
    pipes = HydraulicPipes(
        merged_node[lower_node[pipe_arcs]], merged_node[higher_node[pipe_arcs]], sizes.resistance[pipe_arcs]
    )
    no_set_points = np.full(len(device_arcs), np.inf)  # `pressurise` gives them
    devices = Devices(
        tail=merged_node[lower_node[device_arcs]],
        head=merged_node[higher_node[device_arcs]],
        forward=np.where(is_as_drawn, arcs.forward, arcs.backward)[device_arcs],
        backward=np.where(is_as_drawn, arcs.backward, arcs.forward)[device_arcs],
        forward_set=no_set_points,
        backward_set=no_set_points,
        capacity=arcs.capacity[device_arcs] / DAYS_A_YEAR,
    )

    # The feeds are the edges of the grid that follow those of the network.
    first_feed = len(disrupted.graph.tail)
    edges = grid.built
    grid_feeds = Feeds(edges.tail[first_feed:], edges.head[first_feed:], edges.forward[first_feed:])
    feeds = Feeds(merged_node[grid_feeds.tail], merged_node[grid_feeds.head], grid_feeds.capacity / DAYS_A_YEAR)
    merged_count = merged_node.max() + 1

    def merged_per_day(mcm_a_year: FloatArray) -> FloatArray:
        return sum_by(merged_node[: len(mcm_a_year)], mcm_a_year, merged_count) / DAYS_A_YEAR

    unset = np.zeros(merged_count)
    tiers = [merged_per_day(tier) for tier in grid.tiers]
    friction = sizes.friction and sizes.friction.only(pipe_arcs)
    bare = Pipework(pipes, devices, feeds, unset, unset, merged_per_day(_supply(model)), tiers, [], friction)
    bare = bare.with_pipes_left(share_left[pipe_arcs])

    is_sink = merged_per_day(np.where(_is_not_removed(disrupted, model), grid.demand, 0.0)) > 0
    stated, limits, source_bar = _limits(disrupted, model, sizes, settings, arcs, merged_node, is_sink, monitor)
    sets_head = (arcs.sets_tail != is_as_drawn)[device_arcs]
    set_bar = arcs.set_bar[device_arcs]
    in_bar = InBar(
        limits,
        forward_set_bar=np.where(sets_head, set_bar, np.nan),
        backward_set_bar=np.where(sets_head, np.nan, set_bar),
        source_bar=source_bar,
        height_m=_merged_heights(sizes.height_m, arcs, merged_node),
        has_protected_demand=bool(grid.protected.any()),
    )
    pipework, squares = pressurise(bare, in_bar, sizes.gas)
    if settings.min_pressure == Hydraulics().min_pressure:
        limits = _without_absurd_minimum(limits, squares.bar(pipework.attainable_squares)[:merged_count], monitor)
        if limits is not in_bar.limits:
            pipework, squares = pressurise(bare, in_bar._replace(limits=limits), sizes.gas)
    return Assembly(
        with_real_ratios(pipework, pipework.devices, sizes.gas),
        arcs,
        merged_node,
        pipe_arcs,
        device_arcs,
        short_pipe_arcs,
        arc_sign=np.where(is_as_drawn, 1, -1),
        grid_feeds=grid_feeds,
        tiers=grid.tiers,
        contradiction=worst_contradiction(stated, limits, bare.pipes),
        limits=limits,
        squares=squares,
        stated_devices=pipework.devices,
        link_share=share_left,
    )


def _limits(
    disrupted: DisruptedNetwork,
    model: PooledModel,
    sizes: Sizes,
    settings: Hydraulics,
    arcs: Arcs,
    merged_node: IntArray,
    is_sink: BoolArray,
    monitor: Monitor,
) -> tuple[pd.DataFrame, Limits, FloatArray]:
    """The limits as they are stated and by node, and by feed the pressure of its source, or NaN, in bar absolute."""
    network = disrupted.network
    general_min, general_max = general_limits(settings)
    facilities = network.facilities.reindex(columns=[SET_PRESSURE_FIELD, "where"]).assign(node=network.facility_nodes)
    sources = facilities[disrupted.facility_share > 0].dropna()
    # The default is no limit that the user knows of, so it gives way to a source that is higher.
    network_max = general_max
    if settings.max_pressure == Hydraulics().max_pressure:
        network_max = max([general_max, *sources[SET_PRESSURE_FIELD]])

    customers = model.demand.customers
    is_protected = np.zeros(0, dtype=bool) if customers is None else customers.protected > 0
    stated = stated_limits(disrupted, arcs, disrupted.graph.link_pipe >= 0, sizes, is_protected, network_max)
    stated = stated.assign(node=merged_node[stated["node"]])
    set_points = pd.concat([sources, _device_set_points(network, arcs)], ignore_index=True)
    set_points = set_points.assign(node=merged_node[set_points["node"].to_numpy(int)])
    limits = node_limits(stated, set_points, is_sink, general_min, network_max)
    for text in set_point_warnings(stated, set_points, limits):
        monitor.warn(text)

    # The first feeds are those of the facilities. One with no set point holds the maximum of its node.
    heads = model.grid.built.head[len(disrupted.graph.tail) :]
    has_own_max = np.isin(merged_node[heads], stated["node"][stated[MAX_PRESSURE_FIELD].notna()])
    source_bar = np.where(has_own_max, limits.max_bar[merged_node[heads]], general_max)
    own_bar = np.pad(
        facilities[SET_PRESSURE_FIELD].to_numpy(float), (0, len(heads) - len(facilities)), constant_values=np.nan
    )
    if settings.max_pressure == Hydraulics().max_pressure:
        is_unstated = (np.isnan(own_bar) & ~has_own_max)[: len(facilities)]
        own_bar[: len(facilities)][is_unstated] = _town_pressures(network, sizes, arcs, is_unstated, monitor)
    source_bar = np.where(np.isnan(own_bar), source_bar, own_bar)
    return stated, limits, np.where(heads < model.graph.size, source_bar, np.nan)


def _town_pressures(network: Network, sizes: Sizes, arcs: Arcs, is_unstated: BoolArray, monitor: Monitor) -> FloatArray:
    """For each of these facilities, the highest set point of the zone that it feeds if that is a town's, else NaN.

    The default maximum would put a street at 70 bar. Zones are those of the whole network, whatever is lost.
    """
    parts_zones = np.r_[np.isin(sizes.device, [REGULATOR, COMPRESSOR]), arcs.is_outlet_of_regulator]
    parts_zones |= arcs.forward > 1
    node_count = max(len(network.nodes), arcs.tail.max() + 1, arcs.head.max() + 1)
    zone = components(arcs.tail[~parts_zones], arcs.head[~parts_zones], node_count)
    source_bar = network.facilities.reindex(columns=[SET_PRESSURE_FIELD])[SET_PRESSURE_FIELD].to_numpy(float)
    zone_bar = np.full(node_count, np.nan)
    np.fmax.at(zone_bar, zone[network.facility_nodes], source_bar)
    np.fmax.at(zone_bar, zone[np.where(arcs.sets_tail, arcs.tail, arcs.head)], arcs.set_bar)

    bar = zone_bar[zone[network.facility_nodes[is_unstated]]]
    is_in_town = bar < general_limits(Hydraulics())[0]
    if names := listing(names_of(network.facilities)[is_unstated][is_in_town]):
        monitor.warn(
            f"No pressure is stated for {names}, which is taken to feed at the highest set point of its zone. Give it "
            'a "pressure_barg".'
        )
    return np.where(is_in_town, bar, np.nan)


def _device_set_points(network: Network, arcs: Arcs) -> pd.DataFrame:
    """A row for each arc that has a set point, with the node at its outlet and where it stands in its layer."""
    link_count = len(network.links)
    where = np.r_[network.links["where"].to_numpy(object), np.full(len(arcs.tail) - link_count, "", dtype=object)]
    if network.stations is not None:
        where = np.where(arcs.station >= 0, network.stations["where"].reindex(arcs.station).to_numpy(object), where)
    outlets = np.where(arcs.sets_tail, arcs.tail, arcs.head)
    return pd.DataFrame({SET_PRESSURE_FIELD: arcs.set_bar, "where": where, "node": outlets}).dropna()


def _without_absurd_minimum(limits: Limits, resting_bar: FloatArray, monitor: Monitor) -> Limits:
    """The limits without the default minimum, which is for transmission, at the sinks that are fed below it."""
    is_fed_lower = limits.has_general_min & (resting_bar > ATMOSPHERE) & (resting_bar <= limits.min_bar)
    if not is_fed_lower.any():
        return limits
    monitor.warn(
        f"No minimum pressure is stated for {count(is_fed_lower.sum(), 'node')} with demand, where gas is fed at "
        "less than the default MIN_PRESSURE. Any pressure above the atmosphere then counts as enough. Set "
        'MIN_PRESSURE, as in "20 mbarg", or give the customers a "min_barg".'
    )
    return limits._replace(
        min_bar=np.where(is_fed_lower, ATMOSPHERE, limits.min_bar),
        protected_min_bar=np.where(is_fed_lower, ATMOSPHERE, limits.protected_min_bar),
    )


def _merged_heights(height_m: FloatArray | None, arcs: Arcs, merged_node: IntArray) -> FloatArray | None:
    """The height of each node of the pipework, from those of the network's nodes. That of a source's own is 0."""
    if height_m is None:
        return None
    heights = np.zeros(len(merged_node))
    heights[: len(height_m)] = height_m
    heights[arcs.head[len(arcs.head) - len(arcs.at_node) :]] = height_m[arcs.at_node]
    return sum_by(merged_node, heights, 0) / np.bincount(merged_node)


def _is_not_removed(disrupted: DisruptedNetwork, model: PooledModel) -> BoolArray:
    """For each node of the grid, whether it is a node of the network that lies in no removed country."""
    return np.pad(~disrupted.removed_nodes, (0, len(model.grid.demand) - model.graph.size))


def _supply(model: PooledModel) -> FloatArray:
    """What each node of the grid can give, in mcm/y.

    A source under embargo gives only what its own country takes of it. That demand is the first tier.
    """
    grid = model.grid
    node_count = len(grid.demand)
    given_at_home = np.zeros(node_count)
    for use in grid.at_home:
        given_at_home += np.maximum(use.delivered - grid.built.inflow(use.flow, node_count), 0)
    return np.minimum(grid.free_supply, grid.ample) + np.where(grid.supply > 0, given_at_home, 0.0)
