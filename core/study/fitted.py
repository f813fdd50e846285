"""Fitting a study's network: its borders before people are placed on it, and the links within them after.

The basis of a fit is a checksum (a digest) of the inputs of each step. The links store it, so that no step is taken
twice. To raise a link is to increase its capacity. A way is a link or a facility by which gas enters a zone.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..balance.demand import add_customers, pooled_demand
from ..balance.supply import pooled_supply
from ..balance.table import Balance
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..fitting.bordering import add_missing_border_links, differing_borders, limit_entry_points, set_border_capacities
from ..fitting.draft import KINDS, NOT_PLACED, Draft
from ..fitting.raising import Raising
from ..fitting.record import Basis, digest, is_fitted, recorded, recorded_basis, without_edits
from ..fitting.zoning import tie_loose_pieces, zones_for_fit
from ..inputs.layers.countries import Countries
from ..inputs.scenarios.scenario import Scenario
from ..inputs.tables.borders import Border
from ..network.model import Network
from ..network.settings import Joining
from .borders import crossings
from .disruption import apply_scenario
from .pooled_grid import pooled_model
from .region import Region
from .settings import Pooling

_MAXIMUM_WARNINGS = 5  # of borders that could not be placed; the rest are only counted


@dataclass(frozen=True, repr=False)
class Fit:
    """A fit in progress. A step is skipped if the links show that it was already taken with the same inputs."""

    draft: Draft  # the network as far as it is fitted
    borders: Sequence[Border]  # the published capacities
    edits: pd.DataFrame  # the capacities that the user edited, which are taken out for the fit and then put back
    done: Basis  # what the links are fitted to by now
    is_trusted: bool = False  # whether the links were fitted with no basis stored, and are accepted as they are


def fit_borders(
    network: Network,
    countries: Countries,
    borders: Sequence[Border],
    traders: Collection[str],
    again: bool,
    monitor: Monitor,
) -> Fit:
    """Takes the first step of a fit, which gives each border its published capacity, and returns the fit so far.

    With `again`, links that are fitted already go through every step too.
    """
    network, edits = without_edits(network.for_pooling)
    borders_digest = digest((border.origin, border.target, border.capacity) for border in borders)
    done = recorded_basis(network)
    is_trusted = done is None and is_fitted(network) and not again
    is_up_to_date = done is not None and done.borders == borders_digest and not again

    codes = set(traders)
    for border in borders:
        codes.update((border.origin, border.target))
    draft = Draft(network, zones_for_fit(network, codes))

    if is_trusted or is_up_to_date:
        limit_entry_points(draft, borders)
        # Links are only raised for storage sites, and never lowered, so that step too still holds under the same table.
        return Fit(draft, borders, edits, done or Basis(borders_digest), is_trusted)
    tie_loose_pieces(draft)
    add_missing_border_links(draft, borders, countries)
    set_border_capacities(draft, borders, monitor)
    return Fit(draft, borders, edits, Basis(borders_digest))


def fit_inside(fit: Fit, region: Region, balance: Balance, monitor: Monitor) -> tuple[Region, pd.DataFrame]:
    """Takes the second step of a fit, which raises links until the demand is served and the borders can be used.

    It fits for an average day of today's network, whatever the options of a run. Returns the fitted region, and a row
    for each change of both steps.
    """
    fit.draft.network = region.network
    basis = fit.done._replace(demand=_demand_digest(region, balance))
    needs_raising = basis != fit.done and not fit.is_trusted
    was_raised_before = bool(fit.done.demand)
    if fit.is_trusted:
        basis = basis._replace(stores=stores_digest(region.network))
        monitor.warn(
            "The links were fitted by release 0.2, and are taken as they are. If the demand or the sources have "
            'changed since, or storage is to take part, run "Fit network" on them.'
        )
    if needs_raising:
        if was_raised_before:
            monitor.info("The links were fitted to another demand or other sources, so they are fitted again.")
            basis = basis._replace(stores="")
        raising, ways = _start_raising(fit, region, balance, monitor)
        raising.serve("So that the demand is served.")
        raising.open_borders(ways, monitor)
        raising.open_terminals(_facilities_as_ways(fit, "lng"), ways)
        raising.apply()

    network, changes = _finish(fit, basis)
    monitor.info(describe_changes(changes) if needs_raising else "The links are fitted to these borders already.")
    _warn_of_unplaced(changes, monitor)
    has_fitted_borders = needs_raising and not was_raised_before
    _warn_of_edits(fit, network, has_fitted_borders, monitor)
    return replace(region, network=network), changes


def fit_stores(
    region: Region, balance: Balance, borders: Sequence[Border], monitor: Monitor
) -> tuple[Region, pd.DataFrame] | None:
    """Takes the third step of a fit, which raises links so that the storage sites can be drawn on.

    Returns the region and a row for each change, or None if the links are fitted to these sites already.
    """
    done = recorded_basis(region.network) or Basis()
    basis = done._replace(stores=stores_digest(region.network))
    if basis == done:
        return None
    network, edits = without_edits(region.network)
    draft = Draft(network, network.zones(future=False))
    fit = Fit(draft, borders, edits, done)
    raising, ways = _start_raising(fit, replace(region, network=network), balance, monitor)
    stores = _facilities_as_ways(fit, "storage")
    raising.open_stores(stores, ways)
    raising.serve_with_stores(stores)
    raising.apply()
    network, changes = _finish(fit, basis)
    if len(changes):
        monitor.info(f"Storage takes part, so the fit has raised {count(len(changes), 'link')} more.")
    return replace(region, network=network), changes


def describe_changes(changes: pd.DataFrame) -> str:
    """Returns a sentence that counts the links which a fit has added, raised, lowered and closed."""
    counts = changes["change"].value_counts()
    parts = [f"{counts[kind]:,} {kind}" for kind in KINDS if kind != NOT_PLACED and kind in counts]
    if not parts:
        return "No link had to change to fit the borders."
    return f"Links fitted to the borders: {listing(parts)}."


def stores_digest(network: Network) -> str:
    """Returns a digest of today's storage sites, or "" if none has a withdrawal rate to fit for."""
    storage_sites = network.facilities[_has_capacity(network, "storage")]
    if not len(storage_sites):
        return ""
    return digest(_sizes_and_places(storage_sites, "capacity"))


def _demand_digest(region: Region, balance: Balance) -> str:
    """A digest of today's sources and demand. Planned projects are left out, so that adding one starts no new fit."""
    network = region.network
    is_source = network.facilities_in(future=False) & (network.facilities["kind"] != "storage")
    rows = _sizes_and_places(network.facilities[is_source], "capacity")
    if network.customers is not None:
        customers = network.customers[network.customers_in(future=False)]
        rows += _sizes_and_places(customers, "demand")
    people = region.areas.groupby("country")["population"].sum()
    for code, country in balance.items():
        has_gas = country.consumption or country.production
        if not has_gas or country.future_only:
            continue
        population = f"{people.get(code, 0.0):.3g}" if code in region.sinks(future=False) else ""
        rows.append((code, float(country.consumption), float(country.production), population))
    return digest(rows)


def _sizes_and_places(points: pd.DataFrame, size_field: str) -> list[tuple[object, ...]]:
    """Rows for a digest: each point's size, and its longitude and latitude to a thousandth of a degree."""
    return [
        (float(size), f"{point.x:.3f}", f"{point.y:.3f}") for size, point in zip(points[size_field], points["geometry"])
    ]


def _start_raising(fit: Fit, region: Region, balance: Balance, monitor: Monitor) -> tuple[Raising, pd.DataFrame]:
    """Sets up the raising of today's network for an average day. Also returns each way across its borders."""
    network = region.network
    quiet = monitor.quiet()
    intact = apply_scenario(network, region.countries, Scenario(), transit_km=0, joining=Joining(), monitor=quiet)

    future = False
    protected_share = 0.0
    headroom = 1.0
    factors = dict.fromkeys(balance, 1.0)
    demand = pooled_demand(region.sinks(future), region.node_people, balance, factors, protected_share, headroom)
    demand = add_customers(demand, network, balance, factors, protected_share, future)
    burnt_at_home = {code: country.consumption for code, country in demand.off_network.items()}
    supply = pooled_supply(network, balance, burnt_at_home, future, headroom, region.countries.codes.name, quiet)

    grid = pooled_model(intact, demand, supply, Pooling(), stores=None).grid
    raising = Raising(fit.draft, intact.graph, grid, fit.borders)
    return raising, _with_end_nodes(crossings(intact), network)


def _with_end_nodes(ways: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Adds the nodes at the `start` and the `end` of each way's whole pipe.

    An entry point has no start (-1), ends at its node, and gets its facility's capacity.
    """
    link = ways["link"].to_numpy()
    facility = ways["facility"].to_numpy()
    is_entry_point = link < 0

    pipes = network.links.groupby("span_id")
    tail = network.node_index(pipes["from_node"].transform("first"))[link]
    head = network.node_index(pipes["to_node"].transform("last"))[link]
    pipe_start = np.where(ways["as_drawn"], tail, head)
    pipe_end = np.where(ways["as_drawn"], head, tail)

    # A link's facility is -1, which picks the value that is appended, even if there are no facilities.
    entry_node = np.append(network.facility_nodes, -1)[facility]
    entry_capacity = np.append(network.facilities["capacity"], 0.0)[facility]
    return ways.assign(
        start=np.where(is_entry_point, -1, pipe_start),
        end=np.where(is_entry_point, entry_node, pipe_end),
        capacity=np.where(is_entry_point, entry_capacity, ways["capacity"]),
    )


def _has_capacity(network: Network, kind: str) -> pd.Series:
    """Whether each facility is of this kind, operates today, and states a capacity above 0."""
    facilities = network.facilities
    return (facilities["kind"] == kind) & network.facilities_in(future=False) & (facilities["capacity"] > 0)


def _facilities_as_ways(fit: Fit, kind: str) -> pd.DataFrame:
    """Today's facilities of a kind that have a capacity, as ways `from` that kind `to` a zone, with an `end` node."""
    network = fit.draft.network
    nodes = network.facility_nodes
    columns = {"from": kind, "to": fit.draft.zones[nodes], "end": nodes}
    return network.facilities.assign(**columns)[_has_capacity(network, kind)]


def _finish(fit: Fit, basis: Basis) -> tuple[Network, pd.DataFrame]:
    """The fitted network with the user's edits back on top, and the changes that those do not overrule."""
    network, changes = fit.draft.finished()
    edited_ids = network.links["link_id"][fit.edits.index]
    is_overruled = changes["link_id"].isin(edited_ids).to_numpy(bool)
    return recorded(network, basis, fit.edits), changes[~is_overruled].reset_index(drop=True)


def _warn_of_unplaced(changes: pd.DataFrame, monitor: Monitor) -> None:
    reasons = changes["reason"][changes["change"] == NOT_PLACED].tolist()
    for reason in reasons[:_MAXIMUM_WARNINGS]:
        monitor.warn(reason)
    if rest := reasons[_MAXIMUM_WARNINGS:]:
        monitor.warn(f'{count(len(rest), "more border")} could not be placed in full. "Fit network" lists them all.')


def _warn_of_edits(fit: Fit, network: Network, has_fitted_borders: bool, monitor: Monitor) -> None:
    """Says that the user's edits are kept, and warns of the borders that differ from the table."""
    is_edited = network.links.index.isin(fit.edits.index)
    if is_edited.any():
        monitor.info(f"The capacity that was edited or reinforced is kept for {count(is_edited.sum(), 'link')}.")
    links_to_check = None  # all of them
    if has_fitted_borders:
        # A fit that was just made has said itself what it could not place, so only edited pipes are left to check.
        link_pipe = network.links["span_id"]
        links_to_check = link_pipe.isin(link_pipe[is_edited]).to_numpy(bool)
    if differing := differing_borders(network, fit.borders, links_to_check):
        remedy = ' If it is the table that you changed, run "Fit network".' if fit.is_trusted else ""
        monitor.warn(
            "Edited or reinforced links win over the table of borders. These differ from it: "
            f"{listing(differing, 12)}.{remedy}"
        )
