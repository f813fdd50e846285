"""A study from the layers that earlier steps wrote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..balance.accounts import read_accounts
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.settings import Options
from ..inputs.layers.countries import Countries, read_countries
from ..inputs.settings import CountryLayer, Reading, TradeTable
from ..inputs.sources import Inputs, Source
from ..network.link_names import named_after_towns, urban_towns
from ..network.stored import read_network, stored_frame
from .region import Region
from .study import Study, study_of

Stored = Mapping[str, Source]  # the layers that earlier steps wrote, by their name, such as "links"

# The fields of a stored layer of areas, with their types.
_AREA_FIELDS = {"area_id": int, "node_id": "Int64", "country": str, "urban": int, "name": str, "population": float}


def stored_study(stored: Stored, inputs: Inputs, options: Options, monitor: Monitor) -> Study:
    """Returns a study whose network and areas are read from stored layers. It needs the countries and the trade."""
    countries = read_countries(inputs.need("countries"), options[CountryLayer], options[Reading], monitor)
    inputs.need("trade")
    accounts = read_accounts(inputs, countries, options[TradeTable], options[Reading], monitor)
    network = read_network(stored["links"], stored["nodes"], stored.get("facilities"), monitor, peopled=True)
    if "facilities" not in stored and network.nodes["role"].isin(["lng", "supply"]).any():
        raise InputError('This network has terminals or supply points. Give the FACILITIES that "Build network" wrote.')

    # A facility that names no country belongs to that of its node.
    facilities = network.facilities
    node_countries = network.node_countries[network.facility_nodes]
    owners = np.where(facilities["country"] == "", node_countries, facilities["country"])
    network = replace(network, facilities=facilities.assign(country=owners))

    areas = areas_if_any(stored)
    cities = areas[areas["urban"].astype(bool)]
    network = named_after_towns(network, urban_towns(cities["name"], cities["geometry"]))
    region = Region(network, areas, countries)
    return study_of(region, accounts, options, monitor)


def countries_if_any(inputs: Inputs, options: Options, monitor: Monitor) -> Countries:
    """Returns the countries that are given, or an empty record if there are none."""
    if inputs.countries is None:
        return Countries()
    return read_countries(inputs.countries, options[CountryLayer], options[Reading], monitor)


def areas_if_any(stored: Stored) -> pd.DataFrame:
    """Returns the areas that "Tessellate" wrote or, if they are not given, an empty table with the same columns."""
    if "areas" in stored:
        return stored_frame(stored["areas"], _AREA_FIELDS, "Tessellate", "Polygon").astype({"urban": bool})
    columns = {}
    for name, field_type in _AREA_FIELDS.items():
        columns[name] = pd.Series(dtype=object if field_type is str else field_type)
    columns["geometry"] = pd.Series(dtype=object)
    return pd.DataFrame(columns)
