"""The settings of the heat maps of a comparison."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class HeatMapSettings(Settings):
    """Which cities the heat map shows, and into how many groups it puts places and scenarios."""

    # fmt: off
    city_people: float = setting(
        1_500_000.0, "Minimum population of a city in the heat map", "Smaller ones are in the layer only.",
        needs=("urban",))
    groups: int = setting(
        4, "Groups of similar countries, cities and scenarios",
        "Each dendrogram is cut into this many at most.", minimum=1, maximum=50)
    # fmt: on
