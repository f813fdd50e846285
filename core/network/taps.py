"""Splitting operating pipes where a customer or a facility lies beside them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import BoolArray, FloatArray, IntArray, expand
from ..inputs.columns.statuses import OPERATING
from .junctions import Pieces, split
from .lines import Contacts, Lines
from .zones import with_zones_of_parts

NODE_PREFERENCE = 1.5  # a facility stays at a node unless that is this many times as far as a pipe
_FIRST_REACH_KM = 0.03  # the search for the nearest pipe starts with this radius


class Tapped(NamedTuple):
    """The links after they were split at the taps."""

    links: pd.DataFrame
    parents: IntArray  # the row that each link was cut from
    node_ids: IntArray  # of each place, or -1 if no pipe is within its reach


def tap(
    links: pd.DataFrame,
    places: FloatArray,
    reach_km: FloatArray,
    step_km: float,
    is_planned: BoolArray,
    status: str = OPERATING,
) -> Tapped:
    """Joins each place to the nearest pipe of this status within its own reach, and splits the pipe there.

    Taps lie a whole number of steps along it, and a place within one step of an end takes that end's node. The parts on
    both sides of a planned place stay one pipe today.
    """
    lines = Lines.of(links["geometry"].tolist())
    is_usable = (links["status"] == status).to_numpy(bool)
    node_ids = np.full(len(places), -1)
    contacts = nearest_contacts(lines, is_usable, places, reach_km)
    if not len(contacts.place):
        return Tapped(links, np.arange(len(links)), node_ids)
    end_ids = links[["from_node", "to_node"]].to_numpy(int)
    first_new_id = end_ids.max() + 1

    # All is measured from the western end, so that the way a line is drawn does not matter.
    is_westward = _is_drawn_westward(lines)
    west_id = np.where(is_westward, end_ids[:, 1], end_ids[:, 0])
    east_id = np.where(is_westward, end_ids[:, 0], end_ids[:, 1])
    line_km = lines.km[contacts.line]
    from_start_km = lines.km_from_start(contacts)
    from_west_km = np.where(is_westward[contacts.line], line_km - from_start_km, from_start_km)
    is_at_end = np.minimum(from_west_km, line_km - from_west_km) <= step_km

    # Pipes that are drawn on top of each other are one corridor, and are tapped together. The two halves of a ring
    # may have the same ends and length too, but not the same middle.
    signature = np.column_stack([west_id, east_id, lines.km.round(6), lines.halfway().round(6), is_usable])
    corridor = np.unique(signature, axis=0, return_inverse=True)[1].ravel()
    steps = np.round(from_west_km / step_km + 1e-6)
    corridor_and_steps = np.column_stack([corridor[contacts.line], steps])[~is_at_end].astype(int)
    taps, tap_of_contact = np.unique(corridor_and_steps, axis=0, return_inverse=True)

    contact_ids = np.where(2 * from_west_km < line_km, west_id[contacts.line], east_id[contacts.line])
    contact_ids[~is_at_end] = first_new_id + tap_of_contact.ravel()
    node_ids[contacts.place] = contact_ids

    tap_of_cut, line = _lines_of_corridors(corridor, taps[:, 0])
    cut_km = taps[tap_of_cut, 1] * step_km
    position = _position_at_km(lines, line, np.where(is_westward[line], lines.km[line] - cut_km, cut_km))
    cuts = Contacts(place=first_new_id + tap_of_cut, line=line, position=position, km=np.zeros(len(line)))
    frame = links.assign(tail=end_ids[:, 0], head=end_ids[:, 1], parent=np.arange(len(links)))
    parts = _renumbered(split(Pieces(frame, lines), cuts), contact_ids[~is_planned[contacts.place]])
    return Tapped(parts[list(links)], parts["parent"].to_numpy(), node_ids)


def _is_drawn_westward(lines: Lines) -> BoolArray:
    """Whether each line ends west of its start, or due south of it."""
    # Complex numbers are ordered by their real part first: here by longitude, and then by latitude.
    starts = lines.xy[lines.first] @ [1, 1j]
    ends = lines.xy[lines.last] @ [1, 1j]
    return ends < starts


def _position_at_km(lines: Lines, line: IntArray, from_start_km: FloatArray) -> FloatArray:
    chainage = lines.chainage[lines.first[line]] + from_start_km
    return np.interp(chainage, lines.chainage, np.arange(len(lines.xy)))


def _lines_of_corridors(corridor_of_line: IntArray, corridor_of_tap: IntArray) -> tuple[IntArray, IntArray]:
    """Every pair of a tap and a line of its corridor."""
    by_corridor = np.argsort(corridor_of_line, kind="stable")
    tap_number, nth = expand(np.bincount(corridor_of_line)[corridor_of_tap])
    corridor_start = np.searchsorted(corridor_of_line[by_corridor], corridor_of_tap[tap_number])
    return tap_number, by_corridor[corridor_start + nth]


def nearest_contacts(lines: Lines, is_usable: BoolArray, places: FloatArray, reach_km: FloatArray) -> Contacts:
    """Returns the nearest usable line of each place that has one within its reach.

    The search widens only for places that it has not settled, which keeps it linear in a dense network.
    """
    usable_lines = lines.only(is_usable)
    radius_km = _FIRST_REACH_KM
    waiting = np.flatnonzero(reach_km > 0)
    rounds = [usable_lines.contacts(places[:0], 0)]  # empty, so that there is always something to concatenate
    while len(waiting):
        radius_km = min(radius_km, reach_km[waiting].max())
        settled = usable_lines.contacts(places[waiting], radius_km).nearest()
        rounds.append(settled._replace(place=waiting[settled.place]))
        waiting = np.delete(waiting, settled.place)
        waiting = waiting[reach_km[waiting] > radius_km]
        radius_km = 3 * radius_km
    contacts = Contacts.of(rounds)
    contacts = contacts.only(contacts.km <= reach_km[contacts.place])

    # From the numbering of the usable lines back to that of all.
    line = np.flatnonzero(is_usable)[contacts.line]
    position = contacts.position - usable_lines.first[contacts.line] + lines.first[line]
    return contacts._replace(line=line, position=position)


def _renumbered(pieces: Pieces, present_tap_ids: IntArray) -> pd.DataFrame:
    """The pieces as links. A new pipe starts at each of the `present_tap_ids`.

    The last part of a link or a pipe keeps its id, so that the ids of all others stay too.
    """
    links = pieces.frame.copy()
    needs_link_id = links["parent"].duplicated(keep="last").to_numpy()
    links.loc[needs_link_id, "link_id"] = links["link_id"].max() + np.arange(1, needs_link_id.sum() + 1)

    old_span = links["span_id"].to_numpy()
    starts_pipe = np.r_[True, np.diff(old_span) != 0] | np.isin(pieces.tail, present_tap_ids)
    pipe = np.cumsum(starts_pipe)
    last_pipe_of_span = pd.Series(pipe).groupby(old_span).transform("last").to_numpy()
    needs_span_id = pipe != last_pipe_of_span
    _, new_span = np.unique(pipe[needs_span_id], return_inverse=True)
    links.loc[needs_span_id, "span_id"] = old_span.max() + 1 + new_span

    links = with_zones_of_parts(links)
    is_cut = links["parent"].duplicated(keep=False).to_numpy()
    if is_cut.any():
        cut_lines = pieces.lines.only(is_cut)
        links.loc[is_cut, "geometry"] = pd.Series(compat.lines(cut_lines.xy, cut_lines.owner), links.index[is_cut])
    links = links.assign(from_node=pieces.tail, to_node=pieces.head)
    return links.sort_values("span_id", kind="stable").reset_index(drop=True)
