"""What the substitutes' help comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import pandas as pd

from ...common.wording import listing
from ...presenting.loss_table import NOISE_SHARE
from ...presenting.units import rate_figure, unit
from ...study.solution import Solution
from .substitution import Solidarity

_MAX_NAMED = 8  # countries in one sentence


def solidarity_findings(solidarity: Solidarity, country_name: Callable[[str], str]) -> Iterator[str]:
    """Yields sentences on what the dependent countries and the others get, at the highest beta and at the lowest."""
    table = solidarity.table
    dependents = table[table["dependent"]]
    others = table[~table["dependent"]]
    min_beta = table["beta"].min()
    max_beta = table["beta"].max()

    unaided = _share_of_baseline(dependents, max_beta, "unaided")
    yield (
        f"{solidarity.scenario.name}, and with no help, the dependent countries keep {unaided} of their gas"
        f"{_without_any(dependents[dependents['beta'] == max_beta])}."
    )

    substitutes = listing(map(country_name, solidarity.substitutes))
    recovery = f"{_share_of_baseline(dependents, max_beta)} at beta {max_beta:g}"
    if min_beta < max_beta:
        recovery += f", and {_share_of_baseline(dependents, min_beta)} at beta {min_beta:g}"
    yield (
        f"With {substitutes} stepping in, they get {recovery}, if there is no limit to supply. "
        f"{_supply_needed(solidarity, country_name)}"
    )

    if len(others):
        sentence = f"The other countries then get {_share_of_baseline(others, max_beta)} of their own baseline"
        if min_beta < max_beta:
            sentence += f", and {_share_of_baseline(others, min_beta)}"
        yield f"{sentence}."

    yield from _of_elastic_flows(solidarity, list(dependents["country"].unique()), max_beta)

    best_recovery = dependents.groupby("name")["recovery"].max().dropna().sort_values(kind="stable")
    if len(best_recovery) > 3:
        hardest = listing(f"{country} ({share:.0%})" for country, share in best_recovery.head(3).items())
        yield f"Hardest to help, even at their best beta: {hardest}."


def _share_of_baseline(importers: pd.DataFrame, beta: float, column: str = "delivered") -> str:
    """What these importers get together at this beta, in percent of their baseline, or "none" if that is 0."""
    importers = importers[importers["beta"] == beta]
    baseline = importers["baseline"].sum()
    if not baseline:
        return "none"
    return f"{importers[column].sum() / baseline:.0%}"


def _without_any(dependents: pd.DataFrame) -> str:
    """The end of a sentence on the countries that get no gas unaided, which a total would hide."""
    supplied = dependents[dependents["baseline"] > 0]
    names = supplied["name"][supplied["unaided"] <= NOISE_SHARE * supplied["baseline"]]
    if len(names) in (0, len(supplied)):
        return ""
    return f" in all, but there is none for {listing(names, _MAX_NAMED)}"


def _of_elastic_flows(solidarity: Solidarity, dependents: list[str], max_beta: float) -> Iterator[str]:
    """If flows are elastic, sentences on what the dependents get of the gas that they have a use for."""
    aided = solidarity.answers[-1]
    if aided.baseline is None or aided.solution.flows.figures["flows"] != "elastic":
        return

    def met(solution: Solution) -> float:
        return float(solution.met_by_country.reindex(dependents).sum())

    before = met(aided.baseline)
    if before:
        yield (
            "Flows are elastic, so these shares count gas beyond a country's demand. Of the gas that met their demand, "
            f"the dependent countries keep {met(solidarity.unaided) / before:.0%} with no help, and get "
            f"{met(aided.solution) / before:.0%} at beta {max_beta:g}. CAP_DEMAND stops flows at the demand."
        )


def _supply_needed(solidarity: Solidarity, country_name: Callable[[str], str]) -> str:
    """A sentence on what the substitutes give at the highest beta, beside what they are known to have."""
    answer = solidarity.answers[-1]
    parts = []
    for code in solidarity.substitutes:
        exported = _exported(answer.solution, code)
        limit = solidarity.stated_supply.get(code)
        if limit is None:
            exported_before = _exported(answer.baseline or answer.solution, code)
            ability = f"gave {rate_figure(exported_before)} before"
        elif exported > limit:
            ability = f"can give only {rate_figure(limit)}"
        else:
            ability = f"can give {rate_figure(limit)}"
        parts.append(f"{rate_figure(exported)} {unit()} from {country_name(code)}, which {ability}")
    return f"That takes {listing(parts)}."


def _exported(solution: Solution, exporter: str) -> float:
    """The mcm/y that flow under all the deals of this exporter."""
    deals = solution.flows.tables["deals"]
    return deals["flow"][deals["exporter"] == exporter].sum()
