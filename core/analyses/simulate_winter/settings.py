"""The settings of a winter. Its `days`, `fill` and `peak` replace the settings of those names in other analyses."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class Season(Settings):
    """The dates of a winter, its crisis and its cold spell, and the storage that it starts and should end with."""

    # fmt: off
    start: str = setting(
        "", "First day of the winter",
        'As 2026-10-01. If left out, the "fill_date" of storage, else 1 October of this year.', advanced=False)
    days: float = setting(0.0, "Days of the winter", "0 runs to 31 March.", maximum=1100, advanced=False)
    fill: float | None = setting(
        None, "Fill level of storage at the start",
        "For all storage sites. If left out, a site's own \"fill\", else its country's in the balances, else 1.",
        maximum=1, advanced=False, optional=True, needs=("storage",))
    peak: float = setting(1.0, "Factor on all demand", "It holds through the whole winter.", minimum=1e-6, maximum=1000)
    end_fill: float = setting(
        0.0, "Fill level wanted at the end", "The minimum demand cut must leave this in all storage together.",
        maximum=1, needs=("storage", "least_cut"))
    curve: str = setting(
        "standard", "Withdrawal curve", 'standard, flat, or a CSV file with "fill" and "share_of_rate".',
        needs=("storage",))
    crisis_start: str = setting(
        "", "First day of the crisis", "A date, or a day of the winter from 1. If left out, its first.")
    crisis_days: int = setting(0, "Days that the crisis lasts", "0 runs to the end of the winter.")
    cold_start: str = setting("", "First day of a cold spell", "A date, or a day of the winter from 1.")
    cold_days: int = setting(0, "Days of the cold spell", "0 runs to the end of the winter.")
    cold_factor: float = setting(
        1.0, "Factor on demand in the cold spell", "It holds in the winter with no crisis too.",
        minimum=0.1, maximum=10)
    skip_least_cut: bool = setting(
        False, "Skip the minimum demand cut", "The search takes as long as several more winters.")
    # fmt: on
