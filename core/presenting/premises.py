"""The few assumptions that decide an answer under pooled supply, in words."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..common.wording import count, rounded_share
from ..study.question import Question
from ..study.settings import Pooling, pools_supply
from ..study.solution import Solution
from .briefing import Brief
from .units import rate_figure, unit


def premises_of(solution: Solution) -> list[str]:
    """Returns a sentence each on the day, on the market for LNG if that is limited, and on demand."""
    if not pools_supply(solution.options):
        return ["Gas goes by fixed contracts: no supplier steps in for another, and storage takes no part."]
    pooling = solution.options[Pooling]
    has_storage = (solution.region.network.facilities["kind"] == "storage").any()
    return [_period(pooling, has_storage), *market_premises(solution)]


def market_premises(question: Question | Solution) -> list[str]:
    """Returns a sentence each on the market for LNG, if that is limited, and on what customers save."""
    pooling = question.options[Pooling]
    premises = []
    if pooling.lng_limit is not None and (question.region.network.facilities["kind"] == "lng").any():
        limit = pooling.lng_limit * question.disrupted.scenario.lng_factor
        premises.append(f"The world market gives at most {rate_figure(limit)} {unit()} of LNG.")
    if pooling.demand_cut:
        premises.append(f"Everyone saves {rounded_share(pooling.demand_cut)} of their demand, in the baseline too.")
    else:
        premises.append("Nobody saves gas or switches fuel.")
    return premises


def with_n_minus_one_premise(brief: Brief, countries: pd.DataFrame) -> Brief:
    """Returns a brief whose map has N-1 verdicts with a word on those, for they are not of the table's day."""
    if not countries["n1_verdict"].any():
        return brief
    premise = "N-1 adds up a country's capacities, with storage, against its peak day. The rest is as follows."
    return replace(brief, premises=[premise, *brief.premises[:2]])


def _period(pooling: Pooling, has_storage: bool) -> str:
    demand = "that of an average day" if pooling.peak == 1 else f"{pooling.peak:g} times that of an average day"
    if pooling.peak_day:
        demand = "that of each country's peak day"
    if not has_storage:
        return f"Demand is {demand}."
    if not pooling.days:
        return f"Demand is {demand}, and storage gives nothing."
    fill = "" if pooling.fill is None else f", {rounded_share(pooling.fill)} full at first,"
    return f"Demand is {demand}, and storage{fill} is drawn on for {count(pooling.days, 'day')}."
