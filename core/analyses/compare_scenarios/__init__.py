"""Many scenarios side by side."""

from __future__ import annotations

from ...analysis import FLOW_NUMBERS, Analysis
from ...layer_inputs import SCENARIOS
from ...presenting.balance import BALANCE
from ...presenting.exposure import OTHER_END
from ...presenting.landmarks import LANDMARKS
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, Outputs
from ...presenting.settings import MapSettings
from ...request import Request
from ...study.line_up import default_scenarios
from ...study.settings import BUILDING, CONTRACTS, ModelChoice, Pooling
from .aliases import ALIASES
from .comparison import compare
from .layers import COUNTRY_CHANGES, LINK_CHANGES, SCENARIO_ROWS, comparison_outputs
from .settings import HeatMapSettings


def work(request: Request) -> Outputs:
    """Compares the scenarios of the request or, if it has none, the default ones."""
    scenarios = request.scenarios()
    needs_contracts = request.options[ModelChoice].model != "pooled"
    study, monitor = request.study(0.1, contracts=needs_contracts)
    if not scenarios:
        scenarios = default_scenarios(study, monitor)
        request.asked.extend(scenarios)
    comparison = compare(study, scenarios, request.executor, monitor)
    return comparison_outputs(comparison, request.heading())


ANALYSIS = Analysis(
    title="Compare scenarios",
    group="contracts",
    help=(
        "Runs many scenarios on one network, and ranks them by the gas that is lost outside the removed countries.\n"
        "Give a table or layer with a row for each scenario: name, network (present or future), remove, embargo, "
        "and an outage as its geometry, with the share lost. Without one, each main supplier and transit country "
        "is removed in turn. A scenario that fails is reported, and the others go on.\n"
        "Each layer holds all scenarios, with a tick box for each in its legend."
    ),
    work=work,
    command="compare",
    more_inputs=(SCENARIOS,),
    takes_scenario=False,
    stages=(*BUILDING, *CONTRACTS, ModelChoice, Pooling, HeatMapSettings, MapSettings),
    layers=(
        LINKS,
        LINK_CHANGES,
        CUSTOMERS,
        AREAS,
        COUNTRIES,
        COUNTRY_CHANGES,
        LAND,
        SCENARIO_ROWS,
        BALANCE,
        FACILITIES,
        LANDMARKS,
        OTHER_END,
    ),
    on_request=(COUNTRY_CHANGES,),
    numbers={**FLOW_NUMBERS, "lost": "Gas lost in the worst case (mcm/y)"},
    aliases=ALIASES,
    has_charts=True,
    has_tables=True,
    sweeps=True,
    in_menu=True,
)
