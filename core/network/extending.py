"""Adding planned pipes to a stored network, whose own links, nodes and ids stay as they are."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import FloatArray
from ..common.feedback import Monitor
from .junctions import Pieces
from .lines import Lines
from .model import SOURCE_NAME
from .planned import attach_planned
from .problems import Problems
from .zones import with_zones_of_parts

# The columns that hold where supply is pooled, and those that they then stand in for.
SIZES_FOR_POOLING = {"pooled_capacity": "capacity", "pooled_cap_source": "cap_source"}


def with_plans(
    links: pd.DataFrame, plans: Pieces, tolerance_km: float, tie_km: float, problems: Problems, monitor: Monitor
) -> pd.DataFrame:
    """Returns the links and, after them, the plans joined to them, all with the columns of SIZES_FOR_POOLING too.

    A link that a plan cuts stays one pipe today, and its last part keeps its id.
    """
    stored = _as_pieces(links)
    places = np.zeros((stored.end_nodes.max() + 1, 2))  # by node id
    places[stored.end_nodes] = stored.ends
    plans = Pieces(plans.frame.assign(parent=-1, diam_in=plans.frame["diameter"]), plans.lines)
    pieces, places = attach_planned(stored, places, plans, tolerance_km, tie_km, problems, monitor)

    is_loop = (pieces.tail == pieces.head) & (pieces.frame["parent"] < 0).to_numpy(bool)
    problems.add_loops(pieces.only(is_loop))
    return _as_links(pieces.only(~is_loop), places, links)


def _as_pieces(links: pd.DataFrame) -> Pieces:
    """The stored links as pieces whose nodes are the node ids, and whose `parent` is their row."""
    lines = Lines.of(links["geometry"].tolist())
    pooled_sizes = {name: links[field] for name, field in SIZES_FOR_POOLING.items()}
    frame = links.assign(tail=links["from_node"], head=links["to_node"], parent=np.arange(len(links)), **pooled_sizes)
    if "where" not in frame:
        frame["where"] = "link " + links["link_id"].astype(str)  # for messages
    return Pieces(frame, lines)


def _as_links(pieces: Pieces, places: FloatArray, stored: pd.DataFrame) -> pd.DataFrame:
    """The pieces with the columns of the stored links. A piece whose `parent` is -1 is a plan."""
    links = with_zones_of_parts(pieces.frame).assign(from_node=pieces.tail, to_node=pieces.head)
    is_plan = (links["parent"] < 0).to_numpy(bool)
    needs_id = is_plan | links["parent"].duplicated(keep="last").to_numpy()
    links.loc[needs_id, "link_id"] = stored["link_id"].max() + np.arange(1, needs_id.sum() + 1)
    links.loc[is_plan, "span_id"] = stored["span_id"].max() + np.arange(1, is_plan.sum() + 1)

    is_redrawn = is_plan | links["parent"].duplicated(keep=False).to_numpy()
    redrawn = pieces.lines.with_ends(places[pieces.tail], places[pieces.head]).only(is_redrawn)
    links.loc[is_redrawn, "geometry"] = pd.Series(compat.lines(redrawn.xy, redrawn.owner), links.index[is_redrawn])

    text_fields = (SOURCE_NAME, "from_zone", "to_zone", "fit_basis")
    texts = {name: links[name].fillna("") for name in text_fields if name in stored}
    links = links.assign(**texts).astype({"link_id": int, "span_id": int})
    return links[[*stored, *SIZES_FOR_POOLING]]
