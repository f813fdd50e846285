"""Beginning a scenario under pooled supply, and reinforcing the network for it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, ratio, sum_by
from ..common.feedback import Monitor
from ..inputs.scenario import Scenario
from ..pooled.case import PooledCase
from ..pooled.reinforcement import least_additions
from ..pooled.system import System
from .result import Result
from .run import Run, warn_of_short_baseline
from .study import Study

REINFORCED = "reinforced"
_POOLED = {"model": "pooled"}


@dataclass(frozen=True, repr=False)
class Reinforcement:
    links: pd.DataFrame  # the whole network as built, with `added`
    before: float  # the share served
    after: Result


def begin_pooled(study: Study, scenario: Scenario, monitor: Monitor) -> Run:
    """A shortage that is there with nothing lost would be taken for the scenario's, so it gets a warning too."""
    run = study._begin(scenario, monitor, _POOLED)
    if not run.situation.scenario.is_baseline:
        baseline = study._begin(Scenario(future=scenario.future), monitor.quiet(), _POOLED)
        case = baseline.pooled()
        warn_of_short_baseline(
            _demand(baseline, case), case.system.most_delivered(), case.with_any_pipes(), run.monitor
        )
    return run


def reinforce(study: Study, scenario: Scenario, monitor: Monitor) -> Reinforcement:
    run = study._begin(scenario, monitor.quiet(), _POOLED)
    region, case = run.region, run.pooled()
    added = _additions(run, case.system)
    monitor.step(0.5)
    links = region.network.links
    links = links.assign(capacity=links["capacity"] + added, cap_source=links["cap_source"].mask(added > 0, REINFORCED))
    stronger = replace(study, _region=replace(region, network=replace(region.network, links=links)))
    again = stronger._begin(scenario, monitor.part(0.5, 1), _POOLED)
    flows = again.pooled().solve(again.monitor)
    after = Result(again.region, again.situation, again.options, flows, again.monitor.warnings)
    links = links.assign(added=added, **flows.links, util=ratio(flows.links["flow"], again.situation.capacity, 0.0))
    return Reinforcement(links, float(ratio(case.system.most_delivered(), _demand(run, case), 1.0)), after)


def _additions(run: Run, system: System) -> FloatArray:
    """For each link. One that an outage leaves half of must grow by twice what it lacks, and a lost one cannot help."""
    graph, left = run.situation.graph, run.situation.link_share
    links, live = run.region.network.links, graph.link_pipe >= 0
    pipe, cost = graph.link_pipe[live], np.full(len(system.assets.edge), np.inf)
    km = np.maximum(links["length_km"].to_numpy(float), 0.001)
    cost[: len(graph.pipes.edge)] = sum_by(pipe, km[live] / left[live], 0)
    more, added = least_additions(system, cost)[pipe], np.zeros(len(links))
    lacking = graph.link_capacity[live] - run.situation.capacity[live] + more
    added[live] = np.maximum(lacking, 0) / left[live]
    return added


def _demand(run: Run, case: PooledCase) -> float:
    placed = case.system.demand[: case.graph.size][~run.situation.removed_nodes].sum()
    return placed + sum(volume for code, volume in case.unplaced.items() if code not in run.situation.scenario.remove)
