"""How users' files are to be read."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.settings import Settings, setting


@dataclass(frozen=True)
class Reading(Settings):
    """How numbers, text and units are read in any file."""

    # fmt: off
    decimal: str = setting(
        "auto", "Decimal mark", "Needed only when numbers such as 1,234 can be read both ways.",
        choices=("auto", "point", "comma"))
    encoding: str = setting(
        "", "Code page of text files", "Such as cp1250, for files that are not Unicode.")
    calorific_value: float = setting(
        11.0, "Gross calorific value (kWh per cubic metre)", "Turns energy into volume.",
        minimum=1, maximum=20)
    gas_density: float | None = setting(
        None, "Density of the gas at 0 °C (kg/m³)", "Turns kilograms into volume. If left out, 0.78.",
        minimum=0.05, maximum=3, optional=True)
    fields: str = setting(
        "", "Fields of any input",
        'For those that are not found by name, as in "demand.demand=Vazao [m3/d]; lng.name=Site". The unit is '
        'optional, and "none" ignores a field.', optional=True)
    status_words: str = setting(
        "", "Your words for a status", 'As in "Ativo=operating; Em estudo=planned; Fora=closed".', optional=True)
    # fmt: on


@dataclass(frozen=True)
class PipeFields(Settings):
    """Which fields of the pipelines hold what, and in which units."""

    # fmt: off
    capacity_field: str = setting(
        "", "Capacity field",
        "Use this field, not the diameter, wherever it has a value.", field_of="pipelines", needs=("raw_pipes",))
    capacity_unit: str = setting(
        "", "Unit of the capacity field",
        "Such as bcm/y or GWh/d. Taken from the field's name, else mcm/y.", needs=("raw_pipes",))
    diameter_field: str = setting(
        "", "Diameter field", "Found by its name if left empty.", field_of="pipelines")
    diameter_unit: str = setting(
        "", "Unit of the diameter field",
        "mm, cm, m or in. Taken from the values or the field's name if left empty.")
    length_field: str = setting(
        "", "Length field", "Found by its name, else lines are measured.", field_of="pipelines")
    status_field: str = setting(
        "", "Status field",
        "Tells operating pipes from planned and retired ones. Found by its name if left empty.",
        field_of="pipelines")
    direction_field: str = setting(
        "", "Direction field",
        "Holds both, forward or backward. Only pooled supply uses it. Found by its name if left empty.",
        field_of="pipelines")
    id_field: str = setting(
        "", "Pipe id field", "Carried to the results as source_id.", field_of="pipelines")
    # fmt: on


@dataclass(frozen=True)
class CountryLayer(Settings):
    """How countries are named, and how far they reach."""

    # fmt: off
    country_field: str = setting(
        "", "Country code field", "Found by its name if left empty.", field_of="countries", needs=("countries",))
    coast_km: float = setting(
        20.0, "Reach of a country beyond its outline (km)",
        "Nodes and people this close to a country, and in no other, belong to it.", maximum=500, needs=("countries",))
    # fmt: on


@dataclass(frozen=True)
class TradeTable(Settings):
    """How a table of trade is read."""

    # fmt: off
    trade_unit: str = setting(
        "", "Unit of the trade volumes",
        "Such as bcm/y, TWh or GWh/d. Taken from the table, else mcm/y.", needs=("trade",))
    year: int = setting(0, "Year of the tables", "For a table of several years. 0 takes the latest.")
    matrix_rows: str = setting(
        "auto", "Rows of a trade matrix", "Needed only when the matrix itself does not say.",
        choices=("auto", "exporters", "importers"), needs=("trade",))
    # fmt: on
