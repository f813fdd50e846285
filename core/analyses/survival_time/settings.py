"""The settings of a survival time."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class Surviving(Settings):
    """How the network stands at the loss, and for how long it is followed."""

    # fmt: off
    hours: float = setting(
        72.0, "Hours to follow", "After the loss, up to 720. For longer, use \"Pressure\" or \"Simulate a winter\".",
        minimum=0.001, maximum=720, advanced=False, optional=True)
    packing: str = setting(
        "packed", "Pressures at the start",
        "packed has them as high as the compressors can make them, as operators run. lean has the least compression "
        "that serves all.", choices=("packed", "lean"), advanced=False, optional=True)
    start_hour: float = setting(
        0.0, "Hour of the profile at which the loss comes", "Results count their hours from the loss.",
        maximum=8784, optional=True)
    # fmt: on
