"""The layers and tables of a comparison."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ...common.feedback import Monitor
from ...presenting import both_ends, places, styles
from ...presenting.answer_brief import brief_of
from ...presenting.balance import balance_layer
from ...presenting.exposure import exposed_countries_layer, other_end_layer, shares_of
from ...presenting.findings import scenario_findings
from ...presenting.landmarks import landmarks_layer, landmarks_of
from ...presenting.maps import facilities_layer, land_layer
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, LINKS, Layer, LayerKind, Outputs, table_layer
from ...presenting.qml import Rule, document
from ...presenting.report.svg_map import Atlas
from ...presenting.settings import MapSettings
from ...presenting.styles import DARK, GREEN, LINK_TIP, PURPLE, Switch, scaled_line, width_key
from .aliases import ALIASES, SCENARIO_ALIASES
from .comparison import Comparison
from .findings import comparison_findings

LINK_CHANGES = LayerKind("link_changes", "Change in flow", "LineString", 45)
COUNTRY_CHANGES = LayerKind("country_changes", "Change by country", "MultiPolygon", 80)
SCENARIO_ROWS = LayerKind("scenarios", "Scenarios")
_LINK_CHANGE_FIELDS = ["scenario", "link_id", "source_id", "name", "flow", "change", "lane", "geometry"]
_COUNTRY_CHANGE_FIELDS = [
    "scenario",
    "country",
    "name",
    "status",
    "demand",
    "delivered",
    "baseline",
    "change",
    "rel_change",
    "geometry",
]


def comparison_outputs(comparison: Comparison, heading: dict[str, Any]) -> Outputs:
    """Returns the layers, tables, summary, findings and report of a comparison. `heading` opens the summary."""
    balance = balance_layer(comparison.study.ask(None, None, {}))
    layers = _layers(comparison, balance)
    tables = _tables(comparison, balance.frame)
    summary = heading | _summary(comparison)
    briefs = [replace(brief_of(answer), findings=list(scenario_findings(answer))) for answer in comparison.ranked]
    findings = list(comparison_findings(comparison))

    def sections(atlas: Atlas, monitor: Monitor) -> list[str]:
        from .report import comparison_sections  # matplotlib is slow to import, and only a report needs it

        return comparison_sections(comparison, tables, atlas, monitor)

    return Outputs("Scenario comparison", layers, summary, findings, tables=tables, briefs=briefs, sections=sections)


def _layers(comparison: Comparison, balance: Layer) -> list[Layer]:
    """The layers of a comparison. Their legends have a tick box for each scenario, and the worst is ticked at first."""
    network = comparison.study.region.network
    flow_per_mm = styles.flow_scale(comparison.study.region, comparison.study.options[MapSettings])
    scenario_names = [result.scenario.name for result in comparison.results]
    switch = Switch(scenario_names, comparison.ranked[0].solution.scenario.name)
    has_future = any(result.scenario.future for result in comparison.results)

    links = comparison.links
    countries = comparison.countries
    cities = comparison.cities
    customers = comparison.customers
    link_changes = links.loc[links["change"].abs() > 0, _LINK_CHANGE_FIELDS].reset_index(drop=True)
    country_changes = countries[_COUNTRY_CHANGE_FIELDS]
    country_change_style = places.countries_style(country_changes, places.CHANGE, switch)
    landmarks = comparison.stacked(landmarks_of(answer.solution, answer.baseline) for answer in comparison.answers)
    layers = [
        Layer(LINKS, links, styles.flows_style(links, flow_per_mm, switch)),
        Layer(LINK_CHANGES, link_changes, _flow_change_style(link_changes, flow_per_mm, switch), visible=False),
        Layer(AREAS, cities, places.areas_style(cities, places.CHANGE, switch, ALIASES), visible=False),
        *_country_layers(comparison, switch),
        landmarks_layer(landmarks, switch=switch),
        Layer(COUNTRY_CHANGES, country_changes, country_change_style, visible=False),
        land_layer(comparison.results[0]),
        balance,
        facilities_layer(network, has_future),
        table_layer(SCENARIO_ROWS, comparison.scenarios, SCENARIO_ALIASES),
    ]
    if customers is not None:
        layers.append(Layer(CUSTOMERS, customers, places.customers_style(customers, places.CHANGE, switch, ALIASES)))
    return layers


def _country_layers(comparison: Comparison, switch: Switch) -> list[Layer]:
    """The countries and, for the scenarios in which cooperation matters, the other end."""
    countries = comparison.countries
    options = comparison.study.options
    shares = []
    for answer in comparison.answers:
        scenario = answer.solution.scenario
        if not scenario.is_baseline and (found := shares_of(answer)) is not None:
            shares.append(found[["country", "rel_shared", "rel_own"]].assign(scenario=scenario.name))
    if not shares:
        return [Layer(COUNTRIES, countries, places.countries_style(countries, places.CHANGE, switch, aliases=ALIASES))]
    all_shares = pd.concat(shares)
    countries = countries.merge(all_shares, how="left", on=["scenario", "country"])
    with_two_ends = countries[countries["scenario"].isin(all_shares["scenario"])]
    return [
        exposed_countries_layer(countries, places.CHANGE, options, switch, ALIASES | both_ends.ALIASES),
        other_end_layer(with_two_ends, places.CHANGE, options, switch),
    ]


def _tables(comparison: Comparison, balance: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables of the report, by the names of their CSV files."""
    tables = {
        "scenarios": comparison.scenarios,
        "countries": comparison.countries,
        "cities": comparison.cities,
        "variation": _variation_table(comparison),
        "bottlenecks": comparison.bottlenecks,
        "balance": balance,
    }
    if comparison.study.trade is not None:
        tables["trade"] = comparison.study.trade
    if comparison.customers is not None:
        tables["customers"] = comparison.customers
    return tables


def _summary(comparison: Comparison) -> dict[str, Any]:
    """The figures of the present baseline, or else of the first result, then the worst case, then each scenario."""
    scenarios = comparison.scenarios
    records = scenarios.astype(object).where(scenarios.notna(), None).to_dict("records")
    outlines = []
    for answer, record in zip(comparison.answers, records):
        standing = {name: record[name] for name in ("rank", "group", "contracts", "gain") if name in record}
        outlines.append(answer.summary_figures() | standing)

    reference = comparison.baseline(future=False) or comparison.results[0]
    outline = reference.summary_figures()
    figures = {name: outline[name] for name in ("demand", "delivered", "served", "met", "bottlenecks", "gap")}
    worst = comparison.ranked[0]
    return figures | {
        "worst": worst.solution.scenario.name,
        "lost": worst.lost,
        "scenarios": outlines,
        "failed": [{"name": scenario.name, "error": error} for scenario, error in comparison.failures],
    }


def _variation_table(comparison: Comparison) -> pd.DataFrame:
    """A row for each country and each city of the heat maps, with its coefficients of variation and its group."""
    parts = []
    for kind, pattern in (("country", comparison.country_pattern), ("city", comparison.city_pattern)):
        if len(pattern.values):
            parts.append(pattern.variation.assign(kind=kind, name=pattern.names))
    variation = pd.concat(parts) if parts else pd.DataFrame()
    return variation.reindex(columns=["kind", "name", "cv_present", "cv_future", "group"])


def _flow_change_style(link_changes: pd.DataFrame, flow_per_mm: float, switch: Switch) -> str:
    rules = [
        Rule("Less gas", '"change" < 0', scaled_line(PURPLE, "change", flow_per_mm, 1, 0.08, lanes=True)),
        Rule("More gas", '"change" > 0', scaled_line(GREEN, "change", flow_per_mm, 2, 0.08, lanes=True)),
        *width_key(flow_per_mm, DARK),
    ]
    return document(switch.over(rules), link_changes, (*LINK_TIP, "change"), heading="Change in flow")
