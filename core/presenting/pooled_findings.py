"""What the results of pooled supply come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..analyses.hazard_risk.risk import Risk
from ..analyses.hazard_risk.settings import Failures
from ..analyses.rank_outages.ranking import Ranking
from ..common.wording import count, listing
from ..inputs.facilities import KINDS
from ..study.result import Result
from ..study.security import Reinforcement
from ..study.settings import Pooling
from .findings import of_result

_NOTHING = 1e-7  # of the demand


def of_security(result: Result) -> Iterator[str]:
    yield from of_result(result)
    countries, short = result.countries, result.demand - result.delivered
    if short > _NOTHING * result.demand:
        hit = countries[countries["curtailed"] > 0].nlargest(5, "curtailed")
        yield "Most is curtailed in {}.".format(
            listing(f"{row.name} ({row.curtailed:,.0f} mcm/y, {1 - row.served:.0%})" for row in hit.itertuples())
        )
        by_pipes = max(result._flows.figures["with_any_pipes"] - result.delivered, 0)
        yield f"Larger pipes could make up {by_pipes:,.0f} of the {short:,.0f} mcm/y that are short."
    if (protected := countries["prot_short"].sum()) > _NOTHING * result.demand:
        yield f"Even protected demand goes short, by {protected:,.0f} mcm/y."
    if "days" in countries:
        soon = countries[countries["days"] < result._options[Pooling].days].sort_values("days", kind="stable")
        first = listing(f"{row.name} ({row.days:,.0f})" for row in soon[soon["days"] > 0].itertuples())
        if at_once := listing(soon["name"][soon["days"] == 0]):
            yield f"Some place is short from the first day in {at_once}."
        if first:
            yield f"Days until storage no longer keeps all served: {first}."


def of_reinforcement(found: Reinforcement) -> Iterator[str]:
    links, after = found.links, found.after
    raised = links[links["added"] > 0]
    if raised.empty:
        yield f"No larger pipe would help: {after.served:.1%} of the demand is served as it is."
    else:
        built = links[after._region.network.links_in(after.scenario.future)]
        share = (raised["added"] @ raised["length_km"]) / ((built["capacity"] - built["added"]) @ built["length_km"])
        yield (
            f"Raising {count(len(raised), 'link')} takes the demand served from {found.before:.1%} to "
            f"{after.served:.1%}. That adds {share:.2%} to the network's capacity times length."
        )
    if after.served < 1 - _NOTHING:
        yield (
            f"The other {after.demand - after.delivered:,.0f} mcm/y need more supply, or lie behind a gap, a pipe with "
            "no capacity or a one-way pipe."
        )


def of_ranking(found: Ranking) -> Iterator[str]:
    outages, countries = found.outages, found.countries
    lossy = outages[outages["lost"] > 0]
    yield (
        f"Of {count(len(outages), 'asset')} lost in turn, {len(lossy):,} cost gas beyond what is short anyway. With "
        f"all in place, {found.baseline.served:.1%} of the demand is served."
    )
    for row in lossy.head(3).itertuples():
        moved = f", and sends {row.diverted:,.0f} more to others" if row.diverted >= 0.5 else ""
        yield f"Rank {row.rank}: {_asset(row)} loses {row.lost:,.0f} mcm/y{moved} ({row.losers})."
    if failing := listing((f"{row.name} ({row.n1:.0f}%)" for row in countries.query("n1 < 100").itertuples()), 12):
        yield f"The N-1 figure is under 100% in {failing}."
    if deceived := listing(countries["name"][(countries["n1"] >= 100) & (countries["n1_lost"] > 0)], 12):
        yield f"The N-1 figure is met, and yet the loss of the largest asset costs gas, in {deceived}."


def of_risk(found: Risk) -> Iterator[str]:
    whole, countries, trials = found.overall, found.countries, found.baseline._options[Failures].trials
    yield (
        f"Over {count(trials, 'trial')} the mean shortfall is {whole['shortfall']:,.1f} mcm/y "
        f"(standard error {whole['short_se']:,.1f}), of which {whole['base_short']:,.1f} are short with no failure."
    )
    countries = countries.assign(more=countries["shortfall"] - countries["base_short"])
    hit = countries[countries["more"] > _NOTHING * countries["demand"]].nlargest(5, "more")
    if most := listing(f"{row.name} ({row.more:,.1f} mcm/y)" for row in hit.itertuples()):
        yield f"Failures cost most in {most}."


def _asset(row: Any) -> str:
    return f"{KINDS.get(row.kind, 'link')} {row.asset_id} ({row.name or f'id {row.source_id}'})"
