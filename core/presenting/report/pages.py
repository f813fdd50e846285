"""What each report shows, and in which order."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...analyses.compare_scenarios.clusters import Pattern
from ...analyses.compare_scenarios.comparison import Comparison
from ...analyses.compare_scenarios.heat_map import heat_map
from ...analyses.compare_scenarios.settings import Grouping
from ...analyses.compare_scenarios.small_maps import SmallMaps
from ...analyses.compare_scenarios.trade_diagram import trade_diagram
from ...common.feedback import Monitor
from .. import styles
from ..product import Product
from ..settings import Drawing
from . import charts
from .canvas import PALETTE, drawing
from .page import Circumstances, figure, grid, note, page, section, table

_MOST_MAPS, _MOST_ROWS, _MOST_BOTTLENECKS = 60, 300, 15


def comparison_page(comparison: Comparison, product: Product, about: Circumstances, monitor: Monitor) -> str:
    with drawing():
        sections = list(_comparison_sections(comparison, product.tables, monitor))
    return page(product.title, product.findings, sections, about)


def solidarity_page(product: Product, about: Circumstances) -> str:
    rows = product.tables["solidarity"]
    rows = rows[rows["baseline"] > 0]
    text = "Gas delivered as a share of the baseline. The dashed line is the loss with no help at all."
    with drawing():
        sections = [
            section(title, text, figure(charts.recovery_panels(own, colour), title), _recovery_table(own))
            for title, own, colour in (
                ("The dependent countries", rows[rows["dependent"]], PALETTE[0]),
                ("The other countries", rows[~rows["dependent"]], PALETTE[1]),
            )
            if len(own)
        ]
    return page(product.title, product.findings, sections, about)


def calibration_page(product: Product, about: Circumstances) -> str:
    rows, title = product.tables["calibration"], "Throughput against alpha"
    text = "Alpha is how far routes avoid crowded pipes. The change is against shortest paths, where it is 0."
    with drawing():
        curves = figure(charts.alpha_curves(rows), title)
    return page(product.title, product.findings, [section(title, text, curves, table(rows))], about)


def _comparison_sections(comparison: Comparison, tables: dict[str, pd.DataFrame], monitor: Monitor) -> Iterator[str]:
    study, scenarios = comparison.study, tables["scenarios"]
    title = "Trade, from exporters to importers"
    yield section(title, "", figure(trade_diagram(study.trade, study._region.countries.codes.name), title))

    title, ran = "Throughput by scenario", scenarios[scenarios["error"] == ""]
    columns = [
        name for name in ("scenario", "delivered", "change", "served", "contracts", "gain", "full_links") if name in ran
    ]
    text = "Blue is the present network and orange the future one. Each change is against that network's baseline."
    text += " The black mark is what fixed contracts deliver." * ("contracts" in ran)
    yield section(title, text, figure(charts.scenario_bars(ran), title), table(ran[columns]))
    monitor.step(0.1)

    least = study._options[Grouping].city_people
    yield _pattern_section("Countries", comparison.country_pattern, comparison.measure)
    if comparison.contracts:
        yield _pattern_section("Countries under fixed contracts", comparison.contract_pattern, comparison.measure)
    yield _pattern_section(f"Cities of {least:,.0f} people or more", comparison.city_pattern, comparison.measure)
    yield _maps_section(comparison, monitor.part(0.3, 1))
    text = (
        "The full pipes that hold back the most demand, over all scenarios. Find them in the links layer by their id."
    )
    worst = tables["bottlenecks"].head(_MOST_BOTTLENECKS)
    yield section(
        "The worst bottlenecks",
        text if len(worst) else "No pipe holds back any demand.",
        table(worst) if len(worst) else "",
    )


def _pattern_section(title: str, pattern: Pattern, measure: str) -> str:
    if not 0 < len(pattern.values) <= _MOST_ROWS:
        return section(
            title,
            "There are too many to draw; see the tables." if len(pattern.values) else "There are none with demand.",
        )
    text = (
        "Places that fare alike stand together, and so do scenarios that do alike; the coloured strips mark the "
        "groups. Grey is a removed country. A long bar means that the place's gas varies much between scenarios."
    )
    key = "Share of demand served" if measure == "served" else "Cubic metres a person a year (white: next to none)"
    return section(title, text, figure(heat_map(pattern, key, measure == "served"), f"Heat map: {title}"))


def _maps_section(comparison: Comparison, monitor: Monitor) -> str:
    study, results = comparison.study, comparison.results[:_MOST_MAPS]
    maps, figures = SmallMaps(study._region, styles.width_scale(study._region.network, study._options[Drawing])), []
    for done, result in enumerate(results):
        monitor.step(done / len(results))
        figures.append(figure(maps.draw(result), f"{result.scenario.name}: {result.served:.0%} served", captioned=True))
    text = "Line width is flow, on one scale for all. Bottlenecks are red. Countries are shaded by the share served."
    more = note(f"Only the first {_MOST_MAPS} scenarios are drawn.") if len(comparison.results) > _MOST_MAPS else ""
    return section("Each scenario on the map", text, figure(charts.served_key(), "Key"), grid(figures), more)


def _recovery_table(rows: pd.DataFrame) -> str:
    wide = rows.pivot(index=["name", "country"], columns="beta", values="recovery").rename(
        columns=lambda beta: f"β {beta:g}"
    )
    return table(wide.reset_index().drop(columns="country"), ".0%")
