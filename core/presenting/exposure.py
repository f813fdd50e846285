"""Countries at both ends: what each loses if all cooperate, and if none does."""

from __future__ import annotations

import pandas as pd

from ..study.answer import Answer
from ..study.settings import Pooling
from . import both_ends
from .fields import ALIASES as SHARED_ALIASES
from .loss_table import LossTable
from .outputs import AREAS, COUNTRIES, Layer, LayerKind
from .places import Shading, borders_over
from .qml import Rule, document, fill, literal
from .styles import AREA_TIP, BORDER

OTHER_END = LayerKind("other_end", "Countries at the other end", "MultiPolygon", 58)
ALIASES = SHARED_ALIASES | both_ends.ALIASES
_FAR_MORE = 0.25  # of a country's gas: a greater gap between the ends is marked on the map
_MAX_LABELS = 7  # of the countries that are hit hardest
_EXPOSED_COLOUR = "#3d1f00"


def layers_at_both_ends(answer: Answer, shading: Shading) -> list[Layer]:
    """Returns the countries over their areas with the exposed ones marked, and the hidden map of the other end.

    The list is empty if cooperation makes no difference.
    """
    ends = LossTable.of(answer).ends
    if ends is None or ends.agree:
        return []
    countries = answer.countries
    shares = countries.assign(
        rel_shared=countries["country"].map(ends.cooperative.share),
        rel_own=countries["country"].map(ends.non_cooperative.share),
    )
    is_cooperative = answer.solution.options[Pooling].cooperation == "shared"
    return [_countries_layer(shares, shading, is_cooperative), _other_end_layer(shares, shading, is_cooperative)]


def _countries_layer(shares: pd.DataFrame, shading: Shading, is_cooperative: bool) -> Layer:
    """A map of the cooperative end is mostly one colour, so it marks those who would fare far worse at the other."""
    rules = borders_over(shading.rules(BORDER))
    label = shading.label_of_few(shares)
    gap = shares["rel_own"] - shares["rel_shared"]
    exposed = shares[gap > _FAR_MORE].nlargest(_MAX_LABELS, "rel_own")
    if is_cooperative and len(exposed):
        outlined = fill("#ffffff00", _EXPOSED_COLOUR, 0.5, hatch=_EXPOSED_COLOUR + "90", pattern="horizontal")
        rules.append(Rule("Far worse off if nobody cooperates", f'"rel_own" - "rel_shared" > {_FAR_MORE}', outlined))
        codes = ", ".join(map(literal, exposed["country"]))
        span = """"country" || ' −' || round(100 * max("rel_shared", 0)) || ' to ' || round(100 * "rel_own") || '%'"""
        label = f"""if("country" IN ({codes}), {span}, {shading.label_of_few(shares.drop(exposed.index))})"""
    tip = (*AREA_TIP, "rel_shared", "rel_own", "per_capita", "limit", "days")
    return Layer(COUNTRIES, shares, document(rules, shares, tip, label, shading.heading, ALIASES), above=AREAS)


def _other_end_layer(shares: pd.DataFrame, shading: Shading, is_cooperative: bool) -> Layer:
    """It has only the fields that its shading needs, with the values of the other end."""
    share = shares["rel_own" if is_cooperative else "rel_shared"]
    countries = shares[["country", "name", "demand", "status", "rel_shared", "rel_own", "geometry"]]
    countries = countries.assign(**{shading.field: 0.0 - shading.offset - share})
    rules = [rule for rule in shading.rules(BORDER) if '"baseline"' not in rule.filter]
    tip = ("name", "rel_shared", "rel_own")
    label = shading.label_of_few(countries.nsmallest(_MAX_LABELS, shading.field))
    style = document(rules, countries, tip, label, shading.heading, ALIASES, lettering={"Size": "6.5"})
    return Layer(OTHER_END, countries, style, visible=False)
