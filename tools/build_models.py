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

MODELS_FOLDER = ROOT / "gas_resilience_plugin" / "processing" / "models"
HARDEST_HIT = """"rel_change" <= -0.1 AND "status" <> 'removed'"""  # a QGIS expression for countries


def new_model(name, description, *parameters):
    """Returns a model with no steps yet. Its inputs are the folder DATA and then `parameters`, drawn in a row."""
    model = QgsProcessingModelAlgorithm(name, "Models", "models")
    model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description})
    data = QgsProcessingParameterFile("DATA", "Folder of inputs", QgsProcessingParameterFile.Behavior.Folder)
    for column, parameter in enumerate((data, *parameters)):
        component = QgsProcessingModelParameter(parameter.name())
        component.setPosition(QPointF(140 + 260 * column, 50))
        model.addModelParameter(parameter, component)
    return model


def add_step(model, algorithm, position, outputs=None, alias="", **inputs):
    """Adds a step to the model, at the (x, y) `position` on the modeler's canvas.

    `algorithm` is an id, and is one of this plugin's unless it names a provider. The step is named after it, or by
    `alias`. `outputs` maps the titles of the model's outputs to the names of the step's. An input is the name of a
    parameter of the model, a pair of a step and its output, or a ready `Source`.
    """
    algorithm_id = algorithm if ":" in algorithm else f"gasresilience:{algorithm}"
    step = QgsProcessingModelChildAlgorithm(algorithm_id)
    title = step.algorithm().displayName()
    if alias:
        step.setChildId(alias)
        step.setDescription(f"{title} ({alias})")
    else:
        step.setChildId(algorithm_id.rpartition(":")[2])
        step.setDescription(title)
    step.setPosition(QPointF(*position))

    # The modeler marks a step red unless every required input is given, so their defaults are spelled out.
    for definition in step.algorithm().parameterDefinitions():
        is_optional = definition.flags() & definition.Flag.FlagOptional
        if not definition.isDestination() and not is_optional:
            inputs.setdefault(definition.name(), Source.fromStaticValue(definition.defaultValue()))
    for parameter, origin in inputs.items():
        step.addParameterSources(parameter, [_as_source(origin)])

    step.setModelOutputs(_model_outputs(step, position, outputs or {}))
    model.addChildAlgorithm(step)


def _as_source(origin):
    if isinstance(origin, Source):
        return origin
    if isinstance(origin, str):
        return Source.fromModelParameter(origin)
    step_id, output_name = origin
    return Source.fromChildOutput(step_id, output_name)


def _model_outputs(step, position, outputs):
    """Returns the outputs by title, drawn in a column to the right of their step."""
    x, y = position
    by_title = {}
    for row, (title, output_name) in enumerate(outputs.items()):
        output = QgsProcessingModelOutput(title, title)
        output.setChildId(step.childId())
        output.setChildOutputName(output_name)
        output.setPosition(QPointF(x + 330, y + 50 * row))
        by_title[title] = output
    return by_title


def pooled_supply():
    """Returns the model that finds who goes short under pooled supply, and picks out the countries hit hardest."""
    model = new_model(
        "Pooled supply",
        "Who goes short when supply is pooled, as on the first map, and the countries that lose a tenth or more.",
        QgsProcessingParameterString("EMBARGO", "Exporters under embargo, such as NO", optional=True),
        QgsProcessingParameterString("REMOVE", "Countries to remove, such as RU, UA or LNG", optional=True),
    )
    outputs = {"Report": "OUTPUT_REPORT", "Links": "OUTPUT_LINKS", "Countries": "OUTPUT_COUNTRIES"}
    add_step(model, "securityofsupply", (260, 180), outputs, DATA="DATA", EMBARGO="EMBARGO", REMOVE="REMOVE")
    add_step(
        model,
        "native:extractbyexpression",
        (260, 380),
        {"Hardest hit": "OUTPUT"},
        INPUT=("securityofsupply", "OUTPUT_COUNTRIES"),
        EXPRESSION=Source.fromStaticValue(HARDEST_HIT),
    )
    return model


def step_by_step():
    """Returns the model that builds the network, tessellates it, builds the paths and allocates the flows."""
    model = new_model(
        "Step by step",
        "The four steps from raw layers to a map of flows under fixed contracts. Put steps of your own between them.",
        QgsProcessingParameterString("REMOVE", "Countries to remove, such as RU, UA or LNG", optional=True),
    )
    links = ("buildnetwork", "OUTPUT_LINKS")
    nodes = ("buildnetwork", "OUTPUT_NODES")
    facilities = ("buildnetwork", "OUTPUT_FACILITIES")
    demand = {"NODES": ("tessellate", "OUTPUT_NODES"), "AREAS": ("tessellate", "OUTPUT_AREAS"), "DATA": "DATA"}

    add_step(model, "buildnetwork", (180, 160), {"Problems": "OUTPUT_PROBLEMS"}, DATA="DATA")
    add_step(model, "tessellate", (280, 280), DATA="DATA", LINKS=links, NODES=nodes)
    add_step(model, "buildpaths", (380, 400), LINKS=links, FACILITIES=facilities, REMOVE="REMOVE", **demand)
    add_step(model, "buildpaths", (760, 400), alias="baseline", LINKS=links, FACILITIES=facilities, **demand)
    add_step(
        model,
        "allocate",
        (480, 520),
        {"Links": "OUTPUT_LINKS", "Countries": "OUTPUT_COUNTRIES"},
        LINKS=("buildpaths", "OUTPUT_LINKS"),
        PATHS=("buildpaths", "OUTPUT_PATHS"),
        BASELINE_PATHS=("baseline", "OUTPUT_PATHS"),
        **demand,
    )
    return model


def comparison():
    """Returns the model that compares scenarios and then picks out the countries that are hit hardest."""
    source_types = [QgsProcessing.SourceType.TypeVector]
    model = new_model(
        "Scenario comparison",
        "Compares a table of scenarios under fixed contracts, and lists the countries that lose a tenth or more.",
        QgsProcessingParameterFeatureSource("SCENARIOS", "Scenario table or layer", source_types, optional=True),
    )
    outputs = {"Report": "OUTPUT_REPORT", "Links": "OUTPUT_LINKS", "Countries": "OUTPUT_COUNTRIES"}
    add_step(model, "comparescenarios", (260, 180), outputs, DATA="DATA", SCENARIOS="SCENARIOS")
    add_step(
        model,
        "native:extractbyexpression",
        (260, 380),
        {"Hardest hit": "OUTPUT"},
        INPUT=("comparescenarios", "OUTPUT_COUNTRY_CHANGES"),
        EXPRESSION=Source.fromStaticValue(HARDEST_HIT),
    )
    return model


def write_model(model, file_name):
    """Saves the model among the plugin's own, and exits if it cannot."""
    path = MODELS_FOLDER / file_name
    if not model.toFile(str(path)):
        sys.exit(f"Cannot write {path}")


if __name__ == "__main__":
    from qgis.analysis import QgsNativeAlgorithms

    application = QgsApplication([], False)
    application.initQgis()
    application.processingRegistry().addProvider(QgsNativeAlgorithms())
    plugin = GasResiliencePlugin()
    plugin.initProcessing()
    write_model(pooled_supply(), "pooled_supply.model3")
    write_model(step_by_step(), "step_by_step.model3")
    write_model(comparison(), "comparison.model3")
    plugin.unload()
