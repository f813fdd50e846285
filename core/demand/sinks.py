"""How people are shared between areas and the nodes that serve them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from ..network.model import Network


def people_matrix(network: Network, areas: pd.DataFrame) -> sparse.csr_matrix:
    """People of each area (rows) at each node (columns).

    The nodes that name an area in `area_id` share its people equally. An area that no node names is
    served from its `node_id`, if it has one.
    """
    area_of = pd.Index(areas["area_id"]).get_indexer(network.nodes["area_id"].to_numpy(float, na_value=-1))
    own = np.flatnonzero(area_of >= 0)
    sinks = np.bincount(area_of[own], minlength=len(areas))
    stand_in = network.node_index(areas["node_id"].to_numpy(float, na_value=-1))
    borrowed = np.flatnonzero((sinks == 0) & (stand_in >= 0))
    rows, columns = np.r_[area_of[own], borrowed], np.r_[own, stand_in[borrowed]]
    people = areas["population"].to_numpy(float)[rows] / np.maximum(sinks[rows], 1)
    return sparse.csr_matrix((people, (rows, columns)), shape=(len(areas), len(network.nodes)))
