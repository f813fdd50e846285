"""What the trials come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.wording import count, listing
from ...presenting.findings import NOTHING
from .risk import Risk
from .settings import Failures


def of_risk(found: Risk) -> Iterator[str]:
    whole, countries, trials = found.overall, found.countries, found.intact.outcome.options[Failures].trials
    yield (
        f"Over {count(trials, 'trial')} the mean shortfall is {whole['shortfall']:,.1f} mcm/y "
        f"(standard error {whole['short_se']:,.1f}), of which {whole['base_short']:,.1f} are short with no failure."
    )
    countries = countries.assign(more=countries["shortfall"] - countries["base_short"])
    hit = countries[countries["more"] > NOTHING * countries["demand"]].nlargest(5, "more")
    if most := listing(f"{row.name} ({row.more:,.1f} mcm/y)" for row in hit.itertuples()):
        yield f"Failures cost most in {most}."
