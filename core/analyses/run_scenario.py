"""Steps 3 and 4 at once: the contract paths of a scenario, and the flows on them."""

from __future__ import annotations

from ..analysis import FLOW_NUMBERS, Analysis
from ..inputs.settings import CountryLayer, Reading, TradeTable
from ..layer_inputs import PREPARED
from ..presenting.maps import FLOW_LAYERS, contract_outputs
from ..presenting.outputs import AREAS, BORDERS, LAND, NODES, TRACE, Outputs
from ..presenting.settings import MapSettings
from ..request import Request
from ..study.settings import CONTRACTS
from ..study.stored import stored_study


def work(request: Request) -> Outputs:
    """Returns the flows of a scenario under the contract model, on the layers that steps 1 and 2 wrote."""
    scenario = request.scenario()
    study = stored_study(request.layers, request.inputs, request.options, request.monitor)
    answer = study.run(scenario, feedback=request.monitor)
    return contract_outputs(answer)


ANALYSIS = Analysis(
    title="Run scenario",
    group="steps",
    help=(
        "Steps 3 and 4 at once, on layers that steps 1 and 2 prepared.\n"
        "This is the one to run as a batch: fill in a list of countries to remove, or of outage or scenario "
        'layers. With a scenario layer, "iterate over features" runs each of its rows.\n'
        "Countries and trade are needed. Outputs are named after their scenario and share one width scale."
    ),
    work=work,
    what_if="runscenario",
    inputs=("countries", "trade"),
    more_inputs=PREPARED,
    stages=(CountryLayer, TradeTable, Reading, *CONTRACTS, MapSettings),
    layers=(*FLOW_LAYERS, TRACE),
    on_request=(NODES, AREAS, LAND, BORDERS, TRACE),
    numbers=FLOW_NUMBERS,
)
