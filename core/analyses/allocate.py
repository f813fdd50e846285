"""Step 4: sharing the links among stored paths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..analysis import FLOW_NUMBERS, Analysis
from ..common.arrays import FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..contracts.model import share_pipes
from ..contracts.path_table import contracts_of, read_paths
from ..contracts.settings import DemandCap
from ..fairness.settings import SharingRule
from ..inputs.columns.country_codes import LNG
from ..inputs.scenarios.scenario import Scenario
from ..inputs.settings import CountryLayer, Reading
from ..inputs.sources import Source
from ..layer_inputs import LayerInput
from ..network.model import Network
from ..network.stored import read_network, stored_frame
from ..presenting.maps import FLOW_LAYERS, contract_outputs
from ..presenting.outputs import TRACE, Outputs
from ..presenting.settings import MapSettings
from ..request import Request
from ..study.answer import Answer
from ..study.contract_limits import warn_of_backflow
from ..study.disruption import DisruptedNetwork
from ..study.region import Region
from ..study.settings import settled
from ..study.short_baseline import warn_of_short_baseline
from ..study.solution import Solution
from ..study.stored import areas_if_any, countries_if_any


def work(request: Request) -> Outputs:
    """Returns the flows on the paths that step 3 wrote, beside those of the baseline where that is known."""
    stored = request.layers
    monitor = request.monitor

    network = read_network(stored["links"], stored.get("nodes"), None, Monitor(), peopled=True)
    if "areas" in stored and "nodes" not in stored:
        raise InputError('AREAS needs NODES too. Give both layers that "Tessellate" wrote.')
    paths = read_paths(stored["paths"])
    scenario = _scenario_of(paths)
    capacity_left = _capacity_left(stored["links"], network, scenario, monitor)
    baseline_paths = read_paths(stored["baseline_paths"]) if "baseline_paths" in stored else None
    if "nodes" not in stored:
        network = _with_importers(network, pd.concat([paths, baseline_paths]))
    region = Region(network, areas_if_any(stored), countries_if_any(request.inputs, request.options, monitor))

    solution = _allocate(request, region, paths, stored["paths"].name, capacity_left, monitor.part(0, 0.5))
    warn_of_backflow(solution.disrupted, solution.flows, monitor)

    baseline = None
    if _has_no_loss(paths):
        baseline = solution
    elif baseline_paths is not None:
        baseline = _allocate_baseline(request, region, baseline_paths, scenario.future)
    if baseline is None:
        monitor.warn("What is lost cannot be told without the baseline. Give its paths as BASELINE_PATHS.")
    else:
        warn_of_short_baseline(baseline, {}, monitor)
    return contract_outputs(Answer(solution, baseline))


def _capacity_left(links: Source, network: Network, scenario: Scenario, monitor: Monitor) -> FloatArray:
    """The capacity that the scenario leaves each link of the network, in mcm/y, as step 3 stored it."""
    stored_links = stored_frame(links, {"link_id": int, "capacity": float}, "Build paths").set_index("link_id")
    capacity = stored_links["capacity"][network.links["link_id"]].to_numpy()
    is_from_step_3 = "cap_built" in getattr(links, "frame", ())
    if not is_from_step_3 and not scenario.name.startswith("Baseline"):
        monitor.warn(f'These links know nothing of what "{scenario.name}" lost. Give those that "Build paths" wrote.')
    return capacity


def _allocate(
    request: Request, region: Region, paths: pd.DataFrame, layer_name: str, capacity: FloatArray, progress: Monitor
) -> Solution:
    """Shares the capacity of each link, in mcm/y, among the paths. `layer_name` is that of the paths, for errors."""
    network = region.network
    options = request.options
    scenario = _scenario_of(paths)
    is_built = network.links_in(scenario.future)
    disrupted = DisruptedNetwork(
        network,
        scenario,
        capacity=capacity * is_built,
        link_share=np.ones(len(capacity)),
        facility_share=np.empty(0),
        built=is_built,
    )
    contracts = contracts_of(paths, layer_name, network, disrupted.graph, progress.part(0, 0.5))
    flows = share_pipes(disrupted.graph, contracts, options[SharingRule], options[DemandCap], progress.part(0.5, 1))
    return Solution(region, disrupted, settled(options), flows, request.monitor.warnings)


def _allocate_baseline(request: Request, region: Region, paths: pd.DataFrame, future: bool) -> Solution:
    """Shares the capacities as built among the baseline's paths, which must be for the scenario's network."""
    layer_name = request.layers["baseline_paths"].name
    if not _has_no_loss(paths) or _scenario_of(paths).future != future:
        raise InputError(f"{layer_name} is not the baseline of this network. Build it with nothing lost.")
    built_capacity = region.network.links["capacity"].to_numpy(float)
    return _allocate(request, region, paths, layer_name, built_capacity, request.monitor.part(0.5, 1))


def _has_no_loss(paths: pd.DataFrame) -> bool:
    return bool(paths["has_losses"].iloc[0] == 0)


def _scenario_of(paths: pd.DataFrame) -> Scenario:
    """The scenario as the paths record it: only its name, its network and the countries that it removes."""
    first_path = paths.iloc[0]
    is_future = first_path["network"] == "future"
    removed = tuple(code for code in first_path["removed"].split(";") if code)
    return Scenario(first_path["scenario"], is_future, removed)


def _with_importers(network: Network, paths: pd.DataFrame) -> Network:
    """The network with each sink's country taken from the paths that end there, for a run with no nodes layer."""
    to_countries = paths[paths["importer"] != LNG].dropna(subset="to_node")
    importer_by_node = to_countries.groupby("to_node")["importer"].first()
    nodes = network.nodes.assign(country=network.nodes["node_id"].map(importer_by_node).fillna(""))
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
        LayerInput(
            "baseline_paths",
            "Paths of the baseline, from step 3",
            "Needed to tell what a scenario loses.",
            "LineString",
        ),
        LayerInput("nodes", "Nodes, from step 2", geometry="Point"),
        LayerInput("areas", "Areas, from step 2", geometry="MultiPolygon"),
    ),
    takes_scenario=False,
    stages=(CountryLayer, Reading, SharingRule, DemandCap, MapSettings),
    layers=(*FLOW_LAYERS, TRACE),
    on_request=(TRACE,),
    numbers=FLOW_NUMBERS,
)
