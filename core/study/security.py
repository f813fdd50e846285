"""Beginning a scenario under pooled supply."""

from __future__ import annotations

from ..common.feedback import Monitor
from ..inputs.scenario import Scenario
from ..pooled.model import PooledModel
from .question import Question, warn_of_short_baseline
from .study import Study

POOLED = {"model": "pooled"}


def ask_pooled(study: Study, scenario: Scenario, monitor: Monitor) -> Question:
    """A shortage that is there with nothing lost would be taken for the scenario's, so it gets a warning too."""
    question = study.ask(scenario, monitor, POOLED)
    if not question.remains.scenario.is_baseline:
        baseline = study.ask(Scenario(future=scenario.future), monitor.quiet(), POOLED)
        model = baseline.pooled()
        warn_of_short_baseline(
            demand_left(baseline, model), model.grid.most_delivered(), model.with_any_pipes(), question.monitor
        )
    return question


def demand_left(question: Question, model: PooledModel) -> float:
    placed = model.grid.demand[: model.graph.size][~question.remains.removed_nodes].sum()
    return placed + sum(
        volume for code, volume in model.unplaced.items() if code not in question.remains.scenario.remove
    )
