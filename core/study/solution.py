"""What one solution of one scenario comes to, as numbers and as layers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ..common import compat
from ..common.arrays import Array, BoolArray, FloatArray, ratio, sum_by
from ..common.settings import Options
from ..inputs.scenarios.scenario import Scenario
from ..network.flows import Flows
from ..network.model import by_id
from ..pooled.model import ENDS
from .borders import border_flows
from .disruption import DisruptedNetwork
from .lanes import lane_offsets
from .provenance import limit_texts, mix_texts
from .region import Region

_NOISE = 1e-9  # of a demand: a smaller shortage is rounding


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """The flows of one scenario, as figures and as tables of links and places.

    Volumes are in mcm/y. `links`, `nodes`, `areas` and `countries` are data frames with a `geometry`.
    """

    region: Region
    disrupted: DisruptedNetwork  # what the scenario leaves of the network
    options: Options
    flows: Flows  # as the model gave them
    warnings: list[str]

    @property
    def scenario(self) -> Scenario:
        return self.disrupted.scenario

    @property
    def delivered(self) -> float:
        """All gas that is delivered, in mcm/y."""
        return float(self.flows.deliveries.delivered.sum())

    @cached_property
    def demand(self) -> float:
        """All demand but that of removed countries, in mcm/y."""
        remaining = self._country_totals["demand"].drop(list(self.scenario.remove), errors="ignore")
        return float(remaining.sum())

    @property
    def served(self) -> float:
        """The delivered gas over the demand. It can exceed 1 under contracts that are not capped at demand."""
        return self.delivered / self.demand if self.demand else 0.0

    @property
    def met(self) -> float:
        """The share of the demand that is met, from 0 to 1. It counts node by node, so no surplus hides a shortage."""
        if not self.demand:
            return 0.0
        return min(float(self._met_by_node.sum()) / self.demand, 1.0)

    @property
    def is_anyone_short(self) -> bool:
        """Whether less than all of the demand is met."""
        return self.met < 1 - _NOISE

    @property
    def met_by_country(self) -> pd.Series:
        """The gas that meets demand in each country, in mcm/y, by its code."""
        return self._country_totals["met_gas"]

    @cached_property
    def met_by_area(self) -> FloatArray:
        """The gas that meets the demand of each area's people, in mcm/y."""
        return self.region.area_shares @ (self._met_by_node - self._customers_by_node("delivered"))

    @cached_property
    def area_demand(self) -> FloatArray:
        """The demand of each area's people, in mcm/y, also in countries that the network does not reach."""
        peoples_demand = self.flows.deliveries.demand * self._peoples_share
        return self.region.area_shares @ peoples_demand + self._unplaced_by_area

    @property
    def by_origin(self) -> pd.Series:
        """What is delivered of each country's gas, of LNG and from storage, in mcm/y."""
        provenance = self.flows.provenance
        return pd.Series(provenance.at_nodes.sum(axis=0), provenance.origins, float)

    @property
    def gap(self) -> float:
        """The solver's duality gap, or NaN if it reports none."""
        return float(self.flows.figures.get("gap", np.nan))

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each link that is built, with its flow and the capacity that the scenario leaves it."""
        network = self.region.network
        provenance = self.flows.provenance
        other_columns = dict(self.flows.links)
        flow = other_columns.pop("flow")
        # A link that carries nothing has the edge -1, which picks the empty text at the end.
        edge_sources = np.append(mix_texts(provenance.on_edges, provenance.origins), "")
        links = network.links.assign(
            capacity=self.disrupted.capacity,
            cap_built=network.links["capacity"],
            flow=flow,
            flow_dir=self.flows.direction,
            util=self.used(flow),
            **other_columns,
            sources=edge_sources[self.disrupted.graph.link_edge],
            lane=lane_offsets(network, flow),
        )
        return links[self.disrupted.built].reset_index(drop=True)

    def used(self, flow: FloatArray) -> FloatArray:
        """Returns the share of each link's capacity that this flow takes, in the direction in which the gas runs."""
        share_along, share_against = self.region.network.way_shares
        share = np.where(self.flows.direction < 0, share_against, share_along)
        # Contracts may run gas against a one-way pipe. That is measured against its full capacity.
        capacity = self.disrupted.capacity * np.where(share > 0, share, 1)
        return ratio(flow, capacity, 0.0)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node of the scenario's network, in order of id, with its demand and what it gets."""
        network = self.region.network
        deliveries = self.flows.deliveries
        is_removed = self.disrupted.removed_nodes
        columns = _delivery_columns(deliveries.demand, deliveries.delivered, deliveries.cut_off, is_removed)
        nodes = self._with_curtailment(network.nodes.assign(**columns), lambda by_node: by_node)
        return by_id(nodes[network.nodes_in(self.scenario.future)])

    @cached_property
    def areas(self) -> pd.DataFrame:
        """A row for each area, with its people's demand and what they get. Customers are no part of it."""
        deliveries = self.flows.deliveries
        provenance = self.flows.provenance
        area_shares = self.region.area_shares
        serves_people = self._peoples_share > 0

        def peoples_part_by_area(by_node: FloatArray) -> FloatArray:
            return area_shares @ (by_node * self._peoples_share)

        demand = self.area_demand
        delivered_to_people = deliveries.delivered - self._customers_by_node("delivered")
        delivered = area_shares @ np.where(serves_people, delivered_to_people, 0.0)
        cut_off = peoples_part_by_area(deliveries.cut_off) + self._unplaced_by_area
        is_removed = self.region.areas["country"].isin(self.scenario.remove).to_numpy()
        areas = self.region.areas.assign(
            **_delivery_columns(demand, delivered, cut_off, is_removed),
            met=np.where(is_removed, np.nan, ratio(self.met_by_area, demand)),
            sources=mix_texts(area_shares @ provenance.at_nodes, provenance.origins),
            limited_by=self._limiting_links(area_shares @ provenance.limits),
        )
        areas = self._with_curtailment(areas, peoples_part_by_area)
        if "prot_short" in areas:
            # Customers may have a protected share of their own, so the people's part is the total less theirs.
            protected_short = self.flows.tables["shortfalls"]["prot_short"].to_numpy()
            peoples_short = np.maximum(protected_short - self._customers_by_node("prot_short"), 0)
            areas["prot_short"] = np.where(is_removed, 0.0, area_shares @ np.where(serves_people, peoples_short, 0.0))
        return areas

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """A row for each customer, with its demand and what it gets. It is None without any, and under contracts."""
        network = self.region.network
        if network.customers is None or "customers" not in self.flows.tables:
            return None
        provenance = self.flows.provenance
        node = network.customer_nodes
        volumes = self.flows.tables["customers"]
        demand = volumes["demand"].to_numpy()
        delivered = volumes["delivered"].to_numpy()
        is_cut_off = self.flows.deliveries.cut_off[node] > 0
        cut_off = np.where(is_cut_off, demand, 0.0)
        columns = _delivery_columns(demand, delivered, cut_off, self.disrupted.removed_nodes[node])

        shortage = demand - delivered
        is_short = (shortage > _NOISE * demand) & (columns["status"] != "removed")
        is_held_by_pipes = self.flows.tables["shortfalls"]["by_pipes"].to_numpy()[node] > 0
        cause = np.where(is_held_by_pipes, "pipes", "supply")
        return network.customers.drop(columns="where").assign(
            **columns,
            met=columns["served"],
            sources=mix_texts(provenance.at_nodes[node], provenance.origins),
            limited_by=self._limiting_links(provenance.limits[node]),
            curtailed=shortage * is_short,
            limit=np.where(is_short, cause, "").astype(object),
            prot_short=volumes["prot_short"].where(is_short, 0.0),
        )

    @cached_property
    def countries(self) -> pd.DataFrame:
        """A row for each country, in order of code, with its demand and what it gets. `per_capita` is in m³/y."""
        totals = self._country_totals
        codes = totals.index
        countries = self.region.countries
        node_countries = self.region.network.node_countries
        gas_by_origin = self.gas_by_origin

        def sum_by_country(by_node: FloatArray) -> FloatArray:
            return pd.Series(by_node).groupby(node_countries).sum().reindex(codes, fill_value=0).to_numpy()

        demand = totals["demand"].to_numpy()
        delivered = totals["delivered"].to_numpy()
        is_removed = codes.isin(self.scenario.remove)
        table = pd.DataFrame(
            {
                "country": codes,
                "name": [countries.codes.name(code) for code in codes],
                "population": totals["population"].to_numpy(),
                **_delivery_columns(demand, delivered, totals["cut_off"].to_numpy(), is_removed),
                "met": np.where(is_removed, np.nan, ratio(self.met_by_country, demand)),
                "per_capita": ratio(delivered * 1e6, totals["population"]),
                "sources": mix_texts(gas_by_origin.to_numpy(), list(gas_by_origin)),
                "geometry": compat.geometry_column([countries.shapes.get(code) for code in codes]),
            }
        )
        if "days" in self.flows.tables:
            days = self.flows.tables["days"]["days"].reindex(codes)
            table["days"] = days.mask(is_removed).round(1).to_numpy()
        table = self._with_curtailment(table, sum_by_country)
        if "ends" in self.flows.tables:
            for end in ENDS:
                table[end] = sum_by_country(self.flows.tables["ends"][end].to_numpy())
        return table

    @cached_property
    def gas_by_origin(self) -> pd.DataFrame:
        """What each country (rows, by code) gets from each origin (columns), in mcm/y."""
        provenance = self.flows.provenance
        at_nodes = pd.DataFrame(provenance.at_nodes, columns=provenance.origins)
        by_country = at_nodes.groupby(self.region.network.node_countries).sum()
        return by_country.reindex(self._country_totals.index, fill_value=0.0)

    @cached_property
    def borders(self) -> pd.DataFrame:
        """A row for each direction of each border, with its capacity and its flow."""
        return border_flows(self.disrupted, self.flows)

    def summary_figures(self) -> dict[str, Any]:
        """Returns the scenario, its totals, the model's own figures and the warnings, for the summary."""
        scenario = self.scenario
        return {
            "name": scenario.name,
            "future": scenario.future,
            "remove": list(scenario.remove),
            "embargo": list(scenario.embargo),
            "outages": len(scenario.outages) + len(scenario.lost_links),
            "lost_facilities": list(scenario.lost_facilities),
            "lost_borders": list(scenario.lost_borders),
            "build": list(scenario.build),
            "demand_factor": scenario.demand_factor,
            "lng_factor": scenario.lng_factor,
            "demand": self.demand,
            "removed_demand": float(self._country_totals["demand"].reindex(list(scenario.remove)).sum()),
            "delivered": self.delivered,
            "served": self.served,
            "met": self.met,
            "bottlenecks": int(self.flows.links["bottleneck"].sum()),
            "sources": [{"origin": origin, "delivered": gas} for origin, gas in self.by_origin.items() if gas > 0],
            "gap": None,  # unless the model's figures have one
            **self.flows.figures,
            "warnings": list(self.warnings),
        }

    @cached_property
    def _met_by_node(self) -> FloatArray:
        """The gas that each node gets, up to its demand."""
        return np.minimum(self.flows.deliveries.delivered, self.flows.deliveries.demand)

    @cached_property
    def _peoples_share(self) -> FloatArray:
        """The share of each node's demand that comes from the population, and not from the layer of customers."""
        demand = self.flows.deliveries.demand
        peoples_demand = demand - self._customers_by_node("demand")
        is_beyond_rounding = peoples_demand > 1e-12 * demand
        return np.where(is_beyond_rounding, ratio(peoples_demand, demand, 0.0), 0.0)

    @cached_property
    def _unplaced_by_area(self) -> FloatArray:
        """Each area's part of its country's demand in mcm/y, if that country has no sink, and else 0."""
        country_demand = self.region.areas["country"].map(self.flows.deliveries.unplaced).fillna(0.0)
        return country_demand.to_numpy(float) * self.region.shares_of_countries

    def _customers_by_node(self, column: str) -> FloatArray:
        """A column of the customers' table, summed for each node."""
        network = self.region.network
        if "customers" not in self.flows.tables:
            return np.zeros(len(network.nodes))
        volumes = self.flows.tables["customers"][column].to_numpy()
        return sum_by(network.customer_nodes, volumes, len(network.nodes))

    @cached_property
    def _country_totals(self) -> pd.DataFrame:
        """Volumes and people by code, for each country that has areas or demand, or is removed and has a shape."""
        region = self.region
        deliveries = self.flows.deliveries
        by_node = pd.DataFrame(
            {
                "demand": deliveries.demand,
                "delivered": deliveries.delivered,
                "cut_off": deliveries.cut_off,
                "met_gas": self._met_by_node,
            }
        )
        totals = by_node.groupby(region.network.node_countries).sum()
        people = region.areas.groupby("country")["population"].sum()
        with_demand = totals.index[totals["demand"] > 0]
        removed = set(self.scenario.remove) & set(region.countries.shapes)
        codes = sorted({*people.index, *with_demand, *deliveries.unplaced, *removed})
        totals = totals.reindex(codes, fill_value=0.0).assign(population=people.reindex(codes).astype(float))
        for code, volume in deliveries.unplaced.items():
            totals.loc[code, ["demand", "cut_off"]] += volume
        return totals

    def _limiting_links(self, limits: sparse.csr_matrix) -> Array:
        """The ids of the links that limit each place (row of `limits`), as texts."""
        link_ids = self.region.network.links["link_id"].to_numpy()
        return limit_texts(limits, self.disrupted.graph.link_edge, link_ids)

    def _with_curtailment(self, places: pd.DataFrame, by_place: Callable[[FloatArray], FloatArray]) -> pd.DataFrame:
        """Adds what only pooled supply tells: each place's curtailment, its main cause, and its protected part.

        `by_place` takes volumes by node to volumes by row of `places`.
        """
        if "shortfalls" not in self.flows.tables:
            return places
        shortfalls = self.flows.tables["shortfalls"]
        deliveries = self.flows.deliveries
        remains = (places["status"] != "removed").to_numpy()
        curtailed = np.where(remains, np.maximum(places["demand"] - places["delivered"], 0), 0.0)
        protected_short = by_place(shortfalls["prot_short"].to_numpy())
        short_by_pipes = by_place(shortfalls["by_pipes"].to_numpy())
        # Demand that has no node at all is in `curtailed` but not in this, so it counts as lacking a pipe.
        short_by_supply = by_place(deliveries.demand - deliveries.delivered) - short_by_pipes
        cause = np.where(short_by_supply > curtailed / 2, "supply", "pipes")
        limit = np.where(curtailed > _NOISE * places["demand"], cause, "").astype(object)
        return places.assign(curtailed=curtailed, limit=limit, prot_short=np.where(remains, protected_short, 0.0))


def _delivery_columns(
    demand: FloatArray, delivered: FloatArray, cut_off: FloatArray, is_removed: BoolArray
) -> dict[str, Array]:
    """The columns that every table of places has. `cut_off` is the demand that no source can reach."""
    # The first status that holds is taken.
    statuses = {
        "removed": is_removed,
        "no_demand": demand <= 0,
        "unreachable": cut_off >= demand * (1 - _NOISE),
        "partial": cut_off > 0,
    }
    return {
        "demand": demand,
        "delivered": delivered,
        "served": np.where(is_removed, np.nan, ratio(delivered, demand)),
        "status": np.select(list(statuses.values()), list(statuses), "ok").astype(object),
    }
