"""Pooled supply, against calls of scipy's maximum flow on the same network."""

from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.analyses.market_prices.settings import MarketSettings
from gas_resilience_plugin.core.analyses.market_prices.setup import set_up
from gas_resilience_plugin.core.analyses.rank_outages.ranking import rank_outages
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.cases import case_folder
from gas_resilience_plugin.core.study.settings import POOLED

from . import generated
from .measuring import Row, child, side_by_side, study_in

_SAMPLED_ASSETS = 50  # the number of outages that are solved one by one, to estimate the time for all
_SMALL_NODES = 2000  # of the smaller of two generated networks


def one_maximum_flow(grid):
    """Calls scipy's solver once, from the capacities: on whole numbers, and with no fair sharing."""
    edges = grid.edges
    size = len(grid.demand)
    nodes = np.arange(size)
    source = size
    sink = size + 1
    # The arcs are each edge forward and backward, then from the source to each node, then from each node to the sink.
    tail = np.r_[edges.tail, edges.head, np.full(size, source), nodes].astype(np.int32)
    head = np.r_[edges.head, edges.tail, nodes, np.full(size, sink)].astype(np.int32)
    capacity = np.minimum(np.r_[edges.forward, edges.backward, grid.gas, grid.demand], grid.ample / 2)
    unit = grid.ample / 2**30  # in mcm/y, such that all flows fit in 32 bits
    capacity = (capacity / unit).astype(np.int32)
    is_open = capacity > 0
    matrix = sparse.csr_matrix((capacity[is_open], (tail[is_open], head[is_open])), (size + 2, size + 2))
    return maximum_flow(matrix, source, sink)


def solve_scenario(study):
    """Returns the solution under pooled supply of an embargo on Russia."""
    question = study.ask(Scenario(embargo="RU"), None, POOLED)
    return question.finish(question.solve(question.monitor))


def pooled(data, study, scratch):
    """Times a whole pooled scenario against one maximum flow."""
    grid = study.ask(Scenario(embargo="RU"), None, POOLED).pooled().grid
    seconds, floor = side_by_side(lambda: solve_scenario(study), lambda: one_maximum_flow(grid), repeats=9)
    megabytes = child("pooled", data).megabytes
    work = "A pooled scenario, with its sharing and drawn flow"
    yield Row(work, seconds, "One maximum flow", floor, megabytes=megabytes)


def market(data, study, scratch):
    """Times the clearing of one market against one maximum flow, on the built-in Europe and on the study."""
    europe = study_in(case_folder("europe"))
    for work, each, exporter in (("built-in Europe without Norway", europe, "NO"), ("without Russia", study, "RU")):
        # Any limit on LNG gives the model the one node that feeds all terminals.
        question = each.ask(Scenario(embargo=exporter), None, POOLED | {"lng_limit": 0.0})
        model = question.pooled()
        question = replace(question, options=question.options.changed(lng_limit=None))
        cleared = set_up(question, model, each.run(None, **POOLED).solution).market
        clear = partial(cleared.clear, MarketSettings().elasticity, Monitor())
        floor_grid = each.ask(Scenario(embargo=exporter), None, POOLED).pooled().grid
        seconds, floor = side_by_side(clear, partial(one_maximum_flow, floor_grid), repeats=15)
        yield Row(f"One market's prices, {work}", seconds, "One maximum flow", floor, at_most=15)


def outages(data, study, scratch):
    """Times the ranking of all outages against one maximum flow for each, as estimated from a sample."""
    question = study.ask(None, None, POOLED)
    grid = question.pooled().grid
    asset_count = len(rank_outages(study, question, None).outages)
    sample = np.random.default_rng(0).choice(asset_count, _SAMPLED_ASSETS, replace=False)

    def rank_all():
        rank_outages(study.variant(), question, None)

    def solve_sample():
        for asset in sample:
            is_left = np.arange(len(grid.assets.edge)) != asset
            one_maximum_flow(grid.reduced(is_left))

    seconds, sample_seconds = side_by_side(rank_all, solve_sample, repeats=3)
    megabytes = child("command", "outages", data, scratch / "outages").megabytes
    yield Row(
        f"Ranking {asset_count:,} outages",
        seconds,
        f"One maximum flow for each, from {_SAMPLED_ASSETS}",
        sample_seconds / _SAMPLED_ASSETS * asset_count,
        faster=50,
        megabytes=megabytes,
        maximum_megabytes=1000,
    )


def tenfold(data, study, scratch):
    """Times two commands on a generated network against the same on one with a tenth of the nodes."""
    large_nodes = 10 * _SMALL_NODES
    small_data = generated.network(scratch / f"tenfold{_SMALL_NODES}", _SMALL_NODES)
    large_data = generated.network(scratch / f"tenfold{large_nodes}", large_nodes)
    for command, target in (("security", 12), ("outages", 20)):
        small_runs = [child("command", command, small_data, scratch / f"{command}{repeat}") for repeat in range(3)]
        large_run = child("command", command, large_data, scratch / f"{command}_large")
        yield Row(
            f"`{command}`, files to layers, on {large_nodes:,} generated nodes",
            large_run.seconds,
            f"{_SMALL_NODES:,} nodes",
            median(run.seconds for run in small_runs),
            at_most=target,
            megabytes=large_run.megabytes,
            maximum_megabytes=2000,
        )
