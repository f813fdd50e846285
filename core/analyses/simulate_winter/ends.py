"""Who goes short in a winter if countries cooperate, and who if they do not."""

from __future__ import annotations

import pandas as pd

from ...common.arrays import ratio
from ...pooled.model import COOPERATIVE, NON_COOPERATIVE
from ...presenting.both_ends import BothEnds, End
from ...presenting.units import quantity_figure, quantity_unit
from .winters import WinterResult


def shares_of(winter: WinterResult) -> pd.DataFrame | None:
    """Returns the countries with the share of demand that is not met at both ends, or None if those agree."""
    ends = ends_of(winter)
    if ends is None or ends.agree:
        return None
    countries = winter.countries
    wanted = countries["wanted"].mask(countries["status"] == "removed", 0.0)
    return countries.assign(
        demand=countries["wanted"],
        rel_shared=1 - ratio(countries[COOPERATIVE], wanted),
        rel_own=1 - ratio(countries[NON_COOPERATIVE], wanted),
    )


def ends_of(winter: WinterResult, measure: str = "unserved") -> BothEnds | None:
    """Returns each country's curtailment if cooperative and if non-cooperative, in mcm and as a share of its demand.

    With the `measure` "lost", only what the crisis causes counts. It is None unless there are several countries, and
    one of them is hit.
    """
    countries = winter.countries
    counted = countries.index[(countries["status"] != "removed") & (countries["wanted"] > 0)]
    if len(counted) < 2:
        return None

    def end(field: str) -> End:
        at_end = winter.countries_at(field).loc[counted].set_index("country")
        volume = at_end[measure]
        return End(volume, pd.Series(ratio(volume, at_end["wanted"]), at_end.index))

    ends = BothEnds(
        countries.loc[counted].set_index("country")["name"],
        cooperative=end(COOPERATIVE),
        non_cooperative=end(NON_COOPERATIVE),
        basis="demand",
        figure=quantity_figure,
        unit=quantity_unit().text,
        baseline=winter.average_day,
    )
    return ends if ends.is_anyone_hit else None
