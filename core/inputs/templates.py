"""The empty layers that a new study can be drawn in."""

from __future__ import annotations

from typing import NamedTuple

from .columns.directions import BACKWARD, BOTH, FORWARD
from .columns.statuses import CLOSED, OPERATING, PLANNED
from .layers.hardware import COMPRESSOR, REGULATOR, VALVE

# The units of gas that a user can choose, and how each ends the name of a field.
RATE_UNITS = {"mcm/y": "mcm_per_year", "mcm/d": "mcm_per_day", "m³/d": "m3_per_day", "m³/h": "m3_per_hour",
              "GWh/d": "gwh_per_day", "MW": "mw"}  # fmt: skip


class Field(NamedTuple):
    """A field of a template layer."""

    name: str
    alias: str  # its label in the form
    is_number: bool = False
    values: tuple[str, ...] = ()  # to choose from; the first is the default
    rule: str = ""  # an expression that a value must meet


class Template(NamedTuple):
    """An empty layer."""

    geometry: str  # Point or LineString
    fields: list[Field]


def templates(unit: str) -> dict[str, Template]:
    """Returns the template of each input, by role. A rate's name ends in its unit, which the readers heed."""

    def rate(name: str, alias: str, is_needed: bool = True) -> Field:
        name_with_unit = f"{name}_{RATE_UNITS[unit]}"
        value_if_empty = -1 if is_needed else 0  # so that an empty cell breaks the rule, or meets it
        rule = f'coalesce("{name_with_unit}", {value_if_empty}) >= 0'
        return Field(name_with_unit, f"{alias} ({unit})", is_number=True, rule=rule)

    common = [Field("name", "Name"), Field("status", "Status", values=(OPERATING, PLANNED, CLOSED))]
    diameter = Field("diameter_mm", "Diameter, inside for pressure (mm)", is_number=True)
    direction = Field("direction", "Direction, as it is drawn", values=(BOTH, FORWARD, BACKWARD))
    protected = Field(
        "protected",
        "Protected share, from 0 to 1",
        is_number=True,
        rule='coalesce("protected", 0) >= 0 AND coalesce("protected", 0) <= 1',
    )
    height = Field("height_m", "Height above sea level (m)", is_number=True)
    roughness = Field("roughness_mm", "Roughness (mm)", is_number=True)
    pipe_fields = [rate("capacity", "Capacity", is_needed=False), diameter, direction, roughness]
    supply_fields = [
        rate("capacity", "Capacity", is_needed=False),
        Field("pressure_barg", "Pressure that it holds (barg)", is_number=True),
    ]
    demand_fields = [
        rate("demand", "Demand"),
        protected,
        Field("min_mbarg", "Minimum pressure (mbarg)", is_number=True),
    ]
    station_fields = [
        Field("device", "Device", values=(REGULATOR, VALVE, COMPRESSOR)),
        Field("outlet_barg", "Set point at the outlet (barg)", is_number=True),
        rate("capacity", "Capacity of a regulator", is_needed=False),
    ]
    return {
        "pipelines": Template("LineString", [*common, *pipe_fields]),
        "supply": Template("Point", [*common, *supply_fields, height]),
        "demand": Template("Point", [*common, *demand_fields, height]),
        "compressors": Template("Point", [*common, *station_fields, height]),
    }
