"""Whatever was dropped, guessed, tied or left unconnected, ranked by what it cuts off."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from shapely.geometry import Point

from ..common import compat, geodesy
from ..common.arrays import FloatArray
from .junctions import Pieces
from .ledger import PIPES, Ledger

# Among problems that cut off the same, the earlier kind ranks higher.
KINDS = {
    "disconnected": "Not connected to the main network",
    "unplaced_facility": "Facility or customer too far from the network",
    "unserved_people": "People out of reach",
    "no_source": "Demand that no source reaches",
    "no_geometry": "No usable geometry",
    "crossing": "Crossing of parts that are apart",
    "near_miss": "End near another pipe, left open",
    "bad_cell": "Value that cannot be read",
    "repeated": "Pipe perhaps listed twice",
    "far_site": "Moved far to reach a pipe",
    "guessed_capacity": "Capacity assumed",
    "loose_planned_end": "Planned end left loose",
    "gap_closed": "Gap closed",
    "crossing_joined": "Crossing joined",
    "tied": "Planned end tied",
    "no_country": "Node in no country",
    "shut_valve": "Closed valve",
    "loop": "Loop dropped",
    "thin": "Under the minimum diameter",
    "closed": "Cancelled or retired",
    "other_use": "Listed for another use",
}


class _Problem(NamedTuple):
    kind: str  # a key of KINDS
    message: str
    source_id: str  # of the input feature, or of the country
    cut_km: float  # the length of pipe that it cuts off
    people: float  # the number that it leaves unserved
    lon: float  # NaN if it has no place
    lat: float


class Problems:
    """Collects the problems that are found while a network is built, and in its `ledger` what they amount to."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._problems: list[_Problem] = []

    def add(
        self, kind: str, message: str, place: FloatArray, source_id: str = "", km: float = 0, people: float = 0
    ) -> None:
        """Adds one problem at a longitude and latitude. `km` of pipe and `people` are what it cuts off."""
        lon = float(geodesy.wrap(place[0]))
        self._problems.append(_Problem(kind, message, source_id, km, people, lon, place[1]))

    def add_rows(self, kind: str, rows: pd.DataFrame, places: FloatArray, text: str | Sequence[str]) -> None:
        """Adds a problem for each row of an input, which knows `where` it came from. `text` is for all, or for each."""
        texts = [text] * len(rows) if isinstance(text, str) else text
        for where, source_id, place, row_text in zip(rows["where"], rows["source_id"], places, texts):
            self.add(kind, f"{where}: {row_text}", place, source_id)

    def add_unused(self, rows: pd.DataFrame, places: FloatArray) -> None:
        """Adds a problem for each row, which is either closed or listed by its publisher for some other use."""
        has_other_use = (rows["left_out"] != "").to_numpy(bool)
        text = "left out, being cancelled, shelved or retired."
        self.add_rows("closed", rows[~has_other_use], places[~has_other_use], text)
        texts = [f"left out: {why}." for why in rows["left_out"][has_other_use]]
        self.add_rows("other_use", rows[has_other_use], places[has_other_use], texts)

    def add_loops(self, loops: Pieces) -> None:
        """Adds a problem for each piece that is dropped since both its ends are at one node."""
        text = "both ends are at one node, so it carries nothing and is left out."
        self.add_rows("loop", loops.frame, loops.lines.middles(), text)
        self.ledger.left_out(PIPES, "with both ends at one place", loops.frame["length_km"])

    def summary(self) -> str:
        """Returns the count of each kind, as in "capacity assumed: 3; loop dropped: 1", or "" if there are none."""
        counts = Counter(problem.kind for problem in self._problems)
        return "; ".join(f"{label.lower()}: {counts[kind]:,}" for kind, label in KINDS.items() if counts[kind])

    def layer(self) -> pd.DataFrame:
        """Returns the problems as a ranked layer of points."""
        frame = pd.DataFrame(self._problems, columns=list(_Problem._fields))
        points = [None if np.isnan(problem.lon) else Point(problem.lon, problem.lat) for problem in self._problems]
        return ranked(frame.drop(columns=["lon", "lat"]).assign(geometry=compat.geometry_column(points)))


def ranked(*layers: pd.DataFrame) -> pd.DataFrame:
    """Returns layers of problems as one, with a `rank` from 1: most pipe cut off first, then most people."""
    filled = [layer for layer in layers if len(layer)]
    if not filled:
        filled = list(layers[:1])  # for its columns
    frame = pd.concat(filled, ignore_index=True).astype({"cut_km": float, "people": float})
    kinds = list(KINDS)
    kind_rank = [kinds.index(kind) for kind in frame["kind"]]
    order = np.lexsort((kind_rank, -frame["people"], -frame["cut_km"]))
    return frame.iloc[order].reset_index(drop=True).assign(rank=np.arange(1, len(frame) + 1))
