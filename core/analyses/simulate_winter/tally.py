"""What a winter comes to for each place and each day. Volumes are in mcm."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.columns.units import DAYS_A_YEAR
from ...pooled.places import ByPlace
from ...pooled.winter import Winter, WinterDay


class DailyVolumes(NamedTuple):
    """Volumes in mcm, with a row for each day and a column for each place."""

    demand: FloatArray  # what is wanted
    unserved: FloatArray  # the part of the demand that is not served
    watched: FloatArray  # the part of `unserved` that counts for the first short day
    protected: FloatArray  # the part of `unserved` that is protected demand
    sourceless: FloatArray  # the demand that no source could reach even with nothing lost

    def totals(self) -> pd.DataFrame:
        """Returns a row for each place, with its volumes over the winter in mcm and its first short day from 1."""
        is_short = self.watched > 0
        first_short_day = pd.array(is_short.argmax(axis=0) + 1, "Int64")
        first_short_day[~is_short.any(axis=0)] = None
        demand = self.demand.sum(axis=0)
        unserved = self.unserved.sum(axis=0)
        return pd.DataFrame(
            {
                "wanted": demand,
                "unserved": unserved,
                "prot_short": self.protected.sum(axis=0),
                "met": 1 - ratio(unserved, demand),
                "short_day": first_short_day,
                "short_days": is_short.sum(axis=0),
                "no_source": self.sourceless.sum(axis=0),
            }
        )


class Tally(NamedTuple):
    """The volumes of a winter in mcm, with a row for each day. It is small enough to come back from another process."""

    areas: DailyVolumes  # `protected` and `sourceless` have just one row, with their sums over the winter
    countries: DailyVolumes
    customers: DailyVolumes
    supplied: FloatArray  # a column for each origin, with what tanks give but not what storage sites do
    withdrawn: FloatArray  # a column for each storage site
    injected: FloatArray  # a column for each storage site
    stock: FloatArray  # of each storage site, at the end of the day
    stranded: FloatArray  # the part of the stock that cannot be withdrawn, since its site is wholly or partly lost


def tally_winter(winter: Winter, demand_cut: float, monitor: Monitor) -> Tally:
    """Runs the winter with all demand cut by this share, from 0 to 1, and returns its volumes on each day."""
    days: list[WinterDay] = []
    for day in winter.days(demand_cut):
        days.append(day)
        monitor.step(len(days) / len(winter.in_crisis))
    places = winter.place_mapping
    demand = _daily_volumes([places.demand(day.demand) for day in days])
    unserved = _daily_volumes([places.shortage(day.demand, day.delivered) for day in days])
    protected = _daily_volumes([places.protected_shortage(day.demand, day.delivered) for day in days])
    # This is the shortage that would remain if every node that a source can reach were served in full.
    sourceless = _daily_volumes(
        [places.shortage(day.demand, np.where(winter.counts, day.demand.total, 0.0)) for day in days]
    )

    areas = DailyVolumes(
        demand=demand.areas,
        unserved=unserved.areas,
        watched=unserved.areas,
        # Areas are many, and their days of protected and sourceless demand are only ever added up.
        protected=protected.areas.sum(axis=0, keepdims=True),
        sourceless=sourceless.areas.sum(axis=0, keepdims=True),
    )
    countries = DailyVolumes(
        demand=demand.countries,
        unserved=unserved.countries,
        watched=_watched_shortage(demand.countries, unserved.countries, sourceless.countries),
        protected=protected.countries,
        sourceless=sourceless.countries,
    )
    customers = DailyVolumes(
        demand=demand.customers,
        unserved=unserved.customers,
        watched=unserved.customers,
        protected=protected.customers,
        sourceless=sourceless.customers,
    )
    return Tally(
        areas,
        countries,
        customers,
        supplied=np.array([day.given for day in days]) / DAYS_A_YEAR,
        withdrawn=np.array([day.withdrawn for day in days]) / DAYS_A_YEAR,
        injected=np.array([day.injected for day in days]) / DAYS_A_YEAR,
        stock=np.array([day.stock for day in days]),
        stranded=np.array([day.stranded for day in days]),
    )


def _daily_volumes(rates_by_day: list[ByPlace]) -> ByPlace:
    """From the rates of each day in mcm/y, to arrays of volumes in mcm with a row for each day."""
    return ByPlace(
        np.array([rates.areas for rates in rates_by_day]) / DAYS_A_YEAR,
        np.array([rates.countries for rates in rates_by_day]) / DAYS_A_YEAR,
        np.array([rates.customers for rates in rates_by_day]) / DAYS_A_YEAR,
    )


def _watched_shortage(demand: FloatArray, unserved: FloatArray, sourceless: FloatArray) -> FloatArray:
    """The part of each country's shortage that counts for its first short day.

    Demand that no source can reach would make its country short from day 1. So it counts only if the country has no
    other demand.
    """
    noise = 1e-6 * demand
    has_nothing_else = demand - sourceless <= noise
    within_reach = unserved - sourceless
    within_reach = np.where(within_reach > noise, within_reach, 0.0)
    return np.where(has_nothing_else, unserved, within_reach)
