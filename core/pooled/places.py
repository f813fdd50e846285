"""Turning the deliveries to nodes into the demand and the curtailment of each area, country and customer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..balance.demand import Demand
from ..common.arrays import FloatArray, IntArray, sum_by

_NOISE = 1e-7  # of a place's demand: what the solvers' rounding can move


class ByPlace(NamedTuple):
    """A volume for each row of three layers, in the unit of the demand that it comes from."""

    areas: FloatArray  # the volume of their population, without that of stated customers
    countries: FloatArray  # people and customers together
    customers: FloatArray


@dataclass(frozen=True, repr=False)
class PlaceMapping:
    """How the nodes of the network belong to areas and countries."""

    codes: list[str]  # of the countries
    node_country: IntArray  # each node's country, as a position in `codes`
    area_nodes: sparse.csr_matrix  # each area's (rows) share of each node's (columns) people
    area_countries: sparse.csr_matrix  # each area's (rows) share of each country's (columns) people

    def demand(self, demand: Demand) -> ByPlace:
        """Returns the demand of each place, in the unit of `demand`, with that of countries that have no sink."""
        at_customers = np.zeros(0) if demand.customers is None else demand.customers.total
        return self._summed(demand, demand.total, at_customers, self._unplaced(demand))

    def shortage(self, demand: Demand, delivered: FloatArray) -> ByPlace:
        """Returns the demand of each place that is not served when the nodes get `delivered`, in their unit."""
        at_nodes = demand.total - delivered[: len(demand.total)]
        at_customers = np.zeros(0)
        if demand.customers is not None:
            at_customers = demand.customers.total - demand.to_customers(delivered)
        shortage = self._summed(demand, at_nodes, at_customers, self._unplaced(demand))
        return self._without_noise(demand, shortage)

    def protected_shortage(self, demand: Demand, delivered: FloatArray) -> ByPlace:
        """Returns the part of each place's shortage that is protected demand, in the unit of `demand`."""
        at_nodes = np.maximum(demand.protected - delivered[: len(demand.total)], 0)
        at_customers = np.zeros(0)
        if demand.customers is not None:
            at_customers = np.maximum(demand.customers.protected - demand.to_customers(delivered), 0)
        shortage = self._summed(demand, at_nodes, at_customers, unplaced=np.zeros(len(self.codes)))
        return self._without_noise(demand, shortage)

    def _unplaced(self, demand: Demand) -> FloatArray:
        """Returns what each country lacks because it has no sink, in the order of `codes`."""
        unplaced = demand.unplaced
        return np.array([unplaced.get(code, 0.0) for code in self.codes])

    def _summed(self, demand: Demand, at_nodes: FloatArray, at_customers: FloatArray, unplaced: FloatArray) -> ByPlace:
        """Returns the volumes by place. `at_nodes` includes `at_customers`, and `unplaced` is by country."""
        people_volume = at_nodes
        if demand.customers is not None:
            people_volume = at_nodes - sum_by(demand.customers.node, at_customers, len(at_nodes))
            # Where no people live, rounding must not leave them anything.
            people_volume = np.where(people_volume > 1e-12 * demand.total, people_volume, 0.0)
        areas = self.area_nodes @ people_volume + self.area_countries @ unplaced
        countries = sum_by(self.node_country, at_nodes, len(self.codes)) + unplaced
        return ByPlace(areas, countries, at_customers)

    def _without_noise(self, demand: Demand, shortage: ByPlace) -> ByPlace:
        """Returns the shortage with zero wherever it is so small that it is only rounding."""
        layers = zip(shortage, self.demand(demand))
        return ByPlace._make(np.where(lacking > _NOISE * wanted, lacking, 0.0) for lacking, wanted in layers)
