"""What the trials come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...common.wording import count, listing, percent
from ...presenting.findings import scenario_findings
from ...presenting.units import gas_figure, gas_figure_unit, gas_with_unit
from ...study.segments import WHOLE_SEGMENTS
from .risk import Risk
from .settings import Failures

_FEW_HITS = 10  # with fewer trials in which a failure cost gas, the standard errors are called rough


def findings_of_risk(risk: Risk) -> Iterator[str]:
    """Yields sentences on the mean shortfall, on how sure it is, and on the places where failures cost most."""
    solution = risk.intact.solution
    trials = solution.options[Failures].trials
    yield _of_mean_shortfall(risk.overall, trials)
    if risk.segment_count is not None:
        yield f"{WHOLE_SEGMENTS} The valves make {count(risk.segment_count, 'segment')}."
    hits = risk.overall["hits"]
    if 0 < hits < min(_FEW_HITS, trials):
        yield f"A failure cost gas in only {count(hits, 'trial')}, so the errors are rough too. Raise TRIALS."

    places = risk.places_with_cost
    worst = places[places["cost"] > 0].nlargest(5, "cost")
    texts = [f"{place.name} ({gas_figure(place.cost)} {gas_figure_unit()})" for place in worst.itertuples()]
    if texts:
        yield f"Failures cost most in {listing(texts)}."
    if not solution.scenario.is_baseline:
        yield f"That is on top of this: {next(scenario_findings(risk.intact))}"


def _of_mean_shortfall(overall: dict[str, float], trials: int) -> str:
    short_anyway = (
        f"{gas_figure(overall['base_short'])} {gas_figure_unit()} are" if overall["base_short"] else "nothing is"
    )
    if np.isnan(overall["short_se"]):
        # The chance at which all trials would pass without a loss just 5% of the time: (1 - chance) ** trials = 0.05.
        maximum_chance = 1 - 0.05 ** (1 / trials)
        return (
            f"In none of {count(trials, 'trial')} did a failure cost gas in all, so the chance of that is under "
            f"{percent(maximum_chance)} (95% sure), and its cost is not known. Raise TRIALS. With no failure, "
            f"{short_anyway} short."
        )
    return (
        f"Over {count(trials, 'trial')} the mean shortfall is {gas_with_unit(overall['shortfall'])}, with a "
        f"standard error of {gas_figure(overall['short_se'])}, and with no failure {short_anyway} short."
    )
