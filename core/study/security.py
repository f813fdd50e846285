"""Beginning a scenario under pooled supply."""

from __future__ import annotations

from ..common.feedback import Monitor
from ..inputs.scenario import Scenario
from ..pooled.case import PooledCase
from .run import Run, warn_of_short_baseline
from .study import Study

POOLED = {"model": "pooled"}


def begin_pooled(study: Study, scenario: Scenario, monitor: Monitor) -> Run:
    """A shortage that is there with nothing lost would be taken for the scenario's, so it gets a warning too."""
    run = study._begin(scenario, monitor, POOLED)
    if not run.situation.scenario.is_baseline:
        baseline = study._begin(Scenario(future=scenario.future), monitor.quiet(), POOLED)
        case = baseline.pooled()
        warn_of_short_baseline(
            demand_left(baseline, case), case.system.most_delivered(), case.with_any_pipes(), run.monitor
        )
    return run


def demand_left(run: Run, case: PooledCase) -> float:
    placed = case.system.demand[: case.graph.size][~run.situation.removed_nodes].sum()
    return placed + sum(volume for code, volume in case.unplaced.items() if code not in run.situation.scenario.remove)
