"""What the projects are worth, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd

from ...common.wording import count, listing
from ...presenting.outages import loser_names
from ...presenting.units import gas_figure, gas_with_unit
from .worth import JOINED


def findings_of_projects(projects: pd.DataFrame, scenario_count: int, best_counts: Mapping[str, int]) -> Iterator[str]:
    """Yields sentences on the first three of the ranked projects, and on those that cannot help as they are drawn."""
    is_useful = (projects["alone"] > 0) | (projects["last"] > 0)
    useful = projects[is_useful]
    verb = "removes" if len(useful) == 1 else "remove"
    yield (
        f"Of {count(len(projects), 'project')}, {len(useful):,} {verb} some shortage. Worth is summed over "
        f"{count(scenario_count, 'scenario')}."
    )
    for project in useful.head(3).itertuples():
        main_gainers = listing(loser_names(project.gainers)[:3])
        best = f'"{project.best_in}"'
        if best_counts[project.name] > 1:
            best = f"{best_counts[project.name]} scenarios alike, such as {best}"
        yield (
            f"Rank {project.rank}: {project.name} removes {gas_with_unit(project.alone)} alone, and "
            f"{gas_figure(project.last)} as the last one built. It does most in {best}, and most for "
            f"{main_gainers}."
        )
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
