"""One scenario under pressure: its deliveries and flows, in the form that all models share, and its pressures.

A state is a set of flows and pressures, and the search is that of `ration` for the state that serves most. For the
assembly and its pipework, arcs and feeds, see `assembly.py`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..common import compat
from ..common.arrays import BoolArray, FloatArray, ratio, sum_by
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from ..inputs.columns.pressures import MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD
from ..inputs.columns.units import DAYS_A_YEAR
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR
from ..inputs.scenarios.losses import PIPE, STATION
from ..network.flows import Deliveries, Flows
from ..pooled.model import PooledModel
from ..pressure.friction import velocity
from ..pressure.operating import find_bottlenecks
from ..pressure.pipework import State
from ..pressure.rationing import Rationed, as_packed, as_run, ration
from ..study.question import Question
from ..study.solution import Solution
from .assembly import Assembly, assemble
from .pipes import Sizes
from .pressurising import with_real_ratios
from .settings import Hydraulics

COMPRESSING_RATIO = 1.0005  # a station counts as compressing if the ratio that it uses is above this
_MAX_RATIO_ROUNDS = 3
_STATION_FIELDS = [
    "kind",
    "source_id",
    "name",
    "ratio",
    "lift",
    "inlet_bar",
    "outlet_bar",
    "flow",
    "set_bar",
    "capacity",
    "lost_as",
    "geometry",
]


class _Bottlenecks(NamedTuple):
    is_blamed: BoolArray  # the links that use up the pressure
    is_holding: BoolArray  # the nodes whose minimum pressure holds gas back


@dataclass(frozen=True, repr=False)
class PressureSolution:
    """The state that the search found for one scenario, and the tables that show it."""

    question: Question
    model: PooledModel  # gives the supply and the demand
    sizes: Sizes
    assembly: Assembly
    rationed: Rationed  # as the search left it
    state: State  # that of `rationed`, with no needless throttling, and no needless compression unless packed

    @property
    def residual(self) -> float:
        """The most, in bar, by which a pipe or a device breaks its equation."""
        return self.rationed.pipework.residual(self.state)

    @cached_property
    def bar(self) -> FloatArray:
        """The absolute pressure at each node of the assembly, and NaN where no source reaches."""
        return self._bar_of(self.state)

    @cached_property
    def unrationed_bar(self) -> FloatArray | None:
        """The same if everyone drew all that the supply allows, with 0 where the pipes cannot carry that at all.

        It is None if that cannot be told, as where compressors are needed.
        """
        unrationed = self.rationed.unrationed
        if unrationed is None or (self.assembly.pipework.has_compressors and not self.rationed.is_unrationed):
            return None
        return self._bar_of(unrationed)

    def _bar_of(self, state: State) -> FloatArray:
        merged_bar = np.where(state.squares > 0, self.assembly.squares.bar(np.maximum(state.squares, 0)), 0.0)
        return np.where(self.rationed.is_live, merged_bar, np.nan)[self.assembly.merged_node]

    @cached_property
    def solution(self) -> Solution:
        """The deliveries and flows in mcm/y, in the form that all models share."""
        question = self.question
        model = self.model
        node_count = model.graph.size
        demand = model.grid.demand[:node_count]
        delivered = self._delivered[:node_count]
        unreached = np.where(np.isnan(self.bar[:node_count]), demand, 0.0)
        edge_flow = self._edge_flow()
        no_limits = sparse.csr_matrix((len(self._delivered), len(model.graph.tail)))
        flows = Flows(
            Deliveries(demand, delivered, unreached, model.demand.unplaced),
            {"flow": np.abs(self._link_flow), "bottleneck": self._bottlenecks.is_blamed},
            model.provenance([(self._delivered, edge_flow)], no_limits),
            {
                "model": "pressure",
                "flows": question.options[Hydraulics].rationing,
                "with_any_pipes": float(self._unhindered.sum()),
                "residual": self.residual,
                "settled": self.rationed.has_settled,
            },
            model.tables(delivered, self.is_held_back[:node_count], edge_flow),
            np.maximum(self._link_flow, 0),
        )
        return Solution(question.region, question.disrupted, question.options, flows, question.monitor.warnings)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each link that is built, with its pressures in bar absolute and its highest velocity in m/s."""
        arcs = self.assembly.arcs
        sizes = self.sizes
        is_left = self.model.graph.link_pipe >= 0
        from_bar = np.where(is_left, self.bar[arcs.tail[: self._link_count]], np.nan)
        to_bar = np.where(is_left, self.bar[arcs.head[: self._link_count]], np.nan)
        # The gas is fastest at the end with the lower pressure.
        mcm_a_day_per_pipe = np.abs(self._link_flow) / DAYS_A_YEAR / sizes.parallel
        thinner_bar = self.assembly.squares.thinner_bar[self.assembly.merged_node[arcs.tail[: self._link_count]]]
        true_bar = np.minimum(from_bar, to_bar) - thinner_bar
        max_velocity = velocity(mcm_a_day_per_pipe, sizes.diameter_m, true_bar, sizes.gas)
        hydraulics = pd.DataFrame(
            {
                "device": sizes.device,
                "from_bar": from_bar,
                "to_bar": to_bar,
                "pressure": (from_bar + to_bar) / 2,
                "drop": np.abs(from_bar - to_bar),
                "velocity": np.where(sizes.device == "", max_velocity, np.nan),
            }
        )
        hydraulics = hydraulics[self.question.disrupted.built].reset_index(drop=True)
        unused = ["util", "kelvin", "density", "where", "device"]
        return self.solution.links.drop(columns=unused).assign(**hydraulics)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, with its pressure and its limits in bar absolute, and whether it is at its minimum."""
        nodes = self.solution.nodes
        pipework = self.assembly.pipework
        node_index = self.question.region.network.node_index(nodes["node_id"])
        merged_node = self.assembly.merged_node[node_index]
        bar = self.bar[node_index]
        min_bar = self.assembly.limits.min_bar[merged_node]
        max_bar = self.assembly.limits.max_bar[merged_node]
        is_at_minimum = bar <= min_bar + pipework.negligible_bar[merged_node]
        columns = {"pressure": bar, MIN_PRESSURE_FIELD: min_bar, MAX_PRESSURE_FIELD: max_bar, "at_least": is_at_minimum}
        if self.sizes.height_m is not None:
            columns["height"] = self.sizes.height_m[node_index]
        return nodes.drop(columns="where", errors="ignore").assign(**columns)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """A row for each station that is a point, and then for each link that is a compressor or a regulator.

        `ratio` is the maximum compression ratio, and `lift` the one that is used. Flows are in mcm/y.
        """
        stations = self._link_stations()
        given_points = self.question.region.network.stations
        if given_points is not None:
            points = self._point_stations(given_points)
            stations = pd.concat([points, stations], ignore_index=True) if len(stations) else points
        ratio_used = np.maximum(ratio(stations["outlet_bar"], stations["inlet_bar"]), 1)
        stations = stations.assign(lift=np.where(stations["flow"] > 0, np.round(ratio_used, 6), 1.0))
        return stations[_STATION_FIELDS].reset_index(drop=True)

    @cached_property
    def is_held_back(self) -> BoolArray:
        """For each node of the grid, whether it would get more if pressure were no limit."""
        return self._delivered < self._unhindered * (1 - 1e-4)

    @property
    def is_out_of_reach(self) -> BoolArray:
        """For each node of the assembly, whether gas reaches it, but not at its minimum pressure even at rest."""
        pipework = self.assembly.pipework
        attainable = pipework.attainable_squares
        return ((attainable > 0) & (attainable < pipework.min_squares * (1 - 1e-12)))[self.assembly.merged_node]

    @property
    def faces_backwards(self) -> BoolArray:
        """For each link, whether it is a regulator with gas at its outlet and none at its inlet."""
        is_dry = np.isnan(self.bar)
        arcs = self.assembly.arcs
        is_backwards = (is_dry[arcs.tail] & ~is_dry[arcs.head] & (arcs.forward > 0))[: self._link_count]
        return is_backwards & (self.sizes.device == REGULATOR)

    @property
    def is_holding(self) -> BoolArray:
        """For each node of the assembly, whether its minimum pressure holds gas back."""
        return self._bottlenecks.is_holding

    def _link_stations(self) -> pd.DataFrame:
        """The links that are compressors or regulators, each as a point at its middle."""
        network = self.question.region.network
        arcs = self.assembly.arcs
        flow = self._link_flow
        tail_bar = self.bar[arcs.tail[: self._link_count]]
        head_bar = self.bar[arcs.head[: self._link_count]]
        operation = pd.DataFrame(
            {
                "inlet_bar": np.where(flow >= 0, tail_bar, head_bar),
                "outlet_bar": np.where(flow >= 0, head_bar, tail_bar),
                "flow": np.abs(flow),
                "ratio": np.maximum(arcs.forward, arcs.backward)[: self._link_count],
                "set_bar": arcs.set_bar[: self._link_count],
                "capacity": np.where(np.isinf(arcs.capacity), np.nan, arcs.capacity)[: self._link_count],
            }
        )
        middles = compat.points(network.lines.middles())
        links = network.links.assign(kind=self.sizes.device, lost_as=PIPE, geometry=middles, **operation)
        is_station = np.isin(self.sizes.device, [COMPRESSOR, REGULATOR])
        return links[is_station & (self.model.graph.link_pipe >= 0)]

    def _point_stations(self, stations: pd.DataFrame) -> pd.DataFrame:
        """The stations that are points, with their pressures in bar absolute and their flow in mcm/y.

        Each has an arc into every link that meets it. Its outlet pressure is the highest among the arcs that it feeds.
        A regulator whose inlet is known has one even while it is shut.
        """
        arcs = self.assembly.arcs
        outflow = np.maximum(self._arc_flow, 0)
        is_outlet = (outflow > 0) | np.pad(arcs.is_outlet_of_regulator, (self._link_count, 0))
        by_arc = pd.DataFrame(
            {
                "station": arcs.station,
                "inlet_bar": self.bar[arcs.tail],
                "outlet_bar": np.where(is_outlet, self.bar[arcs.head], np.nan),
                "flow": outflow,
                "ratio": np.maximum(arcs.forward, arcs.backward),
            }
        )
        stations = stations.assign(capacity=stations["capacity"] * self.question.disrupted.station_share)
        by_station = by_arc[arcs.station >= 0].groupby("station")
        operation = by_station.agg({"inlet_bar": "max", "outlet_bar": "max", "flow": "sum", "ratio": "max"})
        return stations.drop(columns="ratio").join(operation).assign(lost_as=STATION)

    def _edge_flow(self) -> FloatArray:
        """The mcm/y along each edge of the pooled grid: those of the network, and then the feeds."""
        graph = self.model.graph
        # A pipe's links all carry its flow, so the first of them stands for it.
        pipe_numbers, first_links = np.unique(graph.link_pipe, return_index=True)
        first_links = first_links[pipe_numbers >= 0]
        along_edge = self._link_flow * graph.link_sign
        in_network = sum_by(graph.link_edge[first_links], along_edge[first_links], len(graph.tail))
        return np.r_[in_network, self.state.fed * DAYS_A_YEAR]

    @property
    def _link_count(self) -> int:
        return len(self.sizes.device)

    @cached_property
    def _arc_flow(self) -> FloatArray:
        """The mcm/y along each arc as it is drawn."""
        return self.assembly.flows(self.state)

    @property
    def _link_flow(self) -> FloatArray:
        """The mcm/y along each link as it is drawn."""
        return self._arc_flow[: self._link_count]

    @cached_property
    def _delivered(self) -> FloatArray:
        """The mcm/y that each node of the grid gets."""
        return self.assembly.delivered(self.state.delivered)

    @cached_property
    def _unhindered(self) -> FloatArray:
        """The mcm/y that each node of the grid would get if pressure were no limit."""
        return self.assembly.delivered(self.rationed.unhindered)

    @cached_property
    def _bottlenecks(self) -> _Bottlenecks:
        assembly = self.assembly
        merged_count = assembly.pipework.size
        is_blamed = np.zeros(self._link_count, dtype=bool)
        is_holding = np.zeros(merged_count, dtype=bool)
        if self.is_held_back.any():
            merged_node = assembly.merged_node[: len(self._delivered)]
            is_short = sum_by(merged_node, self.is_held_back, merged_count) > 0
            is_blamed_pipe, is_holding = find_bottlenecks(self.rationed.pipework, self.state, is_short)
            is_blamed[assembly.pipe_arcs] = is_blamed_pipe
        return _Bottlenecks(is_blamed, is_holding[assembly.merged_node])


def assembled(question: Question, sizes: Sizes) -> tuple[PooledModel, Assembly]:
    """Returns the supply and demand of a scenario, and its pipework."""
    model = question.pooled()
    # Stated capacities play no part here, and so must not hold back what a country under embargo keeps.
    is_pipe = model.grid.assets.edge < len(model.graph.tail)
    model = replace(model, grid=model.grid.widened(is_pipe))
    return model, assemble(question.disrupted, model, sizes, question.options[Hydraulics], question.monitor)


def solve(
    question: Question,
    sizes: Sizes,
    monitor: Monitor,
    baseline: PressureSolution | None = None,
    is_packed: bool = False,
) -> PressureSolution:
    """Solves one scenario under pressure. The search starts from the `baseline` too, if that has as many devices."""
    settings = question.options[Hydraulics]
    model, assembly = assembled(question, sizes)

    start = None
    if baseline is not None and len(baseline.state.passed) == len(assembly.pipework.devices.tail):
        start = baseline.state
    equally = settings.rationing == "equal_shares"
    for _ in range(_MAX_RATIO_ROUNDS):
        try:
            rationed = ration(assembly.pipework, equally, monitor, start)
        except ConvergenceError as error:
            raise ConvergenceError(f"{error} {assembly.contradiction}".strip()) from error
        state = as_packed(rationed) if is_packed else as_run(rationed)

        # A compressor's ratio in squares depends a little on its pressure, which is only now known.
        corrected = with_real_ratios(assembly.pipework, assembly.stated_devices, sizes.gas, state.squares)
        if corrected.misfit(state) <= max(assembly.pipework.misfit(state), 1):
            break
        assembly = replace(assembly, pipework=corrected)
        start = state
        monitor = monitor.part(1, 1)
    return PressureSolution(question, model, sizes, assembly, rationed, state)
