"""Who goes short when supply is pooled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..analysis import FLOW_NUMBERS, Analysis
from ..common.feedback import Monitor
from ..common.wording import listing
from ..presenting.answer_brief import shading_of
from ..presenting.balance import BALANCE, balance_layer
from ..presenting.exposure import ALIASES as EXPOSURE_ALIASES
from ..presenting.exposure import OTHER_END, exposed_countries_layer, other_end_layer, other_end_section, shares_of
from ..presenting.findings import scenario_findings
from ..presenting.landmarks import LANDMARKS, landmarks_layer, landmarks_of
from ..presenting.loss_table import NOISE_SHARE
from ..presenting.maps import answer_outputs, facilities_layer, flow_layers, problems_layer
from ..presenting.outputs import (
    AREAS,
    BORDERS,
    COUNTRIES,
    CUSTOMERS,
    FACILITIES,
    LAND,
    LINKS,
    NODES,
    PROBLEMS,
    Layer,
    LayerKind,
    Outputs,
)
from ..presenting.places import countries_or_customers
from ..presenting.qml import Rule, document, marker
from ..presenting.report.svg_map import Atlas
from ..presenting.settings import MapSettings
from ..presenting.styles import AREA_TIP, DARK, PURPLE, TEALS
from ..presenting.units import gas_figure, gas_figure_unit
from ..request import Request
from ..study.answer import Answer
from ..study.settings import BUILDING, POOLED, Pooling, Removal
from ..study.solution import Solution

CITIES = LayerKind("cities", "Cities", "Point", 25)


def work(request: Request) -> Outputs:
    """Builds the study from raw layers, and returns who goes short in its scenario when supply is pooled."""
    scenario = request.scenario()
    study, monitor = request.study(0.5)
    question = study.ask(scenario, monitor, POOLED)
    return _outputs(study.answer(question), study.problems, balance_layer(question))


def _outputs(answer: Answer, problems: pd.DataFrame, balance: Layer) -> Outputs:
    solution = answer.solution
    region = solution.region
    cities = answer.areas[answer.areas["urban"].astype(bool)]
    cities = cities.assign(geometry=region.city_points).reset_index(drop=True)
    facility_flow = solution.flows.tables["facilities"]["flow"].to_numpy()
    has_no_areas = len(answer.areas) == 0
    shading = shading_of(answer)
    shares = shares_of(answer)
    at_both_ends = []
    if shares is not None:
        at_both_ends.append(exposed_countries_layer(shares, shading, solution.options))
        at_both_ends.append(other_end_layer(shares, shading, solution.options))
    replaced = [layer.kind for layer in at_both_ends]
    layers = [
        *(layer for layer in flow_layers(answer, by_area=True) if layer.kind not in replaced),
        *at_both_ends,
        landmarks_layer(landmarks_of(solution, answer.baseline), lists_sources=not has_no_areas),
        Layer(CITIES, cities, _city_style(cities), visible=False),
        facilities_layer(region.network, solution.scenario.future, visible=has_no_areas, flow=facility_flow),
        problems_layer(problems),
        balance,
    ]
    findings = [*scenario_findings(answer), *_protected_findings(solution), *_endurance_findings(solution)]
    outputs = answer_outputs(answer, layers, findings)

    def sections(atlas: Atlas, monitor: Monitor) -> Iterator[str]:
        if shares is not None:
            yield other_end_section(shares, shading, solution.options, region, atlas)
        yield from outputs.sections(atlas, monitor)

    return replace(outputs, sections=sections)


def _protected_findings(solution: Solution) -> Iterator[str]:
    """Where even protected demand is curtailed."""
    noise = NOISE_SHARE * solution.demand
    protected_shortage = solution.countries["prot_short"].sum()
    if protected_shortage > noise:
        named_places = countries_or_customers(solution.countries, solution.customers, solution.areas)
        worst = named_places.nlargest(8, "prot_short")
        names = listing(worst["name"][worst["prot_short"] > 0])
        yield f"Even protected demand goes short, by {gas_figure(protected_shortage)} {gas_figure_unit()}, in {names}."


def _endurance_findings(solution: Solution) -> Iterator[str]:
    """Sentences on which countries go short before the crisis ends, and after how many days. None without DAYS."""
    countries = solution.countries
    if "days" not in countries:
        return
    goes_short = countries["days"] < solution.options[Pooling].days
    soonest_first = countries[goes_short].sort_values("days", kind="stable")
    if names := listing(soonest_first["name"][soonest_first["days"] == 0]):
        yield f"Some place is short from the first day in {names}."
    short_later = soonest_first[soonest_first["days"] > 0]
    if names_with_days := listing(f"{row.name} ({row.days:,.0f})" for row in short_later.itertuples()):
        yield f"Days until storage no longer keeps all served: {names_with_days}."


def _city_style(frame: pd.DataFrame) -> str:
    rules = [
        Rule("Larger pipes would help", "\"limit\" = 'pipes'", marker(DARK, 1.4, level=1)),
        Rule("Only more gas would help", "\"limit\" = 'supply'", marker(PURPLE, 1.7, "square", 1)),
        Rule("Served in full", '"served" IS NOT NULL AND "curtailed" = 0', marker(TEALS[2], 1.2), active=False),
    ]
    return document(rules, frame, (*AREA_TIP, "limit", "limited_by"), heading="Cities that go short")


ANALYSIS = Analysis(
    title="Security of supply",
    group="pooled",
    help=(
        "Who goes short of gas (curtailment), with and without cooperation, and which pipes are to blame.\n"
        "Gas takes any route from any source, and goes first to those who have least. Areas are shaded by what "
        "they lose against the baseline, and the pipes that limit them are red. Each red pipe says how much more "
        "gas a larger one would bring.\n"
        "Three layers are enough: pipelines, supply points, and customers with their demand.\n"
        "With population, demand is each country's consumption, and supply its production, its supply points and its "
        "terminals. What the balances do not state is inferred from the trade; the table of the gas balance says which "
        "is which. With no input at all, the sample is used.\n"
        "Give the days that the crisis lasts, and storage takes part: each country then gets its days until it first "
        "goes short."
    ),
    work=work,
    command="security",
    stages=(*BUILDING, Removal, Pooling, MapSettings),
    layers=(
        LINKS,
        NODES,
        CUSTOMERS,
        CITIES,
        FACILITIES,
        AREAS,
        COUNTRIES,
        LAND,
        BORDERS,
        PROBLEMS,
        BALANCE,
        LANDMARKS,
        OTHER_END,
    ),
    aliases=EXPOSURE_ALIASES,
    numbers=FLOW_NUMBERS,
    in_menu=True,
)
