"""The paper's model, from raw layers to a map."""

from __future__ import annotations

from ..analysis import FLOW_NUMBERS, Analysis
from ..presenting.balance import BALANCE, balance_layer
from ..presenting.landmarks import LANDMARKS, landmarks_layer, landmarks_of
from ..presenting.maps import FLOW_LAYERS, contract_outputs, facilities_layer, problems_layer
from ..presenting.outputs import FACILITIES, PROBLEMS, TRACE, Outputs
from ..presenting.settings import MapSettings
from ..request import Request
from ..study.settings import BUILDING, CONTRACTS


def work(request: Request) -> Outputs:
    """Builds the study from raw layers, and returns the flows of its scenario under the contract model."""
    scenario = request.scenario()
    study, monitor = request.study(0.4, contracts=True)
    question = study.ask(scenario, monitor, {})
    facilities = facilities_layer(question.region.network, scenario.future)
    answer = study.answer(question)
    landmarks = landmarks_layer(landmarks_of(answer.solution, answer.baseline))
    return contract_outputs(answer, facilities, landmarks, problems_layer(study.problems), balance_layer(question))


ANALYSIS = Analysis(
    title="Analyse gas flows",
    group="contracts",
    help=(
        "From raw layers to a map of fairly shared flows, in one step.\n"
        "Give pipelines, countries, population and a trade table, or a folder that holds them. With no input at "
        "all, the sample is used. Layers may be in any CRS, and fields are found by their names.\n"
        "Each trade flow is routed from its exporter to the importer's people, and full pipes are shared fairly "
        "(Carvalho et al., 2014). Line width is flow, and bottlenecks are red.\n"
        "Flows fill the pipes whatever the demand, unless they are capped at demand. To learn who goes short if "
        'all cooperate, use "Security of supply".'
    ),
    work=work,
    command="analyse",
    stages=(*BUILDING, *CONTRACTS, MapSettings),
    layers=(*FLOW_LAYERS, FACILITIES, TRACE, PROBLEMS, BALANCE, LANDMARKS),
    on_request=(TRACE,),
    numbers=FLOW_NUMBERS,
    in_menu=True,
)
