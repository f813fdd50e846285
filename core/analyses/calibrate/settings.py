"""The settings of a calibration."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class CalibrationSearch(Settings):
    """The values of the congestion exponent that are tried, beside 0 and that of the options."""

    # fmt: off
    alphas: str = setting(
        "0 0.01 0.02 0.03 0.05 0.1 0.2 0.5", "Values of alpha",
        "From 0 to 1, separated by spaces.", advanced=False)
    # fmt: on
