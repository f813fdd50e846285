"""Substitute exporters step in for a lost one, while the countries that did not depend on it take less."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, ratio
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.settings import fractions
from ...common.wording import listing
from ...inputs.scenarios.scenario import Scenario
from ...study.answer import Answer
from ...study.contract_limits import supply_limits
from ...study.many import Variant, pass_on_warnings, run_all
from ...study.solution import Solution
from ...study.study import Study
from .settings import Substitution


@dataclass(frozen=True, repr=False)
class Solidarity:
    """What the importers get at each beta, which is the share of their demand that the other countries keep."""

    scenario: Scenario  # in which the exporter is lost
    substitutes: list[str]  # the codes of the exporters that step in
    table: pd.DataFrame  # a row for each beta and importer, with volumes in mcm/y
    answers: list[Answer]  # for each beta, from the lowest
    unaided: Solution  # with no help
    stated_supply: dict[str, float]  # the maximum that a substitute can give, in mcm/y, where that is known


def trade_with_substitutes(
    trade: pd.DataFrame, lost: Collection[str], substitutes: Sequence[str], dependents: Collection[str], beta: float
) -> pd.DataFrame:
    """Returns the deals, in mcm/y, once the substitutes have taken over what the lost exporters sold to the dependents.

    The substitutes share that in proportion to their exports, and all other importers ask for beta times their
    volume. This is T' of the paper, except that the substitutes' new deliveries are added to their old ones.
    """
    exports = trade.groupby("exporter")["volume"].sum()[list(substitutes)]
    is_to_dependent = trade["importer"].isin(dependents)
    is_taken_over = is_to_dependent & trade["exporter"].isin(lost)
    scaled = trade.assign(volume=trade["volume"] * np.where(is_to_dependent, 1, beta))
    parts = [scaled[~is_taken_over]]
    for importer, lost_deals in trade[is_taken_over].groupby("importer"):
        foreign_exports = exports.drop(importer, errors="ignore")  # a substitute cannot sell to itself
        if len(foreign_exports):
            volumes = lost_deals["volume"].sum() * foreign_exports.to_numpy() / foreign_exports.sum()
            parts.append(pd.DataFrame({"exporter": foreign_exports.index, "importer": importer, "volume": volumes}))
        else:
            parts.append(lost_deals)
    deals = pd.concat(parts).groupby(["exporter", "importer"], as_index=False)["volume"].sum()
    return deals[deals["volume"] > 0].reset_index(drop=True)


def sweep_beta(study: Study, changes: Scenario, executor: Executor | None, monitor: Monitor) -> Solidarity:
    """Runs the baseline, the scenario with no help, and the scenario with help at each beta.

    If `changes` neither removes an exporter nor puts one under embargo, Russia is removed.
    """
    settings = study.options[Substitution]
    codes = study.region.countries.codes
    trade = study.deals
    if not (changes.remove or changes.embargo):
        changes = replace(changes, remove="RU")
    scenario = changes.resolved(codes)
    lost = [*scenario.remove, *scenario.embargo]
    betas = fractions(settings.betas, "BETAS")
    substitutes = list(dict.fromkeys(codes.several(settings.substitutes, "SUBSTITUTES")))  # each once, in order
    dependents = set(codes.several(settings.dependents, "DEPENDENTS"))
    _check_dependents_and_substitutes(trade, lost, substitutes, dependents, codes.name)

    variants = [Variant(study, Scenario(future=scenario.future), {}), Variant(study, scenario, {})]
    for beta in betas:
        with_help = study.variant(trade=trade_with_substitutes(trade, lost, substitutes, dependents, beta))
        variants.append(Variant(with_help, replace(scenario, name=f"Beta {beta:g}"), {}))
    baseline, unaided, *aided = run_all(variants, executor, monitor)
    pass_on_warnings([baseline, unaided, *aided], monitor)

    countries = baseline.countries
    importers = countries[(countries["demand"] > 0) & ~countries["country"].isin(scenario.remove)]
    importers = importers[["country", "name"]].assign(
        dependent=importers["country"].isin(dependents),
        baseline=importers["delivered"].to_numpy(),
        unaided=_delivered_to(importers, unaided),
    )
    table = _recovery_table(importers, betas, aided)
    limits = supply_limits(study.balance, aided[-1].disrupted)
    stated_supply = {code: limits[code] for code in substitutes if code in limits}
    answers = [Answer(solution, baseline) for solution in aided]
    return Solidarity(scenario, substitutes, table, answers, unaided, stated_supply)


def _check_dependents_and_substitutes(
    trade: pd.DataFrame,
    lost: list[str],
    substitutes: list[str],
    dependents: set[str],
    country_name: Callable[[str], str],
) -> None:
    """Raises InputError unless a dependent country buys from a lost exporter, and each substitute still exports."""
    is_taken_over = trade["exporter"].isin(lost) & trade["importer"].isin(dependents)
    if not is_taken_over.any():
        raise InputError(
            f"No dependent country gets gas from {listing(map(country_name, lost))}. Give the lost exporter as "
            "REMOVE, and its customers as DEPENDENTS."
        )
    exporters = sorted(set(trade["exporter"]) - set(lost))
    if unable := [country_name(code) for code in substitutes if code not in exporters]:
        raise InputError(
            f"SUBSTITUTES: {listing(unable)} cannot step in, exporting nothing here. Choose from: "
            f"{listing(exporters, 30) or 'no other exporter'}."
        )


def _recovery_table(importers: pd.DataFrame, betas: Sequence[float], solutions: Sequence[Solution]) -> pd.DataFrame:
    """The importers once for each beta, with what they get then, in mcm/y and as a share of their baseline."""
    parts = []
    for beta, solution in zip(betas, solutions):
        delivered = _delivered_to(importers, solution)
        recovery = ratio(delivered, importers["baseline"])
        parts.append(importers.assign(beta=beta, delivered=delivered, recovery=recovery))
    return pd.concat(parts, ignore_index=True)


def _delivered_to(importers: pd.DataFrame, solution: Solution) -> FloatArray:
    """The mcm/y that each of these countries gets in a solution, or 0 if it is not in it."""
    delivered = solution.countries.set_index("country")["delivered"]
    return delivered.reindex(importers["country"]).fillna(0).to_numpy()
