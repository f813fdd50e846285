"""What the ranking comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...common.wording import count, listing
from ...inputs.facilities import KINDS
from .ranking import Ranking


def of_ranking(found: Ranking) -> Iterator[str]:
    outages, countries = found.outages, found.countries
    lossy = outages[outages["lost"] > 0]
    yield (
        f"Of {count(len(outages), 'asset')} lost in turn, {len(lossy):,} cost gas beyond what is short anyway. With "
        f"all in place, {found.intact.outcome.served:.1%} of the demand is served."
    )
    for row in lossy.head(3).itertuples():
        moved = f", and sends {row.diverted:,.0f} more to others" if row.diverted >= 0.5 else ""
        yield f"Rank {row.rank}: {_asset(row)} loses {row.lost:,.0f} mcm/y{moved} ({row.losers})."
    if failing := listing((f"{row.name} ({row.n1:.0f}%)" for row in countries.query("n1 < 100").itertuples()), 12):
        yield f"The N-1 figure is under 100% in {failing}."
    if deceived := listing(countries["name"][(countries["n1"] >= 100) & (countries["n1_lost"] > 0)], 12):
        yield f"The N-1 figure is met, and yet the loss of the largest asset costs gas, in {deceived}."


def _asset(row: Any) -> str:
    return f"{KINDS.get(row.kind, 'link')} {row.asset_id} ({row.name or f'id {row.source_id}'})"
