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

# Among problems that cut off the same, the earlier kind ranks higher.
KINDS = {
    "disconnected": "Not connected to the main network",
    "unplaced_facility": "Facility or customer too far from the network",
    "unserved_people": "People out of reach",
    "no_source": "Demand that no source reaches",
    "no_geometry": "No usable geometry",
    "bad_cell": "Value that cannot be read",
    "far_site": "Moved far to reach a pipe",
    "guessed_capacity": "Capacity assumed",
    "loose_planned_end": "Planned end left loose",
    "tied": "Planned end tied",
    "no_country": "Node in no country",
    "loop": "Loop dropped",
    "thin": "Under the least diameter",
    "closed": "Cancelled or retired",
    "other_use": "Listed for another use",
}


class _Problem(NamedTuple):
    kind: str
    message: str
    source_id: str
    cut_km: float
    people: float
    lon: float
    lat: float


class Problems:
    def __init__(self) -> None:
        self._found: list[_Problem] = []

    def add(
        self, kind: str, message: str, place: FloatArray, source_id: str = "", km: float = 0, people: float = 0
    ) -> None:
        self._found.append(_Problem(kind, message, source_id, km, people, float(geodesy.wrap(place[0])), place[1]))

    def add_rows(self, kind: str, rows: pd.DataFrame, places: FloatArray, text: str | Sequence[str]) -> None:
        """One problem for each row of pipes or facilities, which knows `where` it came from."""
        texts = [text] * len(rows) if isinstance(text, str) else text
        for where, source_id, place, each in zip(rows["where"], rows["source_id"], places, texts):
            self.add(kind, f"{where}: {each}", place, source_id)

    def add_unused(self, rows: pd.DataFrame, places: FloatArray) -> None:
        """For rows that are closed, or that their publisher lists for some other use."""
        other = (rows["left_out"] != "").to_numpy(bool)
        self.add_rows("closed", rows[~other], places[~other], "left out, being cancelled, shelved or retired.")
        self.add_rows("other_use", rows[other], places[other], [f"left out: {why}." for why in rows["left_out"][other]])

    def summary(self) -> str:
        counts = Counter(problem.kind for problem in self._found)
        return "; ".join(f"{label.lower()}: {counts[kind]:,}" for kind, label in KINDS.items() if counts[kind])

    def layer(self) -> pd.DataFrame:
        frame = pd.DataFrame(self._found, columns=list(_Problem._fields))
        places = [None if np.isnan(each.lon) else Point(each.lon, each.lat) for each in self._found]
        return ranked(frame.drop(columns=["lon", "lat"]).assign(geometry=compat.geometry_column(places)))


def ranked(*layers: pd.DataFrame) -> pd.DataFrame:
    """Problems in one layer: most pipe cut off first, then most people."""
    frame = pd.concat([layer for layer in layers if len(layer)] or layers[:1], ignore_index=True)
    frame = frame.astype({"cut_km": float, "people": float})
    order = np.lexsort(([list(KINDS).index(kind) for kind in frame["kind"]], -frame["people"], -frame["cut_km"]))
    return frame.iloc[order].reset_index(drop=True).assign(rank=np.arange(1, len(frame) + 1))
