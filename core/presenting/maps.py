"""The styled layers of a network and of one scenario."""

from __future__ import annotations

from typing import Any

import pandas as pd
from shapely.geometry import box

from ..common.compat import geometry_column
from ..common.settings import Options
from ..network.model import Network, by_id
from ..study.answer import Answer
from ..study.settings import settled
from ..study.solution import Solution
from ..version import FORMAT, VERSION
from . import places, styles
from .answer_brief import brief_of, report_sections, shading_of
from .findings import scenario_findings
from .outputs import (
    AREAS,
    BORDERS,
    COUNTRIES,
    CUSTOMERS,
    FACILITIES,
    LAND,
    LINKS,
    NODES,
    PROBLEMS,
    TRACE,
    Layer,
    Outputs,
    table_layer,
)
from .qml import Rule, document, line
from .settings import MapSettings

FLOW_LAYERS = (LINKS, NODES, AREAS, COUNTRIES, LAND, BORDERS)  # the kinds that `flow_layers` always returns
_MARGIN_DEGREES = 20  # how far around the network other countries are drawn


def summary_header(options: Options, warnings: list[str]) -> dict[str, Any]:
    """Returns the entries that every summary holds: the format, the version, the parameters and the warnings."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "parameters": settled(options).by_name(),
        "warnings": list(warnings),
    }


def problems_layer(problems: pd.DataFrame, visible: bool = False) -> Layer:
    """Returns the styled layer of what is wrong with the inputs."""
    return Layer(PROBLEMS, problems, styles.problems_style(problems), visible)


def land_layer(solution: Solution, every: bool = False) -> Layer:
    """Returns the layer of the countries around those studied, which would otherwise look like sea.

    With `every`, it holds the studied countries too.
    """
    region = solution.region
    left_out = set() if every else set(solution.countries["country"])
    lonlat = region.network.node_lonlat
    south_west = lonlat.min(axis=0) - _MARGIN_DEGREES
    north_east = lonlat.max(axis=0) + _MARGIN_DEGREES
    surroundings = box(*south_west, *north_east)

    outlines = region.countries.shapes
    codes = [
        code for code, shape in outlines.items() if code not in left_out and surroundings.intersects(shape.envelope)
    ]
    names = [region.countries.names[code] for code in codes]
    frame = pd.DataFrame({"country": codes, "name": names}, dtype=object)
    frame = frame.assign(geometry=geometry_column([outlines[code] for code in codes]))
    return Layer(LAND, frame, styles.land_style(frame))


def facilities_layer(network: Network, future: bool, visible: bool = False, **fields: Any) -> Layer:
    """Returns the layer of the facilities of the present or the future network.

    `fields` are further columns, with a value for each row of `network.facilities`.
    """
    facilities = network.facilities.assign(**fields)
    facilities = by_id(facilities[network.facilities_in(future)])
    return Layer(FACILITIES, facilities, styles.facilities_style(facilities), visible)


def plain_links_layer(network: Network, future: bool, visible: bool = True) -> Layer:
    """Returns the links as grey lines, so that pipes can be seen and selected on a map that is not about flows."""
    links = network.links[network.links_in(future)].reset_index(drop=True)
    rules = [Rule("Pipes", "", line(styles.GREY, 0.15 * styles.line_widening(links)))]
    return Layer(LINKS, links, document(rules, links, styles.LINK_TIP, heading="Network"), visible)


def customer_layers(answer: Answer) -> list[Layer]:
    """Returns a list with the layer of customers, or an empty list if the study has no customers."""
    customers = answer.customers
    if customers is None:
        return []
    return [Layer(CUSTOMERS, customers, places.customers_style(customers, shading_of(answer)))]


def flow_layers(answer: Answer, by_area: bool = False) -> list[Layer]:
    """Returns the layers of a solved scenario, the links first.

    With `by_area` the service areas are shaded, under the borders of the countries. Else whole countries are shaded.
    """
    solution = answer.solution
    areas = answer.areas
    countries = answer.countries
    per_mm = styles.flow_scale(solution.region, solution.options[MapSettings])
    shading = shading_of(answer)
    country_style = places.countries_style(countries, shading, over_areas=by_area)
    return [
        Layer(LINKS, solution.links, styles.flows_style(solution.links, per_mm)),
        Layer(NODES, solution.nodes, styles.nodes_style(solution.nodes), visible=False),
        Layer(AREAS, areas, places.areas_style(areas, shading), visible=by_area),
        Layer(COUNTRIES, countries, country_style, above=AREAS if by_area else None),
        land_layer(solution),
        Layer(BORDERS, solution.borders, styles.borders_style(solution.borders), visible=False),
        *customer_layers(answer),
    ]


def contract_outputs(answer: Answer, *extra_layers: Layer) -> Outputs:
    """Returns the outputs of a scenario that the contract model solved, with the solver's convergence trace."""
    layers = [*flow_layers(answer), *extra_layers, table_layer(TRACE, answer.solution.flows.tables["trace"])]
    return answer_outputs(answer, layers, list(scenario_findings(answer)))


def answer_outputs(answer: Answer, layers: list[Layer], findings: list[str]) -> Outputs:
    """Returns these layers and findings as the outputs of one scenario, with its summary, brief and report sections."""
    return Outputs(
        answer.solution.scenario.name,
        layers,
        answer.summary(),
        findings,
        briefs=[brief_of(answer)],
        sections=lambda *_: report_sections(answer),
        is_anyone_short=answer.is_anyone_short,
    )
