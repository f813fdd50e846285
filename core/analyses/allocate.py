"""Step 4: sharing the links among stored paths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis import FLOW_NUMBERS, Analysis, LayerInput, Request
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..contracts.model import share_pipes
from ..contracts.path_table import contracts_of, read_paths
from ..contracts.settings import Capping
from ..fairness.settings import SharingRule
from ..inputs.country_codes import LNG
from ..inputs.scenario import Scenario
from ..inputs.settings import CountryLayer, Reading
from ..network.model import Network
from ..network.stored import read_network, stored_frame
from ..presenting.maps import FLOW_LAYERS, flow_outputs
from ..presenting.outputs import TRACE, Outputs
from ..presenting.settings import Drawing
from ..study.outcome import Outcome
from ..study.region import Region
from ..study.remains import Remains
from ..study.settings import settled
from ..study.stored import countries_if_any, stored_areas


def work(request: Request) -> Outputs:
    stored, inputs, options, monitor = request.layers, request.inputs, request.options, request.monitor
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
    remains = Remains(network, scenario, capacity, np.ones(len(capacity)), np.empty(0))
    contracts = contracts_of(paths, stored["paths"].name, network, remains.graph, monitor.part(0, 0.5))
    region = Region(network, stored_areas(stored), countries_if_any(inputs, options, monitor))
    flows = share_pipes(remains.graph, contracts, options[SharingRule], options[Capping], monitor.part(0.5, 1))
    return flow_outputs(Outcome(region, remains, settled(options), flows, monitor.warnings))


def _with_importers(network: Network, paths: pd.DataFrame) -> Network:
    """Without a nodes layer, the paths still tell each sink's country."""
    importers = paths[paths["importer"] != LNG].dropna(subset="to_node").groupby("to_node")["importer"].first()
    nodes = network.nodes.assign(country=network.nodes["node_id"].map(importers).fillna(""))
    return replace(network, nodes=nodes.astype({"area_id": "Int64"}))


ANALYSIS = Analysis(
    title="4. Allocate flows",
    group="steps",
    help=(
        "Shares the capacity of the links among the paths.\n"
        "Links and paths are enough for the flow map. Add the nodes, areas and countries for maps of who gets "
        "the gas. Run this step again to try another sharing rule on the same paths."
    ),
    work=work,
    inputs=("countries",),
    more_inputs=(
        LayerInput("links", "Links, from step 3", geometry="LineString", optional=False),
        LayerInput("paths", "Paths, from step 3", geometry="LineString", optional=False),
        LayerInput("nodes", "Nodes, from step 2", geometry="Point"),
        LayerInput("areas", "Areas, from step 2", geometry="MultiPolygon"),
    ),
    takes_scenario=False,
    stages=(CountryLayer, Reading, SharingRule, Capping, Drawing),
    layers=(*FLOW_LAYERS, TRACE),
    on_request=(TRACE,),
    numbers=FLOW_NUMBERS,
)
