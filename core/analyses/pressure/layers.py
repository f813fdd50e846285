"""The layers, the brief and the report of a run under pressure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...hydraulics.pipes import Sizes
from ...hydraulics.solution import COMPRESSING_RATIO, PressureSolution
from ...presenting import places, styles
from ...presenting.answer_brief import brief_of, shaded_places, shading_of
from ...presenting.briefing import Brief
from ...presenting.maps import facilities_layer, land_layer
from ...presenting.outages import OUTAGES, outage_style, ranking_brief
from ...presenting.outputs import COUNTRIES, CUSTOMERS, LINKS, NODES, Layer, LayerKind, Outputs
from ...presenting.places import Classes
from ...presenting.pressures import ShownPressure, classes_of, legend_heading
from ...presenting.report.page import section, table
from ...presenting.settings import MapSettings
from ...presenting.sketch import LINE, MARK, Sketch, by_class, uniform_layer
from ...study.answer import Answer
from .findings import NOTABLE_DIFFERENCE, low_points, outage_findings, pressure_findings
from .styles import (
    ALIASES,
    AT_MINIMUM_LABEL,
    BOTTLENECK_LABEL,
    COMPRESSING_LABEL,
    MIN_WIDTH_MM,
    link_style,
    node_style,
    station_style,
)

STATIONS = LayerKind("stations", "Stations", "Point", 8)
_MAX_TABLE_ROWS = 30  # in the report
_CAVEAT = "The flow is steady and isothermal. Linepack, compressor maps and fuel, and gas quality are left out."
_MANY_CUSTOMERS = 100
_LOWEST_ROWS = 10  # in the report's table of low points


def pressure_outputs(
    answer: Answer,
    solved: PressureSolution,
    baseline: PressureSolution,
    by_capacity: Answer,
    outages: pd.DataFrame | None,
    shown: ShownPressure,
    is_proved: bool,
) -> Outputs:
    """Returns the layers, summary, findings and report of a run.

    `by_capacity` is the same scenario under the capacity model. A ranking of `outages`, if given, leads the map and
    the report.
    """
    solution = answer.solution
    network = solution.region.network
    shading = shading_of(answer)
    classes = classes_of(baseline.nodes, shown)
    flow_per_mm = styles.flow_scale(solution.region, solution.options[MapSettings])
    countries = answer.countries.assign(by_cap=by_capacity.countries["delivered"].to_numpy())
    customers = _customers(answer, solved, by_capacity)
    has_people = len(answer.areas) > 0
    facility_flow = solution.flows.tables["facilities"]["flow"].to_numpy()

    layers = [
        Layer(LINKS, solved.links, link_style(solved.links, classes, flow_per_mm, shown), visible=outages is None),
        Layer(NODES, solved.nodes, node_style(solved.nodes, classes, shown), visible=outages is None),
        Layer(STATIONS, solved.stations, station_style(solved.stations, shown)),
        facilities_layer(network, solution.scenario.future, not has_people, flow=facility_flow),
        Layer(COUNTRIES, countries, places.countries_style(countries, shading, aliases=ALIASES)),
        land_layer(solution),
    ]
    if customers is not None:
        layers.append(Layer(CUSTOMERS, customers, places.customers_style(customers, shading, aliases=ALIASES)))

    named_places = places.countries_or_customers(countries, customers, answer.areas)
    differing = _where_models_differ(named_places)
    findings = list(pressure_findings(answer, solved, customers, differing, by_capacity.solution.met, shown, is_proved))
    summary = answer.summary() | {
        "capacity_served": by_capacity.solution.served,
        "differs_in": differing["name"].tolist(),
    }
    brief: Brief = replace(
        brief_of(answer), sketch=lambda: _sketch(answer, solved, customers, classes, flow_per_mm, shown)
    )
    if outages is not None:
        layers.append(Layer(OUTAGES, outages, outage_style(outages, ALIASES)))
        brief = ranking_brief(answer, outages)
        findings = [*outage_findings(outages), *findings]
        summary |= {"assets": len(outages), "most_lost": outages["lost"].max()}

    return Outputs(
        brief.name,
        layers,
        summary,
        findings,
        briefs=[brief],
        sections=lambda *_: _sections(solved, customers, differing, shown),
        caveats=_caveats(solved.sizes),
    )


def _caveats(sizes: Sizes) -> list[str]:
    caveats = [_CAVEAT, f"The gas is at {sizes.gas.kelvin:.5g} K, and weighs {sizes.gas.density:.3g} kg/m³."]
    if sizes.height_m is None:
        caveats.append("The network is taken to be level.")
    return caveats


def _customers(answer: Answer, solved: PressureSolution, by_capacity: Answer) -> pd.DataFrame | None:
    """The customers, if there are any, with their pressure and what the capacity model gives them."""
    if answer.customers is None or by_capacity.customers is None:
        return None
    nodes = answer.solution.region.network.customer_nodes
    customers = answer.customers.assign(
        pressure=solved.bar[nodes],
        min_bar=solved.assembly.limits.min_bar[solved.assembly.merged_node[nodes]],
        full_bar=np.nan if solved.unrationed_bar is None else solved.unrationed_bar[nodes],
        by_cap=by_capacity.customers["delivered"].to_numpy(),
    )
    is_limited_by_pipes = customers["status"].eq("ok") & customers["limit"].eq("pipes")
    customers["limit"] = customers["limit"].mask(is_limited_by_pipes, "pressure")
    return customers


def _where_models_differ(named_places: pd.DataFrame) -> pd.DataFrame:
    """The places that get notably more or less under the capacity model, from the largest difference down."""
    difference = (named_places["by_cap"] - named_places["delivered"]).abs()
    notable = difference[difference > NOTABLE_DIFFERENCE * named_places["demand"]]
    return named_places.loc[notable.sort_values(ascending=False, kind="stable").index]


def _sketch(
    answer: Answer,
    solved: PressureSolution,
    customers: pd.DataFrame | None,
    classes: Classes,
    flow_per_mm: float,
    shown: ShownPressure,
) -> Sketch:
    """The map of the brief, with its layers from the bottom up."""
    links = solved.links
    nodes = solved.nodes
    fills, marks, labels = shaded_places(answer.countries, answer.customers, shading_of(answer))
    if customers is not None:
        lowest = low_points(customers).head(1)
        labels = [*zip(lowest["geometry"], lowest["pressure"].map(shown.text)), *labels]
        if (customers["met"] > 0.999).all() and len(customers) > _MANY_CUSTOMERS:
            marks = []  # they would hide the pipes, and say nothing
    width_mm = np.maximum(links["flow"].to_numpy() / flow_per_mm, MIN_WIDTH_MM)
    is_blamed = links["bottleneck"].to_numpy(bool)
    unreached = links[links["pressure"].isna() & (links["capacity"] > 0)]
    lost = links[(links["capacity"] == 0) & (links["cap_built"] > 0)]
    at_minimum = nodes[nodes["at_least"]]
    sink_mark_mm = 6.6 if len(nodes) < 50 else 4.2
    mark_mm = np.where(at_minimum["demand"] > 0, sink_mark_mm, 2.0)
    compressing = solved.stations[solved.stations["lift"] > COMPRESSING_RATIO]
    drawn = [
        *fills,
        uniform_layer(LINE, "No gas reaches it", unreached, styles.GREY),
        *by_class(LINE, links[~is_blamed], links["pressure"][~is_blamed], classes, mm=width_mm[~is_blamed]),
        uniform_layer(LINE, "Lost pipe", lost, "#000000", 0.3, "dashed"),
        uniform_layer(LINE, BOTTLENECK_LABEL, links[is_blamed], styles.RED, width_mm[is_blamed], "cased"),
        uniform_layer(MARK, AT_MINIMUM_LABEL, at_minimum, "#000000", mark_mm),
        *marks,
        uniform_layer(MARK, COMPRESSING_LABEL, compressing, styles.GREEN, 2.6),
    ]
    return Sketch(answer.solution.region, legend_heading(shown), drawn, labels, flow_per_mm)


def _sections(
    solved: PressureSolution, customers: pd.DataFrame | None, differing: pd.DataFrame, shown: ShownPressure
) -> Iterator[str]:
    """The tables of the report, as HTML. One that has no rows is left out."""
    blamed = solved.links[solved.links["bottleneck"]].sort_values("drop", ascending=False, kind="stable")
    at_minimum = solved.nodes[solved.nodes["at_least"]]
    compressors = solved.stations[solved.stations["kind"] == "compressor"]
    regulators = solved.stations[solved.stations["kind"] == "regulator"]
    lowest = pd.DataFrame() if customers is None else low_points(customers).head(_LOWEST_ROWS)
    tables = {
        "Customers nearest to their minimum pressure": lowest.filter(["name", "pressure", "min_bar", "delivered"]),
        "Regulators": regulators[["name", "source_id", "inlet_bar", "outlet_bar", "set_bar", "flow", "capacity"]],
        "Which pipes are to blame": blamed[["link_id", "source_id", "name", "flow", "from_bar", "to_bar", "velocity"]],
        "Nodes at their minimum pressure": at_minimum.filter(["node_id", "junction", "pressure", "min_bar", "demand"]),
        "Stations": compressors[["name", "source_id", "lift", "inlet_bar", "outlet_bar", "flow"]],
        "Where the capacity model differs": differing[["name", "demand", "delivered", "by_cap"]],
    }
    for title, rows in tables.items():
        if len(rows):
            fields = [name for name in rows if name == "pressure" or name.endswith("_bar")]
            rows = rows.assign(**{name: rows[name].map(shown.text) for name in fields})
            aliases = ALIASES | {name: ALIASES[name].partition(" (")[0] for name in fields}
            yield section(title, "", table(rows, aliases, _MAX_TABLE_ROWS))
