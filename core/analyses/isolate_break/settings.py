"""The settings of an isolation."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class Isolating(Settings):
    """Which valves fail, and whether shortages beyond the cut are looked for."""

    # fmt: off
    stuck_valves: str = setting(
        "", "Valves that are stuck open", 'Names or ids, separated by semicolons. A field "stuck" does the same.',
        advanced=False, optional=True)
    beyond: str = setting(
        "none", "Model that looks for shortages beyond the cut",
        "none needs no sizes. pooled needs volumes and capacities, and pressure needs volumes and diameters.",
        choices=("none", "pooled", "pressure"), advanced=False, optional=True)
    # fmt: on
