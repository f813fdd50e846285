"""The price in a crisis of months, which a briefing sets beside the shortage."""

from __future__ import annotations

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any, Callable

from ..core import InputError
from ..core.inputs.scenarios.scenario_rows import as_row
from ..tags import SCENARIO, STUDY
from ..translation import tr, tr_message
from . import what_if
from .background import Background, Log, algorithm_of
from .runs import Run

_MARKET = "marketprices"  # the algorithm


def with_price(run: Run, background: Background, go_on: Callable[[str], None]) -> None:
    """Calls `go_on` with a sentence on the price, once the market is cleared for the run's scenario.

    The sentence is empty, and comes at once, unless countries that pool their supply go short in a scenario.
    """
    parameters = _market_parameters(run)
    if parameters is None:
        go_on("")
        return
    summary = Path(tempfile.mkdtemp(), "summary.json")

    def finish(succeeded: bool, _: Any, log: Log) -> None:
        headline = json.loads(summary.read_text("utf-8"))["headline"] if succeeded else ""
        shutil.rmtree(summary.parent, ignore_errors=True)
        if log.isCanceled():
            return
        if not succeeded:
            background.warn(tr("The briefing has no price. {}").format(" ".join(log.errors)))
        sentence = tr("If a higher price saves gas and draws more LNG, {}.").format(tr_message(headline))
        go_on(sentence if headline else "")

    background.run(algorithm_of(_MARKET), parameters | {"OUTPUT_SUMMARY": str(summary)}, finish)


def _market_parameters(run: Run) -> dict[str, Any] | None:
    if run.record.what_if != "securityofsupply" or not run.has_other_end() or not what_if.has_study(run):
        return None
    scenario = what_if.scenario_of(run)
    days = float(run.record.parameters.get("DAYS") or 0)
    is_short_spell = 0 < days < 30 or str(run.record.parameters.get("PEAK_DAY")).lower() == "true"
    if scenario.is_baseline or is_short_spell:
        return None
    try:
        parameters = what_if.study_parameters(run, _MARKET)
    except InputError:  # it rests on a selection, which cannot be had again
        return None
    return parameters | {SCENARIO: as_row(scenario), STUDY: run.record.checksums}
