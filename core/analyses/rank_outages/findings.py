"""What the ranking comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.wording import count, percent
from ...presenting.findings import scenario_findings
from ...presenting.n_minus_one import n_minus_one_findings
from ...presenting.outages import distinct_losses, moved_shortage_findings, outage_sentence
from ...study.segments import WHOLE_SEGMENTS
from .ranking import Ranking


def findings_of_ranking(ranking: Ranking) -> Iterator[str]:
    """Yields sentences on how many outages cost gas, on the three worst, and on each country's N-1 figure."""
    outages = ranking.outages
    countries = ranking.countries
    solution = ranking.intact.solution
    costly = outages[outages["lost"] > 0]
    verb = "costs" if len(costly) == 1 else "cost"
    state = "With all in place" if solution.scenario.is_baseline else "In the scenario alone"
    if ranking.segments is not None:
        lost = ranking.segments.losses.lost
        yield f"{WHOLE_SEGMENTS} Gas is lost with {(lost > 0).sum():,} of {count(len(lost), 'segment')}."
    yield (
        f"Of {count(len(outages), 'asset')} lost in turn, {len(costly):,} {verb} gas beyond what is short anyway. "
        f"{state}, {percent(solution.met)} of the demand is met."
    )
    for outage in distinct_losses(outages).head(3).itertuples():
        yield outage_sentence(outage)
    yield from moved_shortage_findings(outages)
    if not solution.scenario.is_baseline:
        yield f"That is on top of this: {next(scenario_findings(ranking.intact))}"
    if ranking.segments is not None and countries["n1"].notna().any():
        yield "N-1, and the most that a country loses with one asset, still go by single assets."
    yield from n_minus_one_findings(countries[countries["n1"].notna()])
