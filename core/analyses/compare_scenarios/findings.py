"""What a comparison comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.wording import count, listing, signed
from ...presenting.findings import of_result
from .comparison import Comparison

_NOTICEABLE = 0.005


def of_comparison(comparison: Comparison) -> Iterator[str]:
    rows = comparison.scenarios[comparison.scenarios["error"] == ""]
    present, future = comparison.baseline(False), comparison.baseline(True)
    if base := present or future:
        yield f"{base.scenario.name}: {next(of_result(base))}"
    yield from _losses(comparison, rows[rows["network"] == "present"] if present else rows)
    if present and future and present.delivered:
        gain = future.delivered / present.delivered - 1
        yield f"The planned pipes change the gas delivered in the baseline by {signed(gain, '.1%')}."
    if "gain" in rows and rows["gain"].max() < 0.5:
        yield "In no scenario does full cooperation deliver more than fixed contracts."
    elif "gain" in rows:
        best = rows.loc[rows["gain"].idxmax()]
        yield (
            f'Full cooperation gains most over fixed contracts in "{best["scenario"]}": {best["gain"]:,.0f} mcm/y, '
            f"which takes the demand served from {best['contracts'] / best['demand']:.1%} to {best['served']:.1%}."
        )
    variation, names = comparison.country_pattern.variation, comparison.country_pattern.names
    spread = variation["cv_present" if present else "cv_future"].dropna().sort_values(ascending=False, kind="stable")
    if len(spread) >= 6 and spread.iloc[0] > _NOTICEABLE:
        yield (
            f"From scenario to scenario, supply varies most in {listing(names[spread.index[:3]])}, and least in "
            f"{listing(names[spread.index[:-4:-1]])}."
        )
    for link in comparison.bottlenecks.head(1).itertuples():
        yield (
            f"The bottleneck that holds back most is link {link.link_id} ({link.name or f'id {link.source_id}'}, "
            f"{link.country}). It is full in {link.times_full} of {count(len(rows), 'scenario')}."
        )
    if comparison.failures:
        failed = listing(scenario.name for scenario, _ in comparison.failures)
        yield f"Failed, and left out: {failed}. See the warnings."


def _losses(comparison: Comparison, rows: pd.DataFrame) -> Iterator[str]:
    losses = rows[rows["rel_change"] < -_NOTICEABLE].sort_values("change", kind="stable")
    if losses.empty:
        if rows["rel_change"].notna().sum() > 1:
            yield f"No scenario takes more than {_NOTICEABLE:.1%} of the gas."
        return
    worst = losses.iloc[0]
    text = (
        f'The worst case is "{worst["scenario"]}": {-worst["change"]:,.0f} mcm/y are lost, '
        f"{-worst['rel_change']:.1%} of the baseline."
    )
    others = [f'"{row.scenario}" ({-row.rel_change:.1%})' for row in losses.iloc[1:4].itertuples()]
    yield text + (f" Next: {listing(others)}." if others else "")
    countries = comparison.countries
    hit = countries[
        (countries["scenario"] == worst["scenario"]) & (countries["status"] != "removed") & (countries["change"] < 0)
    ]
    if len(hit):
        most = [f"{row.name} ({-row.change:,.0f} mcm/y)" for row in hit.nsmallest(3, "change").itertuples()]
        halved = hit["name"][hit["rel_change"] <= -0.5]
        yield f"In that case the most gas is lost by {listing(most)}." + (
            f" Half or more is lost by {listing(halved, 12)}." if len(halved) else ""
        )
