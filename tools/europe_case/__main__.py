"""Compiles the built-in case of Europe, and writes it over the shipped one.

SOURCES holds the folders europe, today and published. docs/data.md describes the first, and docs/europe.md lists where
all the data comes from.
"""

import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from gas_resilience_plugin.core.analyses import options_of
from gas_resilience_plugin.core.common import geodesy
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.files.reading import open_inputs, open_source
from gas_resilience_plugin.core.fitting.draft import Draft
from gas_resilience_plugin.core.fitting.raising import Raising
from gas_resilience_plugin.core.fitting.record import recorded_basis
from gas_resilience_plugin.core.inputs.cases import case_folder
from gas_resilience_plugin.core.inputs.folder import choose_inputs
from gas_resilience_plugin.core.inputs.layers.countries import read_countries
from gas_resilience_plugin.core.inputs.settings import CountryLayer, Reading
from gas_resilience_plugin.core.inputs.tables.borders import read_borders
from gas_resilience_plugin.core.network.link_names import named_after_towns, own_names
from gas_resilience_plugin.core.network.model import FIT_RECORD, SOURCE_NAME
from gas_resilience_plugin.core.study.fitted import stores_digest
from gas_resilience_plugin.core.study.study import build_study

from . import facts, geography, pipes, tables
from .areas import store_europes_areas

_STORAGE_KM = 50  # a storage site further than this from a node is dropped


def pooled_study(folder):
    """Returns the study of the inputs in a folder, under the pooled model."""
    chosen = choose_inputs(folder, {}, Monitor())
    inputs = open_inputs(chosen, Reading(), Monitor())
    return build_study(inputs, options_of(model="pooled"), Monitor())


def write_raw_inputs(sources, folder):
    """Writes all inputs but the trade, with the pipes not yet fitted.

    Returns the longitude and latitude of a central node of each country, by its code.
    """
    today = sources / "today"
    balance = tables.balances(today)
    open_terminals = sources / "published" / "scigrid" / "IGGIELGN_LNGs.geojson"
    terminals = tables.with_tanks(tables.terminals(today), open_terminals)
    _write_geography(sources, folder, tables.consumers(balance))
    countries = _load_countries(folder / "countries.geojson")

    network = _operating_pipes(sources, terminals, countries)
    geography.write_geojson(network, folder / "pipelines.geojson")
    geography.write_geojson(_planned_pipes(sources), folder / "planned.geojson")

    pipe_starts = shapely.get_point(network["geometry"].to_numpy(), 0)
    nodes = np.unique(shapely.get_coordinates(pipe_starts), axis=0)
    centres = _central_nodes(nodes, countries)
    storage_sites = _storage_sites(sources, nodes, countries)
    tables_by_name = {
        "balances": balance.reset_index(),
        "borders": tables.borders(today),
        "lng": terminals,
        "supply": tables.supply(balance, centres),
        "storage": tables.storage(today, storage_sites, centres),
        "profile": tables.profile(today, balance),
        "scenarios": tables.scenarios(terminals),
    }
    for name, table in tables_by_name.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return centres


def _write_geography(sources, folder, consumer_codes):
    """Writes the outlines of all countries, and the people and cities of those that have demand."""
    europe = sources / "europe"
    outlines = geography.outlines(europe / "countries.shp")
    outlines["reach_km"] = outlines["iso_a2"].map(facts.REACH_KM)
    geography.write_geojson(outlines, folder / "countries.geojson", decimals=3)

    consumers = outlines[outlines["iso_a2"].isin(consumer_codes)]
    land = shapely.union_all(consumers["geometry"].to_numpy())
    romania = outlines.set_index("iso_a2")["geometry"]["RO"]
    towns_csv = sources / "published" / "geonames_places.csv"
    geography.write_population(europe / "population.tif", land, romania, towns_csv, folder / "population.tif")

    cities = geography.cities(europe / "urban.geojson", land)
    geography.write_geojson(cities, folder / "urban.geojson", decimals=3)


def _load_countries(path):
    source = open_source(str(path), "countries", Reading(), Monitor())
    return read_countries(source, CountryLayer(), Reading(), Monitor())


def _operating_pipes(sources, terminals, countries):
    """Returns what is kept of the open network, with no capacities, and then the added routes and spurs."""
    open_network = geography.read_layer(sources / "europe" / "pipelines.geojson")
    network = pipes.kept(open_network, countries)
    ids = network["id"].astype(str)
    network = network.assign(capacity_bcm=ids.map(facts.PIPE_CAPACITIES), id=ids).drop(columns="rated_mcm_per_day")
    workbook = next((sources / "published" / "gem").glob("*.xlsx"))
    network = pd.concat([network, pipes.routes(workbook, network, countries)])
    return pd.concat([network, pipes.spurs(terminals, network, countries)])


def _planned_pipes(sources):
    """Returns the planned pipes that lie wholly in the case's window and have not been built since."""
    planned = geography.read_layer(sources / "europe" / "planned.geojson")
    in_window = shapely.contains(shapely.box(*facts.WINDOW), planned["geometry"].to_numpy())
    is_built = planned["ProjectID"].isin(facts.BUILT_SINCE)
    return planned[in_window & ~is_built]


def _central_nodes(nodes, countries):
    """Returns by country its node nearest to the median longitude and latitude of its nodes."""
    centres = {}
    for code, country_nodes in pd.DataFrame(nodes).groupby(countries.locate(nodes)):
        squared_degrees = ((country_nodes - country_nodes.median()) ** 2).sum(axis=1)
        centres[code] = country_nodes.to_numpy()[squared_degrees.argmin()].round(3)
    return centres


def _storage_sites(sources, nodes, countries):
    """Returns the storage sites that are near a node, with their working gas in mcm as `stock`."""
    sites = tables.corrected_sites(geography.read_layer(sources / "europe" / "storage.geojson"))
    places = sites[["lon", "lat"]].to_numpy()
    sites = sites.assign(country=countries.locate(places))
    _, km_to_node = geodesy.nearest(places, nodes)
    return sites[km_to_node < _STORAGE_KM]


def clear_unconnected_areas(study, folder):
    """Takes the people out of the parts of exporters that have no node. They spill over from cells on a border."""
    areas = study.region.areas
    is_exporter = areas["country"].isin(facts.EXPORTS)
    unconnected = areas["geometry"][areas["node_id"].isna() & is_exporter]
    geography.clear_population(folder / "population.tif", unconnected.tolist())


def network_for_peak_day(study, folder):
    """Returns the study's fitted network, with capacities in mcm/y that also serve a peak day.

    Links within countries are guesses, so they are raised for a peak day too.
    """
    question = study.ask(None, None, {"peak_day": True, "days": 1, "lng_limit": 1e9})
    network = study.region.network
    border_table = open_source(str(folder / "borders.csv"), "borders", Reading(), Monitor())
    draft = Draft(network, network.zones(future=False))
    borders = read_borders(border_table, study.region.countries.codes, 0, Reading(), Monitor())
    raising = Raising(draft, question.disrupted.graph, question.pooled().grid, borders)
    raising.serve("So that a peak day is served.")
    # Each border and terminal can be used alone. Where several land at one place, as at Zeebrugge, that is too little.
    average_day = study.ask(None, None, {"lng_limit": 1e9}).pooled().grid
    raising.serve_evenly(average_day, "So that the terminals can be drawn on evenly.")
    raising.apply()
    raised_network = draft.finished()[0]
    return replace(raised_network, links=_with_margin(raised_network.links, borders))


def named_links(network, towns_csv):
    """Returns the links, called after the towns of GeoNames. Those are many more than the case's urban areas."""
    unnamed = network.links.assign(name=own_names(network.links)).drop(columns=SOURCE_NAME)
    links = named_after_towns(replace(network, links=unnamed), geography.towns(towns_csv)).links

    real_names = links["source_id"].map(facts.PIPE_NAMES).where(links["status"] == "operating")
    return links.assign(name=real_names.fillna(links["name"]))


def _with_margin(links, borders):
    """Adds the margin to links that the fit raised or added, where no published border capacity binds them.

    The capacities of links within a zone are also rounded up to whole mcm/y.
    """
    stays_in_zone = links["from_zone"] == links["to_zone"]
    pipe_stays_in_zone = stays_in_zone.groupby(links["span_id"]).transform("all")
    is_internal = pipe_stays_in_zone & links["cap_back"].isna()

    unlimited = {frozenset((border.origin, border.target)) for border in borders if np.isinf(border.capacity)}
    zone_pairs = zip(links["from_zone"], links["to_zone"])
    crosses_unlimited = np.array([frozenset(pair) in unlimited for pair in zone_pairs])

    is_from_fit = links["cap_source"].isin(["fit_raised", "fit_added"])
    margin = np.where((is_internal | crosses_unlimited) & is_from_fit, facts.CAPACITY_MARGIN, 1)
    capacity = links["capacity"] * margin
    return links.assign(capacity=capacity.mask(is_internal, np.ceil(capacity)))


def write_links(links, path):
    """Writes the links as a small GeoPackage: rounded, simplified, and without the record of the fit."""
    links = links.assign(length_km=links["length_km"].round(2), diam_in=links["diam_in"].round(1))
    simplified = shapely.simplify(links["geometry"].to_numpy(), 0.005)
    shapes = shapely.transform(simplified, lambda xy: xy.round(6))
    fields = links.drop(columns=["geometry", *FIT_RECORD])
    columns = []
    for _, column in fields.items():
        is_number = column.dtype.kind in "if"  # integer or float
        columns.append(column.to_numpy() if is_number else column.to_numpy(object))
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        columns,
        list(fields),
        layer="links",
        geometry_type="LineString",
        crs="EPSG:4326",
        dataset_options={"VERSION": "1.2"},
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    with closing(sqlite3.connect(path)) as package:
        package.execute("VACUUM")


def write_trade(folder, centres):
    """Writes trade.csv, from what each country produces and is delivered in the baseline, and from its terminals."""
    baseline = pooled_study(folder).run().solution
    facilities = baseline.region.network.facilities.assign(flow=baseline.flows.tables["facilities"]["flow"])
    produced = facilities[facilities["kind"] == "supply"].groupby("country")["flow"].sum()
    is_terminal = (facilities["kind"] == "lng") & (facilities["status"] == "operating")
    sendout = facilities[is_terminal].groupby("country")["capacity"].sum()
    delivered = baseline.countries.set_index("country")["delivered"]
    trade = tables.trade(delivered, produced, sendout, centres)
    trade.to_csv(folder / "trade.csv", index=False)


def add_fit_record(folder):
    """Notes in the links what they are fitted to. They were raised for a peak day with storage, so that counts too."""
    network = pooled_study(folder).region.network
    basis = recorded_basis(network)._replace(stores=stores_digest(network))
    present_links = network.links[network.links_in(future=False)]
    values = [(link.fit_along, link.fit_back, str(basis), link.link_id) for link in present_links.itertuples()]
    with closing(sqlite3.connect(folder / "pipelines.gpkg")) as package:
        with package:  # commits at its end, since VACUUM cannot run within a transaction
            for name, sql_type in (("fit_along", "REAL"), ("fit_back", "REAL"), ("fit_basis", "TEXT")):
                package.execute(f"ALTER TABLE links ADD COLUMN {name} {sql_type}")
            package.executemany("UPDATE links SET fit_along = ?, fit_back = ?, fit_basis = ? WHERE link_id = ?", values)
        package.execute("VACUUM")


def main(sources):
    """Builds the case in a scratch folder, whose study is read anew after each change, and then copies it in place."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        centres = write_raw_inputs(sources, folder)
        study = pooled_study(folder)
        for warning in study.warnings:
            print(warning)
        print(study.changes["change"].value_counts())
        clear_unconnected_areas(study, folder)

        # The fitted links take the place of the raw pipes, operating and planned.
        network = network_for_peak_day(pooled_study(folder), folder)
        links = named_links(network, sources / "published" / "geonames_places.csv")
        (folder / "pipelines.geojson").unlink()
        (folder / "planned.geojson").unlink()
        write_links(links, folder / "pipelines.gpkg")

        write_trade(folder, centres)
        add_fit_record(folder)
        (folder / "credits.txt").write_text(facts.CREDITS, "utf-8")
        shutil.copytree(folder, case_folder("europe"), dirs_exist_ok=True)
        case_folder("europe").chmod(0o755)  # copytree also copied the scratch folder's private mode
    store_europes_areas()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
