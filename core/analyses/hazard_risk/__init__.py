"""Each place's chance of shortage from random failures."""

from __future__ import annotations

from ...analysis import FLOW_NUMBERS, Analysis
from ...inputs.scenarios.hazards import read_hazards
from ...inputs.settings import Reading
from ...layer_inputs import SEGMENT_VALVES, LayerInput
from ...presenting.landmarks import LANDMARKS
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, Outputs
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from ...study.settings import BUILDING, POOLED, Pooling, Removal
from .layers import ALIASES, risk_outputs
from .risk import assess_risk
from .settings import Failures

HAZARDS = LayerInput(
    "hazards",
    "Hazard layer",
    'Polygons with a "probability" in a trial or an "annual_probability", and "share" if not all capacity is lost.',
    from_folder=True,
)


def work(request: Request) -> Outputs:
    """Runs the trials on top of the request's scenario, and returns the layers, findings and summary."""
    scenario = request.scenario()
    options = request.options
    hazard_layer = request.layers.get("hazards")
    hazards = []
    if hazard_layer is not None:
        hazards = read_hazards(hazard_layer, options[Failures].exposure, options[Reading], request.monitor)
    study, monitor = request.study(0.2)
    question = study.ask(scenario, monitor, POOLED)
    risk = assess_risk(study, question, hazards, request.executor, request.valved(question))
    return risk_outputs(risk)


ANALYSIS = Analysis(
    title="Hazard risk",
    group="pooled",
    help=(
        "Each area's chance of shortage and its expected shortfall, when pipes fail at random.\n"
        "In each trial every pipe fails with a chance that grows with its length, and every hazard strikes with its "
        "probability. Supply is then pooled. Each figure comes with its standard error.\n"
        "With VALVES, a pipe is lost with its whole segment: all that lies between the valves around it.\n"
        "The default failure rate is illustrative: give that of your own network."
    ),
    work=work,
    what_if="hazardrisk",
    command="hazards",
    more_inputs=(HAZARDS, SEGMENT_VALVES),
    stages=(*BUILDING, Removal, Pooling, Failures, MapSettings),
    layers=(LINKS, CUSTOMERS, AREAS, COUNTRIES, LAND, FACILITIES, LANDMARKS),
    numbers={**FLOW_NUMBERS, "shortfall": "Expected shortfall (mcm/y)"},
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS,
    sweeps=True,
)
