"""Writes the shipped models. Run it with the oldest QGIS that is supported, whose files the later ones read."""

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from gas_resilience_plugin.plugin import GasResiliencePlugin  # noqa: E402


def new_model(name, description, *parameters):
    model = QgsProcessingModelAlgorithm(name, "Models", "models")
    model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description})
    folder = QgsProcessingParameterFile.Behavior.Folder
    data = QgsProcessingParameterFile("DATA", "Folder of inputs", folder)
    for at, parameter in enumerate((data, *parameters)):
        component = QgsProcessingModelParameter(parameter.name())
        component.setPosition(QPointF(140 + 260 * at, 50))
        model.addModelParameter(parameter, component)
    return model


def add_step(model, name, place, outputs=None, alias="", **inputs):
    """An input is the name of a parameter of the model, or a step and its output."""
    step = QgsProcessingModelChildAlgorithm(name if ":" in name else f"gasresilience:{name}")
    step.setChildId(alias or name.rpartition(":")[2])
    step.setDescription(step.algorithm().displayName() + (f" ({alias})" if alias else ""))
    step.setPosition(QPointF(*place))
    for definition in step.algorithm().parameterDefinitions():  # the modeler marks a step red unless these are given
        if not (definition.isDestination() or definition.flags() & definition.Flag.FlagOptional):
            inputs.setdefault(definition.name(), Source.fromStaticValue(definition.defaultValue()))
    for parameter, origin in inputs.items():
        if not isinstance(origin, Source):
            origin = Source.fromModelParameter(origin) if isinstance(origin, str) else Source.fromChildOutput(*origin)
        step.addParameterSources(parameter, [origin])
    made = {}
    for at, (title, output) in enumerate((outputs or {}).items()):
        made[title] = QgsProcessingModelOutput(title, title)
        made[title].setChildId(step.childId())
        made[title].setChildOutputName(output)
        made[title].setPosition(QPointF(place[0] + 330, place[1] + 50 * at))
    step.setModelOutputs(made)
    model.addChildAlgorithm(step)


def step_by_step():
    model = new_model(
        "Step by step",
        "The four steps from a folder of raw layers to a map of flows. Put steps of your own between them.",
        QgsProcessingParameterString("REMOVE", "Countries to remove, such as RU, UA or LNG", optional=True),
    )
    links = "buildnetwork", "OUTPUT_LINKS"
    demand = {"NODES": ("tessellate", "OUTPUT_NODES"), "AREAS": ("tessellate", "OUTPUT_AREAS"), "DATA": "DATA"}
    add_step(model, "buildnetwork", (180, 160), {"Problems": "OUTPUT_PROBLEMS"}, DATA="DATA")
    add_step(model, "tessellate", (280, 280), DATA="DATA", LINKS=links, NODES=("buildnetwork", "OUTPUT_NODES"))
    facilities = "buildnetwork", "OUTPUT_FACILITIES"
    add_step(model, "buildpaths", (380, 400), LINKS=links, FACILITIES=facilities, REMOVE="REMOVE", **demand)
    add_step(model, "buildpaths", (760, 400), alias="baseline", LINKS=links, FACILITIES=facilities, **demand)
    routed = {"LINKS": ("buildpaths", "OUTPUT_LINKS"), "PATHS": ("buildpaths", "OUTPUT_PATHS")}
    routed["BASELINE_PATHS"] = "baseline", "OUTPUT_PATHS"
    add_step(
        model, "allocate", (480, 520), {"Links": "OUTPUT_LINKS", "Countries": "OUTPUT_COUNTRIES"}, **routed, **demand
    )
    return model


def comparison():
    tables = [QgsProcessing.SourceType.TypeVector]
    model = new_model(
        "Scenario comparison",
        "Compares a table of scenarios, and lists the countries that lose a tenth of their gas or more.",
        QgsProcessingParameterFeatureSource("SCENARIOS", "Scenario table or layer", tables, optional=True),
    )
    outputs = {"Report": "OUTPUT_REPORT", "Links": "OUTPUT_LINKS", "Countries": "OUTPUT_COUNTRIES"}
    add_step(model, "comparescenarios", (260, 180), outputs, DATA="DATA", SCENARIOS="SCENARIOS")
    add_step(
        model,
        "native:extractbyexpression",
        (260, 380),
        {"Hardest hit": "OUTPUT"},
        INPUT=("comparescenarios", "OUTPUT_COUNTRY_CHANGES"),
        EXPRESSION=Source.fromStaticValue('"rel_change" <= -0.1 AND "status" <> \'removed\''),
    )
    return model


if __name__ == "__main__":
    from qgis.analysis import QgsNativeAlgorithms

    application = QgsApplication([], False)
    application.initQgis()
    application.processingRegistry().addProvider(QgsNativeAlgorithms())
    plugin = GasResiliencePlugin()
    plugin.initProcessing()
    for build in (step_by_step, comparison):
        path = ROOT / "gas_resilience_plugin" / "processing" / "models" / f"{build.__name__}.model3"
        if not build().toFile(str(path)):
            sys.exit(f"Cannot write {path}")
    plugin.unload()
