"""Who goes short though a pipe still leads to them: the isolated segments are handed to a model that knows sizes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...common.arrays import BoolArray, FloatArray
from ...common.feedback import Monitor
from ...hydraulics.solution import solve
from ...hydraulics.validity import doubts
from ...inputs.columns.statuses import CLOSED
from ...inputs.scenarios.scenario import Scenario
from ...isolation.segments import Isolation
from ...request import Request
from ...study.settings import POOLED
from ...study.study import Study
from .settings import Isolating
from .setup import Setup


def shortages(request: Request, study: Study, setup: Setup, isolation: Isolation) -> FloatArray:
    """Returns the mcm/y that each customer gets less than with no break."""
    monitor = request.monitor.part(0.5, 1)
    valves = setup.valves
    ends = setup.segments.ends
    shut_ends = valves["end"][(valves["status"] == CLOSED) & (valves["end"] >= 0)]
    is_shut = np.isin(np.arange(len(ends.node)), shut_ends)
    is_emptied = isolation.is_inside[ends.node] | isolation.is_inside[ends.link]
    before = _delivered(request, study, _without(setup, is_shut), monitor.part(0, 0.5))
    after = _delivered(request, study, _without(setup, is_shut | is_emptied), monitor.part(0.5, 1))
    return np.maximum(before - after, 0)[setup.customers.index]


def _without(setup: Setup, is_end_lost: BoolArray) -> Scenario:
    """The scenario that loses the links with these ends. A link that is shut anywhere carries nothing."""
    links = setup.network.links
    is_lost = is_end_lost.reshape(2, -1).any(axis=0) & setup.is_built
    given = setup.scenario
    whole = Scenario(future=given.future, build=given.build, demand_factor=given.demand_factor)
    return replace(whole, lost_links=links["link_id"][is_lost].unique().tolist())


def _delivered(request: Request, study: Study, scenario: Scenario, monitor: Monitor) -> FloatArray:
    """The mcm/y that each customer of the network gets."""
    question = study.ask(scenario, monitor, POOLED)
    if request.options[Isolating].beyond == "pooled":
        solution = question.finish(question.solve(monitor))
    else:
        solved = solve(question, request.sizes(study, question, monitor), monitor)
        for text in doubts(solved):
            monitor.warn(text)
        if not solved.rationed.has_settled:
            monitor.warn("The search under pressure did not settle, so those who are short might get more.")
        solution = solved.solution
    return solution.flows.tables["customers"]["delivered"].to_numpy(float)
