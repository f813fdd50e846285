"""The steady state before the loss, and the hours after it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, listing, percent
from ...hydraulics.onset import Onset, onset_of, with_lost_short_pipes_as_valves
from ...hydraulics.pipes import Sizes
from ...hydraulics.solution import PressureSolution, solve
from ...hydraulics.validity import doubts
from ...inputs.scenarios.scenario import Scenario
from ...inputs.settings import Reading
from ...inputs.tables.hourly_profiles import FLAT, HourlyProfile, read_hourly_profile
from ...layer_inputs import LayerInput
from ...linepack.event import run_event
from ...request import Request
from ...study.question import Question
from ...study.settings import POOLED
from ...study.study import Study
from .settings import Surviving

PROFILE = LayerInput(
    "profile",
    "Demand profile (hour, demand_factor)",
    "Without one, demand is flat. One of a whole day repeats.",
    from_folder=True,
)
_OPTIONS = POOLED | {"cooperation": "shared"}
_MIN_FACTOR = 1e-3  # at the start, for a steady state needs some flow
RUN_UP_HOURS = 48.0
_SERVED = 1 - 1e-4


@dataclass(frozen=True, repr=False)
class Setup:
    """All that is known at the moment of the loss."""

    study: Study
    question: Question  # of the scenario
    solved: PressureSolution  # the steady state before it
    onset: Onset
    profile: HourlyProfile  # with its hours counted from the loss
    horizon: float  # in hours
    is_run_up: bool  # whether the start follows some days of the profile, and is not steady

    @property
    def scenario(self) -> Scenario:
        return self.question.disrupted.scenario


def set_up(request: Request, monitor: Monitor, fineness: int = 1) -> Setup:
    """Finds the start. Raises InputError if anyone whom gas reaches is short even then."""
    scenario = request.scenario()
    settings = request.options[Surviving]
    profile = _profile(request, settings)
    study = request.study_for_pressure()
    question = study.ask(scenario, request.monitor, _OPTIONS)
    sizes = with_lost_short_pipes_as_valves(request.sizes(study, question, request.monitor), question)
    if not (sizes.device == "")[question.disrupted.built].any():
        raise InputError("The network has no pipe with a length, so nothing holds gas. Give the pipes too.")

    factor = max(profile.at(settings.start_hour), _MIN_FACTOR)
    is_run_up = False
    try:
        solved = _steady_start(study, question, sizes, factor, monitor)
    except InputError:
        # A network may get through its peak hours on linepack, and then has no steady state in those.
        if not profile.is_daily or profile.mean >= factor:
            raise
        factor = profile.mean
        is_run_up = True
        solved = _steady_start(study, question, sizes, factor, monitor.part(1, 1))
    if settings.packing != "packed" and not solved.assembly.pipework.has_compressors:
        monitor.warn("PACKING has no effect: there is no compressor. To start lower, lower the sources' pressures.")
    for text in doubts(solved):
        monitor.warn(text)

    onset = onset_of(solved, question, factor, fineness)
    if is_run_up:
        onset = _run_up(onset, profile.since(settings.start_hour, RUN_UP_HOURS), solved, monitor.part(1, 1))
    return Setup(
        study, question, solved, onset, profile.since(settings.start_hour, settings.hours), settings.hours, is_run_up
    )


def _steady_start(study: Study, question: Question, sizes: Sizes, factor: float, monitor: Monitor) -> PressureSolution:
    """The network of the scenario with nothing lost, and its demand times the factor."""
    scenario = question.disrupted.scenario
    before = Scenario(future=scenario.future, build=scenario.build, demand_factor=factor)
    intact = study.ask(before, monitor.quiet(), _OPTIONS)
    if not intact.demand(peak_day=False).total.any():
        raise InputError("Nobody wants any gas, so nobody can go short. Give the customers their demand.")
    solved = solve(intact, sizes, monitor, is_packed=question.options[Surviving].packing == "packed")
    _check_served(solved, factor, monitor)
    for text in intact.monitor.warnings:
        monitor.warn(text)
    return solved


def _run_up(onset: Onset, profile: HourlyProfile, solved: PressureSolution, monitor: Monitor) -> Onset:
    """The onset after some days of the profile with nothing lost."""
    history = run_event(onset.start, onset.intact, profile, RUN_UP_HOURS, monitor, stops_when_short=True)
    if history.first_hours is not None:
        first = int(np.nanargmin(history.short_hours))
        network = solved.question.region.network
        where = f"Node {network.nodes['node_id'].iloc[onset.offtake_nodes[first]]}"
        if network.customers is not None and first < len(network.customers):
            where = _customer_places(network.customers).iloc[first]
        raise InputError(
            f"{where} goes short at the profile's peak before anything is lost. Hours need a start at which all are "
            "served: choose a START_HOUR with less demand."
        )
    start = replace(onset.start, squares=history.last.squares[: len(onset.start.squares)], flow=history.last.flow)
    return onset._replace(start=start)


def _customer_places(customers: pd.DataFrame) -> pd.Series:
    return customers["where"] + " (" + customers["name"] + ")"


def _profile(request: Request, settings: Surviving) -> HourlyProfile:
    monitor = request.monitor
    source = request.layers.get(PROFILE.name)
    profile = FLAT if source is None else read_hourly_profile(source, request.options[Reading], monitor)
    if profile.is_flat:
        if settings.start_hour:
            monitor.warn("START_HOUR has no effect: demand is flat. Give a PROFILE by the hour.")
    elif not profile.is_daily and profile.hours[-1] < settings.start_hour + settings.hours:
        monitor.warn(
            f"The profile ends at hour {profile.hours[-1]:g}, and its last factor, {profile.factors[-1]:g}, holds from "
            "then on. To repeat a day, end it at hour 24 with the factor of hour 0."
        )
    return profile


def _check_served(solved: PressureSolution, factor: float, monitor: Monitor) -> None:
    """Refuses a start at which some are short, and warns of those whom no gas reaches at all."""
    solution = solved.solution
    network = solution.region.network
    places = solution.nodes.assign(where=[f"Node {node_id}" for node_id in solution.nodes["node_id"]])
    nodes = network.node_index(places["node_id"])
    if solution.customers is not None and network.customers is not None:
        where = _customer_places(network.customers)
        columns = ["where", "demand", "delivered"]
        people = places[~np.isin(nodes, network.customer_nodes)]
        nodes = np.r_[network.customer_nodes, network.node_index(people["node_id"])]
        places = pd.concat([solution.customers.assign(where=where)[columns], people[columns]], ignore_index=True)

    is_short = (places["delivered"] < _SERVED * places["demand"]).to_numpy(bool)
    is_reached = ~np.isnan(solved.bar[nodes])
    short = places[is_short & is_reached] if (is_reached & (places["demand"] > 0)).any() else places[is_short]
    if len(short):
        share = short["delivered"] / short["demand"]
        others = f", and {count(len(short) - 1, 'other is', 'others are')} short too" if len(short) > 1 else ""
        when = "" if factor == 1 else f", with demand at {factor:.3g} times that stated"
        how = "" if factor == 1 else " with such a PEAK"
        raise InputError(
            f"{short['where'][share.idxmin()]} gets only {percent(share.min())} of its demand before anything is lost"
            f'{when}{others}. Hours need a start at which all are served: run "Pressure"{how} to see why not.'
        )
    if names := listing(places["where"][is_short], 3):
        monitor.warn(f"No gas reaches {names} even before the loss, so no hours are given there.")
