"""Other exporters step in for one that is lost."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...analysis import Analysis
from ...presenting.answer_brief import brief_of
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.outputs import LayerKind, Outputs, table_layer
from ...presenting.settings import DisplayUnit
from ...request import Request
from ...study.settings import BUILDING, CONTRACTS
from .findings import solidarity_findings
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
    """Runs the loss of an exporter with no help, and then with the substitutes' help at each beta."""
    scenario = request.scenario()
    study, monitor = request.study(0.15, contracts=True)
    solidarity = sweep_beta(study, scenario, request.executor, monitor)
    return _outputs(solidarity, request.heading())


def _outputs(solidarity: Solidarity, heading: dict[str, Any]) -> Outputs:
    title = f"Solidarity: {solidarity.scenario.name}"
    codes = solidarity.answers[0].solution.region.countries.codes
    findings = list(solidarity_findings(solidarity, codes.name))
    betas = sorted(set(solidarity.table["beta"]))
    outlines = [answer.summary_figures() | {"beta": beta} for beta, answer in zip(betas, solidarity.answers)]
    summary = heading | {"scenarios": outlines}

    def sections(*_: object) -> list[str]:
        from .report import recovery_sections  # matplotlib is slow to import, and only a report needs it

        return recovery_sections(solidarity.table)

    # The brief is that of the highest beta.
    brief = brief_of(solidarity.answers[-1])
    brief = replace(brief, name=title, headline=f"with help at beta {betas[-1]:g}, {brief.headline}")
    layers = [table_layer(RECOVERY, solidarity.table, ALIASES)]
    tables = {"solidarity": solidarity.table}
    return Outputs(title, layers, summary, findings, tables=tables, briefs=[brief], sections=sections)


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
    stages=(*BUILDING, *CONTRACTS, Substitution, DisplayUnit),
    layers=(RECOVERY,),
    aliases=ALIASES,
    has_charts=True,
    has_tables=True,
    sweeps=True,
)
