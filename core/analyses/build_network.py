"""Step 1: untidy lines to nodes and links."""

from __future__ import annotations

import pandas as pd

from ..analysis import Analysis, Request
from ..common.settings import Options
from ..inputs.folder import NETWORK_INPUTS
from ..inputs.settings import CountryLayer, PipeFields, Reading
from ..network.build import build_network
from ..network.model import Network, by_id
from ..network.settings import Joining, Sizing
from ..presenting import styles
from ..presenting.maps import problems_layer, summary_header
from ..presenting.outputs import FACILITIES, LINKS, NODES, PROBLEMS, Layer, Outputs
from ..presenting.settings import MapSettings
from ..study.stored import countries_if_any
from ..study.study import network_settings


def work(request: Request) -> Outputs:
    """Returns the links, nodes and facilities that the raw pipelines make, and the problems found in them."""
    options = request.options
    monitor = request.monitor
    countries = countries_if_any(request.inputs, options, monitor)
    network, problems = build_network(request.inputs, countries, network_settings(options), monitor)
    return _outputs(network, problems, options, monitor.warnings)


def _outputs(network: Network, problems: pd.DataFrame, options: Options, warnings: list[str]) -> Outputs:
    per_mm = styles.width_scale(network, options[MapSettings])
    layers = [
        Layer(LINKS, network.links, styles.capacities_style(network.links, per_mm)),
        Layer(NODES, by_id(network.nodes), styles.nodes_style(network.nodes), visible=False),
        Layer(FACILITIES, by_id(network.facilities), styles.facilities_style(network.facilities)),
        problems_layer(problems, visible=True),
    ]
    row_counts = {layer.name: len(layer.frame) for layer in layers}
    return Outputs("Network", layers, summary_header(options, warnings) | row_counts)


ANALYSIS = Analysis(
    title="1. Build network",
    group="steps",
    help=(
        "Turns untidy pipelines into nodes and links, and lists what is wrong with them.\n"
        "Lines are joined where an end meets a line, or where they share a vertex. The tolerance closes gaps at "
        "loose ends. Lines that only cross are not joined. Terminals, supply points and storage go to the "
        "nearest node.\n"
        "Only pipelines are needed. The problems layer is ranked by what each problem cuts off: mend rank 1 first."
    ),
    work=work,
    has_report=False,
    command="network",
    inputs=NETWORK_INPUTS,
    takes_scenario=False,
    stages=(Joining, PipeFields, Sizing, CountryLayer, Reading, MapSettings),
    layers=(LINKS, NODES, FACILITIES, PROBLEMS),
)
