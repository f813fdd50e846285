"""From a scenario to its pipework, and from the solved pipework back to the flows on its links.

The pipework is the network as the pressure solver takes it. It has pipes, devices (compressors, regulators and
valves), and feeds, which bring gas from the sources and have no pressure. An arc is a link, or a way through a station
or a check valve. A short pipe has no friction, so its two ends are one node. The tiers are the demands that are served
in turn, such as protected demand and then all of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ...common.feedback import Monitor
from ...common.wording import listing
from ...inputs.columns.units import DAYS_A_YEAR
from ...inputs.layers.hardware import SHORT_PIPE
from ...network.junctions import components
from ...pooled.model import PooledModel
from ...pressure.flow import pipe_flow
from ...pressure.pipework import Devices, Feeds, HydraulicPipes, Pipework, State
from ...study.disruption import DisruptedNetwork
from .arcs import Arcs, build_arcs
from .limits import general_limits, node_limits, stated_limits, worst_contradiction
from .pipes import Sizes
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
        flow[self.device_arcs] = state.passed * DAYS_A_YEAR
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
    _warn_of_partly_lost_devices(disrupted, sizes, share_left, monitor)
    arcs = build_arcs(disrupted, sizes, settings, is_left, len(grid.demand))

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
        tail=merged_node[lower_node[pipe_arcs]],
        head=merged_node[higher_node[pipe_arcs]],
        # Flow goes with 1 / √K, so that half a pipe carries half at the same pressures.
        resistance=ratio(sizes.resistance[pipe_arcs], share_left[pipe_arcs] ** 2, np.inf),
    )
    devices = Devices(
        tail=merged_node[lower_node[device_arcs]],
        head=merged_node[higher_node[device_arcs]],
        forward=np.where(is_as_drawn, arcs.forward, arcs.backward)[device_arcs],
        backward=np.where(is_as_drawn, arcs.backward, arcs.forward)[device_arcs],
    )

    # The feeds are the edges of the grid that follow those of the network.
    first_feed = len(disrupted.graph.tail)
    edges = grid.built
    grid_feeds = Feeds(edges.tail[first_feed:], edges.head[first_feed:], edges.forward[first_feed:])
    feeds = Feeds(merged_node[grid_feeds.tail], merged_node[grid_feeds.head], grid_feeds.capacity / DAYS_A_YEAR)

    def merged_per_day(mcm_a_year: FloatArray) -> FloatArray:
        return sum_by(merged_node[: len(mcm_a_year)], mcm_a_year, merged_node.max() + 1) / DAYS_A_YEAR

    supply = _supply(model)
    _, general_max = general_limits(settings)
    stated = stated_limits(disrupted, arcs, is_left, sizes, general_max)
    stated = stated.assign(node=merged_node[stated["node"]])
    is_sink = merged_per_day(np.where(_is_not_removed(disrupted, model), grid.demand, 0.0)) > 0
    limits = node_limits(stated, is_sink, settings)

    pipework = Pipework(
        pipes,
        devices,
        feeds,
        min_squares=limits.min_bar**2,
        max_squares=limits.max_bar**2,
        supply=merged_per_day(supply),
        tiers=[merged_per_day(tier) for tier in grid.tiers],
    )
    return Assembly(
        pipework,
        arcs,
        merged_node,
        pipe_arcs,
        device_arcs,
        short_pipe_arcs,
        arc_sign=np.where(is_as_drawn, 1, -1),
        grid_feeds=grid_feeds,
        tiers=grid.tiers,
        contradiction=worst_contradiction(stated, limits, pipes),
    )


def _warn_of_partly_lost_devices(
    disrupted: DisruptedNetwork, sizes: Sizes, share_left: FloatArray, monitor: Monitor
) -> None:
    is_partly_lost = (share_left > 0) & (share_left < 1) & (sizes.device != "")
    if ids := disrupted.network.links["source_id"][is_partly_lost].tolist():
        monitor.warn(f"A valve, station or short pipe has no size to lose a part of, so {listing(ids)} stays whole.")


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
