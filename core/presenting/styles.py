"""The colours, and how pipes, facilities and problems are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..inputs.layers.facilities import KINDS as FACILITY_NAMES
from ..network.capacity import DEVICE
from ..network.model import Network
from ..network.problems import KINDS as PROBLEM_NAMES
from ..study.region import Region
from .qml import Rule, Symbol, document, figure_expression, fill, line, literal, marker, translucent, with_arrow
from .settings import MapSettings
from .units import Unit, shown_unit

RED = "#d7191c"
BLUE = "#2171b5"
GREY = "#a6a6a6"
DARK = "#404040"
PURPLE = "#6a3d9a"
ORANGE = "#e69f00"
GREEN = "#009e73"
PALE = "#f0f0ee"  # land that has no value to show
REMOVED = "#d0d0d0"  # a country that the scenario removes
BORDER = "#666666"  # the outline of a country
CASING = "#2b0000"  # the dark edge of a bottleneck
# Each step is clearly darker than the last, and the first than the palest teal, so a grey printer keeps them apart.
BROWNS = ("#efdca6", "#e0c078", "#cda253", "#b58236", "#96621f")
TEALS = ("#ecf6f3", "#b4e0d8", "#80cdc1")
REDS = ("#7f0000", "#d7301f", "#fc8d59", "#fdcc8a")  # for classes of harm, the worst first: ColorBrewer's OrRd

CASING_MM = 0.28  # the width of the dark edge on each side of a bottleneck
_MINIMUM_MM = 0.15  # the width of a pipe that carries next to nothing
_FADING_MM = 0.3  # a thinner line fades on a map of a continent
_IS_FAR = "@map_scale > 10000000"  # the expression for such a map
_TRUNK_MM = 1.0  # the width of a large corridor that runs full, in a network of many pipes
WHOLE = 0.9995  # a share from here up is shown as 100%

FACILITY_SHAPES = {"lng": "triangle", "supply": "diamond", "storage": "square"}
_FACILITY_MARKS = {
    "lng": marker(GREEN, 2.6, FACILITY_SHAPES["lng"], level=1),
    "supply": marker(PURPLE, 2.6, FACILITY_SHAPES["supply"], level=1),
    "storage": marker(ORANGE, 2.0, FACILITY_SHAPES["storage"], level=1),
}

# The fields in the map tip of a place, and in that of a link. A layer shows those that it has.
AREA_TIP = (
    "name",
    "country",
    "population",
    "demand",
    "delivered",
    "served",
    "met",
    "baseline",
    "change",
    "rel_change",
    "status",
    "sources",
)
LINK_TIP = ("name", "link_id", "source_id", "flow", "capacity", "util", "sources", "would_add", "would_move", "spread")


class Switch(NamedTuple):
    """The tick boxes in the legend of a layer that holds several scenarios: one for each, of which one is ticked."""

    names: Sequence[str] = ()  # of the scenarios
    shown: str = ""  # the name of the one that is ticked

    def over(self, rules: list[Rule]) -> list[Rule]:
        """Returns a tick box for each scenario with these rules under it, or the rules alone if it names none."""
        boxes = [
            Rule(name, f'"scenario" = {literal(name)}', children=rules, active=name == self.shown)
            for name in self.names
        ]
        return boxes or rules


SINGLE = Switch()  # for a layer of one scenario, which needs no tick boxes


def width_scale(network: Network, drawing: MapSettings) -> float:
    """Returns the flow that is drawn 1 mm wide, in mcm/y.

    Unless the user sets it, it rests on capacities, so that all scenarios of a network share it.
    """
    if drawing.width_flow:
        return drawing.width_flow
    is_present_pipe = network.links_in(future=False) & (network.links["cap_source"] != DEVICE).to_numpy(bool)
    # A corridor is all the pipes between the same two nodes, whichever way they are drawn.
    ends = np.sort(np.column_stack([network.tail, network.head]), axis=1)
    lower_node, higher_node = ends[is_present_pipe].T
    corridor_capacity = network.links["capacity"][is_present_pipe].groupby([lower_node, higher_node]).sum()
    trunk_mm = _TRUNK_MM * line_widening(network.links)
    return round_figure(corridor_capacity.quantile(0.9) / trunk_mm)


def flow_scale(region: Region, drawing: MapSettings) -> float:
    """Returns `width_scale` for a map of flows. A town's pipes could carry far more than all its customers take."""
    per_mm = width_scale(region.network, drawing)
    customers = region.network.customers
    if drawing.width_flow or customers is None or len(region.areas) or not customers["demand"].sum():
        return per_mm
    return min(per_mm, round_figure(customers["demand"].sum() / line_widening(region.network.links)))


def line_widening(links: pd.DataFrame) -> float:
    """Returns the factor by which lines are widened. A network of few pipes has room for wider lines."""
    return 3.0 if len(links) < 150 else 1.0


def round_figure(rate: float, shown: Unit | None = None) -> float:
    """Returns the rate, in mcm/y, that is the nearest of 1, 2, 5, 10, 20 and so on in the unit that is `shown`.

    Nearest is by ratio. A rate that is not positive, or is NaN, gives 1.
    """
    if not rate > 0:
        return 1.0
    _, per_mcm = shown or shown_unit()
    shown_rate = rate * per_mcm
    candidates = 10 ** np.floor(np.log10(shown_rate)) * np.array([1, 2, 5, 10])
    nearest = np.argmin(np.abs(np.log(candidates / shown_rate)))
    return float(candidates[nearest]) / per_mcm


def scaled_line(
    colour: str,
    field: str,
    per_mm: float,
    level: int,
    minimum_mm: float = _MINIMUM_MM,
    lanes: bool = False,
    **computed: str,
) -> Symbol:
    """Returns a line that is 1 mm wide for each `per_mm` of the field's absolute value.

    With `lanes`, parallel pipes are drawn side by side.
    """
    computed["outlineWidth"] = f'max({minimum_mm}, abs("{field}") / {per_mm:g})'
    if lanes:
        computed["offset"] = _lane_offset(per_mm)
    return line(colour, 0.9, level, **computed)


def _lane_offset(per_mm: float) -> str:
    """The expression for how many mm aside one of several parallel pipes is drawn."""
    return f'"lane" / {per_mm:g}'


def width_key(per_mm: float, colour: str = BLUE, shown: Unit | None = None) -> list[Rule]:
    """Returns legend entries that say what lines of 0.5, 1 and 2 mm stand for. They match no feature."""
    text, per_mcm = shown or shown_unit()
    rules = []
    for mm in (0.5, 1, 2):
        rate = round(per_mm * mm * per_mcm, 9)
        rules.append(Rule(f"{rate:,.10g} {text}", "false", line(colour, mm)))
    return rules


def flow_rules(per_mm: float) -> list[Rule]:
    """Returns the rules that draw links by their flow and state, where `per_mm` mcm/y are 1 mm wide."""
    idle = line(GREY, 0.12, outlineColor=f"if({_IS_FAR}, '#50{GREY[1:]}', '{GREY}')")
    return [
        Rule("Bottleneck", '"bottleneck" = 1', cased(arrowed(RED, per_mm, level=4, minimum_mm=0.3), per_mm)),
        Rule("In use", '"bottleneck" = 0 AND "flow" > 0', arrowed(BLUE, per_mm, 2, _MINIMUM_MM, fades=True)),
        Rule("Idle", '"bottleneck" = 0 AND "flow" = 0 AND "capacity" > 0', idle),
        Rule("Closed", '"cap_built" = 0', line(GREY, 0.2, style="dot")),
        Rule("Lost", '"capacity" = 0 AND "cap_built" > 0', line("#000000", 0.5, level=5, style="dash")),
        Rule("Planned, and built here", '"status" = \'planned\' AND "capacity" > 0', line(GREEN + "90", 2.0, level=1)),
        *width_key(per_mm),
    ]


def arrowed(colour: str, per_mm: float, level: int, minimum_mm: float, fades: bool = False) -> Symbol:
    """Returns a line as wide as its flow, with an arrow in the direction of that flow.

    The arrow shows only where the pipe is over 5 mm long on the map, or 25 for a trickle, so more appear as the map is
    enlarged. If it `fades`, a thin line is pale and has no arrow at a continent's scale.
    """
    least_mm = f'if("flow" / {per_mm:g} < 0.01, 25, 5)'
    has_room = f'"length_km" * 1000000 / @map_scale > {least_mm} AND "flow_dir" <> 0'
    fading = {}
    if fades:
        mm = f'"flow" / {per_mm:g}'
        has_room += f" AND NOT ({_IS_FAR} AND {mm} < {_FADING_MM})"
        opacity = f"if({_IS_FAR}, scale_linear({mm}, 0, {_FADING_MM}, 25, 255), 255)"
        fading["outlineColor"] = translucent(colour, opacity)
    size = f'2 + 1.6 * "flow" / {per_mm:g}'
    pipe = scaled_line(colour, "flow", per_mm, level, minimum_mm, lanes=True, **fading)
    return with_arrow(pipe, colour, level + 2, has_room, size=size, angle='if("flow_dir" < 0, 180, 0)')


def cased(symbol: Symbol, per_mm: float, minimum_mm: float = 0.3) -> Symbol:
    """Returns the line of a flow with a dark edge. A bottleneck needs one, as red and blue are one grey in print."""
    width = f'{2 * CASING_MM} + max({minimum_mm}, "flow" / {per_mm:g})'
    casing = line(CASING, 0.9 + 2 * CASING_MM, level=3, outlineWidth=width, offset=_lane_offset(per_mm))
    return Symbol("line", (*casing.layers, *symbol.layers))


def borders_style(frame: pd.DataFrame) -> str:
    """Returns the QML that draws the gas across each border as a labelled arrow, which is red if the border is full."""
    per_mm = round_figure(frame["flow"].max() / 2.5)

    def arrow(colour: str, level: int) -> Symbol:
        shaft = scaled_line(colour, "flow", per_mm, level, minimum_mm=0.3)
        return with_arrow(shaft, colour, level, size=f'3 + 1.6 * "flow" / {per_mm:g}')

    rules = [
        Rule("Full", f'"flow" > 0 AND "util" >= {WHOLE}', arrow(RED, 2)),
        Rule("With room to spare", f'"flow" > 0 AND coalesce("util", 0) < {WHOLE}', arrow(DARK, 1)),
        Rule("Idle", '"flow" = 0', line(GREY, 0.2), active=False),
        *width_key(per_mm, DARK),
    ]
    figure = figure_expression(f'"flow" * {shown_unit().per_mcm:.9g}')
    label = f"""if("flow" > 0, "from" || '→' || "to" || ' ' || {figure}, NULL)"""
    tip = ("from", "to", "capacity", "flow", "util")
    return document(rules, frame, tip, label, "Gas across borders", on_lines=True)


def flows_style(frame: pd.DataFrame, per_mm: float, switch: Switch = SINGLE) -> str:
    """Returns the QML that draws links as wide as their flow, where `per_mm` mcm/y are 1 mm wide."""
    return document(switch.over(flow_rules(per_mm)), frame, LINK_TIP, heading="Gas flow")


def capacities_style(frame: pd.DataFrame, per_mm: float) -> str:
    """Returns the QML that draws links as wide as their capacity, where `per_mm` mcm/y are 1 mm wide."""
    rules = [
        Rule(
            "Operating", '"status" = \'operating\' AND "capacity" > 0', scaled_line(BLUE, "capacity", per_mm, level=1)
        ),
        Rule("Planned", '"status" = \'planned\' AND "capacity" > 0', scaled_line(ORANGE, "capacity", per_mm, level=0)),
        Rule("No capacity", '"capacity" = 0', line(GREY, 0.2, style="dash")),
        *width_key(per_mm),
    ]
    return document(rules, frame, (*LINK_TIP, "status"), heading="Capacity")


def population_style(frame: pd.DataFrame) -> str:
    """Returns the QML that tells service areas apart as urban, rural or out of the network's reach."""
    rules = [
        Rule("Urban", '"urban" = 1', fill(BROWNS[3], "#ffffff", 0.1)),
        Rule("Rural", '"urban" = 0 AND "node_id" IS NOT NULL', fill(TEALS[0], TEALS[2], 0.1)),
        Rule("Out of reach", '"node_id" IS NULL', fill(PALE, BORDER, 0.1)),
    ]
    return document(rules, frame, AREA_TIP)


def land_style(frame: pd.DataFrame) -> str:
    """Returns the QML that draws countries as a pale backdrop."""
    return document([Rule("", "", fill(PALE, "#b4b4b4"))], frame, ("name",))


def nodes_style(frame: pd.DataFrame) -> str:
    """Returns the QML that marks each node by its role: a kind of facility, a sink or a junction."""
    rules = [
        *_facility_rules("role"),
        Rule("Sink", "\"role\" = 'sink'", marker(DARK, 1.0)),
        Rule("Junction", "\"role\" = 'junction'", marker(GREY, 0.8)),
    ]
    return document(rules, frame, ("node_id", *AREA_TIP))


def facilities_style(frame: pd.DataFrame) -> str:
    """Returns the QML that marks LNG terminals, supply points and storage sites."""
    return document(_facility_rules("kind"), frame, ("name", "country", "capacity", "stock", "flow"))


def problems_style(frame: pd.DataFrame) -> str:
    """Returns the QML that marks problems in the inputs. Its legend lists only the kinds that occur."""
    present_kinds = set(frame["kind"])
    rules = [
        Rule(name, f"\"kind\" = '{kind}'", _problem_mark(rank))
        for rank, (kind, name) in enumerate(PROBLEM_NAMES.items())
        if kind in present_kinds
    ]
    return document(rules, frame, ("rank", "message"))


def _problem_mark(rank: int) -> Symbol:
    """The worse the kind of problem, the larger and darker its mark. The worst kind has rank 0."""
    if rank < 5:
        return marker(RED, 3.2, "diamond", level=2)
    if rank < 12:
        return marker(ORANGE, 2.2, level=1)
    return marker(GREY, 1.4)


def input_style(name: str) -> str:
    """Returns the QML of a quiet look for the input layer of this name, or "" to leave its look to QGIS."""
    outage_zone = fill(PURPLE + "30", PURPLE)  # mostly transparent
    symbols = {
        **_FACILITY_MARKS,
        "pipelines": line(DARK, 0.35),
        "planned": line(ORANGE, 0.35, style="dash"),
        "demand": marker(ORANGE, 2.4),
        "compressors": marker(GREEN, 2.4, "square"),
        "countries": fill(PALE, BORDER),
        "urban": fill(BROWNS[2]),
        "scenarios": outage_zone,
        "hazards": outage_zone,
    }
    if name not in symbols:
        return ""
    return document([Rule("", "", symbols[name])], pd.DataFrame())


def _facility_rules(field: str) -> list[Rule]:
    """A rule for each kind of facility. `field` is the one that holds the kind."""
    return [
        Rule(name[0].upper() + name[1:], f"\"{field}\" = '{kind}'", _FACILITY_MARKS[kind])
        for kind, name in FACILITY_NAMES.items()
    ]
