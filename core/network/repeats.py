"""Finding rows that may be one pipe listed twice, whose capacities would then add up wrongly."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..common import geodesy
from ..common.arrays import FloatArray
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.columns.directions import BACKWARD, BOTH, FORWARD
from .junctions import Pieces
from .ledger import PIPES
from .problems import Problems

_REVERSED = {BOTH: BOTH, FORWARD: BACKWARD, BACKWARD: FORWARD}
_COPIED_FIELDS = ["source_id", "name", "status", "direction", "capacity", "pooled_capacity"]
_SAME_ROUTE_KM = 1e-4  # two links between the same nodes are one route if their lengths and middles are this close
_SAME_LINE = "Delete one, unless they are twin pipes."
_BOTH_WAYS = 'If each row is one direction of a pipe, give both a "direction" of "forward".'


def without_copies(pieces: Pieces, problems: Problems, monitor: Monitor) -> Pieces:
    """Returns the pieces without those that copy another row: its line, its id, its name, its status and its size."""
    frame = pieces.frame
    has_twin_id = frame["source_id"].duplicated(keep=False).to_numpy() & (frame["start"] == "").to_numpy(bool)
    if not has_twin_id.any():
        return pieces
    lines = pieces.lines
    rows = frame.loc[has_twin_id, ["where", *_COPIED_FIELDS]]
    rows["line"] = [
        _either_way(lines.xy[lines.first[row] : lines.last[row] + 1], way) for row, way in rows["direction"].items()
    ]
    first_where = rows.groupby(["line", *_COPIED_FIELDS], dropna=False)["where"].transform("first")
    is_copy = np.zeros(len(frame), dtype=bool)
    is_copy[has_twin_id] = rows["where"] != first_where
    if not is_copy.any():
        return pieces

    copies = pieces.only(is_copy)
    remedy = "If they are twin pipes, give each its own id."
    originals = first_where[is_copy[has_twin_id]]
    texts = [f"left out, having the same id, size and line as {where}. {remedy}" for where in originals]
    problems.add_rows("repeated", copies.frame, copies.lines.middles(), texts)
    problems.ledger.left_out(PIPES, "listed twice", copies.frame["length_km"])
    monitor.warn(f"{count(len(copies), 'pipe')} listed twice. {copies.frame['where'][0]} is {texts[0]}")
    return pieces.only(~is_copy)


def _either_way(vertices: FloatArray, direction: str) -> bytes:
    """A key for a line, which for a two-way pipe is the same whichever way it is drawn."""
    if direction != BOTH:
        return vertices.tobytes()
    return min(vertices.tobytes(), vertices[::-1].tobytes())


def report_repeats(pieces: Pieces, problems: Problems, monitor: Monitor) -> None:
    """Reports each piece that repeats an earlier one. Both are kept, since twin pipes are often drawn as one line."""
    frame = pieces.frame
    repeats = [(later, earlier, "has the same line as", _SAME_LINE) for later, earlier in _same_lines(pieces)]
    repeats += [(later, earlier, "is the reverse of", _BOTH_WAYS) for later, earlier in _listed_both_ways(frame)]
    if not repeats:
        return

    places = pieces.lines.middles()
    wheres = frame["where"].tolist()
    source_ids = frame["source_id"].tolist()
    messages = []
    for later, earlier, relation, remedy in repeats:
        where = wheres[later]
        other = wheres[earlier]
        if other == where:
            other = "another of its own parts"
        message = f"{where} {relation} {other}, so their capacities add up. {remedy}"
        problems.add("repeated", message, places[later], source_ids[later])
        messages.append(message)
    monitor.warn(f"{count(len(repeats), 'pipe')} may be listed twice: see the problems layer. {messages[0]}")


def _same_lines(pieces: Pieces) -> Iterator[tuple[int, int]]:
    """Pairs of a joined piece and an earlier one along the same route, with a direction of flow in common.

    Between named junctions, parallel pipes are usual and may have no lines of their own, so those are passed over.
    """
    lines = pieces.lines
    frame = pieces.frame
    ends = pd.DataFrame({"low": np.minimum(pieces.tail, pieces.head), "high": np.maximum(pieces.tail, pieces.head)})
    rows = np.flatnonzero(ends.duplicated(keep=False).to_numpy() & (frame["start"] == "").to_numpy(bool))
    km = lines.km
    middles = geodesy.cartesian(lines.halfway()).tolist()
    directions = frame["direction"].where(pieces.tail < pieces.head, frame["direction"].map(_REVERSED)).tolist()
    wheres = frame["where"].tolist()

    seen: dict[tuple[int, int], list[int]] = {}
    reported = set()  # other lines may have cut the two rows into many pieces
    for piece, low, high in zip(rows.tolist(), ends["low"].to_numpy()[rows], ends["high"].to_numpy()[rows]):
        for earlier in seen.setdefault((low, high), []):
            apart_km = max(abs(km[piece] - km[earlier]), math.dist(middles[piece], middles[earlier]))
            shares_way = directions[piece] == directions[earlier] or BOTH in (directions[piece], directions[earlier])
            if apart_km < _SAME_ROUTE_KM and shares_way:
                if (wheres[piece], wheres[earlier]) not in reported:
                    yield piece, earlier
                reported.add((wheres[piece], wheres[earlier]))
                break
        seen[low, high].append(piece)


def _listed_both_ways(frame: pd.DataFrame) -> Iterator[tuple[int, int]]:
    """Pairs of two-way rows with stated capacities, one from junction A to B and an earlier one from B to A."""
    states_capacity = frame["chosen"].notna() | frame["recognised"].notna()
    rows = frame[(frame["start"] != "") & (frame["direction"] == BOTH) & states_capacity]
    first_row: dict[tuple[str, str], int] = {}
    for row, start, end in zip(rows.index, rows["start"], rows["end"]):
        earlier = first_row.get((end, start))
        if earlier is not None:
            yield row, earlier
        first_row.setdefault((start, end), row)
