"""What a winter comes to for each place and each day. Volumes are in mcm."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...balance.demand import Demand
from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.columns.units import DAYS_A_YEAR
from ...pooled.places import ByPlace
from ...pooled.winter import Winter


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
    countries_at_other_end: DailyVolumes  # with the other choice of COOPERATION
    customers: DailyVolumes
    supplied: FloatArray  # a column for each origin, with what tanks give but not what storage sites do
    withdrawn: FloatArray  # a column for each storage site
    injected: FloatArray  # a column for each storage site
    stock: FloatArray  # of each storage site, at the end of the day
    stranded: FloatArray  # the part of the stock that cannot be withdrawn, since its site is wholly or partly lost


class _DayByPlace(NamedTuple):
    """One day's volumes by place, in mcm/y."""

    demand: ByPlace
    unserved: ByPlace
    protected: ByPlace
    sourceless: ByPlace


def tally_winter(winter: Winter, demand_cut: float, monitor: Monitor) -> Tally:
    """Runs the winter with all demand cut by this share, from 0 to 1, and returns its volumes on each day."""
    day_count = len(winter.in_crisis)
    area_count = winter.place_mapping.area_nodes.shape[0]
    # Areas are many, so their days go straight into place. Protected and sourceless demand are only ever added up.
    area_demand = np.zeros((day_count, area_count))
    area_unserved = np.zeros((day_count, area_count))
    area_protected = np.zeros((1, area_count))
    area_sourceless = np.zeros((1, area_count))
    countries = []
    countries_at_other_end = []
    customers = []
    supplies = []
    for number, day in enumerate(winter.days(demand_cut)):
        shown = _by_place(winter, day.demand, day.delivered)
        other = shown if day.at_other_end is None else _by_place(winter, day.demand, day.at_other_end)
        area_demand[number] = shown.demand.areas / DAYS_A_YEAR
        if shown.unserved.areas.any():  # a row that is never written takes no memory
            area_unserved[number] = shown.unserved.areas / DAYS_A_YEAR
        area_protected += shown.protected.areas / DAYS_A_YEAR
        area_sourceless += shown.sourceless.areas / DAYS_A_YEAR
        countries.append([volumes.countries for volumes in shown])
        countries_at_other_end.append([volumes.countries for volumes in other])
        customers.append([volumes.customers for volumes in shown])
        supplies.append(day.supplies)
        monitor.step((number + 1) / day_count)

    return Tally(
        areas=DailyVolumes(area_demand, area_unserved, area_unserved, area_protected, area_sourceless),
        countries=_of_countries(countries),
        countries_at_other_end=_of_countries(countries_at_other_end),
        customers=_daily_volumes(customers),
        supplied=np.array([day.given for day in supplies]) / DAYS_A_YEAR,
        withdrawn=np.array([day.withdrawn for day in supplies]) / DAYS_A_YEAR,
        injected=np.array([day.injected for day in supplies]) / DAYS_A_YEAR,
        stock=np.array([day.stock for day in supplies]),
        stranded=np.array([day.stranded for day in supplies]),
    )


def _by_place(winter: Winter, demand: Demand, delivered: FloatArray) -> _DayByPlace:
    places = winter.place_mapping
    # What lacks a source is the shortage that would remain if every node within reach were served in full.
    within_reach = np.where(winter.counts, demand.total, 0.0)
    return _DayByPlace(
        demand=places.demand(demand),
        unserved=places.shortage(demand, delivered),
        protected=places.protected_shortage(demand, delivered),
        sourceless=places.shortage(demand, within_reach),
    )


def _daily_volumes(rates_by_day: list[list[FloatArray]]) -> DailyVolumes:
    """From each day's rates in mcm/y, in the order of the fields of `_DayByPlace`, to volumes in mcm."""
    demand, unserved, protected, sourceless = np.array(rates_by_day).swapaxes(0, 1) / DAYS_A_YEAR
    return DailyVolumes(demand, unserved, unserved, protected, sourceless)


def _of_countries(rates_by_day: list[list[FloatArray]]) -> DailyVolumes:
    volumes = _daily_volumes(rates_by_day)
    return volumes._replace(watched=_watched_shortage(volumes.demand, volumes.unserved, volumes.sourceless))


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
