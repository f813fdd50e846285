"""The figures that a user states for countries, in the countries layer or in a table of balances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Callable

import numpy as np

from ...common.arrays import FloatArray
from ...common.wording import listing
from ..sources import Table

# What a column of storage fill levels may be called.
FILL_NAMES = ("fill", "fill_level", "fill_pct", "full_pct", "full")
VOLUMES = ("consumption", "production", "imports", "exports")  # the figures that add up over a country's parts


@dataclass(frozen=True)
class Stated:
    """Each figure by country code, for the countries that state it."""

    consumption: dict[str, float] = field(default_factory=dict)  # mcm/y
    production: dict[str, float] = field(default_factory=dict)  # mcm/y
    imports: dict[str, float] = field(default_factory=dict)  # mcm/y
    exports: dict[str, float] = field(default_factory=dict)  # mcm/y
    protected: dict[str, float] = field(default_factory=dict)  # the protected share of the demand, from 0 to 1
    peak: dict[str, float] = field(default_factory=dict)  # the peak day's demand as a factor on the average day's
    fill: dict[str, float] = field(default_factory=dict)  # how full its storage is when a winter starts, from 0 to 1
    where: dict[str, str] = field(default_factory=dict)  # the row, for messages

    def over(self, other: Stated) -> Stated:
        """Returns these figures, completed by the other's where a country has none here."""
        fallbacks = vars(other)
        merged = {name: fallbacks[name] | by_code for name, by_code in vars(self).items()}
        return Stated(**merged)


def by_country(
    table: Table,
    figures: Mapping[str, FloatArray],
    positions_by_code: Mapping[str, list[int]],
    in_doubt: Callable[[str, float], None],
) -> Stated:
    """Returns each country's figures, from columns that are keyed by the fields of `Stated`.

    Several rows of one country are its parts, so volumes are added up and the other figures averaged. Where the rows
    may not be parts, `in_doubt` is called with a message and the volume that is taken.
    """
    stated = Stated()
    consumption = figures.get("consumption", np.full(len(table), np.nan))
    for code, positions in positions_by_code.items():
        for name, values in figures.items():
            filled = [position for position in positions if not np.isnan(values[position])]
            if not filled:
                continue
            stated.where.setdefault(code, table.where(filled[0]))
            if name in VOLUMES:
                figure, doubt = _total_of_parts(values[filled])
                if doubt:
                    row_numbers = listing(table.frame.index[filled])
                    in_doubt(
                        f"{table.name}, {table.row_word}s {row_numbers}: the {name} of {code} {doubt} State the "
                        f"country's total in one {table.row_word} alone.",
                        figure,
                    )
            else:
                figure = _mean_of_parts(values[filled], consumption[filled])
            getattr(stated, name)[code] = figure
    return stated


def _total_of_parts(parts: FloatArray) -> tuple[float, str]:
    """A country's volume in mcm/y, and what is doubtful about it, or ""."""
    total = float(parts.sum())
    largest = float(parts.max())
    positive = parts[parts > 0]
    if len(positive) > 1 and (positive == largest).all():  # as after a join
        doubt = f"is {largest:,.10g} mcm/y in each, which may be its total repeated or parts of {total:,.10g}."
        return largest, doubt
    if len(positive) > 2 and np.isclose(2 * largest, total, rtol=1e-3):  # one row is the sum of the others
        doubt = f"may be parts of {total:,.10g} mcm/y, or a total of {largest:,.10g} beside its parts."
        return total, doubt
    return total, ""


def _mean_of_parts(shares: FloatArray, consumption: FloatArray) -> float:
    """The mean of a country's rows, weighted by their consumption. If a row has none, it is their maximum."""
    if (consumption > 0).all():
        return float(np.average(shares, weights=consumption))
    return float(shares.max())
