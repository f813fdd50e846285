"""What a comparison comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.wording import count, listing, percent
from ...presenting.blame import label_of
from ...presenting.findings import FLOW_NOTES, baseline_sentence, further_loss_findings, loss_against_baseline
from ...presenting.loss_table import NOISE_SHARE, LossTable
from ...presenting.units import gas_figure, gas_figure_unit
from ...study.answer import Answer
from .comparison import Comparison

_NOTICEABLE_VARIATION = 0.005  # a coefficient of variation up to this is not worth a sentence
_MAX_NAMED = 3  # the scenarios or countries of one kind that are named


def comparison_findings(comparison: Comparison) -> Iterator[str]:
    """Yields the sentences that sum up a comparison, starting with its worst case."""
    succeeded = comparison.scenarios[comparison.scenarios["error"] == ""]
    yield from _losses(comparison.ranked)
    yield from _baselines(comparison)
    yield from _gain_over_contracts(succeeded)
    yield from _effect_of_sharing(comparison)
    yield from _variation(comparison)
    if comparison.corridors is None:
        yield from _worst_bottleneck(comparison.bottlenecks, len(succeeded))
    else:
        yield from _best_corridor(comparison.corridors)
    if comparison.failures:
        failed = listing(scenario.name for scenario, _ in comparison.failures)
        yield f"Failed, and left out: {failed}. See the warnings."


def _losses(ranked: list[Answer]) -> Iterator[str]:
    """The worst case, and the next worst on the same network."""
    losing = []
    not_losing = []
    for answer in ranked:
        if answer.lost > NOISE_SHARE * answer.solution.demand:
            losing.append(answer)
        else:
            not_losing.append(answer)

    if losing:
        worst = losing[0]
        yield f'The worst case is "{worst.solution.scenario.name}": {loss_against_baseline(worst)}.'
        yield from further_loss_findings(worst)
        is_future = worst.solution.scenario.base_future
        on_same_network = [answer for answer in losing[1:] if answer.solution.scenario.base_future == is_future]
        if on_same_network:
            next_worst = listing(_name_and_loss(answer) for answer in on_same_network[:_MAX_NAMED])
            yield f"Next on that network: {next_worst}."
    elif any(answer.baseline is not answer.solution for answer in ranked):
        yield "In no scenario is gas lost in all, outside the removed countries."
    yield from _hidden_cut_offs(not_losing)


def _name_and_loss(answer: Answer) -> str:
    name = answer.solution.scenario.name
    return f'"{name}" ({gas_figure(answer.lost)} {gas_figure_unit()}, {LossTable.of(answer).share_lost()})'


def _hidden_cut_offs(answers: list[Answer]) -> Iterator[str]:
    """Sentences on the places that are cut off in scenarios that lose no gas in all, since others get their gas."""
    named = 0
    for answer in answers:
        if cut_off := LossTable.of(answer).cut_off():
            yield f'In "{answer.solution.scenario.name}" no gas is lost in all, but {cut_off}.'
            named += 1
        if named == _MAX_NAMED:
            return


def _baselines(comparison: Comparison) -> Iterator[str]:
    present = comparison.baseline(future=False)
    future = comparison.baseline(future=True)
    if baseline := present or future:
        yield f"{baseline_sentence(Answer(baseline, baseline))} {FLOW_NOTES[baseline.flows.figures['flows']]}"
    if present and future:
        yield (
            f"With the planned pipes, the baseline meets {percent(future.met)} of the demand, against "
            f"{percent(present.met)}."
        )


def _gain_over_contracts(scenarios: pd.DataFrame) -> Iterator[str]:
    """A sentence on the scenario in which pooled supply gains most over contracts, if both models have run."""
    if "gain" not in scenarios:
        return
    if scenarios["gain"].max() <= 0:
        yield "In no scenario does full cooperation deliver more than fixed contracts."
        return
    best = scenarios.loc[scenarios["gain"].idxmax()]
    served_by_contracts = best["contracts"] / best["demand"]
    yield (
        f'Full cooperation gains most over fixed contracts in "{best["scenario"]}": {gas_figure(best["gain"])} '
        f"{gas_figure_unit()}, which takes the demand served from {served_by_contracts:.1%} to {best['served']:.1%}."
    )


def _effect_of_sharing(comparison: Comparison) -> Iterator[str]:
    """Who gains and who gives, in the scenario in which sharing moves most gas."""
    countries = comparison.countries
    if "by_sharing" not in countries or not countries["by_sharing"].any():
        return
    scenario = countries["by_sharing"].clip(lower=0).groupby(countries["scenario"]).sum().idxmax()
    countries = countries[countries["scenario"] == scenario]
    gainers = _names_and_volumes(countries.nlargest(4, "by_sharing").query("by_sharing > 0"))
    givers = _names_and_volumes(countries.nsmallest(4, "by_sharing").query("by_sharing < 0"))
    moved = countries["by_sharing"].clip(lower=0).sum()
    yield (
        f'Cooperation matters most in "{scenario}". Compared with each country serving itself first, it moves '
        f"{gas_figure(moved)} {gas_figure_unit()}, most to {gainers} and most from {givers}."
    )


def _names_and_volumes(countries: pd.DataFrame) -> str:
    return listing(f"{country.name} ({gas_figure(abs(country.by_sharing))})" for country in countries.itertuples())


def _variation(comparison: Comparison) -> Iterator[str]:
    """The countries whose supply varies most and least, if there are enough to name both."""
    pattern = comparison.country_pattern
    column = "cv_present" if comparison.baseline(future=False) else "cv_future"
    variation = pattern.variation[column].dropna().round(6).sort_values(ascending=False, kind="stable")
    if len(variation) >= 2 * _MAX_NAMED and variation.iloc[0] > _NOTICEABLE_VARIATION:
        if variation.iloc[0] == variation.iloc[-1]:
            yield "From scenario to scenario, supply varies alike in all countries."
            return
        most_varying = _foremost(variation, pattern.names)
        steadiest = _foremost(variation[::-1], pattern.names)
        yield f"From scenario to scenario, supply varies most in {most_varying}, and least in {steadiest}."


def _foremost(ordered: pd.Series, names: pd.Series) -> str:
    """The first few countries by name. Of equals none is singled out, so too many of those are only counted."""
    ahead = ordered[:_MAX_NAMED][ordered[:_MAX_NAMED] != ordered.iloc[_MAX_NAMED]]
    if ahead.empty:
        return f"{(ordered == ordered.iloc[0]).sum()} countries alike"
    return listing(names[ahead.index])


def _worst_bottleneck(bottlenecks: pd.DataFrame, scenario_count: int) -> Iterator[str]:
    if bottlenecks.empty:
        return
    link = next(bottlenecks.itertuples())
    name = link.name or f"id {link.source_id}"
    yield (
        f"The bottleneck that holds back most is link {link.link_id} ({name}, {link.country}). "
        f"It is full in {link.times_full} of {count(scenario_count, 'scenario')}."
    )


def _best_corridor(corridors: pd.DataFrame) -> Iterator[str]:
    adding = corridors[corridors["would_add"] > 0]
    if adding.empty:
        return
    best = next(adding.itertuples())
    yield (
        f"Of all corridors, {label_of(best)} would bring most if enlarged: {gas_figure(best.would_add)} "
        f'{gas_figure_unit()} in "{best.scenario}".'
    )
