"""What the results come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ..common.wording import count, listing, percent, rounded_share, signed
from ..inputs.columns.country_codes import LNG
from ..study.answer import Answer
from ..study.settings import Pooling, pools_supply
from ..study.solution import Solution
from . import substitutes
from .blame import has_corridors, larger_pipe_findings
from .both_ends import which_end_is_shown
from .loss_table import MAX_NAMED, NOISE_SHARE, NOTICEABLE, LossTable
from .units import crisis_days, gas_figure, gas_figure_unit, gas_with_unit, rate_figure, unit

# What a reader has to know of each way to find the flows, by its name in the summary's `flows`.
FLOW_NOTES = {
    "elastic": "Flows are elastic: they fill the pipes whatever the demand.",
    "capped": "Flows follow the contracts and are capped at demand.",
    "pooled": "Supply is pooled and cooperative: gas takes any route, and goes first to those who have least.",
    "own_first": "Supply is pooled but non-cooperative: no gas leaves a country that is short itself.",
    "market": "Supply is pooled in one market: gas takes any route, and goes to whoever pays most.",
    "most_gas": "As much gas as possible is delivered, which cuts the far ends first.",
    "equal_shares": "The lowest share is raised first, which can deliver less gas in all.",
}


def scenario_findings(answer: Answer) -> Iterator[str]:
    """Yields the findings of one scenario. The first says who loses how much, and what was short anyway."""
    solution = answer.solution
    is_crisis = not answer.is_of_a_baseline
    if is_crisis:
        yield f"{solution.scenario.name}: {loss_against_baseline(answer)}."
    elif answer.baseline is None:
        yield f"{solution.scenario.name}: {percent(solution.met)} of the demand is met. Its baseline is not known."
    else:
        yield baseline_sentence(answer)
    if has_corridors(solution) and solution.demand - solution.delivered > NOISE_SHARE * solution.demand:
        yield from larger_pipe_findings(solution)
    if is_crisis:
        yield from further_loss_findings(answer)
        yield from _substitute_findings(answer)
    yield from _off_network_findings(answer)
    yield from flow_findings(solution)
    yield from _lng_market_findings(solution)
    yield from _throughput_findings(answer)


def baseline_sentence(answer: Answer) -> str:
    """Returns the sentence that says how much of the demand is met with nothing lost, and who is short."""
    solution = answer.solution
    losses = LossTable.of(answer)
    short_places = losses.short
    start = f"{solution.scenario.name}: with nothing lost"
    if short_places.empty:
        return f"{start}, all {gas_with_unit(solution.demand)} of demand are met."
    shortage = gas_with_unit(short_places["short"].sum())
    total = f"{start}, {percent(solution.met)} of the demand is met, and {shortage} are short"
    ends = losses.ends
    if ends is not None and answer.named is answer.remaining:
        return f"{total}{ends.attached('in')}."

    worst = listing(
        f"{row.name} ({gas_figure(row.short)} {gas_figure_unit()}, {rounded_share(row.rel_short)} of its demand)"
        for row in short_places.head(MAX_NAMED).itertuples()
    )
    how_much = "most" if len(short_places) > MAX_NAMED else "all"
    by_country = "" if ends is None or ends.agree else f"; among countries, gas is short{ends.attached('in')}"
    return f"{total}, {how_much} in {worst}{by_country}."


def loss_against_baseline(answer: Answer) -> str:
    """Returns the body of a sentence that says who loses how much against the baseline, and what was short anyway."""
    return LossTable.of(answer).loss_clause() + _baseline_shortage_clause(answer)


def _baseline_shortage_clause(answer: Answer) -> str:
    shortage = answer.short_anyway.sum()
    if not shortage or answer.baseline is None:
        return "; nobody is short in the baseline"
    baseline_countries = answer.baseline.countries
    remains = baseline_countries["country"].isin(answer.remaining["country"])
    demand = baseline_countries["demand"][remains].sum()
    whose = "the demand" if len(answer.remaining) == len(answer.countries) else "the other countries' demand"
    when = " before it was scaled" if answer.is_scaled else ""
    return (
        f"; {gas_figure(shortage)} {gas_figure_unit()}, {percent(shortage / demand)} of {whose}{when}, were short "
        "anyway"
    )


def further_loss_findings(answer: Answer) -> Iterator[str]:
    """Yields what the first sentence leaves out: who is cut off, which customers lose, who loses half, who gains."""
    losses = LossTable.of(answer)
    if losses.ends is not None and not losses.ends.agree:
        yield which_end_is_shown(answer.solution.options[Pooling])

    cut_off = losses.cut_off()
    if cut_off and cut_off not in losses.loss_clause():
        yield f"{cut_off[0].upper()}{cut_off[1:]} from all gas."

    if answer.customers is not None and answer.named is answer.remaining:
        customer_losses = LossTable.of(answer, answer.customers)
        if len(customer_losses.losers):
            yield f"Among the customers, most is lost by {customer_losses.worst_losers()}."

    losers = losses.losers
    halved = losers[losers["rel_lost"] >= 0.5].sort_values("rel_lost", ascending=False, kind="stable")
    if len(halved) and len(losers) > MAX_NAMED:
        basis = "demand" if answer.is_scaled else "gas"
        yield f"Half or more of their {basis} is lost by {listing(halved['name'], 20)}."

    if len(losses.gainers):
        yield _gain_sentence(answer, losses)


def _gain_sentence(answer: Answer, losses: LossTable) -> str:
    gain = f"{gas_figure(-losses.gainers['lost'].sum())} {gas_figure_unit()}"
    names = listing(losses.gainers["name"], MAX_NAMED)
    against = ", which is set against the loss" if len(losses.losers) else ""
    if answer.is_scaled:
        return f"The shortage falls by {gain} in {names}{against}."
    if answer.solution.scenario.build:
        return f"What is built, or comes free, brings {gain} more to {names}{against}."
    return f"Gas or room that comes free brings {gain} more to {names}{against}."


def _off_network_findings(answer: Answer) -> Iterator[str]:
    """Yields, under pooled supply, which countries no pipe reaches. Their demand is net of their own production."""
    solution = answer.solution
    is_off_network = answer.remaining["country"].isin(list(solution.flows.deliveries.unplaced))
    if pools_supply(solution.options) and is_off_network.any():
        names = listing(answer.remaining["name"][is_off_network])
        yield f"No pipe reaches {names}. Demand there counts only as far as own production does not cover it."


def _substitute_findings(answer: Answer) -> Iterator[str]:
    """Yields, under pooled supply, which sources give more than in the baseline, and if LNG is taken as unlimited."""
    solution = answer.solution
    if answer.baseline is None or not pools_supply(solution.options):
        return
    extra_supply = substitutes.extra_supply(solution, answer.baseline)
    if len(extra_supply):
        origin_name = solution.region.countries.codes.name
        entries = (f"{origin_name(origin)} ({gas_figure(rate)})" for origin, rate in extra_supply.items())
        yield (
            f"Other sources step in with {gas_figure(extra_supply.sum())} {gas_figure_unit()}: "
            f"{listing(entries, MAX_NAMED)}."
        )
    if LNG in extra_supply and solution.options[Pooling].lng_limit is None and solution.scenario.lng_factor >= 1:
        yield "That takes the market to fill the terminals as far as needed. Set LNG_LIMIT if it would not."


def flow_findings(solution: Solution) -> Iterator[str]:
    """Yields how much demand is met and how the flows were found, and how fair any rule but the proportional is."""
    if not solution.demand:
        yield "No demand is left."
        return
    figures = solution.summary_figures()
    met = (
        f"{gas_figure(solution.met * solution.demand)} of the {gas_figure(solution.demand)} {gas_figure_unit()} "
        "demanded are met"
    )
    note = FLOW_NOTES[figures["flows"]]
    if solution.served > solution.met + NOTICEABLE:
        note += (
            f" So {rate_figure(solution.delivered)} {unit()} are delivered, of which some is more than its places want."
        )
    yield f"{met} ({percent(solution.met)}), with {count(figures['bottlenecks'], 'bottleneck')}. {note}"
    if figures.get("rule", "proportional") != "proportional" and figures["paths"]:
        yield (
            f"Under the rule {figures['rule']} the fairness index is {figures['fairness']:.3g}, and "
            f"{figures['starved']:.1%} of the paths get nothing."
        )


def _lng_market_findings(solution: Solution) -> Iterator[str]:
    """What the LNG market is assumed to give and what is landed, where pooled supply has such a limit."""
    limit = solution.options[Pooling].lng_limit
    has_terminals = (solution.region.network.facilities["kind"] == "lng").any()
    if not pools_supply(solution.options) or limit is None or not has_terminals:
        return
    limit *= solution.scenario.lng_factor
    landed = solution.by_origin.get(LNG, 0.0)
    text = f"The market is assumed to give at most {rate_figure(limit)} {unit()} of LNG"
    if crisis_days():
        text += f", which is {gas_figure(limit)} {gas_figure_unit()} in these days"
    text += f", and {gas_figure(landed)} are landed"
    if landed > limit * (1 + NOISE_SHARE):
        text += f", {gas_figure(landed - limit)} of them from the terminals' tanks"
    yield f"{text}. LNG_LIMIT changes that assumption."


def _throughput_findings(answer: Answer) -> Iterator[str]:
    """Yields the change in total throughput, which is the paper's measure, if it differs from the gas lost.

    Removed countries make it differ, and so do contract flows that are not capped at demand (elastic flows). A
    scenario that scales demand yields nothing.
    """
    figures = answer.summary_figures()
    also_counted = []
    if figures["removed_demand"]:
        also_counted.append("that of the removed countries")
    if figures["flows"] == "elastic":
        also_counted.append("what is delivered beyond demand")
    # A loss is a negative change, so the two cancel where they agree.
    differs = abs(figures["change"] + figures["lost"]) > NOTICEABLE * answer.solution.demand
    if differs and also_counted and not answer.is_scaled:
        yield (
            f"By the paper's measure the change is {signed(figures['rel_change'], '.1%')}: it counts all throughput, "
            f"with {listing(also_counted)}."
        )
