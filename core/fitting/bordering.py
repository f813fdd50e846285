"""Giving each border its published capacity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points

from ..common import geodesy, shapes
from ..common.arrays import Array, BoolArray, FloatArray
from ..common.feedback import Monitor
from ..common.wording import amount, listing
from ..inputs.layers.countries import Countries
from ..inputs.tables.borders import Border
from ..network.model import Network
from .draft import LOWERED, NOT_PLACED, Draft, capacities_by_direction
from .zoning import zone_pieces

_SAME_CAPACITY = 1e-5  # relative difference up to which a border has its published capacity
_TOUCHING_DEGREES = 0.2  # countries whose outlines are closer than this are neighbours by land
_INLAND_DEGREES = 0.2  # how far inside its outline a country with no node gets one
_MAX_LINK_KM = 1300.0  # a little more than the longest pipe under the sea
_MAX_ABROAD_KM = 100.0  # how far an added link may run through third countries
_MAX_CANDIDATES = 20  # the pairs of nodes that are tried as the ends of an added link


def add_missing_border_links(draft: Draft, borders: Sequence[Border], countries: Countries) -> None:
    """Adds a straight link for each open border that no pipe crosses, if its countries are neighbours by land or sea.

    Otherwise the border is noted as not placed.
    """
    for border in borders:
        pair = (border.origin, border.target)
        if _has_link_between(draft.network, pair) or not border.capacity or _entry_points(draft, *pair).any():
            continue
        ends = _nearest_ends(draft, pair, countries)
        if ends is None:
            _note_not_placed(draft, border, "the network reaches neither country", None)
        elif obstacle := _why_too_far(ends, pair, countries):
            _note_not_placed(draft, border, obstacle, LineString(ends))
        else:
            _add_border_link(draft, pair, ends)


def _has_link_between(network: Network, pair: tuple[str, str]) -> bool:
    from_zone = network.links["from_zone"]
    to_zone = network.links["to_zone"]
    return bool((from_zone.isin(pair) & to_zone.isin(pair) & (from_zone != to_zone)).any())


def _note_not_placed(draft: Draft, border: Border, obstacle: str, line: LineString | None) -> None:
    capacity = border.capacity if np.isfinite(border.capacity) else np.nan
    reason = (
        f"{border.where}: no pipe leads from {border.origin} to {border.target}, and {obstacle}. "
        "Check the codes, or draw it."
    )
    draft.note(NOT_PLACED, (border.origin, border.target), (capacity, 0.0), reason, line)


def _add_border_link(draft: Draft, pair: tuple[str, str], ends: FloatArray) -> None:
    """Links the nodes at these two places. A country that has no node first gets one there."""
    for place, code in zip(ends, pair):
        if code not in draft.zones[draft.network.nodes_in(future=False)]:
            draft.add_node(place, code)
    present = np.flatnonzero(draft.network.nodes_in(future=False))
    nearest, _ = geodesy.nearest(ends, draft.network.node_lonlat[present])
    tail, head = present[nearest]
    origin, target = pair
    reason = f"No pipe crossed from {origin} to {target}."
    draft.add_links(np.array([tail]), np.array([head]), [f"{origin} – {target}"], [reason])


def _nearest_ends(draft: Draft, pair: tuple[str, str], countries: Countries) -> FloatArray | None:
    """The two ends of a new link between these zones, as rows of longitude and latitude, or None if one has no place.

    They are the nearest pair of nodes that a straight pipe could join or, failing that, the nearest pair. Only the
    largest connected part of each zone counts. A country with no node would get one just inside its outline.
    """
    zones = draft.zones
    origin, target = pair
    _, is_main = zone_pieces(draft.network, zones)
    starts = draft.network.node_lonlat[is_main & (zones == origin)]
    ends = draft.network.node_lonlat[is_main & (zones == target)]
    if not len(starts):
        starts = _place_just_inside(countries.shapes.get(origin), ends)
    if not len(ends):
        ends = _place_just_inside(countries.shapes.get(target), starts)
    if not len(starts) or not len(ends):
        return None

    nearest_end, km = geodesy.nearest(starts, ends)
    shortest_first = np.argsort(km, kind="stable")[:_MAX_CANDIDATES]
    candidates = [np.array([starts[start], ends[nearest_end[start]]]) for start in shortest_first]
    for candidate in candidates:
        if not _why_too_far(candidate, pair, countries):
            return candidate
    return candidates[0]


def _place_just_inside(outline: BaseGeometry | None, neighbours: FloatArray) -> FloatArray:
    """One row: the place a little inside the outline that is nearest to the neighbours. No row if either is missing."""
    if not len(neighbours) or not outline:
        return np.empty((0, 2))
    interior = outline.buffer(-_INLAND_DEGREES)
    if interior.is_empty:
        interior = outline.representative_point()
    nearest_neighbour = min(map(Point, neighbours), key=interior.distance)
    place, _ = nearest_points(interior, nearest_neighbour)
    return np.array(place.coords)


def _why_too_far(ends: FloatArray, pair: tuple[str, str], countries: Countries) -> str:
    """Why no straight pipe can join the two countries between these places, or "" if one can."""
    origin, target = (countries.shapes.get(code) for code in pair)  # a gas field's country may have no outline
    if origin and target and origin.distance(target) < _TOUCHING_DEGREES:
        return ""
    line = LineString(ends)
    start, end = ends
    km = geodesy.distance_km(np.array([start]), np.array([end])).item()
    too_far = f"they lie far apart ({km:,.0f} km)"
    if km > _MAX_LINK_KM:
        return too_far
    crossed = [shape for code, shape in countries.shapes.items() if code not in pair and shape.intersects(line)]
    abroad_km = sum(shapes.length_km(line.intersection(shape)) for shape in crossed)
    return too_far if abroad_km > _MAX_ABROAD_KM else ""


def set_border_capacities(draft: Draft, borders: Sequence[Border], monitor: Monitor) -> None:
    """Gives each direction of each border its published capacity, shared between its entry points and its pipes.

    A direction that is not listed is closed, if both its countries are in the table.
    """
    links = draft.network.links
    listed = {(border.origin, border.target): border for border in borders}
    capacities = draft.capacities
    link_capacity = links["capacity"].to_numpy(float)
    span_ids = links["span_id"].to_numpy()
    has_fitted_size = links["cap_source"].str.startswith("fit_").to_numpy(bool)

    reasons: dict[int, str] = {}
    closed = []
    refitted = []
    for (origin, target), published in _published_capacities(draft.network, draft.zones, borders).items():
        border = listed.get((origin, target))
        directions, crossing = np.nonzero(_crossing_links(draft.network, origin, target))
        before = capacities[directions, crossing]
        after = _weights(before, link_capacity[crossing])
        if np.isfinite(published):
            for_pipes = _fit_entry_points(draft, origin, target, published, has_pipes=bool(len(crossing)))
            after = for_pipes * after / after.sum()
            if border and not len(crossing) and _SAME_CAPACITY * published < for_pipes < published:
                _note_small_entry_points(draft, border, published, for_pipes)

        was_fitted = has_fitted_size[crossing].any()
        if border is None:
            # A border that is listed one way only is meant to be closed the other way.
            if before.sum() and (was_fitted or (target, origin) not in listed):
                closed.append(f"{origin} to {target} ({amount(before.sum())} mcm/y)")
        elif was_fitted and draft.was_fitted and not np.allclose(after, before, rtol=1e-6):
            refitted.append(f"{origin} to {target}")

        reason = _reason_for_capacity(origin, target, published, is_listed=border is not None)
        for direction, link, capacity in zip(directions, crossing, after):
            for part in np.flatnonzero(span_ids == span_ids[link]).tolist():
                capacities[direction, part] = capacity
                reasons[part] = f"{reasons.get(part, '')} {reason}".strip()
    draft.resize(capacities, reasons)

    if closed:
        monitor.warn(
            f"Closed, for the table of borders has their countries but no row for them: {listing(closed, 12)}."
        )
    if refitted:
        monitor.warn(f"Fitted again, since the table differs from what the links had for {listing(refitted, 12)}.")


def _weights(this_way: FloatArray, either_way: FloatArray) -> FloatArray:
    """The weights by which the pipes of a border share its published capacity.

    They are the pipes' capacities in the border's direction, `this_way`. If all of those are 0, the published figure
    shows that gas can flow that way after all, so each pipe counts with its larger capacity, `either_way`.
    """
    if this_way.any():
        return this_way
    if either_way.any():
        return either_way
    return np.ones(len(this_way))


def _reason_for_capacity(origin: str, target: str, published: float, is_listed: bool) -> str:
    if not is_listed:
        return f"{origin} to {target} is not in the table."
    if np.isfinite(published):
        return f"{origin} to {target} is published as {amount(published)} mcm/y."
    return f"{origin} to {target} is open."


def _note_small_entry_points(draft: Draft, border: Border, published: float, unplaced: float) -> None:
    text = (
        f"{border.where}: the entry points from {border.origin} to {border.target} take only "
        f"{amount(published - unplaced)} of the {amount(published)} mcm/y, and no pipe crosses. "
        "Raise their capacity, or draw the pipe."
    )
    draft.note(NOT_PLACED, (border.origin, border.target), (unplaced, 0.0), text)


def limit_entry_points(draft: Draft, borders: Sequence[Border]) -> None:
    """Limits the entry points to the published capacities, and leaves the links as they are.

    This is for links that are fitted already. Their layer cannot hold what a fit does to the entry points.
    """
    for (origin, target), published in _published_capacities(draft.network, draft.zones, borders).items():
        if np.isfinite(published):
            has_pipes = bool(_crossing_links(draft.network, origin, target).any())
            _fit_entry_points(draft, origin, target, published, has_pipes)


def differing_borders(network: Network, borders: Sequence[Border], among: BoolArray | None = None) -> list[str]:
    """Returns a text for each border that differs from the table, as in "RU to TR has 13,500 mcm/y against 24,000".

    With `among`, which is true for some links, only the borders that one of those crosses are checked.
    """
    zones = network.zones(future=False)
    sites = network.facilities
    is_supply_point = (sites["kind"] == "supply").to_numpy(bool) & network.facilities_in(future=False)
    # A pipe carries what its narrowest part does.
    by_pipe = pd.DataFrame(capacities_by_direction(network).T).groupby(network.spans(future=False))
    capacities = by_pipe.transform("min").to_numpy().T

    texts = []
    for (origin, target), published in _published_capacities(network, zones, borders).items():
        crosses = _crossing_links(network, origin, target)
        is_of_origin = (sites["country"] == origin).to_numpy(bool)
        is_entry_point = is_supply_point & is_of_origin & (zones[network.facility_nodes] == target)
        if np.isinf(published) or (is_entry_point.any() and not crosses.any()):
            continue
        if among is not None and not crosses[:, among].any():
            continue
        capacity = capacities[crosses].sum() + sites["capacity"][is_entry_point].sum()
        if abs(capacity - published) > _SAME_CAPACITY * max(capacity, published):
            texts.append(f"{origin} to {target} has {amount(capacity)} mcm/y against {amount(published)}")
    return texts


def _published_capacities(network: Network, zones: Array, borders: Sequence[Border]) -> dict[tuple[str, str], float]:
    """The published capacity of each border in mcm/y, by origin and target in sorted order.

    A direction that is not listed has 0, if something crosses there between two countries of the table.
    """
    listed = {(border.origin, border.target): border.capacity for border in borders}
    listed_countries = {code for pair in listed for code in pair}
    connected = set(zip(network.links["from_zone"], network.links["to_zone"]))
    connected |= {(target, origin) for origin, target in connected}
    connected |= set(zip(network.facilities["country"], zones[network.facility_nodes].tolist()))
    closed = {
        (origin, target): 0.0
        for origin, target in connected
        if origin != target and {origin, target} <= listed_countries
    }
    return dict(sorted((closed | listed).items()))


def _crossing_links(network: Network, origin: str, target: str) -> BoolArray:
    """Whether each link leads from one zone to the other as it is drawn (row 0), and against that (row 1)."""
    from_zone, to_zone = network.fitted_zones
    as_drawn = (from_zone == origin) & (to_zone == target)
    against_drawn = (from_zone == target) & (to_zone == origin)
    return np.array([as_drawn, against_drawn])


def _entry_points(draft: Draft, origin: str, target: str) -> BoolArray:
    """Whether each facility is an operating supply point of the origin at a node of the target."""
    network = draft.network
    is_supply_point = network.facilities["kind"].to_numpy() == "supply"
    is_of_origin = network.facilities["country"].to_numpy() == origin
    is_entry_point = is_supply_point & is_of_origin & (draft.zones[network.facility_nodes] == target)
    if not is_entry_point.any():  # as on most borders, which saves working out what operates
        return is_entry_point
    return is_entry_point & network.facilities_in(future=False)


def _fit_entry_points(draft: Draft, origin: str, target: str, published: float, has_pipes: bool) -> float:
    """Fits a border's entry points into its published capacity, and returns what is left for its pipes, in mcm/y.

    Entry points are never raised. One with no capacity takes an equal part of the rest, as do all pipes together.
    """
    points = np.flatnonzero(_entry_points(draft, origin, target))
    if not len(points):
        return published
    sites = draft.network.facilities
    before = sites["capacity"].to_numpy(float)[points]
    is_blank = np.isnan(before)
    stated = np.nansum(before)
    sharers = is_blank.sum() + int(has_pipes)
    equal_part = max(published - stated, 0) / max(sharers, 1)
    scale = published / stated if stated > published else 1
    after = np.where(is_blank, equal_part, before * scale)

    for point, old, new in zip(points, before, after):
        if old != new:
            reason = f"An entry point: {origin} to {target} takes at most {amount(published)} mcm/y."
            draft.note(LOWERED, (origin, target), (old, new), reason, draft.network.spurs[point])
    capacity = pd.Series(after, points).combine_first(sites["capacity"])
    draft.network = replace(draft.network, facilities=sites.assign(capacity=capacity))
    return max(published - after.sum(), 0.0)
