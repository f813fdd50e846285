"""The loss of each asset in turn, and N-1."""

from __future__ import annotations

from ...analysis import FLOW_NUMBERS, Analysis
from ...layer_inputs import SEGMENT_VALVES
from ...presenting.landmarks import LANDMARKS
from ...presenting.n_minus_one import ALIASES
from ...presenting.outages import OUTAGES
from ...presenting.outputs import COUNTRIES, CUSTOMERS, LAND, Outputs
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from ...study.settings import BUILDING, POOLED, Pooling, Removal
from .layers import SEGMENT_ALIAS, ranking_outputs
from .ranking import rank_outages


def work(request: Request) -> Outputs:
    """Ranks the outages on top of the request's scenario, and returns the layers, findings and summary."""
    scenario = request.scenario()
    study, monitor = request.study(0.3)
    question = study.ask(scenario, monitor, POOLED)
    ranking = rank_outages(study, question, request.executor, request.valved(question))
    return ranking_outputs(ranking)


ANALYSIS = Analysis(
    title="Rank outages",
    group="pooled",
    help=(
        "Loses each pipe, terminal, supply point and storage site in turn, and ranks them by the gas lost.\n"
        "The loss is exact under pooled supply, and counts only what is not short already. One of two parallel pipes "
        "counts singly. Storage matters only if the days that the crisis lasts are given.\n"
        "With VALVES, a pipe is lost with its whole segment: all that lies between the valves around it.\n"
        "Each country gets the N-1 figure of Regulation (EU) 2017/1938, beside the most that it loses with one of its "
        "assets. There is a verdict only for a member state that the standard binds. It needs the total consumption, "
        "and a peak factor: the Regulation means the day of once in 20 years."
    ),
    work=work,
    command="outages",
    more_inputs=(SEGMENT_VALVES,),
    stages=(*BUILDING, Removal, Pooling, MapSettings),
    layers=(OUTAGES, COUNTRIES, LAND, CUSTOMERS, LANDMARKS),
    numbers={**FLOW_NUMBERS, "most_lost": "Gas lost by the worst outage (mcm/y)"},
    aliases=ALIASES | SEGMENT_ALIAS,
    ignores=DRAWS_NO_FLOWS,
    sweeps=True,
    in_menu=True,
)
