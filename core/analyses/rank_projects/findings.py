"""What the projects are worth, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...common.wording import count, listing
from ...presenting.outages import loser_names
from ...presenting.units import gas_figure, gas_figure_unit, gas_with_unit
from .worth import JOINED

_MAX_NAMED = 3  # of the places that gain, and of those that lose


class Best(NamedTuple):
    """The most that a project does in any one scenario."""

    scenario_count: int  # of those in which it does that much
    alone: float  # in mcm/y
    last: float


def findings_of_projects(projects: pd.DataFrame, scenario_count: int, bests: Mapping[str, Best]) -> Iterator[str]:
    """Yields sentences on the first three of the ranked projects, and on those that cannot help as they are drawn."""
    is_useful = (projects["alone"] > 0) | (projects["last"] > 0)
    useful = projects[is_useful]
    verb = "removes" if len(useful) == 1 else "remove"
    yield (
        f"Of {count(len(projects), 'project')}, {len(useful):,} {verb} some shortage. Worth is summed over "
        f"{count(scenario_count, 'scenario')}."
    )
    for project in useful.head(3).itertuples():
        worth = _worth(project, scenario_count, bests[project.name])
        yield f"Rank {project.rank}: {project.name} {worth} {_for_whom(project, scenario_count)}"
    if useful.empty:
        yield (
            "A project helps only where something is short, and there is gas to bring. Try PEAK_DAY with DAYS, or "
            "LNG_LIMIT."
        )
    unproven = projects[(projects["joined"] != JOINED) & ~is_useful]
    for state, alike in unproven.groupby("joined"):
        whose = "its" if len(alike) == 1 else "their"
        yield (
            f"As drawn, {count(len(alike), 'project is', 'projects are')} {state}, which says nothing of {whose} "
            f"worth: {listing(alike['name'], 4)}."
        )


def _worth(project: Any, scenario_count: int, best: Best) -> str:
    """The sentences, but for their subject, on what a project removes. A sum over scenarios is the gas of no period."""
    as_the_last = f"and {gas_figure(project.last)} as the last one built"
    if scenario_count == 1:
        return f'removes {gas_with_unit(project.alone)} alone in "{project.best_in}", {as_the_last}.'
    where = f'"{project.best_in}"'
    if best.scenario_count > 1:
        where = f"{best.scenario_count} scenarios alike, such as {where}"
    most = gas_with_unit(best.alone)
    if best.last > best.alone * (1 + 1e-7):
        most = f"{gas_with_unit(best.last)} as the last"
    return (
        f"removes {gas_figure(project.alone)} {gas_figure_unit()} alone, {as_the_last}, in all scenarios together. "
        f"It does most in {where}: {most}."
    )


def _for_whom(project: Any, scenario_count: int) -> str:
    opening = "Most" if scenario_count == 1 else "Over all scenarios, most"
    text = f"{opening} goes to {listing(loser_names(project.gainers)[:_MAX_NAMED])}"
    if project.losers:
        text += f", and less gas than before to {listing(loser_names(project.losers)[:_MAX_NAMED])}"
    return f"{text}."
