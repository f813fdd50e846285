"""What either model makes of a scenario. It holds no geometry, so a worker can send it back cheaply."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray


class Deliveries(NamedTuple):
    """By node, in mcm/y."""

    demand: FloatArray
    delivered: FloatArray
    cut_off: FloatArray  # the demand that no source can reach
    unplaced: dict[str, float]  # the demand of countries that have no sink


class Provenance(NamedTuple):
    """Where the gas comes from, and what holds it back."""

    origins: list[str]
    on_edges: FloatArray  # a row for each edge, a column for each origin
    at_nodes: FloatArray  # what each node gets from each origin
    limits: sparse.csr_matrix  # how much each edge (column) matters to each node


@dataclass(frozen=True, repr=False)
class Flows:
    deliveries: Deliveries
    links: dict[str, Array]  # flow, price and bottleneck
    provenance: Provenance
    figures: dict[str, Any]  # for the summary
    tables: dict[str, pd.DataFrame]  # what only one of the models has
    as_drawn: FloatArray  # the part of each link's flow that runs the way that its line is drawn
    warnings: tuple[str, ...] = ()  # of the solver

    @property
    def direction(self) -> IntArray:
        """1 if a link's net flow is as drawn, -1 if against, else 0."""
        net = 2 * self.as_drawn - self.links["flow"]
        return (np.sign(net) * (np.abs(net) > 1e-7 * self.links["flow"])).astype(int)
