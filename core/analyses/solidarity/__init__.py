"""Other exporters step in for one that is lost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ...analysis import Analysis, Request
from ...common.wording import listing
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.outputs import LayerKind, Outputs, table_layer
from ...study.settings import BUILDING, CONTRACTS
from .settings import Substitution
from .substitution import Solidarity, sweep_beta

RECOVERY = LayerKind("solidarity", "Solidarity")
ALIASES = SHARED_ALIASES | {
    "beta": "Beta",
    "dependent": "Dependent",
    "unaided": "Delivered with no help (mcm/y)",
    "recovery": Share("Share of the baseline"),
}


def work(request: Request) -> Outputs:
    scenario = request.scenario()
    study, monitor = request.study(0.15)
    outputs = _outputs(sweep_beta(study, scenario, request.executor, monitor), request.heading())
    if not request.wants_report:
        return outputs
    from .report import solidarity_page  # matplotlib is slow to import, and only a report needs it

    about = request.circumstances(ANALYSIS.stages)
    return replace(outputs, report=solidarity_page(outputs, about))


def _outputs(found: Solidarity, heading: dict[str, Any]) -> Outputs:
    codes = found.results[0].region.countries.codes
    sentences = list(_findings(found, listing(map(codes.name, found.substitutes))))
    betas = sorted(set(found.table["beta"]))
    summary = heading | {"scenarios": [result.outline() | {"beta": beta} for beta, result in zip(betas, found.results)]}
    title = f"Solidarity: {found.scenario.name}"
    return Outputs(
        title, [table_layer(RECOVERY, found.table, ALIASES)], summary, sentences, tables={"solidarity": found.table}
    )


def _findings(study: Solidarity, substitutes: str) -> Iterator[str]:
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


ANALYSIS = Analysis(
    title="Solidarity",
    group="contracts",
    help=(
        "How much gas the dependent countries get back when other exporters step in.\n"
        "The exporter that is removed or under embargo is lost; with neither given, Russia is removed. Its "
        "deliveries to the dependent countries pass to the substitutes. All other countries ask for beta times their "
        "demand, which frees the pipes.\n"
        "The table and the report give each country's gas against its baseline, for each beta. The defaults are the "
        "case of Carvalho et al. (2014)."
    ),
    work=work,
    command="solidarity",
    stages=(*BUILDING, *CONTRACTS, Substitution),
    layers=(RECOVERY,),
    aliases=ALIASES,
    has_report=True,
    sweeps=True,
)
