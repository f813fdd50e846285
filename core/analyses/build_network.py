"""Step 1: untidy lines to nodes and links, with a check of the inputs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..analysis import Analysis
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, distance
from ..inputs.folder import NETWORK_INPUTS
from ..inputs.layers.countries import Countries
from ..inputs.settings import CountryLayer, PipeFields, Reading
from ..network.build import join_network, place_points
from ..network.model import Network, by_id
from ..network.problems import KINDS, Problems
from ..network.settings import Joining, Sizing
from ..presenting import sketch, styles
from ..presenting.briefing import Brief
from ..presenting.input_check import accounts_table, check_sections, check_sentences
from ..presenting.maps import problems_layer, summary_header
from ..presenting.outputs import FACILITIES, LINKS, NODES, PROBLEMS, Layer, Outputs
from ..presenting.report.page import section, table
from ..presenting.report.svg_map import Atlas
from ..presenting.settings import MapSettings
from ..request import Request
from ..study.region import Region
from ..study.stored import areas_if_any, countries_if_any
from ..study.study import network_settings

_MAX_PROBLEMS = 20  # in the report


class _Built(NamedTuple):
    network: Network  # which no customer splits
    checked: Network  # the same with its customers, if any are given
    problems: pd.DataFrame


def work(request: Request) -> Outputs:
    """Returns the links, nodes and facilities that the raw pipelines make, their problems, and the check."""
    monitor = request.monitor
    countries = countries_if_any(request.inputs, request.options, monitor)
    network, checked, problems = _build(request, countries)

    per_mm = styles.width_scale(network, request.options[MapSettings])
    layers = [
        Layer(LINKS, network.links, styles.capacities_style(network.links, per_mm)),
        Layer(NODES, by_id(network.nodes), styles.nodes_style(network.nodes), visible=False),
        Layer(FACILITIES, by_id(network.facilities), styles.facilities_style(network.facilities)),
        problems_layer(problems, visible=True),
    ]
    row_counts = {layer.name: len(layer.frame) for layer in layers}
    operating_km = network.links["length_km"][network.links_in(future=False)].sum()
    headline = f"{distance(operating_km)} of pipe, and {count(len(problems), 'problem')}"

    def sections(_: object, __: Monitor) -> Iterator[str]:
        yield from check_sections(checked, monitor.columns)
        yield _problems_section(Region(network, areas_if_any({}), countries), problems)

    return Outputs(
        "Network",
        layers,
        summary_header(request.options, monitor.warnings) | row_counts,
        findings=check_sentences(checked),
        briefs=[Brief("Network", headline, "In and out", accounts_table(checked))],
        sections=sections,
        caveats=(),
    )


def _build(request: Request, countries: Countries) -> _Built:
    """Customers are placed only to check them. The links that are written do not depend on them."""
    inputs = request.inputs
    monitor = request.monitor
    settings = network_settings(request.options)._replace(checks_customers=True)
    problems = Problems()
    joined = join_network(inputs, countries, settings, problems, monitor)
    if joined.points.customers is None:
        network = place_points(joined, inputs, countries, settings, problems, monitor)
        return _Built(network, network, problems.layer())

    without_customers = joined._replace(points=joined.points._replace(customers=None))
    network = place_points(without_customers, inputs, countries, settings, Problems(), monitor.part(0.7, 0.7).quiet())
    try:
        checked = place_points(joined, inputs, countries, settings, problems, monitor)
    except InputError as error:
        monitor.warn(str(error))
        checked = replace(network, accounts=problems.ledger.accounts)
    return _Built(network, checked, problems.layer())


def _problems_section(region: Region, problems: pd.DataFrame) -> str:
    """A map of the network with its problems, and a table of the worst."""
    worst = problems.head(_MAX_PROBLEMS)
    placed = worst[worst["geometry"].notna()]
    drawn = [sketch.plain_pipes(region), sketch.uniform_layer(sketch.MARK, "Problem, by rank", placed, styles.RED, 2.0)]
    labels = [(point, str(rank)) for point, rank in zip(placed["geometry"], placed["rank"])]
    atlas = Atlas.of(region)
    figure = atlas.figure(sketch.Sketch(region, "Network", drawn, labels))
    rows = problems.assign(kind=problems["kind"].map(KINDS))[["rank", "kind", "message"]]
    aliases = {"rank": "Rank", "kind": "Problem", "message": "What to do"}
    explanation = "They are ranked by what they cut off." if len(problems) else "There are none."
    return section("Problems", explanation, atlas.definitions(), figure, table(rows, aliases, _MAX_PROBLEMS))


ANALYSIS = Analysis(
    title="1. Build network",
    group="steps",
    help=(
        "Turns untidy pipelines into nodes and links, and lists what is wrong with them.\n"
        "Lines are joined where an end meets a line, or where they share a vertex. The tolerance closes gaps at "
        "loose ends. Lines that only cross are not joined. Terminals, supply points and storage go to the "
        "nearest node.\n"
        "The report sets what came in against what is in the network, and says how each column was read. Customers "
        "are only checked.\n"
        "Only pipelines are needed. The problems layer is ranked by what each problem cuts off: mend rank 1 first."
    ),
    work=work,
    model="",
    command="network",
    inputs=(*NETWORK_INPUTS, "demand"),
    takes_scenario=False,
    stages=(Joining, PipeFields, Sizing, CountryLayer, Reading, MapSettings),
    layers=(LINKS, NODES, FACILITIES, PROBLEMS),
)
