"""The ids of links and nodes. A links layer that was edited, and so is joined again, keeps those that it had."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, IntArray
from ..inputs.sources import Table
from .junctions import Pieces

_ID_FIELDS = ("link_id", "from_node", "to_node")
_MAX_ID = 1e9


def stored_ids(links: Table) -> dict[str, FloatArray]:
    """Returns a column for each id of a links layer, to add to its pipes. A cell that holds no id is NaN."""
    columns = {}
    for name in _ID_FIELDS:
        ids = pd.to_numeric(links.frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        is_id = (ids >= 0) & (ids < _MAX_ID) & (ids == np.floor(ids))
        columns[f"stored_{name}"] = np.where(is_id, ids, np.nan)
    return columns


def link_ids(pieces: Pieces) -> IntArray:
    """Returns each piece's id. Of several that had the same, as the parts of a link do, the last keeps it."""
    frame = pieces.frame
    if "stored_link_id" not in frame:
        return np.arange(1, len(frame) + 1)
    stored = frame["stored_link_id"]
    return _filled(stored.mask(stored.duplicated(keep="last")).to_numpy(float), stored.max())


def node_ids(pieces: Pieces) -> IntArray:
    """Returns the id of the node at each of `pieces.ends`. A stored id goes to the node where most links name it."""
    frame = pieces.frame
    _, node = np.unique(pieces.end_nodes, return_inverse=True)
    if "stored_link_id" not in frame:
        return node + 1

    claims = pd.DataFrame({"node": node, "id": _stored_end_ids(frame)}).dropna()
    by_count = claims.groupby(["id", "node"]).size().sort_values(ascending=False, kind="stable")
    winners = by_count.index.to_frame(index=False).drop_duplicates("id").drop_duplicates("node")
    ids = np.full(node.max() + 1, np.nan)
    ids[winners["node"]] = winners["id"]
    return _filled(ids, claims["id"].max())[node]


def _filled(ids: FloatArray, highest: float) -> IntArray:
    """The ids with new ones in place of NaN, all above the highest that was stored."""
    is_new = np.isnan(ids)
    new_ids = np.nan_to_num(highest) + np.cumsum(is_new)
    return np.where(is_new, new_ids, ids).astype(int)


def edited_nodes(pieces: Pieces) -> IntArray:
    """Returns the nodes at which a gap may be new: all of them, unless the pieces come from a links layer.

    There they are the nodes of lines that were added or split, and those that an edit has pulled apart. Any other gap
    was left open when the layer was built, perhaps for a closed valve.
    """
    frame = pieces.frame
    if "stored_link_id" not in frame:
        return np.unique(pieces.end_nodes)
    rows_with_id = frame["parent"].groupby(frame["stored_link_id"]).transform("nunique")
    is_new = np.repeat((rows_with_id != 1).to_numpy(bool), 2)
    stored_id = pd.Series(_stored_end_ids(frame))
    is_pulled_apart = pd.Series(pieces.end_nodes).groupby(stored_id).transform("nunique") > 1
    return np.unique(pieces.end_nodes[is_new | is_pulled_apart.to_numpy(bool)])


def _stored_end_ids(frame: pd.DataFrame) -> FloatArray:
    """The node id that each end had, or NaN. Only the outer ends of a link that was cut had any."""
    at_start = frame["stored_from_node"].mask(frame["parent"].duplicated(keep="first"))
    at_end = frame["stored_to_node"].mask(frame["parent"].duplicated(keep="last"))
    return np.column_stack([at_start, at_end]).ravel()
