"""The N-1 figure of Regulation (EU) 2017/1938, Annex II, beside the worst loss that the simulation finds.

An inlet is a way for gas into a country: an interconnection point (an entry), a facility, or production with no supply
point. An entry is dry if next to no gas lies behind it: see `dry_entries.py`.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..balance.table import UNKNOWN
from ..common.arrays import ratio
from ..common.wording import count
from ..inputs.columns.country_codes import is_iso_code
from ..pooled.model import PooledModel
from .answer import Answer
from .dry_entries import dry_entries
from .inlets import Inlet
from .question import Question
from .settings import Pooling

# The verdicts.
MET = "met"
NOT_MET = "not met"

# The reasons for giving no verdict.
NO_COUNTRY = "not a known country"
OUTSIDE_THE_EU = "not a member state of the EU"
EXCEPTED = "excepted by Article 5"
OFF_NETWORK = "not on the network"
AVERAGE_DAY = "average day"
CUT_DEMAND = "demand is cut"
EMBARGOED = "an entry is under embargo"
NET_IMPORTS = "net imports for demand"
NO_PRODUCTION = "production unknown"
NO_WITHDRAWAL = "withdrawal unknown"
NO_SENDOUT = "send-out unknown"

MEMBER_STATES = frozenset(
    {"AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU",
     "IE", "IT", "LT", "LU", "LV", "MT", "NL", "PL", "PT", "RO", "SE", "SI", "SK"}
)  # fmt: skip
_EXCEPTED_STATES = ("LU", "SE", "SI")  # by Article 5
_TERMS = ("entry", "production", "withdrawal", "sendout")  # of the formula

AssetGroup = tuple[int, ...]  # assets of the grid that fail at once
# The mcm/y that the country of this code loses when they fail. It may be 0 if they are no more than the given minimum.
Missed = Callable[[AssetGroup, str, float], float]


def n_minus_one(
    question: Question, intact: Answer, model: PooledModel, assets: pd.DataFrame, inlets: list[Inlet], missed: Missed
) -> pd.DataFrame:
    """Returns the countries of `intact`, with their N-1 figure, its terms and its verdict, and their worst single loss.

    The figure `n1` is in percent: 100 * (entry + production + withdrawal + send-out - the largest asset) / peak demand.
    `n1_backed` is the same without the dry entries. Volumes are in mcm/y.
    """
    countries = intact.countries
    peak_demands = _peak_demands(question)
    consumers_inlets = [inlet for inlet in inlets if peak_demands.get(inlet.country)]
    dry = dry_entries(intact.solution, model.grid, consumers_inlets)
    assets_by_country = _assets_by_country(assets)

    rows = []
    for code, status, demand, delivered in countries[["country", "status", "demand", "delivered"]].to_numpy():
        if status == "removed":
            its_inlets = []
            peak_demand = 0.0
        else:
            its_inlets = [inlet for inlet in inlets if inlet.country == code]
            peak_demand = peak_demands.get(code, 0.0)

        row: dict[str, Any] = _term_columns(its_inlets)
        row |= _largest_columns(_largest_inlet(its_inlets, code, missed), assets)
        row |= _verdict_columns(question, code, its_inlets, peak_demand)
        row |= _dry_columns(question, code, its_inlets, peak_demand, dry)

        worst = _worst_failure(its_inlets, assets_by_country[code], code, missed)
        lost = missed(worst, code, 0.0) if peak_demand else np.nan
        row["n1_lost"] = lost
        row["n1_worst"] = _group_name(worst, assets) if lost > 0 else ""
        row["n1_served"] = float(ratio(np.maximum(delivered - lost, 0), demand))
        rows.append(row)

    figures = pd.DataFrame(rows, countries.index).astype({"n1_asset": "Int64"})
    return pd.concat([countries, figures], axis=1)


def _peak_demands(question: Question) -> dict[str, float]:
    """Each country's demand on its peak day, in mcm/y. One that is off the network counts only what it lacks."""
    demand = question.demand(peak_day=True)
    on_network = pd.Series(demand.total).groupby(question.region.network.node_countries).sum().to_dict()
    return on_network | demand.unplaced


def _assets_by_country(assets: pd.DataFrame) -> dict[str, list[int]]:
    """The assets that lie in each country. Any other code gives an empty list."""
    by_country = defaultdict(list)
    for asset, codes in assets["lies_in"].items():
        for code in codes:
            by_country[code].append(asset)
    return by_country


def _n1_percent(inlets: list[Inlet], peak_demand: float) -> float:
    """The N-1 figure in percent. Production with no supply point is no single asset, and so is never the largest."""
    total = sum(inlet.size for inlet in inlets)
    largest = max((inlet.size for inlet in inlets if inlet.assets), default=0.0)
    return 100 * float(ratio(total - largest, peak_demand))


def _largest_inlet(inlets: list[Inlet], code: str, missed: Missed) -> Inlet | None:
    """The largest inlet that can fail, or None. Of equally large ones, that whose loss costs the country most gas."""
    candidates = [inlet for inlet in inlets if inlet.assets]
    size = max((inlet.size for inlet in candidates), default=0.0)
    largest = [inlet for inlet in candidates if inlet.size == size]
    if len(largest) == 1:
        return largest[0]
    return max(largest, key=lambda inlet: missed(inlet.assets, code, 0.0), default=None)


def _worst_failure(inlets: list[Inlet], assets_inside: list[int], code: str, missed: Missed) -> AssetGroup:
    """The inlet, or the single asset in the country, whose loss costs it most gas. An inlet wins a tie."""
    candidates = [inlet.assets for inlet in inlets if inlet.assets]
    candidates += [(asset,) for asset in assets_inside]
    # Single assets are known already. What they cost saves solving the groups that cannot cost as much.
    costs = {}
    highest = 0.0
    for group in sorted(candidates, key=len):
        costs[group] = round(missed(group, code, max(highest - 1e-5, 0.0)), 6)
        highest = max(highest, costs[group])
    return max(candidates, key=costs.__getitem__, default=())


def _term_columns(inlets: list[Inlet]) -> dict[str, float]:
    return {term: float(sum(inlet.size for inlet in inlets if inlet.term == term)) for term in _TERMS}


def _largest_columns(largest: Inlet | None, assets: pd.DataFrame) -> dict[str, Any]:
    if largest is None:
        return {"largest": np.nan, "n1_kind": "", "n1_asset": None, "n1_name": ""}
    main_asset = assets.loc[largest.assets[0]]
    return {
        "largest": largest.size,
        "n1_kind": main_asset["kind"],
        "n1_asset": main_asset["asset_id"],
        "n1_name": _group_name(largest.assets, assets),
    }


def _verdict_columns(question: Question, code: str, inlets: list[Inlet], peak_demand: float) -> dict[str, Any]:
    n1 = _n1_percent(inlets, peak_demand)
    is_met = n1 >= 100 - 1e-9
    doubt = _doubt(question, code, inlets, is_met) if peak_demand else ""
    if doubt or not peak_demand:
        verdict = ""
    elif is_met:
        verdict = MET
    else:
        verdict = NOT_MET
    return {"n1_demand": peak_demand or np.nan, "n1": n1, "n1_verdict": verdict, "n1_doubt": doubt}


def _dry_columns(
    question: Question, code: str, inlets: list[Inlet], peak_demand: float, dry: set[tuple[str, str]]
) -> dict[str, Any]:
    """The neighbours whose entries are dry, and the figure without those."""
    backed = [inlet for inlet in inlets if (inlet.origin, code) not in dry]
    dry_origins = {inlet.origin for inlet in inlets} - {inlet.origin for inlet in backed}
    names = [question.region.countries.codes.name(origin) for origin in sorted(dry_origins)]
    return {"n1_dry": "; ".join(names), "n1_backed": _n1_percent(backed, peak_demand)}


def _doubt(question: Question, code: str, inlets: list[Inlet], is_met: bool) -> str:
    """Why the law or the inputs give no verdict, or "" if they give one."""
    if not is_iso_code(code):
        return NO_COUNTRY
    if code not in MEMBER_STATES:
        return OUTSIDE_THE_EU
    if code in _EXCEPTED_STATES:
        return EXCEPTED

    country = question.balance[code]
    scenario = question.disrupted.scenario
    pooling = question.options[Pooling]
    reasons = []
    if code not in question.region.consumers(scenario.future):
        reasons.append(OFF_NETWORK)
    if (country.peak or pooling.peak) <= 1:
        reasons.append(AVERAGE_DAY)
    if pooling.demand_cut > 0 or scenario.demand_factor < 1:
        reasons.append(CUT_DEMAND)
    if is_met and any(inlet.origin in scenario.embargo for inlet in inlets):
        reasons.append(EMBARGOED)
    if not country.has_total_demand:
        reasons.append(NET_IMPORTS)
    # A capacity that is not known could only raise the figure.
    if not is_met:
        reasons += _unknown_capacities(question, code)
    return "; ".join(reasons)


def _unknown_capacities(question: Question, code: str) -> list[str]:
    """A reason for each term of a country's formula that the inputs leave open."""
    facilities = question.region.network.facilities
    is_owned = facilities["country"] == code
    is_working = question.disrupted.facility_share > 0
    unsized_kinds = set(facilities["kind"][is_owned & facilities["capacity"].isna() & is_working])
    has_supply_points = (is_owned & (facilities["kind"] == "supply")).any()
    reasons = []
    if question.balance[code].production_basis == UNKNOWN and not has_supply_points:
        reasons.append(NO_PRODUCTION)
    if "storage" in unsized_kinds:
        reasons.append(NO_WITHDRAWAL)
    if "lng" in unsized_kinds:
        reasons.append(NO_SENDOUT)
    return reasons


def _group_name(group: AssetGroup, assets: pd.DataFrame) -> str:
    """The name or else the id of the first asset, and the number of the others."""
    first = assets.loc[group[0]]
    others = f", and {count(len(group) - 1, 'other')} beside it" if len(group) > 1 else ""
    return f"{first['name'] or first['source_id']}{others}"
