"""What every scenario of a study starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ..common import compat, shapes
from ..common.arrays import Array, FloatArray, IntArray, ratio
from ..demand.sinks import people_matrix
from ..inputs.countries import Countries
from ..network.model import Network


@dataclass(frozen=True)
class Region:
    """The network with its people and countries."""

    network: Network
    areas: pd.DataFrame
    countries: Countries

    @cached_property
    def for_pooling(self) -> Region:
        return self if self.network.pooled_sizes is None else replace(self, network=self.network.for_pooling)

    @cached_property
    def area_shares(self) -> sparse.csr_matrix:
        """The share of each node's people (columns) that lives in each area."""
        return (people_matrix(self.network, self.areas) @ sparse.diags(ratio(1, self.node_people, 0.0))).tocsr()

    @cached_property
    def node_people(self) -> FloatArray:
        return self.network.nodes["population"].to_numpy(float)

    @cached_property
    def city_points(self) -> Array:
        """A point in each urban area."""
        outlines = self.areas["geometry"][self.areas["urban"].astype(bool)]
        return compat.points(np.array([shapes.a_point_of(shape) for shape in outlines]).reshape(-1, 2))

    def sinks(self, future: bool) -> dict[str, IntArray]:
        """Each country's nodes that serve people."""
        return self._sinks[future]

    @cached_property
    def _sinks(self) -> list[dict[str, IntArray]]:
        both = (np.flatnonzero((self.node_people > 0) & self.network.nodes_in(future)) for future in (False, True))
        return [by_country(nodes, self.network.node_countries[nodes]) for nodes in both]

    def consumers(self, future: bool) -> set[str]:
        """The countries that have people or customers on the network."""
        return {*self.sinks(future), *self.network.node_countries[self.network.customer_nodes].tolist()}


def by_country(values: IntArray, codes: np.ndarray) -> dict[str, IntArray]:
    return {str(code): values[codes == code] for code in np.unique(codes)}
