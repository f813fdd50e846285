"""What the report of a comparison shows, and in which order."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.feedback import Monitor
from ...presenting import blame
from ...presenting.answer_brief import sketch_of
from ...presenting.balance import BALANCE_NOTE
from ...presenting.landmarks import changes_of, with_changes_marked
from ...presenting.report.canvas import drawing
from ...presenting.report.page import captioned, figure, grid, note, section, table
from ...presenting.report.svg_map import Atlas
from ...presenting.units import rate_figure, unit
from .aliases import ALIASES, SCENARIO_ALIASES
from .charts import change_key, loss_map, scenario_bars
from .clusters import Pattern
from .comparison import Comparison
from .heat_map import heat_map
from .settings import HeatMapSettings
from .trade_diagram import trade_diagram

_MAX_MAPS = 60  # small maps, one for each scenario
_MAX_HEAT_MAP_ROWS = 300  # with more places, no heat map is drawn
_MAX_BOTTLENECKS = 15  # in their table
_WIDENING = 1.5  # the factor on the width of the lines on a small map


def comparison_sections(
    comparison: Comparison, tables: dict[str, pd.DataFrame], atlas: Atlas, monitor: Monitor
) -> list[str]:
    """Returns the sections of the report, each as HTML."""
    with drawing():
        return list(_sections(comparison, tables, atlas, monitor))


def _sections(comparison: Comparison, tables: dict[str, pd.DataFrame], atlas: Atlas, monitor: Monitor) -> Iterator[str]:
    study = comparison.study
    countries = tables["countries"]

    yield _losses_section(tables["scenarios"])
    crises = [answer.solution.scenario.name for answer in comparison.ranked if answer.baseline is not answer.solution]
    if countries["rel_change"][countries["scenario"].isin(crises)].notna().any():
        yield _losers_section(countries, crises)
    if "by_sharing" in countries:
        affected = countries[countries["by_sharing"] != 0]
        if len(affected):
            yield _sharing_section(affected)
    monitor.step(0.1)

    min_people = study.options[HeatMapSettings].city_people
    yield _pattern_section("Countries that fare alike", comparison.country_pattern, comparison.measure)
    if comparison.contracts:
        yield _pattern_section("Countries under fixed contracts", comparison.contract_pattern, comparison.measure)
    yield _pattern_section(f"Cities of {min_people:,.0f} people or more", comparison.city_pattern, comparison.measure)
    yield _maps_section(comparison, atlas, monitor.part(0.3, 1))
    yield section("The gas balance", BALANCE_NOTE, table(tables["balance"].drop(columns="country")))
    if study.trade is not None:
        title = "Trade, from exporters to importers"
        diagram = trade_diagram(study.trade, study.region.countries.codes.name)
        yield section(title, "", figure(diagram, title))
    if comparison.corridors is None or comparison.corridors.empty:
        yield _bottlenecks_section(tables["bottlenecks"])
    else:
        corridors = table(blame.without_empty_routes(comparison.corridors).head(_MAX_BOTTLENECKS), blame.ALIASES)
        yield section("The worst bottlenecks", blame.CORRIDOR_NOTE, corridors)


def _losses_section(scenarios: pd.DataFrame) -> str:
    title = "What each scenario loses"
    text = (
        "The fall in gas that meets demand, outside the removed countries and against the baseline of the same "
        "network. Blue is the present network and orange the future one. The paper's measure counts all gas delivered."
    )
    ranked = scenarios[scenarios["error"] == ""].sort_values("rank")
    figures = ranked.filter(["scenario", "lost", "rel_lost", "met", "rel_change", "contracts", "gain"])
    return section(title, text, figure(scenario_bars(ranked), title), table(figures, aliases=SCENARIO_ALIASES))


def _losers_section(countries: pd.DataFrame, crises: list[str]) -> str:
    title = "Who loses"
    text = "The change in each country's gas, in percent of its baseline. The worst case is on the left."
    return section(title, text, figure(loss_map(countries, crises), title), figure(change_key(), "Key"))


def _sharing_section(affected: pd.DataFrame) -> str:
    """A table for each scenario, of the countries to which sharing makes a difference."""
    title = "Who gains by cooperation, and who gives"
    text = (
        "In the cooperative case all countries share the shortage. In the non-cooperative case no gas leaves a "
        "country that is short itself."
    )
    columns = ["name", "demand", "if_shared", "own_first", "by_sharing"]
    parts = []
    for scenario, countries in affected.groupby("scenario", sort=False):
        gainers_first = countries.sort_values("by_sharing", ascending=False)
        parts.append(note(str(scenario)) + table(gainers_first[columns], aliases=ALIASES))
    return section(title, text, *parts)


def _pattern_section(title: str, pattern: Pattern, measure: str) -> str:
    if len(pattern.values) == 0:
        return section(title, "There are none with demand.")
    if len(pattern.values) > _MAX_HEAT_MAP_ROWS:
        return section(title, "There are too many to draw; see the tables.")
    text = (
        "Places that fare alike stand together, and so do scenarios that do alike; the coloured strips mark the "
        "groups. Grey is a removed country. A long bar means that the place's gas varies much between scenarios."
    )
    is_share = measure == "served"
    key_title = "Share of demand served" if is_share else "Cubic metres a person a year (white: next to none)"
    return section(title, text, figure(heat_map(pattern, key_title, is_share), f"Heat map: {title}"))


def _maps_section(comparison: Comparison, atlas: Atlas, monitor: Monitor) -> str:
    """A small map of each scenario, from the worst down."""
    answers = comparison.ranked[:_MAX_MAPS]
    maps = []
    for done, answer in enumerate(answers):
        monitor.step(done / len(answers))
        sketch = with_changes_marked(sketch_of(answer), changes_of(answer.solution, answer.baseline))
        layers = [layer for layer in sketch.drawn if layer.label not in ("Idle pipe", "Lost pipe")]
        caption = f"{answer.solution.scenario.name}: {rate_figure(answer.lost)} {unit()} lost"
        maps.append(captioned(atlas.picture(sketch._replace(drawn=layers), _WIDENING), caption))
    text = "Line width is flow, on one scale for all. Bottlenecks are red. A baseline is shaded by what it is short of."
    footnote = note(f"Only the worst {_MAX_MAPS} scenarios are drawn.") if len(comparison.results) > _MAX_MAPS else ""
    return section("Each scenario on the map", text, figure(change_key(), "Key"), grid(maps), footnote)


def _bottlenecks_section(bottlenecks: pd.DataFrame) -> str:
    title = "The worst bottlenecks"
    if bottlenecks.empty:
        return section(title, "No full pipe holds back any demand.")
    text = (
        "The full pipes that hold back the most demand, over all scenarios. Find them in the links layer by their id."
    )
    return section(title, text, table(bottlenecks.head(_MAX_BOTTLENECKS), aliases=ALIASES))
