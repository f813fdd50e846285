"""The course of a loss in bar and by place, as the layers, the findings and the charts need it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...common.arrays import Array, BoolArray, FloatArray, IntArray, sum_by
from ...inputs.columns.pressures import ATMOSPHERE
from ...inputs.columns.units import DAYS_A_YEAR
from ...linepack.event import History
from .setup import Setup

_WORST_PLACES = 5
_MIN_SPAN = 10 / 3600  # hours
_NOTABLE_EXCESS = 0.02  # of a maximum, as gauge pressure
_MAX_FRAMES = 48
_MAX_FRAME_FEATURES = 250_000
_FRAME_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, *(3600 * each for each in (1, 2, 3, 6, 12, 24)))
_AT_REST = 0.01  # of the largest change of a pressure: what it may still move once the loss has run its course
_LINK_FIELDS = ["link_id", "source_id", "name", "device", "length_km", "diam_in", "cap_built", "flow", "geometry"]


@dataclass(frozen=True, repr=False)
class Course:
    """What follows the loss. Pressures are in bar absolute, and NaN where no source reaches at the start."""

    setup: Setup
    history: History
    unharmed: History | None  # with nothing lost, if the profile alone might leave somebody short

    @cached_property
    def linepack(self) -> float:
        """The mcm in the pipes before the loss."""
        return float(self.setup.onset.start.linepack_by_pipe().sum())

    @cached_property
    def bar(self) -> FloatArray:
        """A row for each moment of the history, and a column for each node of the assembly."""
        solved = self.setup.solved
        squares = np.maximum(self.history.squares, 1e-6)
        bar = np.array([solved.assembly.squares.bar(row) for row in squares])
        return np.where(solved.rationed.is_live, np.maximum(bar, ATMOSPHERE), np.nan)[:, solved.assembly.merged_node]

    @cached_property
    def offtakes(self) -> pd.DataFrame:
        """A row for each customer, and then for each node with other demand. `node` is its column in `bar`."""
        setup = self.setup
        onset = setup.onset
        history = self.history
        network = setup.question.region.network
        nodes = onset.offtake_nodes
        is_drawing = onset.hit.demand > 0
        customer_count = 0 if network.customers is None else len(network.customers)
        shapes = network.nodes["geometry"].to_numpy(object)[nodes]
        names = self._node_names[nodes]
        if network.customers is not None:
            shapes[:customer_count] = network.customers["geometry"].to_numpy(object)
            names[:customer_count] = network.customers["name"].to_numpy(object)
        columns = {
            "name": names,
            "node": nodes,
            "demand": onset.hit.demand * DAYS_A_YEAR,
            "hours": history.short_hours,
            "unserved": np.where(np.isnan(history.short_hours), 0.0, history.unserved),
            "end_share": np.where(is_drawing, history.last_share.round(4), np.nan),
            "min_bar": onset.min_bar,
            **self._pressures(nodes),
            "geometry": shapes,
        }
        if self.unharmed is not None:
            columns["base_hours"] = self.unharmed.short_hours
        return pd.DataFrame(columns)

    @cached_property
    def short(self) -> pd.DataFrame:
        """The offtakes that go short: the first first, and then the largest."""
        short = self.offtakes[self.offtakes["hours"].notna()]
        return short.sort_values(["hours", "demand"], ascending=[True, False], kind="stable")

    @cached_property
    def nearest_to_minimum(self) -> pd.DataFrame:
        """The offtakes that are served throughout, first the one that uses up most of its margin."""
        offtakes = self.offtakes
        served = offtakes[offtakes["hours"].isna() & (self.setup.onset.intact.demand > 0)]
        margin_left = (served["low_bar"] - served["min_bar"]) / np.maximum(served["pressure"] - ATMOSPHERE, 1e-9)
        return served.iloc[np.argsort(margin_left.to_numpy(), kind="stable")]

    @cached_property
    def worst_places(self) -> pd.DataFrame:
        """A few offtakes at different nodes: the first to go short, and then those that come nearest to it."""
        return pd.concat([self.short, self.nearest_to_minimum]).drop_duplicates("node").head(_WORST_PLACES)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Returns the linepack in mcm, and the pressure at the worst places, at each moment."""
        hours = self.history.hours
        by_place = [
            pd.DataFrame({"name": place.name, "hour": hours, "pressure": self.bar[:, place.node]})
            for place in self.worst_places.itertuples()
        ]
        linepack = pd.DataFrame({"hour": hours, "linepack": self.history.linepack})
        return {"linepack": linepack, "worst_places": pd.concat(by_place, ignore_index=True)}

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """A row for each customer, if there are any."""
        customers = self.setup.question.region.network.customers
        if customers is None:
            return None
        results = self.offtakes.head(len(customers)).drop(columns=["name", "node", "geometry"])
        own = customers.filter(["source_id", "name", "country", "node_id", "geometry"])
        table = own.assign(**{name: column.to_numpy() for name, column in results.items()})
        # Those whom no gas reaches draw nothing in the event, but have their demand all the same.
        is_unreached = table["pressure"].isna() & self.setup.question.region.network.customers_in(
            self.setup.scenario.future
        )
        return table.assign(demand=table["demand"].mask(is_unreached, customers["demand"]))

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, with the hours of the first to go short there."""
        network = self.setup.question.region.network
        offtakes = self.offtakes
        everything = np.arange(len(network.nodes))
        nodes = network.nodes.filter(["node_id", "junction", "country", "geometry"]).assign(
            name=self._node_names,
            demand=sum_by(offtakes["node"].to_numpy(), offtakes["demand"].to_numpy(), len(everything)),
            hours=self._hours_by_node,
            **self._pressures(everything),
        )
        return nodes[network.nodes_in(self.setup.scenario.future)].reset_index(drop=True)

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each link that is built. `capacity` is what the scenario leaves, and `flow` that at the start."""
        setup = self.setup
        disrupted = setup.question.disrupted
        start = setup.onset.start
        linepack = np.zeros(len(disrupted.built))
        linepack[setup.solved.assembly.pipe_arcs] = start.linepack_by_pipe()
        links = setup.solved.links.filter(_LINK_FIELDS).assign(
            capacity=disrupted.capacity[disrupted.built],
            linepack=linepack[disrupted.built],
            pressure=self.bar[0][self._link_ends].mean(axis=0),
        )
        end_bar = self.bar[-1][self._link_ends].mean(axis=0)
        return links.assign(end_bar=np.where(links["capacity"] > 0, end_bar, np.nan))

    @cached_property
    def settled_hour(self) -> float:
        """The hour by which the loss has run its course, or the horizon: the span that charts and frames show."""
        bar = np.nan_to_num(self.bar)
        still_to_move = np.abs(bar - bar[-1]).max(axis=1)
        is_moving = still_to_move > max(_AT_REST * still_to_move.max(), 1e-6)
        if not is_moving.any():
            return self.setup.horizon
        last_change = max([self.history.hours[np.flatnonzero(is_moving)[-1] + 1], *self.short["hours"]])
        return float(min(max(1.2 * last_change, _MIN_SPAN), self.setup.horizon))

    @cached_property
    def frame_hours(self) -> float:
        """The round step between two frames."""
        frame_count = np.clip(_MAX_FRAME_FEATURES // len(self.links), 4, _MAX_FRAMES)
        needed = self.settled_hour * 3600 / frame_count
        return next((seconds for seconds in _FRAME_SECONDS if seconds >= needed), _FRAME_SECONDS[-1]) / 3600

    def frames(self) -> pd.DataFrame:
        """Returns a row for each link that is left and each frame, with its pressure from `hour` to `until`."""
        is_left = (self.links["capacity"] > 0).to_numpy(bool)
        links = self.links[is_left].filter(["link_id", "source_id", "name", "geometry"])
        network = self.setup.question.region.network
        built = self.setup.question.disrupted.built
        short_from = np.fmin(self._hours_by_node[network.tail], self._hours_by_node[network.head])[built][is_left]
        tail, head = self._link_ends[:, is_left]
        frames = []
        for number in range(int(self.settled_hour / self.frame_hours + 1e-9) + 1):
            hour = number * self.frame_hours
            bar = self.bar_at(hour)
            frame = links.assign(hour=hour, until=hour + self.frame_hours, short=short_from <= hour)
            frames.append(frame.assign(from_bar=bar[tail], to_bar=bar[head], pressure=(bar[tail] + bar[head]) / 2))
        return pd.concat(frames, ignore_index=True)

    def bar_at(self, hour: float) -> FloatArray:
        """Returns the pressure at each node, in a straight line between two moments."""
        hours = self.history.hours
        later = min(int(np.searchsorted(hours, hour, side="right")), len(hours) - 1)
        share = (hour - hours[later - 1]) / (hours[later] - hours[later - 1])
        return self.bar[later - 1] + share * (self.bar[later] - self.bar[later - 1])

    @cached_property
    def is_still_falling(self) -> BoolArray:
        """For each offtake, whether it is served, and would reach its minimum in ten times the horizon at this rate."""
        horizon = self.setup.horizon
        offtakes = self.offtakes
        span = self.setup.profile.span_to_compare(horizon)
        fall_an_hour = (self.bar_at(horizon - span)[offtakes["node"]] - offtakes["end_bar"]) / span
        margin = offtakes["end_bar"] - offtakes["min_bar"]
        is_falling = (fall_an_hour * span > 1e-5) & (10 * horizon * fall_an_hour > margin)
        return (is_falling & offtakes["hours"].isna() & (offtakes["demand"] > 0)).to_numpy(bool)

    @property
    def is_draining(self) -> bool:
        """Whether the linepack is still falling at the end, while somebody is still served."""
        is_anyone_served = (self.offtakes["hours"].isna() & (self.offtakes["demand"] > 0)).any()
        return bool(is_anyone_served) and self.history.is_draining(
            self.setup.profile.span_to_compare(self.setup.horizon)
        )

    @property
    def over_maximum(self) -> pd.DataFrame:
        """The nodes whose pressure rises notably above their maximum, with the `highest` and the `max_bar`."""
        assembly = self.setup.solved.assembly
        count = len(self._node_names)
        max_bar = assembly.limits.max_bar[assembly.merged_node[:count]]
        bar = self.bar[:, :count]
        allowed = np.fmax(max_bar, bar[0])  # height may add to a maximum
        nodes = pd.DataFrame({"name": self._node_names, "highest": bar.max(axis=0), "max_bar": max_bar})
        excess = (nodes["highest"] - allowed) / (allowed - ATMOSPHERE)
        return nodes.loc[excess[excess > _NOTABLE_EXCESS].sort_values(ascending=False, kind="stable").index]

    @property
    def starts_at_minimum(self) -> BoolArray:
        """For each offtake, whether it draws gas and has no pressure to spare even before the loss."""
        start = self.setup.onset.start
        offtakes = self.offtakes
        negligible_bar = start.pipework.negligible_bar[start.offtakes.node]
        is_at_minimum = offtakes["pressure"] <= offtakes["min_bar"] + negligible_bar
        return (is_at_minimum & (offtakes["demand"] > 0)).to_numpy(bool)

    def _pressures(self, nodes: IntArray) -> dict[str, FloatArray]:
        bar = self.bar[:, nodes]
        return {"pressure": bar[0], "low_bar": bar.min(axis=0), "end_bar": bar[-1]}

    @cached_property
    def _link_ends(self) -> IntArray:
        """For each link that is built, the columns in `bar` of its start and of its end, as two rows."""
        arcs = self.setup.solved.assembly.arcs
        built = np.flatnonzero(self.setup.question.disrupted.built)
        return np.array([arcs.tail[built], arcs.head[built]])

    @cached_property
    def _hours_by_node(self) -> FloatArray:
        hours = np.full(len(self.setup.question.region.network.nodes), np.nan)
        np.fmin.at(hours, self.setup.onset.offtake_nodes, self.history.short_hours)
        return hours

    @cached_property
    def _node_names(self) -> Array:
        nodes = self.setup.question.region.network.nodes
        junctions = nodes.get("junction", pd.Series("", nodes.index)).fillna("")
        numbered = [f"node {node_id}" for node_id in nodes["node_id"]]
        return np.where(junctions == "", numbered, junctions).astype(object)
