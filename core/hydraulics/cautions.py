"""Warnings about sources, devices and losses that the pressure model cannot take as they were probably meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..common.arrays import BoolArray, FloatArray
from ..common.wording import listing
from ..inputs.layers.hardware import COMPRESSOR
from ..study.disruption import DisruptedNetwork
from .arcs import Arcs
from .pipes import Sizes


def cautions(disrupted: DisruptedNetwork, sizes: Sizes, arcs: Arcs, share_left: FloatArray) -> Iterator[str]:
    """Yields the warnings for a scenario that leaves this share of each link."""
    yield from _partly_lost_with_no_size(disrupted, sizes, arcs, share_left)
    yield from _doubtful_regulators(disrupted, arcs)


def names_of(features: pd.DataFrame) -> pd.Series:
    """Returns the name of each feature or, if it has none, its id."""
    return features["name"].mask(features["name"] == "", features["source_id"])


def _is_partly_left(share: FloatArray | float) -> BoolArray:
    return np.asarray((share > 0) & (share < 1))


def _partly_lost_with_no_size(
    disrupted: DisruptedNetwork, sizes: Sizes, arcs: Arcs, share_left: FloatArray
) -> Iterator[str]:
    network = disrupted.network
    stays_whole = _is_partly_left(share_left) & (sizes.device != "") & np.isinf(arcs.capacity[: len(share_left)])
    if ids := network.links["source_id"][stays_whole].tolist():
        yield f"A valve, station or short pipe has no size to lose a part of, so {listing(ids)} stays whole."

    facilities = network.facilities
    is_unlimited = ~np.isfinite(facilities["capacity"].to_numpy(float))
    names = names_of(facilities)[_is_partly_left(disrupted.facility_share) & is_unlimited].tolist()
    stations = network.stations
    if stations is not None:
        is_unlimited = ((stations["kind"] != COMPRESSOR) & stations["capacity"].isna()).to_numpy(bool)
        names += names_of(stations)[_is_partly_left(disrupted.station_share) & is_unlimited].tolist()
    if names:
        yield f"There is no capacity to lose a part of at {listing(names)}, which stays whole. Give it a capacity."


def _doubtful_regulators(disrupted: DisruptedNetwork, arcs: Arcs) -> Iterator[str]:
    """Point regulators that do not lie on one pipe, between an inlet and an outlet."""
    network = disrupted.network
    if network.stations is None:
        return
    link_count = len(network.links)
    regulator_arcs = link_count + np.flatnonzero(arcs.is_outlet_of_regulator)
    is_other = ~np.isin(np.arange(len(arcs.tail)), regulator_arcs)
    other_ends = np.r_[arcs.tail[is_other], arcs.head[is_other]]
    outlet_count = np.bincount(other_ends, minlength=arcs.head.max() + 1)[arcs.head[regulator_arcs]]
    has_customer = np.zeros(len(regulator_arcs), dtype=bool)
    if network.customers is not None:
        has_customer = np.isin(arcs.tail[regulator_arcs], network.customer_nodes)

    names = names_of(network.stations).iloc[arcs.station[regulator_arcs]]
    if listed := listing(names[has_customer]):
        yield (
            f"A customer lies at the very spot of {listed}, and is taken to be on the inlet side. If it is behind the "
            "regulator, draw its service pipe, and put the regulator on that."
        )
    if listed := listing(names[(outlet_count == 0) & ~has_customer]):
        yield f"No pipe lies behind {listed}, so it regulates nothing."
    if listed := listing(names[outlet_count > 1]):
        yield (
            f"Several pipes leave {listed}, and all are taken to be regulated. If only one is, move the regulator a "
            "metre along that pipe."
        )
