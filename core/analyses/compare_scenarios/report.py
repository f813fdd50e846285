"""What the report of a comparison shows, and in which order."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.feedback import Monitor
from ...presenting import styles
from ...presenting.balance import BALANCE_NOTE
from ...presenting.outputs import Outputs
from ...presenting.report.canvas import drawing
from ...presenting.report.page import Circumstances, figure, grid, note, page, section, table
from ...presenting.settings import Drawing
from .charts import scenario_bars, served_key
from .clusters import Pattern
from .comparison import Comparison
from .heat_map import heat_map
from .layers import ALIASES
from .settings import Grouping
from .small_maps import SmallMaps
from .trade_diagram import trade_diagram

_MOST_MAPS, _MOST_ROWS, _MOST_BOTTLENECKS = 60, 300, 15


def comparison_page(comparison: Comparison, outputs: Outputs, about: Circumstances, monitor: Monitor) -> str:
    with drawing():
        sections = list(_comparison_sections(comparison, outputs.tables, monitor))
    return page(outputs.title, outputs.findings, sections, about)


def _comparison_sections(comparison: Comparison, tables: dict[str, pd.DataFrame], monitor: Monitor) -> Iterator[str]:
    study, scenarios = comparison.study, tables["scenarios"]

    title, ran = "Throughput by scenario", scenarios[scenarios["error"] == ""]
    columns = [
        name for name in ("scenario", "delivered", "change", "served", "contracts", "gain", "full_links") if name in ran
    ]
    text = "Blue is the present network and orange the future one. Each change is against that network's baseline."
    text += " The black mark is what fixed contracts deliver." * ("contracts" in ran)
    yield section(title, text, figure(scenario_bars(ran), title), table(ran[columns], aliases=ALIASES))
    monitor.step(0.1)

    least = study.options[Grouping].city_people
    yield _pattern_section("Countries", comparison.country_pattern, comparison.measure)
    if comparison.contracts:
        yield _pattern_section("Countries under fixed contracts", comparison.contract_pattern, comparison.measure)
    yield _pattern_section(f"Cities of {least:,.0f} people or more", comparison.city_pattern, comparison.measure)
    yield _maps_section(comparison, monitor.part(0.3, 1))
    yield section("The gas balance", BALANCE_NOTE, table(tables["balance"].drop(columns="country")))
    if study.trade is not None:
        title = "Trade, from exporters to importers"
        yield section(title, "", figure(trade_diagram(study.trade, study.region.countries.codes.name), title))
    text = (
        "The full pipes that hold back the most demand, over all scenarios. Find them in the links layer by their id."
    )
    worst = tables["bottlenecks"].head(_MOST_BOTTLENECKS)
    yield section(
        "The worst bottlenecks",
        text if len(worst) else "No pipe holds back any demand.",
        table(worst, aliases=ALIASES) if len(worst) else "",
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
    maps, figures = SmallMaps(study.region, styles.width_scale(study.region.network, study.options[Drawing])), []
    for done, result in enumerate(results):
        monitor.step(done / len(results))
        figures.append(figure(maps.draw(result), f"{result.scenario.name}: {result.served:.0%} served", captioned=True))
    text = "Line width is flow, on one scale for all. Bottlenecks are red. Countries are shaded by the share served."
    more = note(f"Only the first {_MOST_MAPS} scenarios are drawn.") if len(comparison.results) > _MOST_MAPS else ""
    return section("Each scenario on the map", text, figure(served_key(), "Key"), grid(figures), more)
