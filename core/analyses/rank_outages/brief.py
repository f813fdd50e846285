"""N-1 on the map and in the tables of a report."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...presenting.report.page import section, table
from ...presenting.sketch import FILL, Drawn, by_class, removed, some
from .styles import ALIASES, N1_CLASSES


def n_minus_one_fills(countries: pd.DataFrame) -> list[Drawn]:
    judged = (countries["n1"] + 1e-9).where(countries["n1_verdict"] != "")
    fills = [
        each._replace(label=f"N-1: {each.label.lower()}") for each in by_class(FILL, countries, judged, N1_CLASSES)
    ]
    return [*fills, some(FILL, "No N-1 verdict", countries[countries["n1_doubt"] != ""], "#ffffff"), removed(countries)]


def n_minus_one_sections(countries: pd.DataFrame) -> Iterator[str]:
    rows = countries[countries["n1"].notna()].sort_values("n1", kind="stable")
    columns = ["name", "n1", "n1_verdict", "n1_doubt", "n1_name", "n1_lost", "n1_worst"]
    text = "The figure of Regulation (EU) 2017/1938, beside what the simulation finds."
    yield section("N-1", text, table(rows[columns], ALIASES))
