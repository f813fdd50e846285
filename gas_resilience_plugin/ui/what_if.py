"""From a run to the parameters of another: the same again, or with one thing changed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsProject

from ..core import InputError, Scenario
from ..core.inputs.scenarios.scenario import SCENARIO_FIELDS
from ..core.inputs.scenarios.scenario_rows import as_row, from_row
from ..tags import ASKED_FROM, SCENARIO, STUDY
from ..translation import tr
from .background import algorithm_of
from .finding import distinct_title, find_runs
from .runs import Run

# The parameters that a new question does not take over from the run that it is asked of.
_SCENARIO_PARAMETERS = (SCENARIO, *map(str.upper, SCENARIO_FIELDS), "OUTAGE", "SCENARIOS", "RANK_OUTAGES")

CONTRACTS = "analyse"  # the algorithm that answers with fixed contracts


def can_ask(run: Run) -> bool:
    """Returns whether the run stored what a "what if" needs: its scenario, and the algorithm that answers."""
    return bool(run.record.what_if and run.brief)


def has_study(run: Run) -> bool:
    """Returns whether the run can be asked about and was made from raw inputs, on which any analysis can run."""
    return can_ask(run) and "pipelines" in algorithm_of(run.record.algorithm).analysis.inputs


def scenario_of(run: Run) -> Scenario:
    """Returns the scenario that is shown, under the name that the user knows it by."""
    scenario = from_row(run.brief.scenario) if run.brief else Scenario()
    if run.record.renamed and not run.shown_name:
        return replace(scenario, name=run.title)
    return scenario


def again(run: Run) -> dict[str, Any]:
    """Returns the parameters that repeat a run, on its inputs as they are now."""
    parameters = _stored_parameters(run, without=())
    if parameters.get("LOST_LINKS") and run.brief and can_ask(run):
        # An edit may have given the ids of the lost links to others, so the stored scenario is used instead.
        parameters = _stored_parameters(run, without=_SCENARIO_PARAMETERS)
        parameters[SCENARIO] = run.brief.scenario
    return parameters | _asked_from(run)


def study_parameters(run: Run, analysis: str) -> dict[str, Any]:
    """Returns the inputs and options of a run, without its scenario, as parameters for this analysis."""
    stored = _stored_parameters(run, without=_SCENARIO_PARAMETERS)
    algorithm = algorithm_of(run.record.algorithm)
    if analysis == algorithm.name():
        return stored
    # Another analysis may have other defaults.
    parameters = {
        name: value for name, value in stored.items() if not _is_default(algorithm.parameterDefinition(name), value)
    }
    if run.record.what_if != CONTRACTS:
        parameters["CAP_DEMAND"] = True  # contracts that stand in for pooled supply stop at demand too
    return parameters


def comparison(run: Run, analysis: str) -> dict[str, Any]:
    """Returns the parameters that compare scenarios on a run's study: pooled, unless `analysis` is CONTRACTS."""
    model = "contracts" if analysis == CONTRACTS else "pooled"
    parameters = study_parameters(run, "comparescenarios")
    if model == "pooled":
        parameters.pop("CAP_DEMAND", None)
    return parameters | {"MODEL": model, STUDY: run.record.checksums}


def question(run: Run, analysis: str, losses: Scenario, lost_names: Sequence[str], built: str = "") -> dict[str, Any]:
    """Returns the parameters that put these losses, and the project `built`, on top of the scenario that is shown."""
    shown = scenario_of(run)
    # The future network has every project already.
    projects = [built] if built and not shown.base_future else []
    scenario = replace(losses, build=projects).added_to(shown)
    return instead(run, analysis, replace(scenario, name=_question_title(shown, lost_names, built)))


def instead(run: Run, analysis: str, scenario: Scenario) -> dict[str, Any]:
    """Returns the parameters that run this scenario on the run's study, under a name that no other run has."""
    scenario = replace(scenario, name=distinct_title(scenario.name, find_runs()))
    return study_parameters(run, analysis) | {SCENARIO: as_row(scenario)} | _asked_from(run)


def _question_title(shown: Scenario, lost_names: Sequence[str], built: str) -> str:
    """Returns a title such as "Without Norway" or "Cold day, less North, with Loop"."""
    is_unnamed_baseline = shown.is_baseline and shown.name in ("", "Baseline")
    parts = [] if is_unnamed_baseline else [shown.name]
    if lost_names:
        wording = tr("without {}") if is_unnamed_baseline else tr("less {}")
        parts.append(wording.format(", ".join(lost_names)))
    if built:
        parts.append(tr("with {}").format(built))
    title = ", ".join(parts)
    return title[0].upper() + title[1:]


def _asked_from(run: Run) -> dict[str, Any]:
    """Returns the parameters that tell a new run where it was asked from, and let it use that run's study again."""
    return {STUDY: run.record.checksums, ASKED_FROM: [run.key, run.shown_name]}


def _stored_parameters(run: Run, without: Sequence[str]) -> dict[str, Any]:
    """Returns the parameters of a run, but for those named. A layer that has left the project is read from its file."""
    parameters = {name: value for name, value in run.record.parameters.items() if name not in without}
    if any(name in parameters for name in run.record.partial):
        raise InputError(tr("These results rest on selected features. Save those as a layer, and run again."))
    if "DRAWN" in parameters and _is_empty_layer(parameters["DRAWN"]):
        del parameters["DRAWN"]
    for name, source in run.record.sources.items():
        if name in parameters and QgsProject.instance().mapLayer(parameters[name]) is None:
            parameters[name] = source
    return parameters


def _is_empty_layer(layer_id: str) -> bool:
    """Whether the project has a vector layer of this id, with no features."""
    layer = QgsProject.instance().mapLayer(layer_id)
    return hasattr(layer, "featureCount") and layer.featureCount() == 0


def _is_default(definition: Any, value: Any) -> bool:
    """Whether the value is a number, or the position of a choice, that equals the default of this parameter."""
    try:
        return definition is not None and float(value) == float(definition.defaultValue())
    except (TypeError, ValueError):
        return False
