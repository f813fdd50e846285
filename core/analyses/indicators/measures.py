"""The indicators of each country."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...balance.table import CountryBalance
from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.columns.country_codes import LNG
from ...inputs.scenarios.scenario import Scenario
from ...pooled.grid import Grid
from ...pooled.max_flow import max_flow
from ...study.inlets import inlets_of
from ...study.line_up import facility_losses
from ...study.many import Variant, shortages
from ...study.question import Question
from ...study.settings import END_OF, POOLED
from ...study.solution import Solution
from ...study.study import Study


def remaining_flexibility(question: Question, grid: Grid, codes: pd.Series, monitor: Monitor) -> FloatArray:
    """Returns how much more gas each of these countries could take, as a share of its demand from 0 to 1.

    That is the gas to spare that can reach the country, with each of its sinks taking up to its demand once more, less
    what the country lacks already. It is measured with full cooperation, and is NaN where there is no demand.
    """
    grid = replace(grid, crosses=None)
    solved = grid.solve(monitor)
    size = len(grid.demand)
    # A flow of spare gas on the residual network takes nothing from what anyone gets already.
    residual = grid.edges.residual(solved.flow)
    spare = np.maximum(grid.gas + grid.edges.inflow(solved.flow, size) - solved.delivered, 0)
    # The nodes that the grid adds to those of the network lie in no country.
    network = question.region.network
    node_countries = np.pad(network.node_countries, (0, size - len(network.nodes)), constant_values="-")

    flexibility = []
    for done, code in enumerate(codes):
        monitor.step(done / len(codes))
        is_in_country = node_countries == code
        demand = np.where(is_in_country, grid.demand, 0.0)
        extra_flow, _ = max_flow(residual, spare - demand)
        extra_gas = np.clip(spare + residual.inflow(extra_flow, size), 0, demand).sum()
        shortage = (demand - solved.delivered)[is_in_country].sum()
        flexibility.append(float(ratio(max(extra_gas - shortage, 0), demand.sum())))
    return np.round(flexibility, 9)


def import_concentration(question: Question, codes: pd.Series) -> FloatArray:
    """Returns the Herfindahl index of each country's entry capacities, from 0 to 10,000, or NaN if it has none.

    Each neighbour is one entry, and so is each terminal.
    """
    records = []
    for inlet in inlets_of(question):
        if inlet.term in ("entry", "sendout"):
            entry = inlet.origin or str(inlet.assets)  # a terminal has no origin, and goes by its asset
            records.append((inlet.country, entry, inlet.size))
    inlets = pd.DataFrame(records, columns=["country", "entry", "size"]).astype({"size": float})
    capacities = inlets.groupby(["country", "entry"])["size"].sum()
    percentages = 100 * capacities / capacities.groupby("country").transform("sum")
    herfindahl = (percentages**2).groupby("country").sum()
    return herfindahl.reindex(codes).to_numpy(float)


class Dependence(NamedTuple):
    """What the countries (rows, by code) get and lack without each source (columns, by name).

    Each field has two such tables, under the keys COOPERATIVE and NON_COOPERATIVE.
    """

    delivered: dict[str, pd.DataFrame]  # in mcm/y
    shares: dict[str, pd.DataFrame]  # the share of its demand that a country lacks in addition, from 0 to 1


def source_dependence(
    study: Study, question: Question, intact: Solution, executor: Executor | None, monitor: Monitor
) -> Dependence:
    """Returns what each country gets and lacks without each source, if countries cooperate and if they do not."""
    losses = _source_losses(question, monitor)
    scenarios = [loss.added_to(question.disrupted.scenario) for loss in losses.values()]
    variants = [Variant(study, scenario, POOLED | {"cooperation": way}) for way in END_OF for scenario in scenarios]
    found = iter(shortages(variants, executor, monitor))

    countries = intact.countries.set_index("country")
    is_removed = countries["status"] == "removed"
    dependence = Dependence({}, {})
    for end in END_OF.values():
        by_source = {source: next(found).countries for source in losses}
        short = pd.DataFrame(by_source, question.place_mapping.codes, dtype=float).reindex(countries.index)
        delivered = short.rsub(countries["demand"], axis=0).mask(is_removed, axis=0)
        fall = delivered.rsub(countries[end], axis=0).clip(lower=0)
        shares = fall.div(countries["demand"].where(countries["demand"] > 0), axis=0)
        dependence.delivered[end] = delivered
        dependence.shares[end] = shares.round(7)
    return dependence


def _source_losses(question: Question, monitor: Monitor) -> dict[str, Scenario]:
    """The scenario in which each source is lost, by the name of the source.

    The sources are LNG, and each country that exports or can give more than it consumes. In a study with customers and
    no population, supply points in a zone with customers are sources too, since an embargo leaves a zone its own gas.
    """
    region = question.region
    disrupted = question.disrupted
    consumers = region.consumers(disrupted.scenario.future)
    supply_by_country = question.supply(monitor.quiet()).by_country(region.network.facilities)
    losses = {}
    for code, supply in sorted(supply_by_country.items()):
        balance = question.balance.get(code, CountryBalance())
        kept_at_home = balance.consumption if code in consumers and not balance.exports else 0.0
        is_only_consumer = consumers == {code}
        if code and supply > kept_at_home and code not in disrupted.stopped and not is_only_consumer:
            losses[region.countries.codes.name(code)] = Scenario(embargo=code)

    facilities = region.network.facilities[disrupted.facility_share > 0]
    if (facilities["kind"] == "lng").any():
        losses[LNG] = Scenario(embargo=LNG)
    if region.is_an_operators:
        supply_points = facilities[(facilities["kind"] == "supply") & facilities["country"].isin(consumers)]
        for label, loss in facility_losses(region.network, supply_points, monitor).items():
            name = f"{label} (supply point)" if label in losses else label
            losses[name] = loss
    return losses
