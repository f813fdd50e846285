"""The chance of shortage, as styled layers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.wording import count, figure
from ...presenting.answer_brief import brief_of
from ...presenting.briefing import NO_PRESSURE, Brief
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.landmarks import changes_of, landmarks_layer
from ...presenting.maps import facilities_layer, land_layer
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, LINKS, Layer, Outputs
from ...presenting.places import MARKS, borders_over, customer_mark, graded, naming_threshold, unrated, within
from ...presenting.qml import Rule, document, fill, line
from ...presenting.sketch import FILL, MARK, Sketch, by_class, plain_pipes, removed, uniform_layer
from ...presenting.styles import BORDER, BROWNS, LINK_TIP, RED, TEALS, line_widening
from ...presenting.units import gas_with_unit
from ...study.segments import WHOLE_SEGMENTS
from .findings import findings_of_risk
from .risk import Risk
from .settings import Failures

ALIASES = SHARED_ALIASES | {
    "chance": Share("Chance of shortage"),
    "chance_se": Share("Standard error of the chance"),
    "chance_max": Share("Chance of shortage, at most (95% sure)"),
    "hits": "Trials in which a failure changes its gas",
    "shortfall": "Expected shortfall (mcm/y)",
    "short_se": "Standard error of the shortfall (mcm/y)",
}
# Each class has a label, a lower and an upper bound on the chance, and a colour.
_CHANCE_CLASSES = (
    ("In no trial", -np.inf, 1e-12, TEALS[0]),
    ("Under 1%", 1e-12, 0.01, BROWNS[0]),
    ("1 to 5%", 0.01, 0.05, BROWNS[1]),
    ("5 to 20%", 0.05, 0.2, BROWNS[2]),
    ("20 to 50%", 0.2, 0.5, BROWNS[3]),
    ("50% or more", 0.5, np.inf, BROWNS[4]),
)
_RISK_TIP = ("name", "country", "demand", "chance", "chance_se", "chance_max", "shortfall", "short_se", "base_short")
_MAXIMUM_LABELS = 10  # the number of worst places that the map of the brief names


def risk_outputs(risk: Risk) -> Outputs:
    """Returns the layers, summary, findings and brief of the trials."""
    solution = risk.intact.solution
    layers = [
        Layer(LINKS, solution.links, _link_style(solution.links)),
        Layer(AREAS, risk.areas, _area_style(risk.areas)),
        Layer(COUNTRIES, risk.countries, _country_style(risk.countries), above=AREAS),
        land_layer(solution),
        facilities_layer(solution.region.network, solution.scenario.future),
        landmarks_layer(changes_of(solution, risk.intact.baseline)),
    ]
    if risk.customers is not None:
        layers.append(Layer(CUSTOMERS, risk.customers, _customer_style(risk.customers)))
    summary = risk.intact.summary() | risk.overall
    caveats = [NO_PRESSURE]
    if risk.segment_count is not None:
        summary["segments"] = risk.segment_count
        caveats.append(WHOLE_SEGMENTS)
    brief = _brief(risk)
    return Outputs(brief.name, layers, summary, list(findings_of_risk(risk)), briefs=[brief], caveats=caveats)


def _brief(risk: Risk) -> Brief:
    places = risk.places_with_cost
    short_places = places[places["shortfall"] > 0].sort_values(["cost", "shortfall"], ascending=False, kind="stable")
    volumes = ["cost", "shortfall"] if short_places["base_short"].any() else ["shortfall"]
    brief = brief_of(risk.intact)
    return replace(
        brief,
        premises=[_failure_premise(risk.intact.solution.options[Failures]), *brief.premises[:2]],
        name=f"{risk.intact.solution.scenario.name}, risk",
        headline=_headline(risk, short_places),
        table=short_places[["name", "chance", *volumes, "short_se", "geometry"]],
        aliases=ALIASES | {"cost": "Cost of failures (mcm/y)", "short_se": "Its error (mcm/y)"},
        sketch=lambda: _sketch(risk, short_places),
    )


def _failure_premise(failures: Failures) -> str:
    at_once = f"All failures of {count(failures.exposure, 'day')} are taken to be there at once, and none is mended."
    if not failures.failure_rate:
        return f"Pipes fail only where a hazard strikes. {at_once}"
    years = figure(1 / failures.failure_rate)
    doubt = ", which is only an illustration" if failures.failure_rate == Failures().failure_rate else ""
    return f"Each km of pipe fails once in {years} years{doubt}. {at_once}"


def _headline(risk: Risk, short_places: pd.DataFrame) -> str:
    if risk.overall["hits"]:
        cost = risk.overall["shortfall"] - risk.overall["base_short"]
        return f"failures cost {gas_with_unit(cost)} on average"
    if risk.areas["hits"].sum() or short_places["hits"].sum():
        return "failures only move the shortage from one place to another"
    return "no trial lost gas"


def _sketch(risk: Risk, short_places: pd.DataFrame) -> Sketch:
    """The map of the chance of shortage, with labels on the places that failures cost most."""
    region = risk.intact.solution.region
    countries = risk.countries
    is_short_anyway = countries["base_short"] > 0
    drawn = [
        *by_class(FILL, countries, countries["chance"].mask(is_short_anyway), _CHANCE_CLASSES),
        uniform_layer(FILL, "Short with no failure", countries[is_short_anyway], BROWNS[4], pattern="hatched"),
        removed(countries),
        plain_pipes(region),
    ]
    if risk.customers is not None:
        drawn += by_class(MARK, risk.customers, risk.customers["chance"], _CHANCE_CLASSES, MARKS, 2.6)
    labelled = short_places.head(_MAXIMUM_LABELS)
    return Sketch(region, "Chance of shortage", drawn, list(zip(labelled["geometry"], labelled["name"])))


def _area_style(frame: pd.DataFrame) -> str:
    return document(_risk_rules(""), frame, _RISK_TIP, heading="Chance of shortage", aliases=ALIASES)


def _country_style(frame: pd.DataFrame) -> str:
    return document(borders_over(_risk_rules(BORDER)), frame, _RISK_TIP, heading="Chance of shortage", aliases=ALIASES)


def _customer_style(frame: pd.DataFrame) -> str:
    labelled_from = naming_threshold(frame["shortfall"])
    label = f"""if("shortfall" >= {labelled_from:g}, "name", NULL)"""
    rules = []
    for level, (chance_class, colour) in enumerate(zip(_CHANCE_CLASSES, MARKS)):
        name, low, high, _ = chance_class
        rules.append(Rule(name, within('"chance"', low, high), customer_mark(frame, colour, level)))
    return document(rules, frame, _RISK_TIP, label, "Customers: chance of shortage", ALIASES)


def _link_style(frame: pd.DataFrame) -> str:
    rules = [
        Rule("Bottleneck with no failure", '"bottleneck" = 1', line(RED, 0.35, 1)),
        Rule("Other", '"bottleneck" = 0 AND "capacity" > 0', line(BORDER, 0.12 * line_widening(frame))),
    ]
    return document(rules, frame, LINK_TIP, heading="Pipes")


def _risk_rules(outline: str) -> list[Rule]:
    """Shades polygons by their chance of shortage, and hatches those that are short even with no failure."""
    short_anyway = Rule("Short with no failure", '"base_short" > 0', fill(BROWNS[4], outline, hatch="#ffffff"))
    return [
        *graded('if("base_short" > 0, NULL, "chance")', _CHANCE_CLASSES, outline),
        short_anyway,
        *unrated("chance", outline),
    ]
