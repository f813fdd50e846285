"""Which of the options that a user has set can have no effect in a run, and why."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ..balance.table import Balance
from ..common.settings import Options, Stage, declared
from ..contracts.settings import Routing
from ..fairness.settings import SharingRule
from ..inputs.layers.hardware import COMPRESSOR
from ..inputs.scenarios.scenario import Scenario
from ..network.model import Network
from .settings import ModelChoice, Pooling
from .stores import tank_stocks
from .study import Study


@dataclass(frozen=True, repr=False)
class Run:
    """What is known of a run once it is done. Whatever is not known is taken to let an option have an effect."""

    options: Options
    is_pooled: bool  # whether supply was pooled; else gas went by contracts
    inputs: Collection[str] | None = None  # the roles that were given
    study: Study | None = None
    scenarios: Sequence[Scenario] = ()  # that were run; empty if they are not known
    is_anyone_short: bool | None = None  # in any scenario or baseline

    def was_given(self, role: str) -> bool:
        """Returns whether the input of this role was given, or may have been."""
        return self.inputs is None or role in self.inputs

    def facilities(self, network: Network, kind: str) -> pd.DataFrame:
        """Returns the facilities of a kind that any of the run's scenarios may have."""
        future = not self.scenarios or any(scenario.future for scenario in self.scenarios)
        is_of_kind = (network.facilities["kind"] == kind).to_numpy(bool)
        return network.facilities[is_of_kind & network.facilities_in(future)]


class _Need(NamedTuple):
    """Something without which an option has no effect. A setting lists its `needs` by their keys in _NEEDS."""

    is_met: Callable[[Run], bool]
    otherwise: str  # how the warning goes on after "OPTION has no effect"


def idle_options(stages: Sequence[Stage], run: Run, ignored: Mapping[str, str]) -> Iterator[str]:
    """Yields a warning for each option that differs from its default, and lacks something that it needs.

    `ignored` are the options that the analysis never uses, with the reason.
    """
    values = run.options.by_name()
    pooling_options = declared([Pooling])
    for option in declared(stages):
        if values[option.name] == option.default:
            continue
        # Contracts say themselves which options of pooled supply they ignore.
        if option in pooling_options and not run.is_pooled:
            continue
        unmet = _first_unmet(option.about.needs, run)
        if option.name in ignored:
            yield f"{option.name.upper()} has no effect: {ignored[option.name]}"
        elif unmet is not None:
            yield f"{option.name.upper()} has no effect{unmet.otherwise}"


def _first_unmet(need_names: Sequence[str], run: Run) -> _Need | None:
    for name in need_names:
        need = _NEEDS[name]
        if not need.is_met(run):
            return need
    return None


def _needs_study(test: Callable[[Run, Network, Balance], bool]) -> Callable[[Run], bool]:
    """Turns a test of a study's network and balance into a test of a run. A run with no study passes it."""

    def is_met(run: Run) -> bool:
        if run.study is None:
            return True
        network = run.study.region.network
        if run.is_pooled:
            network = network.for_pooling
        return bool(test(run, network, run.study.balance))

    return is_met


def _input_need(role: str) -> _Need:
    return _Need(lambda run: run.was_given(role), f": no {role.upper()} is given.")


# Tests of the pipes.


def _has_raw_pipes(run: Run) -> bool:
    """Whether any pipe comes from elsewhere than a links layer, which has its own capacities."""
    return run.study is None or not run.study.region.network.is_stored or run.was_given("planned")


@_needs_study
def _has_diameters(run: Run, network: Network, balance: Balance) -> bool:
    return network.links["diam_in"].notna().any()


@_needs_study
def _has_unsized_pipes(run: Run, network: Network, balance: Balance) -> bool:
    return network.links["cap_source"].str.startswith(("default", "fit_")).any()


@_needs_study
def _has_estimated_capacities(run: Run, network: Network, balance: Balance) -> bool:
    return network.links["cap_source"].str.startswith(("diameter", "median", "default", "fit_")).any()


def _estimates_capacities(run: Run) -> bool:
    return _has_raw_pipes(run) and _has_estimated_capacities(run)


def _has_loose_ends(run: Run) -> bool:
    return run.study is None or run.study.problems["kind"].isin(["tied", "loose_planned_end"]).any()


def _has_joined_crossings(run: Run) -> bool:
    return run.study is None or (run.study.problems["kind"] == "crossing_joined").any()


@_needs_study
def _has_several_zones(run: Run, network: Network, balance: Balance) -> bool:
    codes = {*network.node_countries, *network.facilities["country"]} - {""}
    return len(codes) > 1


@_needs_study
def _has_compressor_without_ratio(run: Run, network: Network, balance: Balance) -> bool:
    """Whether any compressor, be it a link or a station, states no compression ratio of its own."""
    for layer, kind_field in ((network.links, "device"), (network.stations, "kind")):
        if layer is None or kind_field not in layer:
            continue
        is_compressor = layer[kind_field] == COMPRESSOR
        if (is_compressor & layer["ratio"].isna()).any():
            return True
    return False


# Tests of the sources.


@_needs_study
def _has_storage(run: Run, network: Network, balance: Balance) -> bool:
    return (run.facilities(network, "storage")["stock"] > 0).any()


@_needs_study
def _has_tanks(run: Run, network: Network, balance: Balance) -> bool:
    return bool(tank_stocks(network).any())


def _has_stocks(run: Run) -> bool:
    return _has_storage(run) or _has_tanks(run)


@_needs_study
def _has_terminals(run: Run, network: Network, balance: Balance) -> bool:
    return len(run.facilities(network, "lng")) > 0


@_needs_study
def _has_inferred_supply(run: Run, network: Network, balance: Balance) -> bool:
    """Whether HEADROOM scales any source: an inferred production, or a terminal with no send-out."""
    points = run.facilities(network, "supply")
    owners = points["country"]
    fed_zones = network.zones(future=False)[network.node_index(points["node_id"])]
    is_at_home = fed_zones == owners.to_numpy(str)
    fully_sized = set(owners) - set(owners[points["capacity"].isna()])
    only_abroad = set(owners) - set(owners[is_at_home])
    with_nodes = set(network.node_countries)
    inferred = {code for code, country in balance.items() if country.can_give(2) > country.can_give(1)}
    # Stated capacities of all its points win over what is inferred for a country.
    if inferred - fully_sized:
        return True
    # But what its points abroad do not take stays for its own nodes.
    if inferred & only_abroad & with_nodes:
        return True
    return run.facilities(network, "lng")["capacity"].isna().any()


@_needs_study
def _is_market_tight(run: Run, network: Network, balance: Balance) -> bool:
    """Whether LNG_LIMIT can be less than the send-out, or stands in place of a stated limit that is."""
    if not run.scenarios or any(scenario.lng_factor != 1 for scenario in run.scenarios):
        return True
    stated_limit = run.study.lng_market if run.study else None
    limits = [run.options[Pooling].lng_limit, stated_limit]
    sendout = run.facilities(network, "lng")["capacity"].fillna(np.inf).sum()
    return any(limit is not None and limit < sendout for limit in limits)


# Tests of the demand.


@_needs_study
def _uses_general_peak(run: Run, network: Network, balance: Balance) -> bool:
    if not run.options[Pooling].peak_day:
        return True
    return any(country.consumption and not country.peak for country in balance.values())


@_needs_study
def _has_own_peaks(run: Run, network: Network, balance: Balance) -> bool:
    return any(country.peak for country in balance.values())


@_needs_study
def _uses_general_protection(run: Run, network: Network, balance: Balance) -> bool:
    return None in _protected_shares(network, balance)


@_needs_study
def _has_unequal_protection(run: Run, network: Network, balance: Balance) -> bool:
    return set(_protected_shares(network, balance)) != {None}


def _protected_shares(network: Network, balance: Balance) -> list[float | None]:
    """The protected share that is stated for each country's people and for each customer, or None."""
    shares = [country.protected for country in balance.values() if country.consumption > country.customers]
    if network.customers is not None:
        for code, customer_share in zip(network.customers["country"], network.customers["protected"]):
            country_share = balance[code].protected if code in balance else None
            shares.append(country_share if pd.isna(customer_share) else customer_share)
    return shares


# Tests of the scenarios and of other options.


def _removes_a_country(run: Run) -> bool:
    return not run.scenarios or any(scenario.remove for scenario in run.scenarios)


def _runs_contracts(run: Run) -> bool:
    return not run.is_pooled or run.options[ModelChoice].model == "both"


def _reroutes(run: Run) -> bool:
    return run.options[Routing].alpha > 0


def _has_dynamic_rule(run: Run) -> bool:
    return run.options[SharingRule].rule in ("primal", "dual")


def _may_have_shortage(run: Run) -> bool:
    return run.is_anyone_short is not False


def _has_days(run: Run) -> bool:
    return run.options[Pooling].days > 0


def _seeks_minimum_cut(run: Run) -> bool:
    return not run.options.by_name().get("skip_least_cut")


_NEEDS = {
    "countries": _input_need("countries"),
    "population": _input_need("population"),
    "trade": _input_need("trade"),
    "urban": _input_need("urban"),
    "raw_pipes": _Need(_has_raw_pipes, ": the pipelines are a links layer, whose own capacities are used."),
    "diameters": _Need(_has_diameters, ": no pipe has a diameter."),
    "unsized_pipes": _Need(_has_unsized_pipes, ": the pipelines state sizes, and those are used."),
    "estimates": _Need(_estimates_capacities, ": no capacity is worked out from a diameter."),
    "loose_ends": _Need(_has_loose_ends, ": no planned pipe has a loose end that is still to be tied."),
    "crossings": _Need(_has_joined_crossings, ": no lines of separate parts cross."),
    "removal": _Need(_removes_a_country, ": no country is removed."),
    "contracts": _Need(_runs_contracts, ": it is an option of contracts, and supply is pooled."),
    "rerouting": _Need(_reroutes, ": with an ALPHA of 0 no path is rerouted."),
    "dynamics": _Need(_has_dynamic_rule, ": it is for the rules primal and dual."),
    "inferred_supply": _Need(_has_inferred_supply, ": every source has a stated production, capacity or send-out."),
    "terminals": _Need(_has_terminals, ": there is no terminal on the network."),
    "tight_market": _Need(_is_market_tight, ": the terminals cannot send out that much."),
    "several_zones": _Need(
        _has_several_zones, ": the network lies in one country or zone. Give COUNTRIES that part it."
    ),
    "shortage": _Need(_may_have_shortage, ": nobody is short."),
    "price_rise": _Need(_may_have_shortage, ": no price rises."),
    "general_peak": _Need(_uses_general_peak, ": with PEAK_DAY, every country has a peak of its own."),
    "own_peaks": _Need(_has_own_peaks, ': no country has a "peak" in the balances. Give those, or set PEAK.'),
    "general_protection": _Need(
        _uses_general_protection, ": every country and customer states a protected share of its own."
    ),
    "unequal_protection": _Need(
        _has_unequal_protection, ' on who gets gas, being the same for all. It only shows in "prot_short".'
    ),
    "stocks": _Need(
        _has_stocks, " on who gets gas: there is no storage site with working gas on the network. Give a storage layer."
    ),
    "days": _Need(_has_days, ": storage takes part only if DAYS is set."),
    "storage": _Need(_has_storage, ": there is no storage site with working gas on the network."),
    "least_cut": _Need(_seeks_minimum_cut, " on any figure, since SKIP_LEAST_CUT is set."),
    "reynolds": _Need(lambda run: run.options.by_name()["friction"] != "rough", ": FRICTION is rough."),
    "compressors": _Need(_has_compressor_without_ratio, ": there is no compressor without a ratio of its own."),
}
