"""What the ranking comes to, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from ...common.wording import count, listing, percent
from ...presenting.findings import of_answer
from ...presenting.outages import asset_name, distinct_losses
from ...presenting.units import shown, unit
from .n_minus_one import (
    AVERAGE_DAY,
    CUT_DEMAND,
    EMBARGOED,
    MET,
    NET_IMPORTS,
    NO_PRODUCTION,
    NO_SENDOUT,
    NO_WITHDRAWAL,
    NOT_MET,
)
from .ranking import Ranking

_REMEDIES = {
    AVERAGE_DAY: 'the Regulation means a day of exceptional demand. Set PEAK, or give a "peak" in the balances.',
    NET_IMPORTS: "only their net imports are known, and not their total demand. State their consumption.",
    CUT_DEMAND: "the Regulation means the whole demand, and this run cuts it.",
    EMBARGOED: "the figure counts a border with a country under embargo. Remove that country, or lose that border.",
    NO_PRODUCTION: "their production is not known. State it, with 0 for none.",
    NO_WITHDRAWAL: "a storage site has no withdrawal rate. Fill it in.",
    NO_SENDOUT: "a terminal has no send-out. Fill it in.",
}


def of_ranking(found: Ranking) -> Iterator[str]:
    outages, intact = found.outages, found.intact.outcome
    lossy = outages[outages["lost"] > 0]
    yield (
        f"Of {count(len(outages), 'asset')} lost in turn, {len(lossy):,} cost gas beyond what is short anyway. With "
        f"all in place, {percent(intact.met)} of the demand is met."
    )
    for row in distinct_losses(outages).head(3).itertuples():
        moved = f", and sends {shown(row.diverted)} more to others" if row.diverted >= 0.5 else ""
        yield (
            f"Rank {row.rank}: {asset_name(row)} loses {shown(row.lost)} {unit()}{moved} "
            f"({getattr(row, 'customers', '') or row.losers})."
        )
    if not intact.scenario.is_baseline:
        yield f"That is on top of this: {next(of_answer(found.intact))}"
    yield from of_n_minus_one(found.countries[found.countries["n1"].notna()])


def of_n_minus_one(countries: pd.DataFrame, with_losses: bool = True) -> Iterator[str]:
    met, not_met = (countries[countries["n1_verdict"] == verdict] for verdict in (MET, NOT_MET))
    if len(not_met):
        figures = (f"{row.name} ({math.floor(row.n1 + 1e-9)}%)" for row in not_met.sort_values("n1").itertuples())
        yield f"The N-1 standard is not met in {listing(figures, 12)}."
    elif len(met):
        yield f"The N-1 standard is met in {count(len(met), 'country', 'countries')}, which is all that have a verdict."
    hit = (
        met.assign(share=met["n1_lost"] / met["demand"])
        .query("share > 0")
        .sort_values("share", ascending=False, kind="stable")
    )
    if deceived := listing(f"{row.name} ({percent(row.share)})" for row in hit.itertuples()):
        yield f"It is met, and yet the loss of one asset costs gas, in {deceived}."
    for doubt, remedy in _REMEDIES.items():
        if names := listing(countries["name"][countries["n1_doubt"].str.contains(doubt)], 4):
            yield f"There is no N-1 verdict for {names}: {remedy}"
    if with_losses and (countries["n1_demand"] > countries["demand"] * (1 + 1e-9)).any():
        yield "N-1 is on each country's peak day, and the losses are not. Set PEAK_DAY and DAYS to rank them on it."
