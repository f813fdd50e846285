"""The styled layers of a network and of one scenario."""

from __future__ import annotations

from typing import Any

import pandas as pd
from shapely.geometry import box

from ..common.compat import geometry_column
from ..common.settings import Options
from ..study.outcome import Outcome
from ..study.settings import settled
from ..version import FORMAT, VERSION
from . import styles
from .findings import of_result
from .outputs import AREAS, BORDERS, COUNTRIES, LAND, LINKS, NODES, PROBLEMS, TRACE, Layer, Outputs, table_layer
from .settings import Drawing

FLOW_LAYERS = (LINKS, NODES, AREAS, COUNTRIES, LAND, BORDERS)
_MARGIN_DEGREES = 20


def heading(options: Options, warnings: list[str]) -> dict[str, Any]:
    """What every summary holds."""
    return {"format": FORMAT, "version": VERSION, "parameters": settled(options).by_name(), "warnings": list(warnings)}


def problems_layer(problems: pd.DataFrame, visible: bool = False) -> Layer:
    return Layer(PROBLEMS, problems, styles.problems(problems), visible)


def land_layer(result: Outcome) -> Layer:
    """The countries around those studied, which would otherwise look like sea."""
    region, studied = result.region, set(result.countries["country"])
    places, outlines = region.network.places, region.countries.shapes
    around = box(*(places.min(axis=0) - _MARGIN_DEGREES), *(places.max(axis=0) + _MARGIN_DEGREES))
    codes = [code for code, shape in outlines.items() if code not in studied and around.intersects(shape.envelope)]
    columns = {"country": codes, "name": [region.countries.names[code] for code in codes]}
    frame = pd.DataFrame(columns, dtype=object).assign(geometry=geometry_column([outlines[code] for code in codes]))
    return Layer(LAND, frame, styles.land(frame))


def flow_layers(result: Outcome, by_area: bool = False) -> list[Layer]:
    per_mm = styles.width_scale(result.region.network, result.options[Drawing])
    countries = styles.served_countries(result.countries, over_areas=by_area)
    return [
        Layer(LINKS, result.links, styles.flows(result.links, per_mm)),
        Layer(NODES, result.nodes, styles.nodes(result.nodes), visible=False),
        Layer(AREAS, result.areas, styles.served_areas(result.areas), visible=by_area),
        Layer(COUNTRIES, result.countries, countries, above=AREAS if by_area else None),
        land_layer(result),
        Layer(BORDERS, result.borders, styles.borders(result.borders), visible=False),
    ]


def flow_outputs(result: Outcome, problems: pd.DataFrame | None = None) -> Outputs:
    extra = [] if problems is None else [problems_layer(problems)]
    extra += [table_layer(TRACE, result.flows.tables["trace"])] if "trace" in result.flows.tables else []
    return Outputs(result.scenario.name, [*flow_layers(result), *extra], result.summary(), list(of_result(result)))
