"""How results are drawn."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.settings import Settings, setting


@dataclass(frozen=True)
class Drawing(Settings):
    # fmt: off
    width_flow: float = setting(
        0.0, "Flow drawn 1 mm wide (mcm/y)",
        "0 takes it from the network's capacities, so that all its scenarios share one scale.")
    # fmt: on
