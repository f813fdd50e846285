"""From a solved network and a scenario to what `linepack` follows in time: the start, and what is left after the loss.

An offtake is a customer, or a node's other demand. For the pipework and its feeds, see `assembly.py`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..balance.demand import Demand
from ..common.arrays import FloatArray, IntArray, ratio, sum_by
from ..inputs.columns.pressures import MIN_PRESSURE_FIELD
from ..inputs.columns.units import DAYS_A_YEAR
from ..inputs.layers.hardware import SHORT_PIPE, VALVE
from ..linepack.cells import Density, cut_into_cells
from ..linepack.start import Aftermath, Offtakes, Sources, Start
from ..pooled.model import PooledModel
from ..pressure.pipework import Devices
from ..study.question import Question
from .assembly import Assembly
from .failures import Failure
from .limits import general_limits
from .pipes import Sizes
from .settings import Hydraulics
from .solution import PressureSolution, assembled

_NOISE = 1e-9  # of a node's demand


class Onset(NamedTuple):
    """A network at the moment of a loss. The first offtakes are the customers, in their order."""

    start: Start
    intact: Aftermath  # if nothing is lost
    hit: Aftermath  # in the scenario
    offtake_nodes: IntArray  # of the network
    min_bar: FloatArray  # by offtake, in bar absolute


def with_lost_short_pipes_as_valves(sizes: Sizes, question: Question) -> Sizes:
    """Returns sizes under which the nodes are the same before and after the loss: a short pipe would merge its ends."""
    is_lost = (sizes.device == SHORT_PIPE) & (question.disrupted.link_share == 0)
    return sizes._replace(device=np.where(is_lost, VALVE, sizes.device))


def onset_of(solved: PressureSolution, question: Question, factor: float, fineness: int = 1) -> Onset:
    """Returns the onset of the question's scenario. `solved` has nothing lost, and its demand times `factor`."""
    assembly = solved.assembly
    demand = solved.model.demand
    other_nodes = np.flatnonzero(_other_demand(demand) > 0)
    nodes = other_nodes if demand.customers is None else np.r_[demand.customers.node, other_nodes]
    merged_nodes = assembly.merged_node[nodes]
    is_reached = solved.rationed.is_live[merged_nodes]

    def by_offtake(wanted: Demand) -> FloatArray:
        of_customers = np.zeros(0) if wanted.customers is None else wanted.customers.total
        return np.where(is_reached, np.r_[of_customers, _other_demand(wanted)[other_nodes]], 0.0) / DAYS_A_YEAR

    min_bar = _own_minima(solved, merged_nodes)
    offtakes = Offtakes(merged_nodes, assembly.squares.of(min_bar, merged_nodes), by_offtake(demand) / factor)
    intact = _aftermath(solved, solved.model, assembly, offtakes.demand)
    model, hit_assembly = assembled(question, solved.sizes)
    hit = _aftermath(solved, model, hit_assembly, by_offtake(question.remaining(model.demand)))
    start = _start(solved, offtakes, intact.sources, fineness).settled(intact, factor)
    return Onset(start, intact, hit, nodes, min_bar)


def after_failure(aftermath: Aftermath, failure: Failure) -> Aftermath:
    """Returns the aftermath with one more asset lost."""
    capacity = aftermath.sources.capacity.copy()
    capacity[failure.feeds] = 0
    sources = aftermath.sources._replace(capacity=capacity)
    return aftermath._replace(pipework=failure.applied_to(aftermath.pipework), sources=sources)


def _other_demand(demand: Demand) -> FloatArray:
    """By node, the mcm/y that are no customer's."""
    if demand.customers is None:
        return demand.total
    rest = demand.total - sum_by(demand.customers.node, demand.customers.total, len(demand.total))
    return np.where(rest > _NOISE * demand.total, rest, 0.0)


def _own_minima(solved: PressureSolution, merged_nodes: IntArray) -> FloatArray:
    """Each offtake's minimum in bar absolute. That of its node is the highest of all who draw there."""
    limits = solved.assembly.limits
    general_min, _ = general_limits(solved.question.options[Hydraulics])
    stated = np.full(len(merged_nodes), general_min)
    customers = solved.question.region.network.customers
    if customers is not None:
        stated[: len(customers)] = customers.reindex(columns=[MIN_PRESSURE_FIELD])[MIN_PRESSURE_FIELD].fillna(
            general_min
        )
    return np.maximum(np.minimum(stated, limits.min_bar[merged_nodes]), limits.idle_min_bar[merged_nodes])


def _start(solved: PressureSolution, offtakes: Offtakes, sources: Sources, fineness: int) -> Start:
    assembly = solved.assembly
    pipework = assembly.pipework
    state = solved.state
    sizes = solved.sizes
    is_live = solved.rationed.is_live
    length_km = solved.question.region.network.links["length_km"].to_numpy(float)
    link_m3 = np.pi / 4 * sizes.diameter_m**2 * length_km * 1000 * sizes.parallel
    volume_m3 = np.where(pipework.is_open & is_live[pipework.pipes.tail], link_m3[assembly.pipe_arcs], 0.0)
    cells = cut_into_cells(pipework, state, length_km[assembly.pipe_arcs], volume_m3, fineness)

    feeding = sources.node >= 0
    fed = sum_by(sources.node[feeding], state.fed[feeding], pipework.size)
    capacity = sum_by(sources.node[feeding], sources.capacity[feeding], pipework.size)
    return Start(
        pipework,
        state,
        is_live,
        has_spare_supply=fed < capacity * (1 - 1e-4),
        cells=cells,
        density=Density.of(sizes.gas),
        weight=assembly.squares.weight,
        offtakes=offtakes,
        squares=cells.spread(state.squares, pipework),
        flow=state.flow[cells.pipe],
    )


def _aftermath(solved: PressureSolution, model: PooledModel, hit: Assembly, demand: FloatArray) -> Aftermath:
    """The losses of `hit` on the pipework of the start, whose squares mean other pressures if the network is hilly."""
    intact = solved.assembly
    share_left = ratio(hit.link_share, intact.link_share, 0.0)
    pipework = intact.pipework.with_pipes_left(share_left[intact.pipe_arcs])
    return Aftermath(replace(pipework, devices=_devices_left(intact, hit)), _sources(intact, model, hit), demand)


def _devices_left(intact: Assembly, hit: Assembly) -> Devices:
    """The devices with what is left of their work. The check valves of sources are shut: `Sources` stand for them."""
    devices = intact.pipework.devices
    count = len(intact.device_arcs)
    valves = (0, len(devices.tail) - count)

    def ratios_left(real: FloatArray, stated: FloatArray, stated_left: FloatArray) -> FloatArray:
        lift_left = ratio(stated_left[:count] - 1, stated[:count] - 1, 0.0)
        return np.pad(
            np.where(stated_left[:count] > 1, 1 + (real[:count] - 1) * lift_left, stated_left[:count]), valves
        )

    has_lost_set_point = np.isfinite(intact.arcs.set_bar) & np.isnan(hit.arcs.set_bar)
    is_bypassed = np.pad(has_lost_set_point[intact.device_arcs], valves)
    return devices._replace(
        forward=ratios_left(devices.forward, intact.stated_devices.forward, hit.stated_devices.forward),
        backward=ratios_left(devices.backward, intact.stated_devices.backward, hit.stated_devices.backward),
        forward_set=np.where(is_bypassed, np.inf, devices.forward_set),
        backward_set=np.where(is_bypassed, np.inf, devices.backward_set),
        capacity=np.pad(hit.stated_devices.capacity[:count], valves),
    )


def _sources(intact: Assembly, model: PooledModel, hit: Assembly) -> Sources:
    """The stocks are the nodes of the grid that follow those of the network. Sources keep the pressures that they had.

    The assembly cuts supply and capacities to twice the demand, which a profile or the refilling of pipes may pass.
    """
    grid = model.grid
    first_stock = model.graph.size
    tail, head, _ = hit.grid_feeds
    in_assembly = hit.pipework.supply[hit.merged_node[: len(grid.demand)]]
    supply = np.maximum(grid.free_supply / DAYS_A_YEAR, in_assembly)[first_stock:]
    capacity = sum_by(grid.assets.edge, grid.assets.forward, len(grid.tail))[len(model.graph.tail) :]
    reserve = np.full(len(supply), np.inf)
    if model.storage is not None:  # the grid spreads each stock over DAYS, but here it is given as fast as it can be
        edge = grid.assets.edge[model.storage.asset]
        is_free = grid.free_supply[grid.tail[edge]] > 0
        stock = grid.tail[edge] - first_stock
        reserve[stock] = model.storage.stock
        supply[stock[is_free]] = model.storage.withdrawal[is_free] / DAYS_A_YEAR
        capacity[edge - len(model.graph.tail)] = model.storage.withdrawal

    is_feeding = head < first_stock
    node = np.where(is_feeding, intact.merged_node[np.where(is_feeding, head, 0)], -1)
    # The first feeds are those of the facilities. The others, of gas that may enter anywhere, vary with the scenario.
    intact_squares = intact.pipework.max_squares[intact.pipework.feeds.head]
    at_entry = np.zeros(intact.pipework.size)
    at_entry[intact.merged_node[intact.grid_feeds.head[model.facilities :]]] = intact_squares[model.facilities :]
    set_square = np.r_[intact_squares[: model.facilities], at_entry[node[model.facilities :]]]
    filled_stock = np.where(is_feeding, -1, head - first_stock)
    return Sources(supply, reserve, tail - first_stock, node, filled_stock, capacity / DAYS_A_YEAR, set_square)
