"""The brief of one scenario beside its baseline, and the further sections of its report."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..study.answer import Answer
from ..study.named_losses import without_link_ids
from . import both_ends, sketch, styles
from .blame import blame_sections
from .briefing import Brief
from .fields import ALIASES as SHARED_ALIASES
from .fields import Share
from .loss_table import LossTable
from .places import CHANGE, MET, SHORT_ANYWAY, Shading, largest_of_each
from .premises import premises_of
from .report.page import section, table
from .settings import MapSettings
from .sketch import FILL, MARK, Sketch, SketchLayer

ALIASES = (
    SHARED_ALIASES
    | both_ends.ALIASES
    | {
        "lost": "Lost (mcm/y)",
        "rel_lost": Share("Share lost"),
        "short": "Curtailed (mcm/y)",
        "rel_short": Share("Curtailment rate"),
        "base_short": "Short anyway (mcm/y)",
    }
)
WHO_GOES_SHORT = "Who goes short"  # the caption of a brief's table
_MAX_CUSTOMERS = 50  # rows in the report's table of customers
_MAX_NAMED_CUSTOMERS = 10  # labels of customers on the map


def brief_of(answer: Answer) -> Brief:
    """Returns the brief of a scenario: its headline, the table of who goes short, and a map that is drawn on demand."""
    solution = answer.solution
    losses = LossTable.of(answer)
    scenario = without_link_ids(solution.region.network, solution.scenario)
    return Brief(
        scenario.name,
        losses.headline(),
        caption=WHO_GOES_SHORT,
        table=losses.shown(),
        aliases=ALIASES,
        sketch=partial(sketch_of, answer),
        scenario=scenario,
        premises=premises_of(solution),
    )


def shading_of(answer: Answer) -> Shading:
    """Returns how to shade places: by the change from the baseline, or else by the demand that is not met."""
    return MET if answer.is_of_a_baseline else CHANGE


def sketch_of(answer: Answer) -> Sketch:
    """Returns the report's map of a scenario: shaded countries, the flows over them, and customers on top."""
    solution = answer.solution
    shading = shading_of(answer)
    per_mm = styles.flow_scale(solution.region, solution.options[MapSettings])
    fills, marks, labels = shaded_places(answer.countries, answer.customers, shading)
    layers = [*fills, *sketch.flows(solution.links, per_mm), *marks]
    return Sketch(solution.region, shading.heading, layers, labels, per_mm)


def shaded_places(
    countries: pd.DataFrame, customers: pd.DataFrame | None, shading: Shading
) -> tuple[list[SketchLayer], list[SketchLayer], list[tuple[object, str]]]:
    """Returns the fills of the countries, the marks of the customers, and the labels of both, customers first."""
    fills = _country_fills(countries, shading)
    few = largest_of_each(countries, (100 * countries[shading.field]).round())
    worst_first = few.sort_values(shading.field, kind="stable")
    country_labels = _labels(worst_first, "country", shading)
    if customers is None:
        return fills, [], country_labels

    values = customers[shading.field]
    sizes = sketch.mark_sizes(customers)
    marks = list(sketch.by_class(MARK, customers, values, shading.classes, shading.marks, sizes))
    lacking = -(values + shading.offset) * customers["demand"]
    worst_customers = customers.loc[lacking.nlargest(_MAX_NAMED_CUSTOMERS).index]
    return fills, marks, _labels(worst_customers, "name", shading) + country_labels


def _country_fills(countries: pd.DataFrame, shading: Shading) -> list[SketchLayer]:
    fills = list(sketch.by_class(FILL, countries, countries[shading.field], shading.classes))
    fills.append(sketch.removed(countries))
    if shading is CHANGE:
        fills[0] = fills[0]._replace(pattern="dotted")  # the class of those that gain
        is_short = (countries["baseline"] < SHORT_ANYWAY * countries["demand"]) & (countries["status"] != "removed")
        fills.append(sketch.uniform_layer(FILL, "Short anyway", countries[is_short], "none", pattern="hatched"))
    return fills


def _labels(places: pd.DataFrame, name_field: str, shading: Shading) -> list[tuple[object, str]]:
    """Each place's shape, with a text such as "PL -40%"."""
    texts = map(shading.text, places[name_field], places[shading.field])
    return list(zip(places["geometry"], texts))


def report_sections(answer: Answer) -> Iterator[str]:
    """Yields the HTML sections that follow the brief: the customers, unless the brief names them, and bottlenecks."""
    if answer.customers is not None and answer.named is answer.remaining:
        customers = LossTable.of(answer, answer.customers).shown()
        explanation = "" if len(customers) else "None goes short."
        yield section("Customers", explanation, table(customers, ALIASES, _MAX_CUSTOMERS))
    yield from blame_sections(answer)
