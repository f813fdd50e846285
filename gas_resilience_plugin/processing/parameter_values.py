"""From the values of Processing parameters to the core's options and scenario."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ..core import Scenario
from ..core.analyses import options_of
from ..core.analysis import Analysis
from ..core.common.settings import Options, declared
from ..core.inputs.scenarios.scenario import SCENARIO_FIELDS, Kind, link_ids
from ..core.inputs.scenarios.scenario_rows import from_row
from ..tags import SCENARIO

# These were no choice of the user's, and are now worked out for each network.
_FORMER_DEFAULTS = {"tolerance": 100, "compressibility": 0.88}
_SPELT_OUT = ("LEAST_DIAMETER", "TIE_KM", "FACILITY_KM", "DEFAULT_DIAMETER")  # a script would hardly set them all


def chosen_options(
    algorithm: QgsProcessingAlgorithm, analysis: Analysis, parameters: dict[str, Any], context: QgsProcessingContext
) -> Options:
    """Returns the options that the parameters set. An empty text means the default."""
    values = {}
    for name, default, setting in declared(analysis.stages):
        key = name.upper()
        if isinstance(default, bool):
            value = algorithm.parameterAsBoolean(parameters, key, context)
        elif isinstance(default, str):
            value = algorithm.parameterAsString(parameters, key, context)
        elif default is None and not algorithm.parameterAsString(parameters, key, context):
            value = None  # a number that is left out
        else:
            value = algorithm.parameterAsDouble(parameters, key, context)
        # A choice comes as its number or as its name.
        if setting.choices and value.isdecimal() and int(value) < len(setting.choices):
            value = setting.choices[int(value)]
        values[name] = default if value == "" else value
    if _is_from_earlier_release(parameters):
        values |= {name: None for name, default in _FORMER_DEFAULTS.items() if values.get(name) == default}
    return options_of(**values)


def _is_from_earlier_release(parameters: dict[str, Any]) -> bool:
    """Whether they are of a model, a batch or a run of release 0.1 or 0.2, which spell out all their defaults."""
    return all(name in parameters for name in _SPELT_OUT) and "JOIN_CROSSINGS" not in parameters


def chosen_scenario(
    algorithm: QgsProcessingAlgorithm, analysis: Analysis, parameters: dict[str, Any], context: QgsProcessingContext
) -> Scenario:
    """Returns the scenario that the explorer hands over, or else that of the parameters, without its layers."""
    if not analysis.takes_scenario:
        return Scenario()
    if SCENARIO in parameters:
        return from_row(parameters[SCENARIO])
    values: dict[str, Any] = {}
    for name, about in SCENARIO_FIELDS.items():
        key = name.upper()
        if about.kind is Kind.SWITCH:
            values[name] = algorithm.parameterAsBoolean(parameters, key, context)
        elif about.kind is Kind.FACTOR:
            values[name] = algorithm.parameterAsDouble(parameters, key, context)
        elif about.kind is Kind.LINK_IDS:
            values[name] = link_ids(algorithm.parameterAsString(parameters, key, context))
        elif about.kind is not Kind.OUTAGES:  # those are read from their layers
            values[name] = algorithm.parameterAsString(parameters, key, context)
    return Scenario(**values)
