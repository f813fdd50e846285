"""Writing QGIS's style format. It is plain text, so the command line can style its layers too."""

from __future__ import annotations

import html
import itertools
import re
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .fields import ALIASES, Share
from .units import Unit, alias_in_shown_unit, unit_to_convert_to

HEADING = "gas_resilience/heading"  # the custom property of a layer that holds the heading of its legend
HOUR_ZERO = "2000-01-01"  # the day that stands for that of a loss

_CONTROL_CHARACTER = r"[\x00-\x1f]"  # XML has no place for these

# QGIS's numbers for where it puts a label.
_AROUND_POINT = 0
_OVER_POINT = 1
_HORIZONTAL = 4
_IN_ORDER_AROUND_POINT = 6


class Symbol(NamedTuple):
    """How a feature is drawn."""

    kind: str  # line, fill or marker
    layers: tuple[str, ...]  # the XML of each symbol layer, from the bottom up


class Rule(NamedTuple):
    """An entry of the legend, and the features that it draws."""

    label: str  # in the legend
    filter: str  # a QGIS expression that picks the features, or "" for all
    symbol: Symbol | None = None  # None for a rule that only groups others
    children: Sequence[Any] = ()  # the rules under this one
    active: bool = True  # whether its box is ticked


def literal(text: str) -> str:
    """Returns a user's text as a constant in a QGIS expression."""
    escaped = text.replace("\\", "\\\\").replace("'", "''").replace("\n", "\\n")
    quoted = f"'{escaped}'"
    # XML has no place for control characters, such as a tab, so they go in by their numbers.
    joined = re.sub(_CONTROL_CHARACTER, lambda match: f"' || char({ord(match[0])}) || '", quoted)
    return quoted if joined == quoted else f"({joined})"


def figure_expression(number: str) -> str:
    """Returns the expression that shows another's value as `wording.figure` would: to two or three figures."""
    size = f"abs({number})"
    magnitude = f"floor(log10({size}))"
    small = f"to_string(round({number}, 1 - {magnitude}))"
    large = f"format_number(round({number}, min(0, 2 - {magnitude})), 0)"
    return f"CASE WHEN {size} < 0.0001 THEN '0' WHEN {size} < 9.95 THEN {small} ELSE {large} END"


def line(colour: str, mm: float, level: int = 0, style: str = "solid", **computed: str) -> Symbol:
    """Returns a line that is `mm` wide. Higher levels are drawn on top.

    `computed` gives expressions for properties such as `outlineWidth`.
    """
    options = {
        "line_color": _rgba(colour),
        "line_width": mm,
        "line_style": style,
        "joinstyle": "round",
        "capstyle": "round" if style == "solid" else "flat",
    }
    return Symbol("line", (_symbol_layer("SimpleLine", options, level, computed),))


def fill(colour: str, outline: str = "", mm: float = 0.2, hatch: str = "", pattern: str = "b_diagonal") -> Symbol:
    """Returns a fill with an outline that is `mm` wide, by default in the fill's own colour.

    If `hatch` gives a colour, the `pattern` is drawn over the fill in that colour.
    """
    options = {
        "color": _rgba(colour),
        "outline_color": _rgba(outline or colour),
        "outline_width": mm,
        "joinstyle": "round",
    }
    layers = [_symbol_layer("SimpleFill", options)]
    if hatch:
        layers.append(_symbol_layer("SimpleFill", {"color": _rgba(hatch), "style": pattern, "outline_style": "no"}))
    return Symbol("fill", tuple(layers))


def hatching(colour: str) -> Symbol:
    """Returns thin diagonal lines, which are drawn over whatever fill another rule gives."""
    stroke = _symbol_tag(line(colour, 0.1), "@hatch@0")
    return Symbol("fill", (_symbol_layer("LinePatternFill", {"angle": 135, "distance": 1.3}, 1, inner=stroke),))


def marker(colour: str, mm: float, shape: str = "circle", level: int = 0, **computed: str) -> Symbol:
    """Returns a mark that is `mm` across, with a white edge if it is small and else a dark one.

    Higher levels are drawn on top. `computed` gives expressions for properties such as `size`.
    """
    edge_colour = "#ffffff" if mm < 2.1 else "#333333"
    options = {
        "name": shape,
        "color": _rgba(colour),
        "size": mm,
        "outline_color": _rgba(edge_colour),
        "outline_width": 0.15,
    }
    return Symbol("marker", (_symbol_layer("SimpleMarker", options, level, computed),))


def marker_at_start(mark: Symbol, level: int) -> Symbol:
    """Returns a line symbol that draws only a mark on the first vertex, for a line that stands for a point."""
    options = {"placement": "firstvertex", "placements": "FirstVertex", "rotate": 0}
    return Symbol("line", (_symbol_layer("MarkerLine", options, level, inner=_symbol_tag(mark, "@mark@0")),))


def with_arrow(symbol: Symbol, colour: str, level: int, where: str = "", **computed: str) -> Symbol:
    """Returns a line symbol with an arrowhead in its middle, on the features that meet `where`, or else on all.

    `computed` gives expressions for `size` and `angle`.
    """
    head = marker(colour, 2.4, "filled_arrowhead", 0, **computed)
    options = {"placement": "centralpoint", "placements": "CentralPoint", "rotate": 1}
    condition = {"enabled": f"if({where}, 1, 0)"} if where else None  # QGIS would take null for true
    arrow = _symbol_layer("MarkerLine", options, level, condition, _symbol_tag(head, "@arrow@1"))
    return Symbol("line", (*symbol.layers, arrow))


class TipLine(NamedTuple):
    """A line of a map tip that shows an expression, and not a field as it is."""

    label: str
    expression: str


class Period(NamedTuple):
    """The expressions for when a feature is first and last shown."""

    start: str
    end: str

    @classmethod
    def of_days(cls, first_day_field: str, last_day_field: str) -> Period:
        """Returns the period from the start of a feature's first day to the last second of its last."""
        start = f'to_datetime(to_date("{first_day_field}"))'
        end = f"""to_datetime(to_date("{last_day_field}")) + to_interval('1 day') - to_interval('1 second')"""
        return cls(start, end)

    @classmethod
    def of_hours(cls, hour_field: str, until_field: str) -> Period:
        """Returns the period between two hours, which count from the midnight that begins the day HOUR_ZERO."""

        def moment(field: str, less_ms: int) -> str:
            milliseconds = f'round("{field}" * 3600) * 1000 - {less_ms}'
            return f"datetime_from_epoch(epoch(to_datetime(to_date('{HOUR_ZERO}'))) + {milliseconds})"

        return cls(moment(hour_field, 0), moment(until_field, 1))


def document(
    rules: Sequence[Rule],
    frame: pd.DataFrame,
    tip: Sequence[str | TipLine] = (),
    label: str = "",
    heading: str = "",
    aliases: Mapping[str, str] = ALIASES,
    on_lines: bool = False,
    period: Period | None = None,
    lettering: Mapping[str, str] | None = None,
) -> str:
    """Returns the QML of a rule-based style for the layer that holds `frame`, with the aliases of its fields.

    `tip` has the fields or lines of the map tip, `label` is the expression of the labels, and `heading` is for legends.
    `on_lines` says that the labelled features are lines. `period` is for the Temporal Controller. `lettering` gives
    expressions for properties of the labels, such as `Color`.
    """
    categories = "Symbology|Labeling|Fields|MapTips|CustomProperties"
    parts = []
    if rules:
        parts.append(_renderer(rules))
    if label:
        placement = _label_placement(frame, on_lines)
        if lettering and "PredefinedPositionOrder" in lettering:
            placement["placement"] = _IN_ORDER_AROUND_POINT
        parts.append(_labeling(label, placement, lettering))
    if period:
        parts.append(_tag("temporal", enabled=1, mode=4, startExpression=period.start, endExpression=period.end))
        categories += "|Temporal"
    parts.append(_tag("customproperties", _option({HEADING: heading})))
    parts.append(_virtual_fields(frame, aliases))
    parts.append(_field_aliases(frame, aliases))
    parts.append(_map_tip(frame, tip, aliases))
    return _tag("qgis", *parts, version="3.22.0", styleCategories=categories, labelsEnabled=1 if label else 0)


def with_banner(style: str, text: str) -> str:
    """Returns the style with this text as a label at the top of the map, wherever the map is looking.

    A style that has labels already comes back unchanged.
    """
    top_of_map = "make_point(x(@map_extent_center), y_max(@map_extent) - 0.04 * @map_extent_height)"
    placement = {
        "placement": _OVER_POINT,
        "geometryGeneratorEnabled": 1,
        "geometryGeneratorType": "PointGeometry",
        "geometryGenerator": f"transform({top_of_map}, @map_crs, 'EPSG:4326')",
        "priority": 10,
    }
    labeling = _labeling(literal(text), placement, fontSize=11, textColor="170,0,0,255")
    return style.replace('labelsEnabled="0">', f'labelsEnabled="1">{labeling}', 1)


def style_row(layer: str, geometry_column: str, style: str) -> dict[str, Any]:
    """Returns a row for a GeoPackage's `layer_styles` table, in which QGIS looks for a layer's default style."""
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": geometry_column,
        "styleName": layer,
        "styleQML": style,
        "styleSLD": "",
        "useAsDefault": 1,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
    }


def _renderer(rules: Sequence[Rule]) -> str:
    """The tree of rules, and the list of their symbols, to which the rules refer by number."""
    symbol_tags: list[str] = []
    rule_numbers = itertools.count(1)

    def rule_tag(rule: Rule) -> str:
        attributes = {
            "key": f"rule{next(rule_numbers)}",
            "label": rule.label,
            "filter": rule.filter,
            "checkstate": int(rule.active),
        }
        if rule.symbol:
            symbol_number = len(symbol_tags)
            attributes["symbol"] = symbol_number
            symbol_tags.append(_symbol_tag(rule.symbol, str(symbol_number)))
        return _tag("rule", *map(rule_tag, rule.children), **attributes)

    tree = _tag("rules", *map(rule_tag, rules), key="root")
    return _tag("renderer-v2", tree, _tag("symbols", *symbol_tags), type="RuleRenderer")


def _label_placement(frame: pd.DataFrame, on_lines: bool) -> dict[str, Any]:
    first_shape = next(iter(frame.get("geometry", ())), None)
    is_point_layer = getattr(first_shape, "geom_type", "") == "Point"
    return {
        "placement": _HORIZONTAL if on_lines else _AROUND_POINT,
        "centroidInside": 1,
        "dist": 2.5 if is_point_layer else 0.0,  # in mm, to clear the mark
    }


def _labeling(
    expression: str, placement: dict[str, Any], computed: Mapping[str, str] | None = None, **font_changes: Any
) -> str:
    halo = _tag("text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="255,255,255,255", bufferOpacity=0.85)
    font = {"fontSize": 7.5, "fontWeight": 75, "namedStyle": "Bold", "textColor": "50,50,50,255"} | font_changes
    settings = _tag(
        "settings",
        _tag("text-style", halo, fieldName=expression, isExpression=1, **font),
        _tag("placement", **placement),
        _tag("rendering", drawLabels=1, obstacle=0),
        _computed("dd_properties", computed),
    )
    return _tag("labeling", settings, type="simple")


def _virtual_fields(frame: pd.DataFrame, aliases: Mapping[str, str]) -> str:
    """A virtual field in the unit that is shown for each field of gas, or "" if that is the stored unit."""
    real_type = {"type": 6, "typeName": "double precision", "subType": 0, "length": -1, "precision": 0, "comment": ""}
    fields = []
    for name in frame:
        unit = unit_to_convert_to(aliases.get(name, ""))
        if unit is not None:
            fields.append(_tag("field", name=f"{name} in {unit.text}", expression=_in_unit(name, unit), **real_type))
    return _tag("expressionfields", *fields) if fields else ""


def _field_aliases(frame: pd.DataFrame, aliases: Mapping[str, str]) -> str:
    """Lists every field, even one with no alias, so that a field that the user adds later can be told apart."""
    tags = [_tag("alias", field=name, name=aliases.get(name, ""), index=-1) for name in frame if name != "geometry"]
    return _tag("aliases", *tags)


def _map_tip(frame: pd.DataFrame, fields: Sequence[str | TipLine], aliases: Mapping[str, str]) -> str:
    """A line for each of these fields that the layer has."""
    lines = []
    for name in fields:
        if isinstance(name, TipLine):
            lines.append(f"{name.label}: <b>[% {name.expression} %]</b>")
        elif name in frame:
            alias = aliases[name]
            lines.append(f"{alias_in_shown_unit(alias)}: <b>[% {_tip_value(name, alias, frame[name])} %]</b>")
    return _tag("mapTip", _escape("<br>".join(lines)), enabled=1)


def _tip_value(name: str, alias: str, column: pd.Series) -> str:
    """The expression that shows a field in a map tip: as escaped text, as a percentage or as a rounded number."""
    if not pd.api.types.is_numeric_dtype(column):
        return f"""replace(to_string("{name}"), array('&', '<', '>'), array('&amp;', '&lt;', '&gt;'))"""
    if isinstance(alias, Share):
        return f"""format_number(100 * "{name}", 1) || '%'"""
    unit = unit_to_convert_to(alias)
    figure = f'"{name}"' if unit is None else _in_unit(name, unit)
    decimals = f"if(abs({figure}) < 10 AND {figure} <> round({figure}), 2, 0)"
    return f"format_number({figure}, {decimals})"


def _in_unit(name: str, unit: Unit) -> str:
    """The expression that converts a field from the stored unit."""
    return f'("{name}" * {unit.per_mcm:.12g})'


def _symbol_tag(symbol: Symbol, name: str) -> str:
    return _tag("symbol", *symbol.layers, type=symbol.kind, name=name, alpha=1)


def _symbol_layer(
    kind: str, options: dict[str, Any], level: int = 0, computed: dict[str, str] | None = None, inner: str = ""
) -> str:
    """`computed` gives expressions by property, and `inner` is the XML of a symbol that this layer draws with."""
    data_defined = _computed("data_defined_properties", computed)
    return _tag("layer", _option(options), data_defined, inner, **{"class": kind, "pass": level, "enabled": 1})


def _computed(tag: str, expressions: Mapping[str, str] | None) -> str:
    """The element that holds an expression for each of these properties."""
    properties = {}
    for name, expression in (expressions or {}).items():
        properties[name] = {"active": "true", "expression": expression, "type": 3}
    return _tag(tag, _option({"properties": properties, "type": "collection"}))


def _option(value: Any, **attributes: str) -> str:
    """A value, or a nested dict of values, as QGIS's `Option` elements."""
    if isinstance(value, dict):
        entries = [_option(entry, name=key) for key, entry in value.items()]
        return _tag("Option", *entries, type="Map", **attributes)
    return _tag("Option", type="QString", value=value, **attributes)


def translucent(colour: str, opacity: str) -> str:
    """Returns the expression for a colour whose opacity, from 0 to 255, is that of another expression."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"color_rgba({red}, {green}, {blue}, {opacity})"


def _rgba(colour: str) -> str:
    """From "#rrggbb" or "#rrggbbaa" to QGIS's "r,g,b,a". A colour with no alpha is opaque."""
    channels = bytes.fromhex(colour[1:].ljust(8, "f"))
    return ",".join(str(channel) for channel in channels)


def _tag(tag: str, /, *children: str, **attributes: Any) -> str:
    """An XML element. The attributes are escaped here, and the children must be XML already."""
    attribute_text = "".join(f' {name}="{_escape(str(value))}"' for name, value in attributes.items())
    return f"<{tag}{attribute_text}>{''.join(children)}</{tag}>"


def _escape(text: str) -> str:
    return re.sub(_CONTROL_CHARACTER, " ", html.escape(text))
