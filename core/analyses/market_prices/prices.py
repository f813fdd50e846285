"""A market that has cleared, as figures and as tables of places and links. Volumes are in mcm/y."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...balance.demand import Demand
from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.columns.country_codes import LNG
from ...network.flows import Flows
from ...pooled.market import Clearing, price_at
from ...pooled.model import PooledModel
from ...pooled.places import ByPlace
from ...presenting.blame import describe_corridors
from ...presenting.places import countries_or_customers
from ...study.question import Question
from ...study.solution import Solution
from .settings import ELASTIC, INELASTIC, MarketSettings
from .setup import MarketSetup

PRICES = ("price", "price_low", "price_high")  # the fields of a price and its range
_NOISE = 1e-6  # of a demand, or of a price: what the solvers' rounding can move
# Those columns of a solution's places that keep their meaning in a market.
_KEPT = (
    "source_id",
    "area_id",
    "country",
    "name",
    "urban",
    "population",
    "moved_km",
    "status",
    "demand",
    "delivered",
    "sources",
)


@dataclass(frozen=True, repr=False)
class Prices:
    """The market of one scenario. Prices are multiples of the baseline's.

    A place's demand is the sum of what is delivered, saved, cut off, and short in the baseline already.
    """

    question: Question
    setup: MarketSetup
    clearings: dict[str, Clearing]  # by the field of their price
    solution: Solution  # the flows at the elasticity that was chosen
    baseline: Solution

    @cached_property
    def countries(self) -> pd.DataFrame:
        """A row for each country, with its mean price by demand, what it saves, and what is cut off."""
        countries = self.solution.countries
        position = pd.Index(self.question.place_mapping.codes).get_indexer(countries["country"])
        by_country = {name: by_place.countries[position] for name, by_place in self._by_place.items()}
        return _with_market(countries, by_country)

    @cached_property
    def areas(self) -> pd.DataFrame:
        """A row for each area, with the price that its people pay, what they save, and what is cut off."""
        return _with_market(self.solution.areas, {name: each.areas for name, each in self._by_place.items()})

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """A row for each customer, with its price, what it saves, and what is cut off. None if the study has none."""
        if self.solution.customers is None:
            return None
        return _with_market(self.solution.customers, {name: each.customers for name, each in self._by_place.items()})

    @property
    def named(self) -> pd.DataFrame:
        """The rows that the findings name: the countries with a price or, in a study with no areas, such customers."""
        places = countries_or_customers(self.countries, self.customers, self.areas)
        return places[places["price"].notna()]

    @cached_property
    def partings(self) -> pd.DataFrame:
        """A row for each pipe with a spread, with the price on each side, from the greatest spread times flow down."""
        edges = self.solution.flows.tables["spreads"]
        starts = edges["start"].to_numpy()
        ends = edges["end"].to_numpy()
        rows = describe_corridors(self.solution, [[edge] for edge in edges.index], starts, ends)
        rows = rows.assign(price_from=edges["price_from"].to_numpy(), price_to=edges["price_to"].to_numpy())
        # A wide gap on a thin spur matters less than a narrow one on a trunk.
        rent = ((rows["price_to"] - rows["price_from"]) * rows["carried"]).round(6)
        return rows.loc[rent.sort_values(ascending=False, kind="stable").index]

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The figures of the summary. Its prices are means, weighted by the demand at the baseline's price."""
        totals = {name: float(by_place.countries.sum()) for name, by_place in self._by_place.items()}
        facilities = self.question.region.network.facilities
        sent_out = self.solution.flows.tables["facilities"]["flow"].to_numpy()
        lng = float(sent_out[(facilities["kind"] == "lng").to_numpy(bool)].sum())
        cargoes = min(lng, self.clearings["price"].lng)  # the rest is from the tanks
        is_storage = (facilities["kind"] == "storage").to_numpy(bool)
        withdrawn = float(np.maximum(sent_out[is_storage], 0).sum())
        bid_away = cargoes - self.setup.market.lng.usual
        return {
            **{name: float(ratio(totals[name], totals["wanted"], 1.0)) for name in PRICES},
            "saved": totals["saved"],
            "cut_off": totals["cut_off"],
            "prot_short": totals["prot_short"],
            "base_short": float(self.countries["base_short"].sum()),
            "lng": lng,
            "base_lng": float(self.baseline.by_origin.get(LNG, 0.0)),
            "bid_away": bid_away if bid_away > _NOISE * totals["wanted"] else 0.0,
            "withdrawn": withdrawn if withdrawn > _NOISE * totals["wanted"] else 0.0,
            "refilled": float(self.clearings["price"].refilled.sum()),
        }

    @property
    def has_risen(self) -> bool:
        """Whether anyone pays more than in the baseline."""
        return bool((self.clearings["price"].price > 1).any())

    @cached_property
    def _by_place(self) -> dict[str, ByPlace]:
        """The volumes of each place in mcm/y, by the name of their field.

        The field of a price holds the sum of demand times price. Divided by `wanted`, that is the mean price.
        """
        places = self.question.place_mapping
        wanted = self.setup.wanted
        node_count = len(wanted.total)
        share_wanted = self.clearings["price"].share_wanted[:node_count]
        at_price = wanted.scaled(share_wanted, {})
        delivered = self.solution.flows.deliveries.delivered
        by_place = {
            "wanted": places.demand(wanted),
            "saved": places.demand(wanted.scaled(1 - share_wanted, {})),
            "cut_off": places.shortage(at_price, delivered),
            "prot_short": places.protected_shortage(at_price, delivered),
        }
        for name, clearing in self.clearings.items():
            by_place[name] = places.demand(wanted.scaled(clearing.price[:node_count], {}))
        return by_place


def _with_market(places: pd.DataFrame, volumes: dict[str, FloatArray]) -> pd.DataFrame:
    """The places with the columns of a market, from their rows of `Prices._by_place`."""
    wanted = volumes["wanted"]
    demand = places["demand"].to_numpy(float)
    short_anyway = np.where(places["status"] == "removed", 0.0, demand - wanted)
    return places[[name for name in _KEPT if name in places]].assign(
        # Rounded, so that a mean of equal prices is that price.
        **{name: ratio(volumes[name], wanted).round(9) for name in PRICES},
        saved=volumes["saved"],
        cut_off=volumes["cut_off"],
        prot_short=volumes["prot_short"],
        base_short=np.where(short_anyway > _NOISE * demand, short_anyway, 0.0),
        geometry=places["geometry"],
    )


def clear_market(question: Question, setup: MarketSetup, baseline: Solution, monitor: Monitor) -> Prices:
    """Returns the prices and flows at the chosen elasticity, and the prices at ELASTIC and INELASTIC as their range."""
    elasticity = question.options[MarketSettings].elasticity
    clearings = {}
    for done, (name, each) in enumerate(zip(PRICES, (elasticity, ELASTIC, INELASTIC))):
        monitor.step(done / 5)
        clearings[name] = setup.market.clear(each, monitor)
    flows = _flows(setup, clearings["price"], elasticity, monitor)
    monitor.step(1)
    solution = Solution(question.region, question.disrupted, question.options, flows, question.monitor.warnings)
    return Prices(question, setup, clearings, solution, baseline)


def _flows(setup: MarketSetup, clearing: Clearing, elasticity: float, monitor: Monitor) -> Flows:
    """The flows that serve the demand at these prices, as far as possible. Gas for storage is not a delivery."""
    grid = setup.market.grid_at(clearing)
    model = replace(setup.model, grid=grid)
    graph = model.graph
    shares = grid.solve(monitor)
    commodities = [(shares.delivered - grid.home_delivered, grid.drawn(shares)), *grid.at_home]
    flows = [commodity_flow for _, commodity_flow in commodities]
    flow = np.sum(flows, axis=0)

    levels = [clearing.level, *clearing.domestic_levels]
    spreads = _spreads(model, flows, [price_at(level, elasticity) for level in levels])
    edge_spread = (spreads["price_to"] - spreads["price_from"]).reindex(range(len(graph.tail)), fill_value=0.0)
    link_flow, as_drawn = model.link_flows(flow)
    spread = np.where(link_flow > 0, graph.on_links(edge_spread.to_numpy(float)), 0.0)

    at_price = setup.wanted.scaled(clearing.share_wanted[: graph.size], {})
    burnt = np.clip((shares.delivered - clearing.refilled)[: graph.size], 0, at_price.total)
    burnt = np.where(burnt > at_price.total * (1 - _NOISE), at_price.total, burnt)
    share_burnt = ratio(np.pad(burnt, (0, len(grid.demand) - graph.size)), shares.delivered, 0.0)

    provenance = model.provenance(commodities, sparse.csr_matrix((graph.size, len(graph.tail))))
    provenance = provenance._replace(at_nodes=provenance.at_nodes * share_burnt[: graph.size, None])
    deliveries = model.deliveries(burnt)
    demand = setup.model.demand
    deliveries = deliveries._replace(demand=demand.total, cut_off=np.where(deliveries.cut_off > 0, demand.total, 0.0))
    return Flows(
        deliveries=deliveries,
        links={"flow": link_flow, "spread": spread, "bottleneck": spread > 0},
        provenance=provenance,
        figures={"model": "pooled", "flows": "market"},
        tables=_tables(replace(model, demand=at_price), demand, burnt, flow) | {"spreads": spreads},
        as_drawn=as_drawn,
    )


def _tables(model: PooledModel, demand: Demand, burnt: FloatArray, flow: FloatArray) -> dict[str, pd.DataFrame]:
    """The tables of `model`, whose demand is that at the new prices. Customers are given their whole `demand` again."""
    tables = model.tables(burnt, np.zeros(len(burnt), dtype=bool), flow)
    if demand.customers is not None:
        tables["customers"]["demand"] = demand.customers.total
    return tables


def _spreads(model: PooledModel, flows: list[FloatArray], prices: list[FloatArray]) -> pd.DataFrame:
    """A row for each full edge of the network, by its number, at whose end the gas is dearer than at its start.

    `flows` (by edge) and `prices` (by node) have one entry for the gas under no embargo, and then one for the gas of
    each country under embargo.
    """
    graph = model.graph
    room = model.grid.built.residual(np.sum(flows, axis=0))
    tables = []
    for flow, price in zip(flows, prices):
        flow = flow[: len(graph.tail)]
        start = np.where(flow > 0, graph.tail, graph.head)
        end = np.where(flow > 0, graph.head, graph.tail)
        edges = pd.DataFrame({"start": start, "end": end, "price_from": price[start], "price_to": price[end]})
        room_ahead = np.where(flow > 0, room.forward[: len(flow)], room.backward[: len(flow)])
        is_full = (flow != 0) & (room_ahead <= _NOISE * np.abs(flow))
        tables.append(edges[is_full & (price[end] > price[start] * (1 + _NOISE))])
    spreads = pd.concat(tables)
    return spreads[~spreads.index.duplicated()]
