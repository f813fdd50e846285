"""Countries at both ends: what each loses if all cooperate, and if none does.

A table of "shares" is one of countries with `rel_shared` and `rel_own`. It may hold several scenarios.
"""

from __future__ import annotations

import pandas as pd

from ..common.settings import Options
from ..study.answer import Answer
from ..study.region import Region
from ..study.settings import Pooling
from . import both_ends
from .answer_brief import shaded_places
from .fields import ALIASES as SHARED_ALIASES
from .fields import Share
from .loss_table import LossTable
from .outputs import AREAS, COUNTRIES, Layer, LayerKind
from .places import Shading, borders_over, first_of_each_scenario, is_one_of
from .qml import Rule, document, fill
from .report.page import section
from .report.svg_map import Atlas
from .sketch import Sketch
from .styles import AREA_TIP, BORDER, SINGLE, Switch

OTHER_END = LayerKind("other_end", "Countries at the other end", "MultiPolygon", 58)
ALIASES = SHARED_ALIASES | both_ends.ALIASES | {"rel_own": Share("Share if non-cooperative")}
_FAR_MORE = 0.25  # of a country's gas: a greater gap between the ends is marked on the map
_MAX_LABELS = 7  # of the countries that are hit hardest
_EXPOSED_COLOUR = "#3d1f00"
_OTHER_END_FIELDS = ["scenario", "country", "name", "demand", "status", "rel_shared", "rel_own", "geometry"]


def shares_of(answer: Answer) -> pd.DataFrame | None:
    """Returns the countries with the share that each loses at both ends, or None if cooperation does not matter."""
    ends = LossTable.of(answer).ends
    if ends is None or ends.agree:
        return None
    countries = answer.countries
    return countries.assign(
        rel_shared=countries["country"].map(ends.cooperative.share),
        rel_own=countries["country"].map(ends.non_cooperative.share),
    )


def exposed_countries_layer(
    shares: pd.DataFrame, shading: Shading, options: Options, switch: Switch = SINGLE, aliases: dict[str, str] = ALIASES
) -> Layer:
    """Returns the countries with those marked who would fare far worse at the other end.

    A map of the cooperative end is mostly one colour. Those of one scenario lie over its shaded areas.
    """
    fills = shading.rules(BORDER)
    rules = fills if switch.names else borders_over(fills)
    label = shading.label_of_few(shares)
    gap = shares["rel_own"] - shares["rel_shared"]
    worst_first = shares[gap > _FAR_MORE].sort_values("rel_own", ascending=False, kind="stable")
    exposed = first_of_each_scenario(worst_first, _MAX_LABELS)
    if _is_cooperative(options) and len(exposed):
        outlined = fill("#ffffff00", _EXPOSED_COLOUR, 0.5, hatch=_EXPOSED_COLOUR + "90", pattern="horizontal")
        rules.append(Rule("Far worse off if nobody cooperates", f'"rel_own" - "rel_shared" > {_FAR_MORE}', outlined))
        span = """"country" || ' −' || round(100 * max("rel_shared", 0)) || ' to −' || round(100 * "rel_own") || '%'"""
        label = f"if({is_one_of(exposed)}, {span}, {shading.label_of_few(shares.drop(exposed.index))})"
    tip = (*AREA_TIP, "rel_shared", "rel_own", "per_capita", "limit", "days")
    style = document(switch.over(rules), shares, tip, label, shading.heading, aliases)
    return Layer(COUNTRIES, shares, style, above=None if switch.names else AREAS)


def other_end_layer(shares: pd.DataFrame, shading: Shading, options: Options, switch: Switch = SINGLE) -> Layer:
    """Returns the hidden map of the other end. It has only the fields that its shading needs."""
    countries = _at_other_end(shares, shading, options)
    countries = countries[[*(name for name in _OTHER_END_FIELDS if name in countries), shading.field]]
    rules = [rule for rule in shading.rules(BORDER) if '"baseline"' not in rule.filter]
    tip = ("name", "rel_shared", "rel_own")
    worst_first = countries.sort_values(shading.field, kind="stable")
    label = shading.label_of_few(first_of_each_scenario(worst_first, _MAX_LABELS))
    style = document(switch.over(rules), countries, tip, label, shading.heading, ALIASES, lettering={"Size": "6.5"})
    return Layer(OTHER_END, countries.reset_index(drop=True), style, visible=False)


def other_end_section(shares: pd.DataFrame, shading: Shading, options: Options, region: Region, atlas: Atlas) -> str:
    """Returns the section of a report with the map of the other end."""
    fills, _, labels = shaded_places(_at_other_end(shares, shading, options), None, shading)
    title = "If each country serves itself first" if _is_cooperative(options) else "If all countries cooperate"
    explanation = "The first map is of the other choice. What would happen lies between the two."
    return section(title, explanation, atlas.figure(Sketch(region, shading.heading, fills, labels)))


def _at_other_end(shares: pd.DataFrame, shading: Shading, options: Options) -> pd.DataFrame:
    share = shares["rel_own" if _is_cooperative(options) else "rel_shared"]
    return shares.assign(**{shading.field: 0.0 - shading.offset - share})


def _is_cooperative(options: Options) -> bool:
    return options[Pooling].cooperation == "shared"
