"""Processing parameters, made from the core's declarations of inputs, options and outputs."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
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
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..core.common.settings import Setting, Stage, declared
from ..core.inputs.cases import CASES
from ..core.inputs.roles import RASTER
from ..core.inputs.scenarios.scenario import SCENARIO_FIELDS, Kind
from ..core.inputs.sources import STUDY_ROLES
from ..core.layer_inputs import OUTAGE, SCENARIOS, LayerInput
from ..core.presenting.outputs import LayerKind
from ..translation import tr

_TYPES = QgsProcessing.SourceType
_LAYER_TYPES = {
    "Point": _TYPES.TypeVectorPoint,
    "LineString": _TYPES.TypeVectorLine,
    "MultiLineString": _TYPES.TypeVectorLine,
    "MultiPolygon": _TYPES.TypeVectorPolygon,
    "": _TYPES.TypeVector,
}


def case(default: int | None = None) -> Parameter:
    """Returns the parameter that chooses a built-in case. `default` is a position in CASES."""
    return QgsProcessingParameterEnum(
        "CASE", tr("Built-in case"), list(CASES), allowMultiple=False, defaultValue=default, optional=True
    )


def chosen_case(algorithm: Any, parameters: dict[str, Any], context: Any) -> str:
    """Returns the name of the chosen case, or "" for none. It may be given by its number or by its name."""
    text = algorithm.parameterAsString(parameters, "CASE", context)
    if text.isdecimal() and int(text) < len(CASES):
        return CASES[int(text)]
    return str(text)


def without_named_case(parameters: dict[str, Any]) -> dict[str, Any]:
    """Returns the parameters without a case given by name, since QGIS's own check knows only its number."""
    return {name: value for name, value in parameters.items() if not (name == "CASE" and value in CASES)}


def raw_inputs(names: Collection[str], needed: Collection[str]) -> Iterator[Parameter]:
    """Yields the parameters for a case, a folder and each of these inputs. A rare one is advanced unless needed.

    All are optional, because the folder may hold them. A table with coordinates will do for a layer.
    """
    yield described(case(), tr("europe is real data, with no download. A layer chosen here wins over the case's."))
    folder = QgsProcessingParameterFile.Behavior.Folder
    data = QgsProcessingParameterFile("DATA", tr("Folder of inputs"), folder, optional=True)
    yield described(data, tr("Its files are named after the inputs, as in pipelines.gpkg. A layer chosen here wins."))
    for name, role in STUDY_ROLES.items():
        if name not in names:
            continue
        if RASTER in role.geometries:
            yield QgsProcessingParameterMapLayer(name.upper(), tr(role.label), optional=True)
        else:
            source = QgsProcessingParameterFeatureSource(
                name.upper(), tr(role.label), [_TYPES.TypeVector], optional=True
            )
            yield described(source, "", advanced=role.is_rare and name not in needed)


def layer_input(layer: LayerInput) -> Parameter:
    """Returns the parameter for a layer that an analysis takes beside the inputs of a study."""
    if layer.geometry == RASTER:
        raster = QgsProcessingParameterRasterLayer(layer.name.upper(), tr(layer.label), optional=layer.optional)
        return described(raster, tr(layer.help))
    kinds = [_LAYER_TYPES[layer.geometry]]
    source = QgsProcessingParameterFeatureSource(layer.name.upper(), tr(layer.label), kinds, optional=layer.optional)
    return described(source, tr(layer.help))


def scenario() -> Iterator[Parameter]:
    """Yields a parameter for each field of a scenario, and two layers in place of its outages."""
    for name, about in SCENARIO_FIELDS.items():
        key = name.upper()
        if about.kind is Kind.OUTAGES:
            yield described(layer_input(OUTAGE), tr(OUTAGE.help), advanced=True)
            yield described(layer_input(SCENARIOS), tr(SCENARIOS.help), advanced=True)
            continue
        if about.kind is Kind.SWITCH:
            parameter = QgsProcessingParameterBoolean(key, tr(about.label), False)
        elif about.kind is Kind.FACTOR:
            double = QgsProcessingParameterNumber.Type.Double
            parameter = QgsProcessingParameterNumber(key, tr(about.label), double, 1.0, optional=True, minValue=0)
        else:
            parameter = QgsProcessingParameterString(key, tr(about.label), optional=True)
        yield described(parameter, tr(about.help), about.advanced)


def options(stages: Collection[Stage], inputs: Collection[str]) -> Iterator[Parameter]:
    """Yields a parameter for each setting of these stages. A field of one of `inputs` is chosen from a list."""
    for name, default, setting in declared(stages):
        yield described(_option(name.upper(), default, setting, inputs), tr(setting.help), setting.advanced)


def sink(kind: LayerKind, by_default: bool) -> Parameter:
    """Returns the parameter for an output layer, which a dialog skips unless it is made `by_default`."""
    return QgsProcessingParameterFeatureSink(
        f"OUTPUT_{kind.name.upper()}",
        tr(kind.title),
        _LAYER_TYPES[kind.geometry],
        optional=True,
        createByDefault=by_default,
    )


def files(has_report: bool, has_tables: bool) -> Iterator[Parameter]:
    """Yields the parameters for the outputs that are not layers. Only the report is made by default."""
    if has_report:
        yield QgsProcessingParameterFileDestination("OUTPUT_REPORT", tr("Report"), "HTML files (*.html)", optional=True)
    if has_tables:
        yield QgsProcessingParameterFolderDestination(
            "OUTPUT_TABLES", tr("Folder for tables"), optional=True, createByDefault=False
        )
    yield QgsProcessingParameterFileDestination(
        "OUTPUT_SUMMARY", tr("Summary"), "JSON (*.json)", optional=True, createByDefault=False
    )


def described(parameter: Parameter, text: str, advanced: bool = False) -> Parameter:
    """Returns the parameter with this help, and flagged as advanced if that is asked for."""
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def _option(name: str, default: Any, setting: Setting, inputs: Collection[str]) -> Parameter:
    """Returns the parameter for one setting. The type of its default decides what kind it is."""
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
    return _number_option(name, label, default, setting)


def _number_option(name: str, label: str, default: float | None, setting: Setting) -> Parameter:
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(default, int) else kinds.Double
    # Unless it is optional, a dialog fills in a number that has no default with its minimum.
    number = QgsProcessingParameterNumber(name, label, kind, default, setting.optional or default is None)
    number.setMinimum(setting.minimum if setting.minimum >= 1e-6 else 0)  # the dialog shows six decimals
    if default and default < 1e-4:
        number.setMetadata({"widget_wrapper": {"decimals": 8}})
    if math.isfinite(setting.maximum):
        number.setMaximum(setting.maximum)
    return number
