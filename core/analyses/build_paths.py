"""Step 3: the contract paths of a scenario."""

from __future__ import annotations

from typing import cast

import pandas as pd

from ..analysis import Analysis
from ..contracts.forest import Forest
from ..contracts.model import deals_of
from ..contracts.path_table import paths_layer
from ..contracts.settings import Routing
from ..inputs.columns.directions import BOTH
from ..inputs.settings import CountryLayer, Reading, TradeTable
from ..layer_inputs import PREPARED
from ..presenting import styles
from ..presenting.fields import ALIASES as SHARED_ALIASES
from ..presenting.maps import summary_header
from ..presenting.outputs import LINKS, Layer, LayerKind, Outputs
from ..presenting.qml import Rule, document, line
from ..presenting.settings import MapSettings
from ..presenting.styles import BLUE
from ..request import Request
from ..study.settings import Removal
from ..study.stored import stored_study

PATHS = LayerKind("paths", "Paths", "LineString", 50)
ALIASES = SHARED_ALIASES | {
    "path_id": "Path",
    "weight": "Weight",
    "has_losses": "Whether the scenario loses anything",
    "route": "Nodes on the route",
}


def work(request: Request) -> Outputs:
    """Returns the contract paths of a scenario, and the links with the capacities that it leaves them."""
    asked_scenario = request.scenario()
    options = request.options
    study = stored_study(request.layers, request.inputs, options, request.monitor)
    question = study.ask(asked_scenario, request.monitor, {})
    monitor = question.monitor
    disrupted = question.disrupted
    network = disrupted.network
    scenario = disrupted.scenario

    contracts = question.contracts().find(monitor.part(0, 0.7))
    question.warn_of_contracts(deals_of(contracts.table))
    if (network.links["direction"] != BOTH).any():
        monitor.warn("Contracts ignore that pipes are one-way. Pooled supply takes that into account.")

    paths = paths_layer(contracts.table, cast(Forest, contracts.routes), network, monitor.part(0.7, 1))
    # Step 4 learns the scenario from these fields.
    paths = paths.assign(
        scenario=scenario.name,
        network="future" if scenario.future else "present",
        removed=";".join(scenario.remove),
        has_losses=not scenario.is_baseline,
    )
    links = network.links.assign(capacity=disrupted.capacity, cap_built=network.links["capacity"])
    per_mm = styles.width_scale(network, options[MapSettings])
    layers = [
        Layer(PATHS, paths, _path_style(paths)),
        Layer(LINKS, links, styles.capacities_style(links, per_mm), visible=False),
    ]
    summary = summary_header(options, monitor.warnings) | {"paths": len(contracts.routed)}
    return Outputs(scenario.name, layers, summary)


def _path_style(paths: pd.DataFrame) -> str:
    """Mostly transparent lines, so that a route is darker where more paths take it."""
    rules = [Rule("Contract path", "", line(BLUE + "30", 0.3))]
    return document(rules, paths, ("demand", "flow", "status"), aliases=ALIASES)


ANALYSIS = Analysis(
    title="3. Build paths",
    group="steps",
    help=(
        "Finds the contract paths of a scenario.\n"
        "Each sink is paired with the nearest sources of each of its country's suppliers, and routed around "
        "congestion. Demand that no path can serve stays in the layer, with a status and no line.\n"
        "Countries and trade are needed. The links that come out have the scenario's capacities: give those to "
        "step 4. Save the paths in a GeoPackage, because a Shapefile cuts their routes short."
    ),
    work=work,
    has_report=False,
    inputs=("countries", "trade"),
    more_inputs=PREPARED,
    stages=(CountryLayer, TradeTable, Reading, Removal, Routing, MapSettings),
    layers=(PATHS, LINKS),
    aliases=ALIASES,
)
