"""What the results come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ..common.wording import count, listing, percent, signed
from ..inputs.country_codes import LNG
from ..study.answer import Answer
from ..study.outcome import Outcome
from ..study.settings import Pooling, pools_supply
from .units import shown, unit

FLOW_NOTES = {
    "elastic": "Flows are elastic: they fill the pipes whatever the demand.",
    "capped": "Flows follow the contracts and are capped at demand.",
    "pooled": "Supply is pooled: gas takes any route, and goes first to those who have least.",
    "own_first": "Supply is pooled, but no gas leaves a country that is short itself.",
    "most_gas": "As much gas as possible is delivered, which cuts the far ends first.",
    "equal_shares": "The least share is raised first, which can deliver less gas in all.",
}
NOTHING = 1e-7  # of the demand
_MOST_NAMED = 4


def of_answer(answer: Answer) -> Iterator[str]:
    """The first sentence says who loses how much, and what was short anyway."""
    outcome = answer.outcome
    if answer.baseline is None:
        yield f"{outcome.scenario.name}: {percent(outcome.met)} of the demand is met. Its baseline is not known."
    elif answer.baseline is outcome:
        yield of_baseline(answer)
    else:
        yield f"{outcome.scenario.name}: {of_change(answer)}."
        yield from of_others(answer)
        yield from _of_substitutes(answer)
    yield from of_flows(outcome)
    if pools_supply(outcome.options) and (limit := outcome.options[Pooling].lng_limit) is not None:
        yield (
            f"The market is assumed to give at most {shown(limit * outcome.scenario.lng_factor)} {unit()} of LNG, and "
            f"{shown(outcome.by_origin.get(LNG, 0.0))} are landed. LNG_LIMIT changes that assumption."
        )
    figures = answer.outline()
    if abs(figures["change"] + figures["lost"]) > 1e-4 * outcome.demand and outcome.scenario.demand_factor == 1:
        counted = ["that of the removed countries"] * bool(figures["removed_demand"])
        counted += ["what is delivered beyond demand"] * (figures["flows"] == "elastic")
        yield (
            f"By the paper's measure the change is {signed(figures['rel_change'], '.1%')}: it counts all throughput, "
            f"with {listing(counted)}."
        )


def of_change(answer: Answer) -> str:
    return _who_loses(answer) + _short_anyway(answer)


def of_baseline(answer: Answer) -> str:
    outcome, short = answer.outcome, answer.short_anyway
    if not short.any():
        return f"{outcome.scenario.name}: with nothing lost, all {shown(outcome.demand)} {unit()} of demand are met."
    rows = answer.named.assign(short=answer.named["demand"] - answer.named["baseline"])
    rows = rows[rows["short"] > NOTHING * rows["demand"]]
    most = rows.nlargest(_MOST_NAMED, "short")
    who = listing(
        f"{row.name} ({shown(row.short)} {unit()}, {_share(row.short / row.demand)})" for row in most.itertuples()
    )
    return (
        f"{outcome.scenario.name}: with nothing lost, {percent(outcome.met)} of the demand is met, and "
        f"{shown(short.sum())} {unit()} are short, {'most' if len(rows) > _MOST_NAMED else 'all'} in {who}."
    )


def of_flows(outcome: Outcome) -> Iterator[str]:
    figures = outcome.outline()
    met = f"{shown(outcome.met * outcome.demand)} of the {shown(outcome.demand)} {unit()} demanded are met"
    note = FLOW_NOTES[figures["flows"]]
    if outcome.served > outcome.met + 1e-4:
        note += f" So {shown(outcome.delivered)} {unit()} are delivered, of which some is more than its places want."
    yield f"{met} ({percent(outcome.met)}), with {count(figures['bottlenecks'], 'bottleneck')}. {note}"
    if figures.get("rule", "proportional") != "proportional" and figures["paths"]:
        yield (
            f"Under the rule {figures['rule']} the fairness index is {figures['fairness']:.3g}, and "
            f"{figures['starved']:.1%} of the paths get nothing."
        )


def of_larger_pipes(outcome: Outcome) -> Iterator[str]:
    """For pooled supply that leaves some demand short."""
    short = outcome.demand - outcome.delivered
    countries = outcome.countries if outcome.customers is None or len(outcome.areas) else outcome.customers
    by_pipes = outcome.flows.figures["with_any_pipes"] - outcome.delivered
    if by_pipes > NOTHING * outcome.demand:
        yield f"Larger pipes could make up {shown(by_pipes)} of the {shown(short)} {unit()} that are short."
        return
    yield (
        f"Larger pipes would not raise the total: the {shown(short)} {unit()} that are short need more supply or new "
        "pipes."
    )
    behind = countries[(countries["limit"] == "pipes") & (countries["status"] != "unreachable")]
    if len(behind) and outcome.flows.links["bottleneck"].any():
        yield f"They would change who goes short, and bring more to {listing(behind.sort_values('served')['name'])}."


def _losers(rows: pd.DataFrame) -> str:
    """As in "Poland (1,200 mcm/y, 40% of its gas) and Latvia (30, 100%)"."""
    hit = rows[rows["change"] < 0].nsmallest(_MOST_NAMED, "change")
    return listing(
        f"{row.name} ({shown(-row.change)}{(' ' + unit()) * first}, {_share(-row.rel_change)}{' of its gas' * first})"
        for first, row in zip([True] + [False] * _MOST_NAMED, hit.itertuples())
    )


def _who_loses(answer: Answer) -> str:
    rows, is_removal = answer.named, len(answer.remaining) < len(answer.countries)
    hit = (rows["change"] < 0).sum()
    if not hit:
        return f"no {'other ' * is_removal}{'country' if rows is answer.remaining else 'customer'} loses gas"
    if answer.lost <= NOTHING * answer.outcome.demand:
        return f"no gas is lost in all, but it moves away from {_losers(rows)}"
    whole = "the other countries got" if is_removal else "was delivered"
    whole = whole if answer.outcome.flows.figures["flows"] != "elastic" else "met demand before"
    by = "most by" if hit > _MOST_NAMED else "by"
    whole = whole if answer.outcome.scenario.demand_factor == 1 else "is now wanted"
    return f"{shown(answer.lost)} {unit()} are lost, {percent(answer.rel_lost)} of what {whole}, {by} {_losers(rows)}"


def _short_anyway(answer: Answer) -> str:
    if not (short := answer.short_anyway.sum()):
        return "; nobody is short in the baseline"
    return f"; {shown(short)} {unit()}, {percent(short / answer.outcome.demand)} of the demand, were short anyway"


def of_others(answer: Answer) -> Iterator[str]:
    rows = answer.named
    if answer.customers is not None and rows is answer.remaining and (answer.customers["change"] < 0).any():
        yield f"Among the customers, most is lost by {_losers(answer.customers)}."
    halved = rows[rows["rel_change"] <= -0.5].sort_values("rel_change", kind="stable")
    if len(halved) and (rows["change"] < 0).sum() > _MOST_NAMED:
        yield f"Half or more of their gas is lost by {listing(halved['name'], 20)}."
    gainers = rows[rows["change"] > 0].sort_values("change", ascending=False, kind="stable")
    if gainers["change"].sum() > 1e-4 * answer.outcome.demand:
        yield (
            f"Gas or room that comes free brings {shown(gainers['change'].sum())} {unit()} more to "
            f"{listing(gainers['name'], _MOST_NAMED)}, which is set against the loss."
        )


def _of_substitutes(answer: Answer) -> Iterator[str]:
    """Under pooled supply the loss rests on what the other sources are taken to give."""
    outcome, name = answer.outcome, answer.outcome.region.countries.codes.name
    if answer.baseline is None or not pools_supply(outcome.options):
        return
    more = outcome.by_origin.sub(answer.baseline.by_origin, fill_value=0).sort_values(ascending=False, kind="stable")
    if len(more := more[more > 1e-4 * outcome.demand]):
        text = listing((f"{name(origin)} ({shown(volume)})" for origin, volume in more.items()), _MOST_NAMED)
        yield f"Other sources step in with {shown(more.sum())} {unit()}: {text}."
    if LNG in more and outcome.options[Pooling].lng_limit is None:
        yield "That takes the market to fill the terminals as far as needed. Set LNG_LIMIT if it would not."


def _share(share: float) -> str:
    return f"{share:.0%}" if 0.02 <= share <= 0.99 or share > 1 - NOTHING else percent(share)
