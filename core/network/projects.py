"""Planned projects: all the planned links and facilities of one name."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Array
from .model import Network


def project_names(network: Network) -> tuple[Array, Array]:
    """For each link and each facility, its project's name, or "" if it operates. One with no name goes by its id."""
    links, sites = (
        np.where(is_built, "", rows["name"].mask(rows["name"] == "", what + " " + rows["source_id"])).astype(object)
        for rows, is_built, what in (
            (network.links, network.links_in(future=False), "Pipe"),
            (network.facilities, network.facilities_in(future=False), "Facility"),
        )
    )
    return links, sites
