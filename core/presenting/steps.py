"""The analysis in separate steps, each of which takes the layers that the one before it wrote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.settings import Options
from ..contracts.case import deals_of, share_pipes
from ..contracts.forest import Forest
from ..contracts.path_table import contracts_of, paths_layer, read_paths
from ..contracts.settings import Capping
from ..demand.settings import Peopling
from ..demand.tessellation import tessellate
from ..fairness.settings import SharingRule
from ..inputs.countries import Countries, read_countries
from ..inputs.country_codes import LNG
from ..inputs.scenario import Scenario
from ..inputs.settings import CountryLayer, Reading, TradeTable
from ..inputs.sources import Inputs, Source
from ..inputs.trade import read_trade
from ..network.build import build_network
from ..network.model import Network
from ..network.stored import read_network, stored_frame
from ..study.contract_market import warn_of_deals
from ..study.region import Region
from ..study.result import Result
from ..study.situation import Situation
from ..study.study import Study, network_settings, traders
from . import styles
from .maps import flow_product, heading, network_product, problems_layer
from .product import Layer, Product
from .settings import Drawing

Stored = Mapping[str, Source]
_AREA_FIELDS = {"area_id": int, "node_id": "Int64", "country": str, "urban": int, "name": str, "population": float}


def network_step(inputs: Inputs, options: Options, monitor: Monitor) -> Product:
    network, problems = build_network(inputs, _countries(inputs, options, monitor), network_settings(options), monitor)
    return network_product(network, problems, options, monitor.warnings)


def demand_step(stored: Stored, inputs: Inputs, options: Options, monitor: Monitor) -> Product:
    countries = read_countries(inputs.need("countries"), options[CountryLayer], options[Reading], monitor)
    network = read_network(stored["links"], stored["nodes"], None, monitor)
    if (network.node_countries == "").all():
        network = replace(network, nodes=network.nodes.assign(country=countries.locate(network.places)))
    trading = (
        set()
        if inputs.trade is None
        else traders(read_trade(inputs.trade, countries.codes, options[TradeTable], options[Reading], monitor))
    )
    network, areas, problems = tessellate(
        network, countries, inputs, trading, options[Peopling], options[Reading], monitor
    )
    layers = [
        Layer("nodes", network.nodes, styles.nodes(network.nodes)),
        Layer("areas", areas, styles.peopled_areas(areas)),
        problems_layer(problems, visible=True),
    ]
    return Product("Demand", layers, heading(options, monitor.warnings) | {"population": areas["population"].sum()})


def paths_step(stored: Stored, inputs: Inputs, scenario: Scenario, options: Options, monitor: Monitor) -> Product:
    study = _study(stored, inputs, options, monitor)
    run = study._begin(scenario, monitor, {})
    situation, monitor = run.situation, run.monitor
    network, scenario = situation.network, situation.scenario
    contracts = run.contracts().find(monitor.part(0, 0.7))
    warn_of_deals(deals_of(contracts.table), run.region, situation, monitor)
    paths = paths_layer(contracts.table, cast(Forest, contracts.routes), network, monitor.part(0.7, 1)).assign(
        scenario=scenario.name, network="future" if scenario.future else "present", removed=";".join(scenario.remove)
    )
    links = network.links.assign(capacity=situation.capacity, cap_built=network.links["capacity"])
    layers = [
        Layer("paths", paths, styles.paths(paths)),
        Layer("links", links, styles.capacities(links, styles.width_scale(network, options[Drawing])), visible=False),
    ]
    return Product(scenario.name, layers, heading(options, monitor.warnings) | {"paths": len(contracts.routed)})


def sharing_step(stored: Stored, inputs: Inputs, options: Options, monitor: Monitor) -> Product:
    network = read_network(stored["links"], stored.get("nodes"), None, Monitor(), peopled=True)
    if "areas" in stored and "nodes" not in stored:
        raise InputError('AREAS needs NODES too. Give both layers that "Tessellate" wrote.')
    paths = read_paths(stored["paths"])
    first = paths.iloc[0]
    scenario = Scenario(
        first["scenario"], first["network"] == "future", tuple(filter(None, first["removed"].split(";")))
    )
    left = stored_frame(stored["links"], {"link_id": int, "capacity": float}, "Build paths").set_index("link_id")
    capacity = left["capacity"][network.links["link_id"]].to_numpy() * network.links_in(scenario.future)
    if "cap_built" not in getattr(stored["links"], "frame", ()) and not scenario.name.startswith("Baseline"):
        monitor.warn(f'These links know nothing of what "{scenario.name}" lost. Give those that "Build paths" wrote.')
    if "nodes" not in stored:
        network = _with_importers(network, paths)
    situation = Situation(network, scenario, capacity, np.ones(len(capacity)), np.empty(0))
    contracts = contracts_of(paths, stored["paths"].name, network, situation.graph, monitor.part(0, 0.5))
    region = Region(network, _areas(stored), _countries(inputs, options, monitor))
    flows = share_pipes(situation.graph, contracts, options[SharingRule], options[Capping], monitor.part(0.5, 1))
    return flow_product(Result(region, situation, options, flows, monitor.warnings))


def scenario_step(stored: Stored, inputs: Inputs, scenario: Scenario, options: Options, monitor: Monitor) -> Product:
    return flow_product(_study(stored, inputs, options, monitor).run(scenario, feedback=monitor))


def _study(stored: Stored, inputs: Inputs, options: Options, monitor: Monitor) -> Study:
    countries = read_countries(inputs.need("countries"), options[CountryLayer], options[Reading], monitor)
    trade = read_trade(inputs.need("trade"), countries.codes, options[TradeTable], options[Reading], monitor)
    network = read_network(stored["links"], stored["nodes"], stored.get("facilities"), monitor, peopled=True)
    if "facilities" not in stored and network.nodes["role"].isin(["lng", "supply"]).any():
        raise InputError('This network has terminals or supply points. Give the FACILITIES that "Build network" wrote.')
    sites = network.facilities
    fed = network.node_countries[network.facility_nodes]
    network = replace(network, facilities=sites.assign(country=np.where(sites["country"] == "", fed, sites["country"])))
    return Study(Region(network, _areas(stored), countries), trade, options, warnings=list(monitor.warnings))


def _countries(inputs: Inputs, options: Options, monitor: Monitor) -> Countries:
    return (
        Countries()
        if inputs.countries is None
        else read_countries(inputs.countries, options[CountryLayer], options[Reading], monitor)
    )


def _areas(stored: Stored) -> pd.DataFrame:
    if "areas" in stored:
        return stored_frame(stored["areas"], _AREA_FIELDS, "Tessellate", "Polygon").astype({"urban": bool})
    kinds = {**_AREA_FIELDS, "geometry": object}
    return pd.DataFrame({name: pd.Series(dtype=object if kind is str else kind) for name, kind in kinds.items()})


def _with_importers(network: Network, paths: pd.DataFrame) -> Network:
    """Without a nodes layer, the paths still tell each sink's country."""
    importers = paths[paths["importer"] != LNG].dropna(subset="to_node").groupby("to_node")["importer"].first()
    nodes = network.nodes.assign(country=network.nodes["node_id"].map(importers).fillna(""))
    return replace(network, nodes=nodes.astype({"area_id": "Int64"}))
