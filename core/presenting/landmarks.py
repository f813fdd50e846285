"""What a reader of a map looks for first: what is lost or built, where the gas comes from, and its main ways."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from shapely.geometry import Point

from ..common import compat, geodesy, shapes
from ..common.arrays import BoolArray, FloatArray
from ..common.town_names import as_noun, looks_made_up
from ..common.wording import rounded_share
from ..hydraulics.cautions import names_of
from ..inputs.columns.country_codes import LNG
from ..network.link_names import is_real_name
from ..study.borders import facility_flows
from ..study.question import Question
from ..study.solution import Solution
from .outputs import Layer, LayerKind
from .qml import Rule, Symbol, document, marker
from .sketch import MARK, Sketch, uniform_layer
from .styles import BLUE, FACILITY_SHAPES, GREEN, ORANGE, PURPLE, RED, SINGLE, Switch
from .units import rate_figure, unit

LANDMARKS = LayerKind("landmarks", "Landmarks", "Point", 4)
# What a landmark can be, beside a kind of facility.
LOST = "lost"
BUILT = "built"
CORRIDOR = "corridor"
BOTTLENECK = "bottleneck"

_MAX_CHANGES_NAMED = 8  # of the pipes, and of the facilities
_MAX_CHANGES_MARKED = 60
_MAX_SOURCES_NAMED = 9
_MAX_CORRIDORS = 3
_DECIMALS = 6  # to which flows are compared, so that the solver's rounding breaks no tie
_MAX_BOTTLENECKS = 2
_MIN_NAMED_SHARE = 0.15  # of the largest flow of its kind
_SOURCE_LOOKS = {"supply": ("Supply", PURPLE), "lng": ("LNG terminal", GREEN), "storage": ("Storage site", ORANGE)}
_LABEL_COLOURS = {
    LOST: "#000000",
    BUILT: "#005a32",
    "supply": "#4a1486",
    "lng": "#00614a",
    "storage": "#7a4a00",
    CORRIDOR: "#08306b",
    BOTTLENECK: "#a50f15",
}


class _Landmark(NamedTuple):
    """A row of the layer."""

    kind: str
    name: str
    label: str  # "" if it is only marked
    flow: float  # in mcm/y, or NaN
    geometry: Any


def changes_of(question: Question | Solution, baseline: Solution | None = None) -> pd.DataFrame:
    """Returns a row for each thing that the scenario loses or builds. The baseline tells what a supplier had given."""
    return _frame(_changes(question, baseline))


def landmarks_of(solution: Solution, baseline: Solution | None) -> pd.DataFrame:
    """Returns the changes, and after them the sources that give gas, the main corridors and the bottlenecks."""
    return _frame([*_changes(solution, baseline), *_sources(solution), *_main_pipes(solution)])


def _changes(question: Question | Solution, baseline: Solution | None) -> list[_Landmark]:
    return [*_stopped_countries(question, baseline), *_changed_pipes(question), *_changed_sites(question)]


def _frame(rows: list[_Landmark]) -> pd.DataFrame:
    frame = pd.DataFrame([row[:-1] for row in rows], columns=_Landmark._fields[:-1], dtype=object)
    return frame.astype({"flow": float}).assign(geometry=compat.geometry_column([row.geometry for row in rows]))


def _stopped_countries(question: Question | Solution, baseline: Solution | None) -> Iterator[_Landmark]:
    """Each lies at the country's largest source, or else amid its part of the network."""
    region = question.region
    network = region.network
    scenario = question.disrupted.scenario
    for code in dict.fromkeys([*scenario.remove, *scenario.embargo]):
        is_own = network.facilities["kind"] == "lng" if code == LNG else network.facilities["country"] == code
        is_source = is_own & (network.facilities["kind"] != "storage") & network.facilities_in(scenario.future)
        sources = network.facilities[is_source].sort_values("capacity", ascending=False, kind="stable")
        nodes = network.node_lonlat[network.node_countries == code]
        if len(sources) and (code not in scenario.remove or not len(nodes)):
            place = sources["geometry"].iloc[0]
        elif len(nodes):
            place = Point(nodes[np.argmin(np.hypot(*(nodes - nodes.mean(axis=0)).T))])
        elif code in region.countries.shapes:
            place = Point(shapes.a_point_of(shapes.main_part(region.countries.shapes[code])))
        else:
            continue

        name = region.countries.codes.name(code)
        label = "No LNG" if code == LNG else f"{name}: {'removed' if code in scenario.remove else 'no exports'}"
        missing = np.nan
        if baseline is not None and isinstance(question, Solution):
            missing = baseline.by_origin.get(code, 0.0) - question.by_origin.get(code, 0.0)
        if missing > 1e-4 * (baseline.demand if baseline else 0):
            label += f"\n−{rate_figure(missing)} {unit()}"
        yield _Landmark(LOST, name, label, -missing, place)


def _changed_pipes(question: Question | Solution) -> Iterator[_Landmark]:
    """The pipes of a country that is removed are left to its own mark."""
    disrupted = question.disrupted
    network = disrupted.network
    share_left = np.minimum(disrupted.link_share, disrupted.device_share)
    is_removed = disrupted.removed_nodes[network.tail] | disrupted.removed_nodes[network.head]
    is_lost = disrupted.built & (share_left < 1) & ~is_removed & (network.links["capacity"] > 0).to_numpy(bool)
    is_new = disrupted.built & ~network.links_in(future=False) & bool(disrupted.scenario.build)
    if not (is_lost | is_new).any():
        return
    links = network.links.assign(name=names_of(network.links), share_left=share_left)
    is_partly_lost = is_lost & links["name"].isin(links["name"][disrupted.built & (share_left == 1)])
    part_titles = links["name"][is_partly_lost].map(lambda name: f"Part of {as_noun(name)}")
    links = links.assign(title=links["name"].mask(is_partly_lost, part_titles))
    middles = geodesy.wrapped(network.lines.halfway())
    for kind, is_changed in ((LOST, is_lost), (BUILT, is_new & ~is_lost)):
        changed = links[is_changed].assign(geometry=compat.points(middles[is_changed]))
        longest_parts = changed.sort_values("length_km", ascending=False, kind="stable")
        yield from _largest_named(kind, longest_parts.drop_duplicates("name"))


def _changed_sites(question: Question | Solution) -> Iterator[_Landmark]:
    disrupted = question.disrupted
    network = disrupted.network
    scenario = disrupted.scenario
    facilities = network.facilities.assign(name=names_of(network.facilities), share_left=disrupted.facility_share)
    is_there = network.facilities_in(scenario.future)
    is_stopped = facilities["country"].isin(scenario.remove) | (
        facilities["kind"].eq("lng") & (LNG in disrupted.stopped)
    )
    is_lost = is_there & (facilities["share_left"] < 1)
    is_new = is_there & ~network.facilities_in(future=False) & bool(scenario.build)
    facilities = facilities.assign(title=facilities["name"].mask(is_stopped, ""))
    yield from _largest_named(LOST, facilities[is_lost & ~facilities["country"].isin(scenario.remove)])
    yield from _largest_named(BUILT, facilities[is_new & ~is_lost])
    if network.stations is not None:
        names = names_of(network.stations)
        stations = network.stations.assign(name=names, title=names, share_left=disrupted.station_share)
        yield from _largest_named(LOST, stations[stations["share_left"] < 1])


def _largest_named(kind: str, assets: pd.DataFrame) -> Iterator[_Landmark]:
    """A landmark for each of the largest assets. The first few that have a `title` get a label."""
    largest = assets.sort_values("capacity", ascending=False, kind="stable").head(_MAX_CHANGES_MARKED)
    for position, asset in enumerate(largest.itertuples()):
        change = kind if kind == BUILT or asset.share_left == 0 else f"−{rounded_share(1 - asset.share_left)}"
        label = f"{asset.title}: {change}" if asset.title and position < _MAX_CHANGES_NAMED else ""
        yield _Landmark(kind, asset.name, label, np.nan, asset.geometry)


def _sources(solution: Solution) -> Iterator[_Landmark]:
    """A country that only exports goes by its own name, with all its gas, at its largest source."""
    network = solution.region.network
    flow = facility_flows(solution.disrupted, solution.flows)["flow"].to_numpy()
    sources = network.facilities.assign(name=names_of(network.facilities), flow=flow)
    sources = _largest_first(sources[sources["flow"] > 0], ["flow"])
    consumers = solution.countries["country"][solution.countries["demand"] > 0]
    is_exporter = sources["kind"].eq("supply") & ~sources["country"].isin([*consumers, ""])
    is_exporter &= len(solution.region.areas) > 0
    country_names = sources["country"].map(solution.region.countries.codes.name)
    short_names = sources["name"].str.replace(r" (LNG Terminal|FSRU)\b.*", "", regex=True)
    title = short_names.mask(is_exporter, country_names)

    group = sources["country"].where(is_exporter, sources.index.astype(str) + " ")
    total = sources["flow"].groupby(group).transform("sum").mask(group.duplicated(), 0.0)
    is_named = _are_largest(total.to_numpy(float), _MAX_SOURCES_NAMED)
    for source, name, volume, has_label in zip(sources.itertuples(), title, total, is_named):
        label = _with_volume(name, volume) if has_label else ""
        yield _Landmark(source.kind, source.name, label, source.flow, source.geometry)


def _largest_first(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return rows.sort_values(columns, ascending=False, kind="stable", key=lambda column: column.round(_DECIMALS))


def _with_volume(name: str, rate: float) -> str:
    """Such as "Grain 15", but "Europipe 2: 24"."""
    colon = ":" if name[-1:].isdigit() else ""
    return f"{name}{colon} {rate_figure(rate)}"


def _are_largest(flow: FloatArray, most: int) -> BoolArray:
    rank = np.argsort(np.argsort(-flow.round(_DECIMALS), kind="stable"), kind="stable")
    return (rank < most) & (flow > 0) & (flow >= _MIN_NAMED_SHARE * flow.max(initial=0.0))


def _main_pipes(solution: Solution) -> Iterator[_Landmark]:
    """The bottlenecks and the corridors that carry most. Among countries, a corridor is the way across a border."""
    links = solution.links
    links = _largest_first(links[links["flow"] > 0], ["flow", "length_km"])
    full = links[links["bottleneck"].astype(bool) & links["name"].map(is_real_name).astype(bool)]
    if "would_add" in full:
        relief = full["would_add"].fillna(0) + full["would_move"].fillna(0)
        full = full.loc[relief.round(_DECIMALS).drop_duplicates().sort_values(ascending=False, kind="stable").index]
    full = full.drop_duplicates("name").head(_MAX_BOTTLENECKS)
    for link in full.itertuples():
        label = _with_volume(link.name, link.flow)
        yield _Landmark(BOTTLENECK, link.name, label, link.flow, _halfway(link.geometry))

    corridors = _border_corridors(solution, links) if len(solution.borders) else links
    corridors = corridors[corridors["name"].map(is_real_name).astype(bool) & ~corridors["name"].isin(full["name"])]
    corridors = corridors.drop_duplicates("name")
    for corridor in corridors[_are_largest(corridors["flow"].to_numpy(float), _MAX_CORRIDORS)].itertuples():
        label = _with_volume(corridor.name, corridor.flow)
        yield _Landmark(CORRIDOR, corridor.name, label, corridor.flow, _halfway(corridor.geometry))


def _border_corridors(solution: Solution, links: pd.DataFrame) -> pd.DataFrame:
    """For each direction of a border, its busiest link if that has a name of its own, and else the whole border."""
    network = solution.region.network
    zones = network.zones(solution.scenario.future)
    tail_zone = zones[network.node_index(links["from_node"])]
    head_zone = zones[network.node_index(links["to_node"])]
    is_as_drawn = links["flow_dir"].to_numpy() >= 0
    ways = links.assign(
        origin=np.where(is_as_drawn, tail_zone, head_zone), to=np.where(is_as_drawn, head_zone, tail_zone)
    )
    ways = ways[tail_zone != head_zone]
    ways = ways.assign(across=ways.groupby(["origin", "to"])["flow"].transform("sum")).drop_duplicates(["origin", "to"])
    country_name = solution.region.countries.codes.name
    border_names = [f"{country_name(way.origin)} to {country_name(way.to)}" for way in ways.itertuples()]
    has_own_name = np.array([is_real_name(name) and not looks_made_up(name) for name in ways["name"]], dtype=bool)
    is_the_corridor = has_own_name & (ways["flow"] > 0.5 * ways["across"]).to_numpy(bool)
    ways = ways.assign(
        name=np.where(is_the_corridor, ways["name"], np.array(border_names, dtype=object)),
        flow=np.where(is_the_corridor, ways["flow"], ways["across"]),
    )
    # A chain of borders between countries that only pass gas on would repeat one figure.
    consumers = solution.countries["country"][solution.countries["demand"] > 0]
    ways = ways[is_the_corridor | ways["to"].isin(consumers).to_numpy(bool)].drop_duplicates("origin")
    return _largest_first(ways, ["flow"])


def _halfway(line: Any) -> Point:
    return line.interpolate(0.5, normalized=True)


def landmarks_layer(landmarks: pd.DataFrame, lists_sources: bool = True, switch: Switch = SINGLE) -> Layer:
    """Returns the styled layer. Without `lists_sources`, the legend leaves those to the layer of facilities."""
    cross = marker("#000000", 3.4, "cross_fill", 6, angle="45")
    rules = [
        Rule("Lost", _is(LOST), Symbol("marker", (*marker("#ffffff", 4.6, level=5).layers, *cross.layers))),
        Rule("Built", _is(BUILT), marker(GREEN, 4.4, "star", 5)),
    ]
    is_source = landmarks["kind"].isin(_SOURCE_LOOKS)
    size = f'1.2 + 3.6 * sqrt("flow" / {np.nan_to_num(landmarks["flow"][is_source].max(), nan=1.0):g})'
    for kind, (label, colour) in _SOURCE_LOOKS.items():
        mark = marker(colour, 2.8, FACILITY_SHAPES[kind], 2, size=size)
        rules.append(Rule(label if lists_sources else "", _is(kind), mark))
    rules += [
        Rule("Main corridor", _is(CORRIDOR), marker(BLUE, 1.6)),
        Rule("Full pipe", _is(BOTTLENECK), marker(RED, 1.6)),
    ]
    rules = [rule for rule in rules if any(rule.filter == _is(kind) for kind in set(landmarks["kind"]))]

    is_change = f"{_is(LOST)} OR {_is(BUILT)}"
    colours = " ".join(f"WHEN {_is(kind)} THEN '{colour}'" for kind, colour in _LABEL_COLOURS.items())
    lettering = {
        "Color": f"CASE {colours} END",
        "Size": f"if({is_change}, 9, 7)",
        "Priority": f"if({is_change}, 10, 4)",
    }
    # Labels go to the left, but not off the map.
    is_far_left = "x(transform($geometry, 'EPSG:4326', @map_crs)) < x_min(@map_extent) + 0.15 * @map_extent_width"
    lettering["PredefinedPositionOrder"] = f"if({is_far_left}, 'TR,BR,R,T,B', 'TL,TR,BL,BR,L,R,T,B')"
    heading = f"Volumes in {unit()}" if is_source.any() else "The scenario"
    style = document(switch.over(rules), landmarks, ("name", "flow"), '"label"', heading, lettering=lettering)
    return Layer(LANDMARKS, landmarks, style)


def _is(kind: str) -> str:
    return f"\"kind\" = '{kind}'"


def with_changes_marked(sketch: Sketch, landmarks: pd.DataFrame) -> Sketch:
    """Returns the map of a report with what is lost or built. Of several scenarios, `landmarks` holds just one."""
    changes = landmarks[landmarks["kind"].isin([LOST, BUILT])]
    marks = [
        uniform_layer(MARK, "Lost", changes[changes["kind"] == LOST], "#000000", 3.0),
        uniform_layer(MARK, "Built", changes[changes["kind"] == BUILT], GREEN, 3.0),
    ]
    named = changes[changes["label"] != ""]
    labels = [(shape, label.replace("\n", ", ")) for shape, label in zip(named["geometry"], named["label"])]
    return sketch._replace(drawn=[*sketch.drawn, *marks], labels=[*labels, *sketch.labels])
