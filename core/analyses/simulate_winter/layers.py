"""Winters as styled layers. Those by day play in the Temporal Controller."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
import pandas as pd

from ...common import compat, geodesy
from ...common.arrays import ratio
from ...presenting.exposure import other_end_layer
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.landmarks import changes_of, landmarks_layer
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, LAND, Layer, LayerKind, table_layer
from ...presenting.places import (
    MARKS,
    MET,
    customer_mark,
    graded,
    is_one_of,
    largest_of_each,
    naming_threshold,
    unrated,
    within,
)
from ...presenting.qml import Period, Rule, document, marker
from ...presenting.styles import BORDER, DARK, Switch, land_style
from .ends import shares_of
from .tally import DailyVolumes
from .winters import WinterResult

STORES = LayerKind("stores", "Storage by day", "Point", 12)
CUSTOMER_DAYS = LayerKind("customer_days", "Customers by day", "Point", 14)
COUNTRY_DAYS = LayerKind("country_days", "Countries by day", "MultiPolygon", 65)
DAYS = LayerKind("days", "Days")
WINTERS = LayerKind("winters", "Winters")
ALIASES = SHARED_ALIASES | {
    "wanted": "Demand (mcm)",
    "unserved": "Curtailed: demand not served (mcm)",
    "prot_short": "Protected gas not served (mcm)",
    "base_short": "Gas not served with no crisis (mcm)",
    "anyway": "Gas not served with no crisis, on the days that it is not removed (mcm)",
    "no_source": "Demand that no source can reach (mcm)",
    "lost_mcm": "Gas not served because of the crisis (mcm)",
    "base_prot": "Protected gas not served with no crisis (mcm)",
    "lost": "Gas not served because of the crisis (mcm)",
    "if_shared": "Delivered if cooperative: all share (mcm)",
    "own_first": "Delivered if non-cooperative: own customers first (mcm)",
    "short_day": "First short day",
    "short_days": "Days on which it is short",
    "base_day": "First short day with no crisis",
    "rel_short": Share("Curtailment rate"),
    "day": "Day",
    "date": "Date",
    "last_date": "Last date",
    "crisis": "In the crisis",
    "piped": "Production and piped gas (mcm)",
    "lng": "LNG (mcm)",
    "withdrawn": "Withdrawn (mcm)",
    "injected": "Injected (mcm)",
    "stock": "Stock at the end of the day (mcm)",
    "base_stock": "Stock with no crisis (mcm)",
    "size": "Working gas (mcm)",
    "start_fill": Share("Fill at the start"),
    "end_fill": Share("Fill at the end"),
    "base_fill": Share("Fill at the end with no crisis"),
    "least_cut": Share("Minimum demand cut"),
}
WHOLE_WINTER = MET._replace(heading="Demand not met over the winter")
# The fields of the map tip, for the layers that sum up the whole winter.
_TIP = (
    "name",
    "country",
    "wanted",
    "unserved",
    "met",
    "short_day",
    "short_days",
    "prot_short",
    "base_short",
    "base_day",
)
# How far a simplified outline may stray, as a share of the network's width. In the layer of countries by day, it is
# repeated for each run of days with the same share met, so it is kept small.
_DAILY_TOLERANCE = 1 / 600
_AREA_TOLERANCE = _DAILY_TOLERANCE / 4


def winter_layers(winters: Sequence[WinterResult], shown: WinterResult) -> list[Layer]:
    """Returns the layers and tables, each with the rows of all winters. At first only those of `shown` are ticked."""
    switch = Switch()
    if len(winters) > 1:
        switch = Switch([winter.name for winter in winters], shown.name)
    stores = _stacked(winters, _store_days)
    country_days = _stacked(winters, _country_days)
    areas = _stacked(winters, lambda winter: _simplified(winter, winter.areas, _AREA_TOLERANCE))
    countries = _stacked(winters, lambda winter: winter.countries)
    days = _stacked(winters, lambda winter: winter.days)
    outlines = pd.DataFrame([winter.summary_figures for winter in winters]).astype({"short_day": "Int64"})
    short = countries[countries["short_day"].fillna(0) > 0]
    named = largest_of_each(short.assign(demand=short["wanted"]), short["short_day"])
    first_day_label = f"""if({is_one_of(named)}, "country" || ' from day ' || "short_day", NULL)"""
    changes = _stacked(winters, lambda winter: changes_of(winter.setup.crisis))
    layers = [
        Layer(STORES, stores, _store_style(stores, switch), visible=False),
        _daily_layer(COUNTRY_DAYS, country_days, _fill_rules(BORDER), switch, MET.label("country")),
        _whole_winter_layer(AREAS, areas, _fill_rules(""), switch),
        _whole_winter_layer(COUNTRIES, countries, _fill_rules(BORDER), switch, first_day_label),
        _land_layer(shown),
        table_layer(DAYS, days, ALIASES),
        table_layer(WINTERS, outlines, ALIASES),
        landmarks_layer(changes, switch=switch),
    ]
    if any(shares_of(winter) is not None for winter in winters):
        shares = _stacked(winters, shares_of)
        layers.append(other_end_layer(shares, WHOLE_WINTER, shown.setup.crisis.options, switch))
    if shown.customers is not None:
        layers += _customer_layers(winters, switch)
    return layers


def _stacked(winters: Sequence[WinterResult], table_of: Callable[[WinterResult], pd.DataFrame | None]) -> pd.DataFrame:
    """One table of each winter, set below each other, with the winter's name in a first column `scenario`."""
    tables = {}
    for winter in winters:
        table = table_of(winter)
        if table is not None:
            tables[winter.name] = table
    return pd.concat(tables, names=["scenario"]).reset_index("scenario").reset_index(drop=True)


def _whole_winter_layer(
    kind: LayerKind, places: pd.DataFrame, rules: list[Rule], switch: Switch, label: str = ""
) -> Layer:
    if label:  # what holds for the whole winter would stand on each of its days
        label = f"if(@map_start_time IS NULL, {label}, NULL)"
    style = document(switch.over(rules), places, _TIP, label, WHOLE_WINTER.heading, ALIASES)
    return Layer(kind, places, style, visible=kind is not AREAS)


def _daily_layer(kind: LayerKind, spells: pd.DataFrame, rules: list[Rule], switch: Switch, label: str = "") -> Layer:
    style = document(
        switch.over(rules),
        spells,
        tip=("name", "date", "met"),
        label=label,
        heading="Demand not met on the day",
        aliases=ALIASES,
        period=Period.of_days("date", "last_date"),
    )
    return Layer(kind, spells, style, visible=False)


def _land_layer(winter: WinterResult) -> Layer:
    """Every country that has a shape, as a backdrop."""
    countries = winter.region.countries
    codes = list(countries.shapes)
    names = [countries.names[code] for code in codes]
    frame = pd.DataFrame({"country": codes, "name": names}, dtype=object)
    frame = frame.assign(geometry=compat.geometry_column(list(countries.shapes.values())))
    return Layer(LAND, frame, land_style(frame))


def _customer_layers(winters: Sequence[WinterResult], switch: Switch) -> list[Layer]:
    """The customers over the whole winter, and by day."""
    customers = _stacked(winters, lambda winter: winter.customers)
    spells = _stacked(winters, lambda winter: _spells(winter, winter.customers, winter.tally.customers))
    rules = []
    for level, (met_class, colour) in enumerate(zip(MET.classes, MARKS)):
        name, low, high, _ = met_class
        rules.append(Rule(name, within('"met"', low, high), customer_mark(customers, colour, level)))
    labelled_from = naming_threshold(customers["unserved"], switch)
    label = f"""if("unserved" >= {labelled_from:g}, {MET.label("name")}, NULL)"""
    return [
        _whole_winter_layer(CUSTOMERS, customers, rules, switch, label),
        _daily_layer(CUSTOMER_DAYS, spells, rules, switch),
    ]


def _fill_rules(outline: str) -> list[Rule]:
    """Shades polygons by the share of their demand that is met. Those that are removed are not rated."""
    met_unless_removed = """if("status" = 'removed', NULL, "met")"""
    return [*graded(met_unless_removed, MET.classes, outline), *unrated("met", outline)]


def _simplified(winter: WinterResult, places: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """The places with simpler outlines. The tolerance is a share of the network's width."""
    degrees = tolerance * geodesy.width_km(winter.region.network.node_lonlat) / geodesy.KM_PER_DEGREE
    shapes = [shape.simplify(degrees) if shape else shape for shape in places["geometry"]]
    return places.assign(geometry=compat.geometry_column(shapes))


def _country_days(winter: WinterResult) -> pd.DataFrame:
    # The table leaves out the countries with no demand, and its index says which columns of the volumes remain.
    columns = winter.countries.index
    volumes = DailyVolumes._make(by_day[:, columns] for by_day in winter.tally.countries)
    return _spells(winter, _simplified(winter, winter.countries, _DAILY_TOLERANCE), volumes)


def _spells(winter: WinterResult, places: pd.DataFrame | None, volumes: DailyVolumes) -> pd.DataFrame:
    """A row for each place and run of days on which it gets the same share of its demand, in whole percent."""
    if places is None:
        return pd.DataFrame()
    # A day with no demand gets a share met of -1. NaN would differ from itself, and so start a new run each day.
    share_short = ratio(volumes.unserved, volumes.demand, 2.0)
    met = np.floor(100 * (1 - share_short) + 1e-9).T / 100  # a row for each place, a column for each day

    # Run-length encoding: a run starts where the value changes, and ends before the next run of the same place.
    place, first_day = np.nonzero(np.diff(met, axis=1, prepend=np.inf))
    has_next_run = np.r_[place[1:] == place[:-1], False]
    next_first_day = np.r_[first_day[1:], 0]
    last_day = np.where(has_next_run, next_first_day, met.shape[1]) - 1

    dates = np.array([str(day) for day in winter.calendar.days], dtype=object)
    met_in_run = met[place, first_day]
    has_no_demand = met_in_run < 0
    spells = places[["country", "name", "status", "geometry"]].iloc[place]
    return spells.assign(
        date=dates[first_day],
        last_date=dates[last_day],
        met=np.where(has_no_demand, np.nan, met_in_run),
        status=np.where(has_no_demand & winter.is_removed(spells), "removed", "ok"),
    )


def _store_days(winter: WinterResult) -> pd.DataFrame:
    """A row for each day and storage site, day after day, with its volumes in mcm."""
    sites = winter.setup.sites
    days = winter.days
    tally = winter.tally
    one_day = sites[["asset_id", "name", "country", "geometry"]].assign(size=sites["stock"])
    all_days = one_day.iloc[np.tile(np.arange(len(sites)), len(days))]
    return all_days.assign(
        day=np.repeat(days["day"].to_numpy(), len(sites)),
        date=np.repeat(days["date"].to_numpy(), len(sites)),
        stock=tally.stock.ravel(),
        withdrawn=tally.withdrawn.ravel(),
        injected=tally.injected.ravel(),
        fill=tally.stock.ravel() / all_days["size"].to_numpy(),
    )


def _store_style(frame: pd.DataFrame, switch: Switch) -> str:
    """A disc of the stock within a ring of the working gas."""
    largest = frame["size"].max() if len(frame) else 1
    # Diameters go with the square root, so that areas go with the gas.
    growth = f'7 * sqrt("size" / {largest:g})'
    rules = [
        Rule("Working gas", "", marker(DARK, 3.4, level=0, size=f"1.3 + {growth}")),
        Rule("Empty", "", marker("#ffffff", 3.0, level=1, size=f"0.5 + {growth}")),
        Rule("Stock", '"fill" > 0.001', marker("#2171b5", 2.4, level=2, size=f'sqrt("fill") * (0.5 + {growth})')),
    ]
    tip = ("name", "date", "fill", "stock", "withdrawn", "injected")
    period = Period.of_days("date", "date")
    return document(switch.over(rules), frame, tip, heading="Storage", aliases=ALIASES, period=period)
