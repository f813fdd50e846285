"""A study: the network and the demand, built once, on which any number of scenarios run."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..balance.accounts import Accounts, read_accounts, require_trade, trade_with_unnamed_shared
from ..balance.table import Balance, gas_balance, with_customers
from ..common.errors import InputError
from ..common.feedback import Feedback, Monitor
from ..common.settings import Options, declared
from ..demand.feature_people import FeaturePeople
from ..demand.settings import PopulationSettings
from ..demand.tessellation import read_people, tessellate, unpeopled
from ..demand.towns import with_link_names
from ..inputs.columns.country_codes import LNG
from ..inputs.columns.cubic_metres import in_one_kind_of_cubic_metre
from ..inputs.columns.statuses import OPERATING
from ..inputs.layers.countries import Countries, no_countries, read_countries
from ..inputs.layers.customers import demand_unit
from ..inputs.publishers.gie_update import updated_facilities
from ..inputs.scenarios.scenario import Scenario
from ..inputs.settings import CountryLayer, PipeFields, Reading, TradeTable
from ..inputs.sources import Inputs
from ..inputs.tables.borders import Border, read_borders
from ..network.build import build_network
from ..network.flows import Flows
from ..network.model import BuiltProjects, Network
from ..network.problems import Problems, ranked
from ..network.settings import Joining, NetworkSettings, Sizing
from .answer import Answer
from .disruption import apply_scenario, projects_named
from .fitted import fit_borders, fit_inside, fit_stores
from .needs import check_inputs
from .question import Question
from .region import Region
from .scenario_warnings import warn_of_dead_ends, warn_of_idle_countries, warn_of_lng
from .settings import BUILDING, Pooling, Removal, pools_supply, settled
from .short_baseline import warn_of_short_baseline
from .solution import Solution

_MAXIMUM_LAYOUTS = 64  # that a study keeps; then it forgets them all


class _Layout(NamedTuple):
    """A region with some of its plans built, and its supplies."""

    region: Region
    supplies: dict[Hashable, Any]


@dataclass(frozen=True, repr=False)
class Study:
    """The network, its people and their gas balance. It keeps what several scenarios can share."""

    region: Region
    trade: pd.DataFrame | None  # a row for each deal, with its volume in mcm/y
    balance: Balance  # of each country, by its code
    options: Options  # a run may change those that are not of BUILDING
    problems: pd.DataFrame  # a row for each flaw that was found in the inputs
    warnings: list[str] = field(default_factory=list)  # from building it; every question starts with them
    credit: str = ""  # who is owed for the data
    demand_unit: str = ""  # in which its customers state their demand, if it has any
    lng_market: float | None = None  # the maximum LNG in mcm/y, as the balances state it; LNG_LIMIT wins
    changes: pd.DataFrame | None = None  # what fitting it to published borders changed
    baselines: dict[Hashable, Flows] = field(default_factory=dict)  # kept, so that each is solved once
    supplies: dict[Hashable, Any] = field(default_factory=dict)  # kept, so that each network's is worked out once
    layouts: dict[Hashable, _Layout] = field(default_factory=dict)  # kept for the last choices of projects
    borders: Sequence[Border] = ()  # the published capacities that it is fitted to
    for_stores: list[Study] = field(default_factory=list)  # holds the same fitted for storage too, once a run needs it

    def run(
        self, scenario: Scenario | None = None, *, feedback: Feedback | Monitor | None = None, **options: Any
    ) -> Answer:
        """Solves a scenario and returns it beside its baseline. Keywords change options for this run."""
        run_options = self._run_options(options)
        study = self
        if pools_supply(run_options) and run_options[Pooling].days:
            study = self.fitted_for_storage(Monitor.of(feedback))
        question = study.ask(scenario, feedback, options)
        return study.answer(question)

    def answer(self, question: Question, start: float = 0.0, end: float = 1.0) -> Answer:
        """Returns the scenario's solution beside its baseline's, using the question's progress from start to end."""
        scenario = question.disrupted.scenario
        monitor = question.monitor.part(start, end)
        if scenario.is_baseline:
            solution = question.finish(question.solve(monitor))
            return Answer(solution, solution)

        solution = question.finish(question.solve(monitor.part(0, 0.5)))
        return Answer(solution, self.baseline_of(question, monitor.part(0.5, 1)))

    def baseline_of(self, question: Question, monitor: Monitor) -> Solution:
        """Returns the solution with the question's options and nothing lost, and warns if that is short."""
        scenario = Scenario(future=question.disrupted.scenario.base_future)
        base_question = self._question(scenario, question.options, monitor.quiet())
        baseline = base_question.finish(base_question.solve(monitor))
        for text in baseline.flows.warnings:
            monitor.warn(f"In the baseline: {text}")
        warn_of_short_baseline(baseline, self.balance, monitor)
        return baseline

    def variant(self, **changes: Any) -> Study:
        """Returns a copy with other fields, such as the region or the trade. It keeps nothing that was worked out."""
        return replace(self, baselines={}, supplies={}, layouts={}, for_stores=[], **changes)

    def fitted_for_storage(self, monitor: Monitor) -> Study:
        """Returns the study for a run in which storage takes part. Its fit then lets the sites be drawn on too."""
        if not self.borders:
            return self
        if not self.for_stores:
            fitted = fit_stores(self.region, self.balance, self.borders, monitor)
            if fitted is None:
                return self
            region, new_changes = fitted
            changes = self.changes
            if len(new_changes):
                changes = pd.concat([self.changes, new_changes], ignore_index=True)
            self.for_stores.append(self.variant(region=region, changes=changes))
        return replace(self.for_stores[0], options=self.options)

    def ask(
        self,
        scenario: Scenario | None,
        feedback: Feedback | Monitor | None,
        options: dict[str, Any],
        built: BuiltProjects | None = None,
    ) -> Question:
        """Returns the scenario applied to the network, with these options changed. Every analysis starts here.

        `built` stands in place of the names in BUILD, for a caller that has the projects' rows already.
        """
        monitor = Monitor.of(feedback)
        monitor.warnings.extend(self.warnings)
        run_options = settled(self._run_options(options))
        if pools_supply(run_options) and run_options[Pooling].lng_limit is None:
            run_options = run_options.changed(lng_limit=self.lng_market)
        return self._question(scenario or Scenario(), run_options, monitor, built)

    @property
    def deals(self) -> pd.DataFrame:
        """The trade, for an analysis that cannot do without it. It is an error if none was given."""
        return require_trade(self.trade)

    @property
    def for_pooling(self) -> Study:
        """The study in which contracts, too, have the capacities of pooled supply."""
        sizing = asdict(self.options[Sizing].settled(pooled=True))
        return replace(self, region=self.region.for_pooling, options=self.options.changed(**sizing))

    def _question(
        self, scenario: Scenario, options: Options, monitor: Monitor, built: BuiltProjects | None = None
    ) -> Question:
        region = self.region.for_pooling if pools_supply(options) else self.region
        baselines = self.baselines
        supplies = self.supplies
        if built is None and scenario.build:
            built = projects_named(region.network, scenario.build, monitor)
        if built is not None:
            region, supplies = self._layout(region, built, options)
            baselines = {}  # those of the study are for today's network, or for all plans
            if scenario.build:
                warn_of_dead_ends(region.network, built, monitor)

        network = region.network
        scenario = scenario.resolved(region.countries.codes)
        warn_of_idle_countries(region, self.balance, scenario, monitor)
        if pools_supply(options):
            warn_of_lng(network, scenario, options[Pooling], monitor)

        transit_km = options[Removal].transit_km
        disrupted = apply_scenario(network, region.countries, scenario, transit_km, options[Joining], monitor)
        reached = _countries_reached(network, scenario.future)
        balance = {
            code: country for code, country in self.balance.items() if code in reached or not country.future_only
        }
        return Question(region, self.trade, balance, disrupted, options, monitor, baselines, supplies)

    def _layout(self, region: Region, built: BuiltProjects, options: Options) -> _Layout:
        """The region with these projects built. It is kept, since a ranking builds each project in many scenarios."""
        built_bytes = [np.asarray(flags).tobytes() for flags in built]
        key = (options[Sizing], pools_supply(options), *built_bytes)
        layout = self.layouts.get(key)
        if layout is None:
            layout = _Layout(region.with_only(built, options[Joining]), supplies={})
        if len(self.layouts) >= _MAXIMUM_LAYOUTS:
            self.layouts.clear()
        self.layouts[key] = layout
        return layout

    def _run_options(self, changes: dict[str, Any]) -> Options:
        """The study's options with these changes, of which none may concern how it is built."""
        for name, _, _ in declared(BUILDING):
            if name in changes:
                raise InputError(f"`{name}` shapes the network or the demand. Give it when the study is loaded.")
        return self.options.changed(**changes)


@in_one_kind_of_cubic_metre()
def build_study(
    inputs: Inputs,
    options: Options,
    monitor: Monitor,
    needs_demand: bool = True,
    fit_again: bool = False,
    start: date | None = None,
    **purpose: Any,
) -> Study:
    """Reads the inputs, builds the network, places the people on it, and returns the study.

    If a table of borders is given, the network is fitted to it. `fit_again` does so even if its links are fitted
    already. `start` is the gas day to take from GIE's exports. `purpose` is what NetworkSettings has for a winter, or
    for pressure.
    """
    check_inputs(inputs, needs_demand=needs_demand)
    reading = options[Reading]
    countries = _countries_for(inputs, options, monitor)
    accounts = read_accounts(inputs, countries, options[TradeTable], reading, monitor)
    borders = []
    if inputs.borders is not None:
        borders = read_borders(inputs.borders, countries.codes, options[TradeTable].year, reading, monitor)
    people = None
    if inputs.population is not None:
        people = read_people(inputs, countries, options[PopulationSettings], reading, monitor)

    settings = network_settings(options)._replace(**purpose)
    people_points = people.points if isinstance(people, FeaturePeople) else None
    network, problems = build_network(inputs, countries, settings, monitor.part(0.05, 0.3), people_points)
    network = with_link_names(network, inputs, people, reading, monitor)
    sites = updated_facilities(
        network.facilities, inputs, countries.codes, start, settings.for_winter, reading, monitor
    )
    network = replace(network, facilities=sites)

    fit = None
    if borders:
        traders = {*accounts.named, *countries.stated.where}
        fit = fit_borders(network, countries, borders, traders, fit_again, monitor)
        network = fit.draft.network

    if people is None:
        network, areas = unpeopled(network)
    else:
        progress = monitor.part(0.3, 1.0 if fit is None else 0.7)
        network, areas, unserved = tessellate(
            network, countries, inputs, accounts.named, options[PopulationSettings], reading, progress, people
        )
        problems = ranked(problems, unserved)

    study = study_of(Region(network, areas, countries), accounts, options, monitor, problems)
    study = replace(study, demand_unit=demand_unit(monitor))
    if fit is None:
        return study
    region, changes = fit_inside(fit, study.region, study.balance, monitor.part(0.7, 1))
    return replace(study, region=region, changes=changes, borders=borders, warnings=list(monitor.warnings))


def study_of(
    region: Region, accounts: Accounts, options: Options, monitor: Monitor, problems: pd.DataFrame | None = None
) -> Study:
    """Returns the study of a region that is built already, with a gas balance for each of its countries."""
    network = region.network
    is_operating = network.facilities["status"] == OPERATING
    with_operating_facilities = network.facilities["country"][is_operating]
    studied_today = {*_countries_reached(network, future=False), *with_operating_facilities, *accounts.named}
    studied = {*studied_today, *_countries_reached(network, future=True)}
    balance = gas_balance(accounts.stated, trade_with_unnamed_shared(accounts), studied, monitor)
    balance = {code: replace(country, future_only=code not in studied_today) for code, country in balance.items()}
    if network.customers is not None:
        sinks = region.sinks(future=False)
        balance = with_customers(balance, network.customers, sinks, region.countries.codes.name, monitor)
    if problems is None:
        problems = Problems().layer()
    return Study(
        region,
        accounts.trade,
        balance,
        options,
        problems,
        warnings=list(monitor.warnings),
        lng_market=accounts.stated.production.get(LNG),
    )


def network_settings(options: Options) -> NetworkSettings:
    """Returns those of the options that building a network takes."""
    return NetworkSettings(
        options[Reading], options[PipeFields], options[Joining], options[Sizing], options[TradeTable].year
    )


def _countries_for(inputs: Inputs, options: Options, monitor: Monitor) -> Countries:
    """Reads the countries. A study can do without them only if none of the inputs that go by country is given."""
    by_country = (inputs.countries, inputs.population, inputs.borders, inputs.trade, inputs.balances)
    if all(source is None for source in by_country):
        return no_countries()
    return read_countries(inputs.need("countries"), options[CountryLayer], options[Reading], monitor)


def _countries_reached(network: Network, future: bool) -> set[str]:
    """The codes of the countries that have a node or a facility."""
    with_nodes = np.unique(network.node_countries[network.nodes_in(future)]).tolist()
    with_facilities = network.facilities["country"][network.facilities_in(future)]
    return {*with_nodes, *with_facilities}
