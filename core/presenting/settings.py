"""How results are shown."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.settings import Settings, setting
from .units import STORED, UNIT_CHOICES


@dataclass(frozen=True)
class DisplayUnit(Settings):
    """The unit in which gas is shown."""

    # fmt: off
    show_unit: str = setting(
        STORED, "Unit in which results are shown",
        "For sentences, legends, map tips and reports. The layers get virtual fields in it, and keep their own in "
        "mcm/y. With auto it is that of the customers' demand, or else one that suits the study's size. The dialogs "
        "and the explorer start with that.", choices=UNIT_CHOICES, optional=True)
    # fmt: on


@dataclass(frozen=True)
class MapSettings(DisplayUnit):
    """The unit in which gas is shown, and the scale of the widths of lines."""

    # fmt: off
    width_flow: float = setting(
        0.0, "Flow drawn 1 mm wide (mcm/y)",
        "0 takes it from the network's capacities, so that all its scenarios share one scale.")
    # fmt: on


# For `Analysis.ignores`: the setting that has no effect, and the reason that the user is given.
DRAWS_NO_FLOWS = {"width_flow": "this analysis draws no flows."}
