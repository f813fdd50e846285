"""One function for each comparison. Each takes the folder of data, its study and a scratch folder."""

import json
from statistics import median

import numpy as np
from oracles import network_graph, reroute_pair
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import box, mapping

from gas_resilience_plugin.cli.executors import executor_for
from gas_resilience_plugin.core import Scenario, allocate
from gas_resilience_plugin.core.analyses import options_of
from gas_resilience_plugin.core.analyses.compare_scenarios.comparison import compare
from gas_resilience_plugin.core.analyses.simulate_winter.calendar import calendar_of
from gas_resilience_plugin.core.analyses.simulate_winter.settings import Season
from gas_resilience_plugin.core.analyses.simulate_winter.setup import set_up
from gas_resilience_plugin.core.analyses.simulate_winter.tally import tally_winter
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.cases import case_folder
from gas_resilience_plugin.core.inputs.folder import choose_inputs
from gas_resilience_plugin.core.inputs.formats.text_files import read_text_file
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.tables.curves import read_curve
from gas_resilience_plugin.core.inputs.tables.profiles import read_profile
from gas_resilience_plugin.core.pooled.max_flow import max_flow
from gas_resilience_plugin.core.study.line_up import default_scenarios
from gas_resilience_plugin.core.study.study import build_study

from . import generated
from .measuring import PYPI, STOCK, Row, child, median_seconds, opened, side_by_side, timed

_SWEEPS = 20  # over all pairs, that rerouting on NetworkX is taken to need
_SAMPLED_PAIRS = 300  # that are rerouted on NetworkX, to estimate the time for all


def _contracts(study):
    """The graph of the baseline, the table of the contracts that have a route, and those routes."""
    model = study.ask(None, None, {}).contracts()
    contracts = model.find(Monitor())
    return model.graph, contracts.table.iloc[contracts.routed], contracts.routes


def _floor(study):
    """The name of the work that no routing can do without, and a function that does it: a tree from each source."""
    graph, paths, _ = _contracts(study)
    matrix = graph.matrix(graph.length_km)
    sources = np.unique(paths["source"])

    def find_trees():
        return dijkstra(matrix, indices=sources, return_predecessors=True)

    return f"{len(sources)} shortest-path trees", find_trees


def _against_the_floor(work, run_once, study, at_most):
    """The row for a task that is run three times, in turns with the floor. `run_once` takes the number of the run."""
    floor_name, floor = _floor(study)
    runs = []
    floor_seconds = []
    for repeat in range(3):
        runs.append(run_once(repeat))
        floor_seconds.append(median_seconds(floor, repeats=3))
    return Row(
        work,
        median(run.seconds for run in runs),
        floor_name,
        median(floor_seconds),
        at_most=at_most,
        megabytes=median(run.megabytes for run in runs),
        maximum_megabytes=1000,
    )


def scenario(data, study, scratch):
    """Times a contract scenario against its shortest-path trees, and against rerouting pair by pair on NetworkX."""
    work = "A contract scenario"
    floor_name, floor = _floor(study)
    seconds, floor_seconds = side_by_side(lambda: study.variant().run(), floor, repeats=5)
    megabytes = child("contracts", data).megabytes
    yield Row(work, seconds, floor_name, floor_seconds, megabytes=megabytes)

    graph, paths, routes = _contracts(study)
    networkx_graph = network_graph(graph.tail, graph.head, graph.length_km, graph.capacity)
    chosen = np.random.default_rng(0).choice(len(paths), _SAMPLED_PAIRS, replace=False)
    nodes, route_of_node = routes.nodes(chosen)
    route_starts = np.flatnonzero(np.diff(route_of_node)) + 1
    sample = list(zip(np.split(nodes, route_starts), paths["weight"].iloc[chosen]))

    def reroute_sample():
        for route, weight in sample:
            reroute_pair(networkx_graph, route.tolist(), weight, 0.03)

    networkx_seconds = timed(reroute_sample) / _SAMPLED_PAIRS * len(paths) * _SWEEPS
    against = f"{_SWEEPS} sweeps pair by pair on NetworkX, from {_SAMPLED_PAIRS} of {len(paths):,} pairs"
    yield Row(work, seconds, against, networkx_seconds, faster=1500)


def sharing(data, study, scratch):
    """Times the fair sharing of capacity among 10,000 paths against CVXPY, and says how far their totals differ."""
    graph, paths, routes = _contracts(study)
    chosen = np.sort(np.random.default_rng(0).choice(len(paths), 10_000, replace=False))
    incidence = routes.submatrix(np.arange(routes.shape[0]), chosen)
    is_used = np.diff(incidence.indptr) > 0
    incidence = incidence[is_used]
    capacity = graph.capacity[is_used]
    weights = paths["weight"].to_numpy()[chosen]
    sparse.save_npz(scratch / "incidence.npz", incidence)
    np.savez(scratch / "arrays.npz", capacity=capacity, weights=weights)

    seconds = median_seconds(lambda: allocate(incidence, capacity, weights))
    cvxpy_seconds = child("cvxpy", scratch, python=PYPI).seconds
    our_total = allocate(incidence, capacity, weights).flows.sum()
    cvxpy_total = np.load(scratch / "flows.npy").sum()
    against = f"CVXPY with Clarabel, {abs(our_total / cvxpy_total - 1):.2%} apart"
    yield Row("`allocate` on 10,000 paths", seconds, against, cvxpy_seconds, faster=100)


def analyse(data, study, scratch):
    """Times the whole `analyse` command against the shortest-path trees."""

    def run_once(repeat):
        return child("command", "analyse", data, scratch / f"out{repeat}")

    yield _against_the_floor("`analyse`, files to layers", run_once, study, at_most=60)


def europe(data, study, scratch):
    """Times a run on the built-in Europe. The target is ten seconds where the floor takes a quarter of one."""

    def run_once(repeat):
        return child("europe", scratch / f"europe{repeat}")

    yield _against_the_floor("Built-in Europe without Norway, files to layers", run_once, study, at_most=40)


def winter(data, study, scratch):
    """Times a winter against one maximum flow a day, and the search for its demand cut against that winter."""
    monitor = Monitor()
    without_norway = _europes_winter_without_norway(monitor)
    grid = without_norway.regimes[0].grid
    days = len(without_norway.in_crisis)
    flow_seconds = median_seconds(lambda: max_flow(grid.edges, grid.gas - grid.demand), repeats=15)
    winter_seconds = timed(lambda: tally_winter(without_norway, 0, monitor))
    search_seconds = timed(lambda: without_norway.least_cut(0, monitor))
    megabytes = child("winter", scratch / "winter").megabytes
    yield Row(
        f"A winter of {days} days without Norway, built-in Europe",
        winter_seconds,
        "One maximum flow a day",
        flow_seconds * days,
        at_most=10,
        megabytes=megabytes,
        maximum_megabytes=1000,
    )
    yield Row("The search for its minimum demand cut", search_seconds, "That winter", winter_seconds, at_most=11)


def _europes_winter_without_norway(monitor):
    """The bare arrays of that winter, with the demand profile of the built-in Europe."""
    folder = case_folder("europe")
    options = options_of(start="2026-10-01", model="pooled")
    inputs = opened(choose_inputs(folder, {}, Monitor()))
    study = build_study(inputs, options, monitor, for_winter=True)
    calendar = calendar_of(options[Season], study.region.network.facilities, monitor)
    consumption = {code: balance.consumption for code, balance in study.balance.items()}
    table = read_text_file(folder / "profile.csv", "", monitor)
    profile = read_profile(table, study.region.countries.codes, calendar.days, consumption, Reading(), monitor)
    curve = read_curve("standard", Reading(), monitor)
    return set_up(study, Scenario(embargo="NO"), calendar, profile, curve, monitor).winter


def sweep(data, study, scratch):
    """Times a comparison of the default scenarios on two workers against one scenario."""
    scenarios = default_scenarios(study)
    with executor_for(2, "") as pool:
        compare(study, scenarios[:2], pool, Monitor())  # in a command, the workers start while the study is built
        all_seconds, single_seconds = side_by_side(
            lambda: compare(study.variant(), scenarios, pool, Monitor()), lambda: study.variant().run(), repeats=3
        )
    work = f"{len(scenarios)} scenarios, `--jobs 2`"
    yield Row(work, all_seconds, "One scenario", single_seconds, at_most=0.6 * len(scenarios))


def people(data, study, scratch):
    """Times the count of each area's people from a large raster against QGIS's zonal statistics."""
    raster_extent = box(-25, 28, 60, 72)
    areas_path = scratch / "areas.geojson"
    raster_path = scratch / "people.tif"
    shapes = [shape for shape in study.region.areas["geometry"] if raster_extent.intersects(shape)]
    features = [{"type": "Feature", "properties": {}, "geometry": mapping(shape)} for shape in shapes]
    areas_path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    child("make_raster", raster_path, python=PYPI)
    our_run = child("count_people", areas_path, raster_path)
    qgis_run = child("zonal_statistics", areas_path, raster_path, python=STOCK)
    yield Row(
        f"People of {len(shapes):,} areas from 54 million cells",
        our_run.seconds,
        "QGIS's zonal statistics",
        qgis_run.seconds,
        at_most=1,
        megabytes=our_run.megabytes,
        maximum_megabytes=1000,
    )


def growth(data, study, scratch):
    """Times building and running a generated network of ten times Europe's nodes against one of Europe's size."""
    small_nodes = generated.EUROPES_NODES
    large_nodes = 10 * small_nodes
    small_data = generated.network(scratch / f"network{small_nodes}", small_nodes)
    large_data = generated.network(scratch / f"network{large_nodes}", large_nodes)
    small_seconds = median(child("build_and_run", small_data).seconds for _ in range(3))
    large_run = child("build_and_run", large_data)
    yield Row(
        f"Building and running {large_nodes:,} generated nodes",
        large_run.seconds,
        f"{small_nodes:,} nodes",
        small_seconds,
        at_most=25,
        megabytes=large_run.megabytes,
        maximum_megabytes=4000,
    )


def customers(data, study, scratch):
    """Times building a town's network with its customers against a town with a tenth of both."""
    small_data = generated.customers(scratch / "town1", pipes=2000, count=10_000)
    large_data = generated.customers(scratch / "town10", pipes=20_000, count=100_000)
    small_run = child("build", small_data)
    large_run = child("build", large_data)
    yield Row(
        "Placing 100,000 customers on 20,000 pipes",
        large_run.seconds,
        f"A tenth of both, in {small_run.megabytes:,.0f} MB",
        small_run.seconds,
        at_most=15,
        megabytes=large_run.megabytes,
        maximum_megabytes=1000,
    )


def segments(data, study, scratch):
    """Times the ranking of a town's segments, files to layers, against a town with a tenth of everything."""
    runs = []
    for pipes in (10_000, 100_000):
        town = generated.customers(scratch / f"valved{pipes}", pipes, count=pipes)
        generated.add_valves(town)
        runs.append(child("command", "isolate", town, scratch / f"isolated{pipes}"))
    small_run, large_run = runs
    yield Row(
        "`isolate`, files to layers, on 100,000 pipes with 50,000 valves",
        large_run.seconds,
        "A tenth of both",
        small_run.seconds,
        at_most=15,
        megabytes=large_run.megabytes,
        maximum_megabytes=2000,
    )


def whole_compare(data, study, scratch):
    """Times the whole `compare` command against the solving of its scenarios alone."""
    seconds, megabytes = child("command", "compare", data, scratch / "compare")
    solve_seconds = child("solves_of_compare", data).seconds
    yield Row("The whole `compare` command", seconds, "Its solves alone", solve_seconds, megabytes=megabytes)
