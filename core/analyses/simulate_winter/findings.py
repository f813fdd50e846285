"""What winters come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.wording import count, listing, percent
from ...presenting.units import quantity
from .winters import Winters


def of_winters(ranked: Sequence[Winters], end_fill: float, cut: float) -> Iterator[str]:
    worst = ranked[0]
    yield from of_winter(worst, end_fill * bool(len(worst.setup.sites)))
    if cut:
        yield (
            f"All of that is with demand cut by {cut:.1%} already, except the least cut, which would stand in its "
            "place."
        )
    if end_fill and (low := listing(f'"{each.name}"' for each in ranked[1:] if each.outline["end_fill"] < end_fill)):
        yield f"Storage ends below {end_fill:.0%} in {low} too."
    if whole := listing(
        f'"{each.name}"'
        for each in ranked[1:]
        if not each.has_crisis and not each.outline["unserved"] and worst.outline["unserved"]
    ):
        yield f"Nobody goes short in {whole}."
    short = [each for each in ranked[1:] if each.outline["unserved"] > each.outline["base_short"]]
    if others := listing(
        (
            f'"{each.name}" ({quantity(each.outline["unserved"])}, from day {each.outline["short_day"]})'
            for each in short
        ),
        6,
    ):
        yield f"Next come {others}."
    if harmless := listing(
        f'"{each.name}"' for each in ranked[1:] if each.has_crisis and each.name not in [other.name for other in short]
    ):
        yield f"No more gas is lacking than with no crisis in {harmless}."


def of_winter(found: Winters, end_fill: float) -> Iterator[str]:
    whole, days = found.outline, found.calendar.days
    rows = found.named
    period = f"{count(len(days), 'day')} from {days[0]}"
    if not whole["unserved"]:
        yield f"{found.name}: nobody goes short in the {period}."
    else:
        first = f"from day {whole['short_day']} ({days[whole['short_day'] - 1]}), " if whole["short_day"] else ""
        anyway = f"{quantity(whole['base_short'])} would be" if whole["base_short"] else "nobody is"
        yield (
            f"{found.name}: {first}{quantity(whole['unserved'])} are not served, "
            f"{percent(whole['unserved'] / whole['wanted'])} of the demand in the {period}"
            + (f"; with no crisis {anyway} short." if found.has_crisis else ".")
        )
        most = rows[rows["unserved"] > 0].nlargest(4, "unserved")
        yield f"Most is lacking in {listing(_place(row) for row in most.itertuples())}."
        if whole["prot_short"] > 1e-7 * whole["wanted"]:
            yield f"Of that, {quantity(whole['prot_short'])} are protected demand."
    if not np.isnan(whole["end_fill"]):
        usual = f", against {percent(whole['base_fill'])} with no crisis" if found.has_crisis else ""
        yield f"Storage goes from {percent(whole['start_fill'])} to {percent(whole['end_fill'])}{usual}."
    if stranded := found.own.stock[-1] @ ~found.setup.winter.within_reach:
        yield f"That leaves out {quantity(stranded)} in stores that are lost."
    aim = "nobody goes short" + (f" and storage ends at {end_fill:.0%}" if end_fill else "")
    if found.searched and found.least_cut is None:
        yield (
            f"No cut in demand lets storage end at {end_fill:.0%}: too little can be injected. Lower END_FILL, or "
            "start fuller."
        )
    elif found.least_cut == 1:
        yield "No even cut short of all demand serves everyone, for some place is cut off from all gas."
    elif found.least_cut:
        yield f"If all demand is cut by {found.least_cut:.1%} through the whole winter, {aim}."


def _place(row: Any) -> str:
    first = "" if pd.isna(row.short_day) else f", from day {row.short_day}"
    return f"{row.name} ({quantity(row.unserved)}, {percent(1 - row.met)}{first})"
