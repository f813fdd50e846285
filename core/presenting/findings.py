"""What the results come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..analyses.calibrate.calibration import Calibration
from ..analyses.compare_scenarios.comparison import Comparison
from ..analyses.solidarity.substitution import Solidarity
from ..common.wording import count, listing, signed
from ..contracts.settings import Routing
from ..network.settings import Sizing
from ..study.result import Result

FLOW_NOTES = {
    "elastic": "Flows are elastic: they fill the pipes whatever the demand.",
    "capped": "Flows follow the contracts and are capped at demand.",
    "pooled": "Supply is pooled: gas takes any route, and goes first to those who have least.",
}
_NOTICEABLE = 0.005


def of_result(result: Result) -> Iterator[str]:
    outline = result._outline()
    yield (
        f"{result.delivered:,.0f} mcm/y are delivered, {result.served:.1%} of the {result.demand:,.0f} demanded, "
        f"with {count(outline['bottlenecks'], 'bottleneck')}. {FLOW_NOTES[outline['flows']]}"
    )
    if outline.get("rule", "proportional") != "proportional" and outline["paths"]:
        yield (
            f"Under the rule {outline['rule']} the fairness index is {outline['fairness']:.3g}, and "
            f"{outline['starved']:.1%} of the paths get nothing."
        )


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


def of_solidarity(study: Solidarity, substitutes: str) -> Iterator[str]:
    table = study.table
    group, others = table[table["dependent"]], table[~table["dependent"]]
    low, high = table["beta"].min(), table["beta"].max()

    def share(rows: pd.DataFrame, beta: float, column: str = "delivered") -> str:
        rows = rows[rows["beta"] == beta]
        return f"{rows[column].sum() / rows['baseline'].sum():.0%}" if rows["baseline"].sum() else "none"

    unaided = share(group, high, "unaided")
    yield f"{study.scenario.name}, and with no help, the dependent countries keep {unaided} of their gas."
    yield f"With {substitutes} stepping in, they get {share(group, high)} at beta {high:g}" + (
        f", and {share(group, low)} at beta {low:g}." if low < high else "."
    )
    if len(others):
        yield f"The other countries then get {share(others, high)} of their own baseline" + (
            f", and {share(others, low)}." if low < high else "."
        )
    best = group.groupby("name")["recovery"].max().dropna().sort_values(kind="stable")
    if len(best) > 3:
        hardest = listing(f"{name} ({each:.0%})" for name, each in best.head(3).items())
        yield f"Hardest to help, even at their best beta: {hardest}."


def of_calibration(found: Calibration) -> Iterator[str]:
    present, options = found.table[found.table["network"] == "present"].set_index("alpha"), found.baseline._options
    yield (
        f"Of the values tried, alpha {found.best_alpha:g} delivers most on the present network: "
        f"{present['rel_change'][found.best_alpha]:+.1%} against shortest paths."
    )
    alpha, prefactor = options[Routing].alpha, options[Sizing].prefactor
    yield f"At alpha {alpha:g} and the prefactor {prefactor:g}, {next(of_result(found.baseline))}"
    if np.isfinite(found.prefactor):
        yield f"The baseline matches total trade with PREFACTOR {found.prefactor:.4g}."
    else:
        yield "No prefactor makes the baseline match total trade: it acts only on capacities that come from diameters."
        if np.isfinite(found.scale):
            yield f"All capacities would have to be multiplied by {found.scale:.4g}."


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
