"""The brief of one winter."""

from __future__ import annotations

from collections.abc import Sequence

from ...common.wording import count, percent, rounded_share
from ...presenting import both_ends
from ...presenting.answer_brief import WHO_GOES_SHORT, shaded_places
from ...presenting.briefing import Brief
from ...presenting.places import MET
from ...presenting.premises import market_premises
from ...presenting.sketch import Sketch, plain_pipes
from ...presenting.units import quantity, quantity_figure
from ...study.named_losses import without_link_ids
from .ends import ends_of
from .findings import findings_of_winter
from .layers import ALIASES
from .settings import Season
from .winters import WinterResult


def winter_brief(winter: WinterResult, season: Season, has_profile: bool, is_one_of_many: bool) -> Brief:
    """Returns the headline, the map and the table of the places that go short in one winter.

    `has_profile` says whether demand varies by day. One winter of many also gets findings of its own.
    """
    if is_one_of_many:
        name = winter.name
        findings: Sequence[str] = list(findings_of_winter(winter, season.end_fill))
    else:
        name = f"{winter.name}, winter"
        findings = ()
    ends = ends_of(winter)
    places = winter.named_places.assign(rel_short=1 - winter.named_places["met"])
    short = places[places["unserved"] > 0].sort_values("unserved", ascending=False, kind="stable")
    columns = ["name", "unserved", "rel_short", "short_day"]
    table = short[[*columns, "geometry"]]
    if ends is not None and winter.named_places is winter.countries:
        table = ends.beside(places, short, columns)
    return Brief(
        name=name,
        headline=_headline(winter) + ("" if ends is None else ends.headline_clause()),
        caption=WHO_GOES_SHORT,
        table=table,
        aliases=ALIASES | both_ends.ALIASES | {"unserved": "Curtailed (mcm)", "short_day": "From day"},
        sketch=lambda: _sketch(winter),
        scenario=without_link_ids(winter.region.network, winter.setup.scenario),
        findings=findings,
        premises=[_on_demand_and_storage(winter, season, has_profile), *market_premises(winter.setup.crisis)],
    )


def _on_demand_and_storage(winter: WinterResult, season: Season, has_profile: bool) -> str:
    demand = "follows the season" if has_profile else "is that of an average day throughout"
    if season.peak != 1:
        demand += f", times {season.peak:g}"
    if season.cold_factor != 1:
        demand += f", and is {season.cold_factor:g} times that in a cold spell"
    if not len(winter.setup.sites):
        return f"Demand {demand}."
    fill = rounded_share(winter.summary_figures["start_fill"])
    stores = f"Storage is {fill} full at first, and nothing is kept back for later."
    tanks = winter.region.network.facilities.get("tank")
    if tanks is not None and (tanks > 0).any():
        stores += " Terminals empty their tanks last."
    return f"Demand {demand}. {stores}"


def _headline(winter: WinterResult) -> str:
    outline = winter.summary_figures
    if not outline["unserved"]:
        return f"nobody goes short in {count(len(winter.calendar.days), 'day')}"
    onset = f"from day {outline['short_day']}, " if outline["short_day"] else ""
    share_short = outline["unserved"] / outline["wanted"]
    anyway = ""
    if winter.is_partly_short_anyway and outline["base_short"]:
        anyway = f" ({quantity_figure(outline['base_short'])} in the baseline)"
    return f"{onset}{quantity(outline['unserved'])} are short{anyway}, {percent(share_short)} of all demand"


def _sketch(winter: WinterResult) -> Sketch:
    """The map of the demand that is not met. A removed country is not rated."""
    is_removed = winter.countries["status"] == "removed"
    countries = winter.countries.assign(met=winter.countries["met"].mask(is_removed), demand=winter.countries["wanted"])
    customers = winter.customers
    if customers is not None:
        customers = customers.assign(demand=customers["wanted"])
    fills, marks, labels = shaded_places(countries, customers, MET)
    region = winter.region
    return Sketch(region, "Demand not met over the winter", [*fills, plain_pipes(region), *marks], labels)
