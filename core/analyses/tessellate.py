"""Step 2: the service area of each node, and the people in it."""

from __future__ import annotations

from dataclasses import replace

from ..analysis import Analysis
from ..balance.accounts import read_accounts
from ..demand.settings import PopulationSettings
from ..demand.tessellation import tessellate
from ..inputs.layers.countries import read_countries
from ..inputs.settings import CountryLayer, Reading, TradeTable
from ..layer_inputs import LayerInput
from ..network.coasts import with_countries
from ..network.model import by_id
from ..network.problems import Problems
from ..network.stored import read_network
from ..presenting import styles
from ..presenting.maps import problems_layer, summary_header
from ..presenting.outputs import AREAS, NODES, PROBLEMS, Layer, Outputs
from ..request import Request


def work(request: Request) -> Outputs:
    """Returns the nodes of step 1 with their people, their service areas, and the problems found on the way."""
    inputs = request.inputs
    options = request.options
    monitor = request.monitor
    reading = options[Reading]

    countries = read_countries(inputs.need("countries"), options[CountryLayer], reading, monitor)
    network = read_network(request.layers["links"], request.layers["nodes"], None, monitor)
    if (network.node_countries == "").all():  # step 1 was run without countries
        nodes = with_countries(network.nodes, network.links, countries, Problems())
        network = replace(network, nodes=nodes)
    trading_countries = read_accounts(inputs, countries, options[TradeTable], reading, monitor).named
    network, areas, problems = tessellate(
        network, countries, inputs, trading_countries, options[PopulationSettings], reading, monitor
    )

    layers = [
        Layer(NODES, by_id(network.nodes), styles.nodes_style(network.nodes)),
        Layer(AREAS, areas, styles.population_style(areas)),
        problems_layer(problems, visible=True),
    ]
    summary = summary_header(options, monitor.warnings) | {"population": areas["population"].sum()}
    return Outputs("Demand", layers, summary)


ANALYSIS = Analysis(
    title="2. Tessellate",
    group="steps",
    help=(
        "Cuts each country into service areas, and counts the people of each node.\n"
        "A city is served by the nodes at which pipes enter it. The countryside goes to the nearest node of its "
        "own country. Countries and population are needed. Give the trade table too, so that importers without a "
        "pipe keep their people."
    ),
    work=work,
    model="",
    has_report=False,
    inputs=("countries", "population", "urban", "trade", "balances"),
    more_inputs=(
        LayerInput("links", "Links, from step 1", geometry="LineString", optional=False),
        LayerInput("nodes", "Nodes, from step 1", geometry="Point", optional=False),
    ),
    takes_scenario=False,
    stages=(CountryLayer, PopulationSettings, TradeTable, Reading),
    layers=(NODES, AREAS, PROBLEMS),
)
