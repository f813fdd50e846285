"""Processing parameters, made from the core's declarations of inputs, options and outputs."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import fields
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..core.analysis import OUTAGE, SCENARIOS, LayerInput
from ..core.common.settings import Setting, Stage, declared
from ..core.inputs.cases import CASES
from ..core.inputs.sources import Inputs
from ..core.presenting.outputs import LayerKind
from ..translation import tr

_TYPES = QgsProcessing.SourceType
_SINK_TYPES = {"Point": _TYPES.TypeVectorPoint, "LineString": _TYPES.TypeVectorLine,
               "MultiLineString": _TYPES.TypeVectorLine,
               "MultiPolygon": _TYPES.TypeVectorPolygon, "": _TYPES.TypeVector}  # fmt: skip
_RARE_INPUTS = ("junctions", "urban", "borders", "planned", "drawn", "storage", "lng", "balances")


def case(default: int | None = None) -> Parameter:
    return QgsProcessingParameterEnum("CASE", tr("Built-in case"), list(CASES), False, default, True)


def chosen_case(algorithm: Any, parameters: dict[str, Any], context: Any) -> str:
    """A choice may be given by its name."""
    text = algorithm.parameterAsString(parameters, "CASE", context)
    return CASES[int(text)] if text.isdecimal() and int(text) < len(CASES) else str(text)


def without_named_case(parameters: dict[str, Any]) -> dict[str, Any]:
    """For QGIS's own check, which knows a choice only by its number."""
    return {name: value for name, value in parameters.items() if not (name == "CASE" and value in CASES)}


def raw_inputs(names: Collection[str], needed: Collection[str]) -> Iterator[Parameter]:
    """All are optional, because the folder may hold them. A table with coordinates will do for a layer."""
    yield described(case(), tr("europe is real data, with no download. A layer chosen here wins over the case's."))
    folder = QgsProcessingParameterFile.Behavior.Folder
    data = QgsProcessingParameterFile("DATA", tr("Folder of inputs"), folder, optional=True)
    yield described(data, tr("Its files are named after the inputs, as in pipelines.gpkg. A layer chosen here wins."))
    for each in fields(Inputs):
        if each.name in names:
            name, label = each.name.upper(), tr(each.metadata["label"])
            if each.name == "population":
                yield QgsProcessingParameterMapLayer(name, label, optional=True)
            else:
                source = QgsProcessingParameterFeatureSource(name, label, [_TYPES.TypeVector], optional=True)
                yield described(source, "", advanced=each.name in _RARE_INPUTS and each.name not in needed)


def layer_input(layer: LayerInput) -> Parameter:
    kinds = [_SINK_TYPES[layer.geometry]]
    source = QgsProcessingParameterFeatureSource(layer.name.upper(), tr(layer.label), kinds, optional=layer.optional)
    return described(source, tr(layer.help))


def scenario() -> Iterator[Parameter]:
    remove = QgsProcessingParameterString("REMOVE", tr("Countries to remove, such as RU, UA or LNG"), optional=True)
    yield described(remove, tr("Their trade and their pipes are lost. LNG removes all terminals."))
    embargo = QgsProcessingParameterString("EMBARGO", tr("Exporters under embargo"), optional=True)
    yield described(embargo, tr("Their exports stop. Transit goes on."))
    yield described(layer_input(OUTAGE), tr(OUTAGE.help), advanced=True)
    yield described(layer_input(SCENARIOS), tr(SCENARIOS.help), advanced=True)
    future = QgsProcessingParameterBoolean("FUTURE", tr("Future network, with the planned pipes"), False)
    yield described(future, "", advanced=True)
    lost = QgsProcessingParameterString("LOST_LINKS", tr("Links that are lost"), optional=True)
    yield described(
        lost,
        tr("Values of link_id, parted by spaces. They shift when the pipelines are edited; names and own ids do not."),
        True,
    )
    sites = QgsProcessingParameterString(
        "LOST_FACILITIES", tr("Facilities or pipes that are lost, by name or id"), optional=True
    )
    yield described(
        sites, tr('Parted by semicolons. A part of a name will do, if it fits only one. "Zeebrugge by 50%" loses half.')
    )
    borders = QgsProcessingParameterString("LOST_BORDERS", tr("Borders that are lost, such as ES-FR"), optional=True)
    yield described(borders, tr('They are shut in both directions. "ES-FR by 50%" halves it.'), advanced=True)
    build = QgsProcessingParameterString("BUILD", tr("Planned projects that are built"), optional=True)
    yield described(build, tr("Names, parted by semicolons. They alone are added to today's network."), advanced=True)
    for key, label in (("DEMAND_FACTOR", tr("Factor on demand")), ("LNG_FACTOR", tr("Factor on the LNG market"))):
        factor = QgsProcessingParameterNumber(key, label, QgsProcessingParameterNumber.Type.Double, 1.0, True, 0)
        yield described(factor, tr("It holds in the scenario, and not in its baseline."), advanced=True)
    name = QgsProcessingParameterString("NAME", tr("Scenario name"), optional=True)
    yield described(name, tr("Names the outputs, and picks a row of the scenario table."), advanced=True)


def options(stages: Collection[Stage], inputs: Collection[str]) -> Iterator[Parameter]:
    for name, default, setting in declared(stages):
        yield described(_option(name.upper(), default, setting, inputs), tr(setting.help), setting.advanced)


def sink(kind: LayerKind, by_default: bool) -> Parameter:
    return QgsProcessingParameterFeatureSink(
        f"OUTPUT_{kind.name.upper()}",
        tr(kind.title),
        _SINK_TYPES[kind.geometry],
        optional=True,
        createByDefault=by_default,
    )


def files(report: bool, tables: bool) -> Iterator[Parameter]:
    if report:
        yield QgsProcessingParameterFileDestination("OUTPUT_REPORT", tr("Report"), "HTML files (*.html)", None, True)
    if tables:
        yield QgsProcessingParameterFolderDestination("OUTPUT_TABLES", tr("Folder for tables"), None, True, False)
    yield QgsProcessingParameterFileDestination("OUTPUT_SUMMARY", tr("Summary"), "JSON (*.json)", None, True, False)


def described(parameter: Parameter, text: str, advanced: bool = False) -> Parameter:
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def _option(name: str, default: Any, setting: Setting, inputs: Collection[str]) -> Parameter:
    label = tr(setting.label)
    if setting.choices:
        return QgsProcessingParameterEnum(
            name, label, list(setting.choices), False, setting.choices.index(default), setting.optional
        )
    if isinstance(default, bool):
        return QgsProcessingParameterBoolean(name, label, default, setting.optional)
    if setting.field_of in inputs:
        return QgsProcessingParameterField(name, label, None, setting.field_of.upper(), optional=True)
    if isinstance(default, str):
        return QgsProcessingParameterString(name, label, default or None, optional=True)
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(default, int) else kinds.Double
    # Unless it is optional, a dialog fills in a number that has no default with its minimum.
    number = QgsProcessingParameterNumber(name, label, kind, default, setting.optional or default is None)
    number.setMinimum(setting.minimum if setting.minimum >= 1e-6 else 0)  # the dialog shows six decimals
    if math.isfinite(setting.maximum):
        number.setMaximum(setting.maximum)
    return number
