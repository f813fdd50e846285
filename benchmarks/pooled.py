"""Pooled supply, against calls of scipy's maximum flow on the same network."""

from statistics import median

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.analyses.rank_outages.ranking import rank_outages
from gas_resilience_plugin.core.study.settings import POOLED

from . import generated
from .measuring import Row, child, side_by_side

_SAMPLE, _NODES = 50, 2000


def one_maximum_flow(grid):
    """One call of scipy's solver, from the capacities: on whole numbers, and with no fair sharing."""
    edges, size, unit = grid.edges, len(grid.demand), grid.ample / 2**30
    every = np.arange(size)
    tail = np.r_[edges.tail, edges.head, np.full(size, size), every].astype(np.int32)
    head = np.r_[edges.head, edges.tail, every, np.full(size, size + 1)].astype(np.int32)
    room = (np.minimum(np.r_[edges.forward, edges.backward, grid.gas, grid.demand], grid.ample / 2) / unit).astype(
        np.int32
    )
    matrix = sparse.csr_matrix((room[room > 0], (tail[room > 0], head[room > 0])), (size + 2, size + 2))
    return maximum_flow(matrix, size, size + 1)


def solve_scenario(study):
    question = study.ask(Scenario(embargo="RU"), None, POOLED)
    return question.finish(question.solve(question.monitor))


def pooled(data, study, scratch):
    grid = study.ask(Scenario(embargo="RU"), None, POOLED).pooled().grid
    ours, floor = side_by_side(lambda: solve_scenario(study), lambda: one_maximum_flow(grid), repeats=9)
    work, megabytes = "A pooled scenario, with its sharing and drawn flow", child("pooled", data)[1]
    yield Row(work, ours, "One maximum flow", floor, at_most=10, megabytes=megabytes, most_megabytes=1000)


def outages(data, study, scratch):
    run = study.ask(None, None, POOLED)
    grid, assets = run.pooled().grid, len(rank_outages(study, run, None).outages)
    sample = np.random.default_rng(0).choice(assets, _SAMPLE, replace=False)
    ours, theirs = side_by_side(
        lambda: rank_outages(study.variant(), run, None),
        lambda: [one_maximum_flow(grid.reduced(np.arange(len(grid.assets.edge)) != asset)) for asset in sample],
        repeats=3,
    )
    name, megabytes = (
        f"One maximum flow for each, from {_SAMPLE}",
        child("command", "outages", data, scratch / "outages")[1],
    )
    yield Row(
        f"Ranking {assets:,} outages",
        ours,
        name,
        theirs / _SAMPLE * assets,
        faster=50,
        megabytes=megabytes,
        most_megabytes=1000,
    )


def tenfold(data, study, scratch):
    small, large = (generated.network(scratch / f"tenfold{size}", size) for size in (_NODES, 10 * _NODES))
    for command, target in (("security", 12), ("outages", 20)):
        one = median(child("command", command, small, scratch / f"{command}{at}")[0] for at in range(3))
        ten, megabytes = child("command", command, large, scratch / f"{command}_large")
        work = f"`{command}`, files to layers, on {10 * _NODES:,} generated nodes"
        yield Row(work, ten, f"{_NODES:,} nodes", one, at_most=target, megabytes=megabytes, most_megabytes=2000)
