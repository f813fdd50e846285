"""Fitting the two constants of the contract model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis import Analysis
from ...contracts.settings import Routing
from ...fairness.settings import SharingRule
from ...network.settings import Sizing
from ...presenting.answer_brief import brief_of
from ...presenting.findings import flow_findings
from ...presenting.outputs import LayerKind, Outputs, table_layer
from ...presenting.settings import DisplayUnit
from ...request import Request
from ...study.answer import Answer
from ...study.settings import BUILDING
from .aliases import ALIASES
from .calibration import Calibration, calibrate
from .settings import CalibrationSearch

ALPHAS_TRIED = LayerKind("calibration", "Calibration")


def work(request: Request) -> Outputs:
    """Finds the alpha that delivers most, and the prefactor at which the baseline delivers the total trade."""
    study, monitor = request.study(0.15, contracts=True)
    calibration = calibrate(study, request.executor, monitor)
    return _outputs(calibration, request.heading())


def _outputs(calibration: Calibration, heading: dict[str, Any]) -> Outputs:
    baseline = calibration.baseline
    summary = heading | {
        "best_alpha": calibration.best_alpha,
        "best_prefactor": calibration.prefactor,
        "capacity_scale": calibration.capacity_scale,
        "demand": baseline.demand,
        "delivered": baseline.delivered,
        "served": baseline.served,
        "met": baseline.met,
    }
    findings = list(_findings(calibration))

    def sections(*_: object) -> Iterator[str]:
        from .report import alpha_section  # matplotlib is slow to import, and only a report needs it

        yield alpha_section(calibration.table)

    brief = replace(
        brief_of(Answer(baseline, baseline)),
        name="Calibration",
        headline=f"alpha {calibration.best_alpha:g} delivers most",
        caption="Who goes short before calibration",
    )
    layers = [table_layer(ALPHAS_TRIED, calibration.table, ALIASES)]
    tables = {"calibration": calibration.table}
    return Outputs("Calibration", layers, summary, findings, tables=tables, briefs=[brief], sections=sections)


def _findings(calibration: Calibration) -> Iterator[str]:
    """Sentences on the best alpha, on the baseline as the options stand, and on the best prefactor."""
    present = calibration.table[calibration.table["network"] == "present"].set_index("alpha")
    gain = present["rel_change"][calibration.best_alpha]
    yield (
        f"Of the values tried, alpha {calibration.best_alpha:g} delivers most on the present network: "
        f"{gain:+.1%} against shortest paths."
    )

    baseline = calibration.baseline
    alpha = baseline.options[Routing].alpha
    prefactor = baseline.options[Sizing].prefactor
    yield f"At alpha {alpha:g} and the prefactor {prefactor:g}, {next(flow_findings(baseline))}"

    if np.isfinite(calibration.prefactor):
        yield f"The baseline matches total trade with PREFACTOR {calibration.prefactor:.4g}."
    else:
        yield "No prefactor makes the baseline match total trade: it acts only on capacities that come from diameters."
        if np.isfinite(calibration.capacity_scale):
            yield f"All capacities would have to be multiplied by {calibration.capacity_scale:.4g}."


ANALYSIS = Analysis(
    title="Calibrate",
    group="contracts",
    help=(
        "Fits the two constants of the contract model to your data.\n"
        "Alpha is how far routes avoid crowded pipes: the best is the one that delivers most. The prefactor turns "
        "diameters into capacities: the best makes the baseline deliver the total trade.\n"
        "Give the values found to the other algorithms, under their advanced parameters."
    ),
    work=work,
    command="calibrate",
    takes_scenario=False,
    stages=(*BUILDING, Routing, SharingRule, CalibrationSearch, DisplayUnit),
    layers=(ALPHAS_TRIED,),
    numbers={"best_alpha": "Alpha that delivers most", "best_prefactor": "Prefactor that matches trade"},
    aliases=ALIASES,
    has_charts=True,
    has_tables=True,
    sweeps=True,
)
