"""Drawing a sketch as SVG, which needs no library and stays sharp in print."""

from __future__ import annotations

import weakref
import zlib
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from ...common import compat, shapes
from ...common.arrays import Array, FloatArray
from ...network.lines import Lines
from ...study.region import Region
from .. import styles
from ..places import GAIN_DOTS
from ..sketch import FILL, LINE, MARK, Sketch, SketchLayer, uniform_layer
from ..units import rate_figure, unit
from .viewport import WIDTH, Viewport

_UNITS_PER_MM = 14  # units of the drawing in a mm of the printed map
_FONT_SIZE = 36  # of labels, in units of the drawing
_MAX_LABELS = 45  # that are tried on one map
# The heights at which a label is tried, in font sizes below its place. A line or a mark must not be covered.
_AREA_LABEL_SHIFTS = (0, -1.2, 1.2)
_POINT_LABEL_SHIFTS = (-1.7, 2.0)
_PATTERNS = (
    '<pattern id="hatched" width="18" height="18" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
    '<path d="M9 0V18" stroke="#555" stroke-width="2"/></pattern>'
    '<pattern id="dotted" width="18" height="18" patternUnits="userSpaceOnUse">'
    f'<circle cx="9" cy="9" r="2.5" fill="{GAIN_DOTS}"/></pattern>'
)
_ATLASES: dict[int, Atlas] = {}  # by the id of their region


class _Cached(NamedTuple):
    """What was made of a shape, in a cache whose key is the shape's id."""

    shape: object  # kept alive here, so that no other object can take its id
    text: str  # the path data of a line, or the name of an outline's path


class _LabelBox(NamedTuple):
    """The room that a label takes, in units of the drawing."""

    middle: FloatArray  # x and y
    half_size: FloatArray  # half its width and half its height

    def overlaps(self, other: _LabelBox) -> bool:
        return bool((np.abs(self.middle - other.middle) < self.half_size + other.half_size).all())


class Atlas:
    """Maps of one region, on one frame. Each shape is projected once, and each outline is in the page once."""

    def __init__(self, region: Region) -> None:
        network = region.network
        self._viewport = Viewport(network.node_lonlat[network.nodes_in(future=False)])
        self._lines: dict[int, _Cached] = {}
        self._outlines: dict[int, _Cached] = {}
        self._outline_paths: dict[str, str] = {}  # path data, by the name by which maps refer to it
        self._land = compat.geometry_column(list(region.countries.shapes.values()))

        # The sources are drawn only where there is no land to tell places by.
        sources = network.facilities[network.facilities_in(future=False)]
        if region.countries.shapes:
            sources = sources.iloc[:0]
        self._sources = uniform_layer(MARK, "Source of gas", sources, styles.PURPLE, 2.2)

    @classmethod
    def of(cls, region: Region) -> Atlas:
        """Returns the region's atlas. It is kept as long as the region is, as the next question has the same shapes."""
        atlas = _ATLASES.get(id(region))
        if atlas is None:
            atlas = cls(region)
            _ATLASES[id(region)] = atlas
            weakref.finalize(region, _ATLASES.pop, id(region), None)
        return atlas

    def figure(self, sketch: Sketch, banner: str = "") -> str:
        """Returns the HTML of a whole map, with its labels, its scale bar, its legend and perhaps a banner."""
        # The sources go over the fills and lines, and under the other marks, which a sketch has last.
        first_mark = sum(layer.kind != MARK for layer in sketch.drawn)
        layers = list(sketch.drawn)
        layers.insert(first_mark, self._sources)
        sketch = sketch._replace(drawn=layers)

        legend = self._legend(sketch)
        overlay = [*self._labels(sketch), self._scale_bar()]
        if banner:
            overlay.append(f'<text x="{WIDTH // 2}" y="80" class="banner">{escape(banner)}</text>')
        picture = self.picture(sketch, 1, "".join(overlay))
        caption = f"<figcaption><b>{escape(sketch.heading)}</b><ul>{legend}</ul></figcaption>"
        return f'<figure class="map">{picture}{caption}</figure>'

    def picture(self, sketch: Sketch, widening: float = 1.0, overlay: str = "") -> str:
        """Returns the SVG of the sketch's layers over the land, with the SVG of `overlay` on top.

        `widening` multiplies the size of lines and marks, since a small map needs wider ones.
        """
        land = SketchLayer(FILL, "", self._land, styles.PALE)
        elements: list[str] = []
        for layer in (land, *sketch.drawn):
            if len(layer.shapes):
                elements.extend(self._elements(layer, widening))
        title = f"<title>{escape(sketch.heading)}</title>"
        view_box = f"0 0 {WIDTH} {self._viewport.height}"
        return f'<svg viewBox="{view_box}" role="img" class="map">{title}{"".join(elements)}{overlay}</svg>'

    def definitions(self) -> str:
        """Returns the patterns and outlines that the maps refer to. Put it in the page once, after all are drawn."""
        paths = "".join(f'<path id="{name}" d="{data}"/>' for name, data in self._outline_paths.items())
        return f'<svg width="0" height="0" style="position: absolute"><defs>{_PATTERNS}{paths}</defs></svg>'

    def _legend(self, sketch: Sketch) -> str:
        """List items for just what is drawn: fills, then marks, then lines, and last what a width stands for."""
        listed = [layer for layer in sketch.drawn if layer.label and any(shape is not None for shape in layer.shapes)]
        entries = []
        for kind in (FILL, MARK, LINE):
            entries += [(_swatch(layer), layer.label) for layer in listed if layer.kind == kind]
        if sketch.per_mm:
            one_mm_line = SketchLayer(LINE, "", self._land, styles.DARK, 1.0)
            text = sketch.per_mm_text or f"{rate_figure(sketch.per_mm)} {unit()}"
            entries.append((_swatch(one_mm_line, mm=1.0), text))
        return "".join(f"<li>{swatch}{escape(label)}</li>" for swatch, label in entries)

    def _elements(self, layer: SketchLayer, widening: float) -> list[str]:
        """The SVG elements that draw one layer."""
        if layer.kind == FILL:
            return self._fill_elements(layer)
        sizes = np.broadcast_to(layer.mm, len(layer.shapes)) * _UNITS_PER_MM * widening
        if layer.kind == MARK:
            return [self._mark_element(layer, sizes)]
        return self._line_elements(layer, sizes, widening)

    def _fill_elements(self, layer: SketchLayer) -> list[str]:
        names = map(self._outline_name, layer.shapes)
        # Qt's WebKit, which QGIS has, draws nothing for a plain `href`.
        references = "".join(f'<use xlink:href="#{name}"/>' for name in names if name)
        if not references:
            return []
        return [f'<g class="fills" fill="{paint}">{references}</g>' for paint in _paints(layer)]

    def _mark_element(self, layer: SketchLayer, diameters: FloatArray) -> str:
        lonlat, _ = compat.coordinates(list(layer.shapes))
        centres = self._viewport.on_page(lonlat).tolist()
        circles = "".join(
            f'<circle cx="{x}" cy="{y}" r="{diameter / 2:.0f}"/>' for (x, y), diameter in zip(centres, diameters)
        )
        return f'<g class="marks" fill="{layer.colour}">{circles}</g>'

    def _line_elements(self, layer: SketchLayer, widths: FloatArray, widening: float) -> list[str]:
        """One path for all lines of the same rounded width. "cased" lines get a dark edge: a wider line below them."""
        path_data = self._line_data(layer.shapes)
        whole_widths = np.round(widths, 0).clip(1)
        strokes = []
        if layer.pattern == "cased":
            strokes.append((styles.CASING, 2 * styles.CASING_MM * _UNITS_PER_MM * widening))
        strokes.append((layer.colour, 0))

        elements = []
        for colour, extra_width in strokes:
            for width in np.unique(whole_widths):
                data = "".join(path_data[whole_widths == width])
                elements.append(
                    f'<path class="lines {layer.pattern}" stroke="{colour}" stroke-width="{width + extra_width:g}" '
                    f'd="{data}"/>'
                )
        return elements

    def _line_data(self, lines: Array) -> Array:
        """The path data of each line. Those that are not in the cache yet are projected all at once."""
        new_lines = [shape for shape in lines if id(shape) not in self._lines]
        if new_lines:
            parts_by_line = [shapes.parts(shape, "LineString") for shape in new_lines]
            all_parts = Lines.of([part for parts in parts_by_line for part in parts])
            part_data = iter(self._viewport.path_data(all_parts.xy, all_parts.owner))
            for shape, parts in zip(new_lines, parts_by_line):
                data = "".join(next(part_data) for _ in parts)
                self._lines[id(shape)] = _Cached(shape, data)
        return np.array([self._lines[id(shape)].text for shape in lines], dtype=object)

    def _outline_name(self, shape: object) -> str:
        """The name of the shape's path in `definitions`, or "" if it is out of view."""
        if id(shape) not in self._outlines:
            self._outlines[id(shape)] = _Cached(shape, self._define_outline(shape))
        return self._outlines[id(shape)].text

    def _define_outline(self, shape: object) -> str:
        """Adds the shape's path to the definitions, if it is in view, and returns its name."""
        polygons = [shape] if shapes.parts(shape, "Polygon") else []
        lonlat, ring, _, _ = shapes.rings(polygons)
        ring_data = self._viewport.path_data(lonlat, ring, closed=True)
        data = "Z".join(filter(None, ring_data))
        if not data:
            return ""
        # Named after its content, so that equal outlines share one path.
        name = f"p{zlib.crc32(data.encode()):x}{len(data)}"
        self._outline_paths[name] = f"{data}Z"
        return name

    def _labels(self, sketch: Sketch) -> Iterator[str]:
        """Text elements, placed greedily in order of importance. A label that finds no free room is left out."""
        labels = [(shape, text) for shape, text in sketch.labels if text and shape is not None]
        placed: list[_LabelBox] = []
        for shape, text in labels[:_MAX_LABELS]:
            if len(text) > 40:
                text = f"{text[:30]}…{text[-6:]}"  # the end may hold a percentage
            for box in self._boxes_to_try(shape, text):
                if not any(box.overlaps(earlier) for earlier in placed):
                    placed.append(box)
                    x, y = box.middle
                    yield f'<text x="{x:.0f}" y="{y + _FONT_SIZE / 3:.0f}">{escape(text)}</text>'
                    break

    def _boxes_to_try(self, shape: object, text: str) -> Iterator[_LabelBox]:
        """Where the label of a shape could go within the frame, the best first. One out of view has no place."""
        anchor = shapes.main_part(shape)
        if "Line" in anchor.geom_type:
            anchor = anchor.interpolate(0.5, normalized=True)
        place = self._viewport.on_page(shapes.a_point_of(anchor)[None])[0]
        frame_size = self._viewport.size
        if (place < 0).any() or (place > frame_size).any():
            return
        half_size = np.array([0.32 * _FONT_SIZE * len(text), 0.6 * _FONT_SIZE])
        shifts = _AREA_LABEL_SHIFTS if anchor.area else _POINT_LABEL_SHIFTS
        for shift in shifts:
            middle = place + np.array([0, shift * _FONT_SIZE])
            yield _LabelBox(np.clip(middle, half_size, frame_size - half_size), half_size)

    def _scale_bar(self) -> str:
        """A bar of 1, 2 or 5 times a power of ten in km: the longest that takes at most a fifth of the width."""
        per_km = self._viewport.units_per_km
        max_length = 0.2 * WIDTH
        candidates_km = 10 ** np.floor(np.log10(max_length / per_km)) * np.array([1, 2, 5])
        km = candidates_km[candidates_km * per_km <= max_length].max()
        length = round(km * per_km)
        y = self._viewport.height - 40
        bar = f'<path class="lines" stroke="#222" stroke-width="4" d="M50 {y - 14}v14h{length}v-14"/>'
        return f'{bar}<text x="{50 + length // 2}" y="{y - 16}">{km:,g} km</text>'


def _paints(layer: SketchLayer) -> list[str]:
    """What a fill is painted with: its colour, and over that its pattern if it has one."""
    if layer.pattern:
        return [layer.colour, f"url(#{layer.pattern})"]
    return [layer.colour]


def _swatch(layer: SketchLayer, mm: float = 0.0) -> str:
    """The small picture of a layer in the legend. A line is `mm` wide, or else as its widest, within limits."""
    if layer.kind == FILL:
        elements = [
            f'<rect class="fills" x="2" y="2" width="76" height="46" fill="{paint}"/>' for paint in _paints(layer)
        ]
    elif layer.kind == MARK:
        elements = [f'<circle class="marks" cx="40" cy="25" r="19" fill="{layer.colour}"/>']
    else:
        if not mm:
            mm = max(min(np.max(layer.mm), 0.9), 0.15)
        width = _UNITS_PER_MM * mm
        elements = []
        if layer.pattern == "cased":
            elements.append(_swatch_line(layer.pattern, styles.CASING, width + 5))
        elements.append(_swatch_line(layer.pattern, layer.colour, width))
    return f'<svg viewBox="0 0 80 50">{"".join(elements)}</svg>'


def _swatch_line(pattern: str, colour: str, width: float) -> str:
    return f'<path class="lines {pattern}" d="M8 25H72" stroke="{colour}" stroke-width="{width:.1f}"/>'
