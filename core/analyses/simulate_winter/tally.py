"""What a winter comes to for each place and each day. Volumes are in mcm."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...balance.demand import Customers
from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.units import DAYS_A_YEAR
from ...pooled.winter import Course, Winter

_NOISE = 1e-6  # of a place's demand


class Places(NamedTuple):
    """A row for each day, and a column for each place."""

    demand: FloatArray
    unserved: FloatArray
    watched: FloatArray  # the part of that which counts for the first short day
    protected: FloatArray  # the part that is protected

    def totals(self) -> pd.DataFrame:
        is_short = self.watched > 0
        first = pd.array(is_short.argmax(axis=0) + 1, "Int64")
        first[~is_short.any(axis=0)] = None
        demand, unserved = self.demand.sum(axis=0), self.unserved.sum(axis=0)
        figures = {"wanted": demand, "unserved": unserved, "prot_short": self.protected.sum(axis=0)}
        return pd.DataFrame(
            figures | {"met": 1 - ratio(unserved, demand), "short_day": first, "short_days": is_short.sum(axis=0)}
        )


class Tally(NamedTuple):
    """Small enough to come back from another process."""

    areas: pd.DataFrame
    countries: Places
    customers: Places | None
    given: FloatArray
    withdrawn: FloatArray
    injected: FloatArray
    stock: FloatArray


@dataclass(frozen=True, repr=False)
class Tallying:
    area_shares: sparse.csr_matrix
    country_shares: sparse.csr_matrix
    unplaced: FloatArray  # by day and country
    customers: Customers | None
    usual: FloatArray  # each node's demand on an average day

    def __call__(self, winter: Winter, cut: float, monitor: Monitor) -> Tally:
        course = Course._make(each / DAYS_A_YEAR for each in winter.run(cut, monitor))
        short = np.maximum(course.demand - course.delivered, 0)
        short = np.where(short > _NOISE * course.demand, short, 0.0)
        by_node = Places(
            course.demand,
            short,
            short * winter.counts,
            np.minimum(np.maximum(course.protected - course.delivered, 0), short),
        )
        countries = Places._make(each @ self.country_shares.T for each in by_node)
        # A country that no source reaches at all is short from its first day.
        unplaced, is_unfed = (
            self.unplaced * (1 - cut) / DAYS_A_YEAR,
            (course.demand * winter.counts) @ self.country_shares.T == 0,
        )
        unserved = countries.unserved + unplaced
        countries = Places(
            countries.demand + unplaced, unserved, np.where(is_unfed, unserved, countries.watched), countries.protected
        )
        customers = None
        if (own := self.customers) is not None:
            scale = ratio(course.demand, self.usual, 0.0)[:, own.node]
            days = [Customers(own.node, own.total * each, own.protected * each) for each in scale]
            got = np.array(
                [day.delivered(*row) for day, *row in zip(days, course.demand, course.protected, course.delivered)]
            )
            missed = np.where(own.total * scale - got > _NOISE * own.total * scale, own.total * scale - got, 0.0)
            customers = Places(
                own.total * scale, missed, missed, np.minimum(np.maximum(own.protected * scale - got, 0), missed)
            )
        areas = Places._make(each @ self.area_shares.T for each in by_node._replace(watched=short)).totals()
        return Tally(
            areas, countries, customers, course.given, course.withdrawn, course.injected, course.stock * DAYS_A_YEAR
        )
