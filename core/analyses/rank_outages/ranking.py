"""The loss of each pipe and facility in turn, ranked."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...common import compat
from ...common.arrays import Array, FloatArray, IntArray
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...network.lines import Lines
from ...pooled.model import PooledModel
from ...pooled.outages import Losses, Outages
from ...study.answer import Answer
from ...study.question import Question
from ...study.study import Study
from .n_minus_one import n_minus_one

_ASSETS_A_TASK = 500
_MOST_LOSERS = 6


@dataclass(frozen=True, repr=False)
class Ranking:
    intact: Answer  # with no further outage
    outages: pd.DataFrame
    countries: pd.DataFrame  # with their N-1 figures


def rank_outages(study: Study, question: Question, executor: Executor | None) -> Ranking:
    model, monitor = question.pooled(), question.monitor
    intact = study.answer(question, 0, 0.1)
    codes, group = np.unique(question.region.network.node_countries, return_inverse=True)
    losses = every_loss(model, group, executor, monitor.part(0.1, 1))
    assets = _assets(question, model)
    own = Losses(losses.lost[assets.index], losses.missed[assets.index])
    diverted = own.missed.sum(axis=1) - own.lost
    outages = assets.assign(
        lost=own.lost,
        diverted=np.where(diverted > 1e-9 * model.grid.ample, diverted, 0.0),
        losers=_losers(own.missed, codes),
    )
    countries = n_minus_one(question, intact.countries, outages, pd.DataFrame(own.missed, assets.index, codes))
    order = np.lexsort((-outages["diverted"].round(6), -outages["lost"].round(6)))
    outages = outages.iloc[order].reset_index(drop=True)
    return Ranking(intact, outages.assign(rank=np.arange(1, len(outages) + 1)), countries)


def every_loss(model: PooledModel, group: IntArray, executor: Executor | None, monitor: Monitor) -> Losses:
    """A row for each asset of the grid. `group` numbers the network's nodes."""
    grid = model.grid
    outages = Outages(grid, grid.solve(monitor), np.pad(group, (0, len(grid.demand) - len(group))))
    chosen = np.flatnonzero(outages.may_matter()[: len(model.graph.pipes.edge) + model.facilities])
    tasks = -(-len(chosen) // _ASSETS_A_TASK)
    parts = [chosen[start::tasks] for start in range(tasks)]  # neighbours cost alike, so they are dealt out
    found = Losses(np.zeros(len(grid.assets.edge)), np.zeros((len(grid.assets.edge), group.max() + 1)))
    for part, losses in zip(parts, answers([partial(outages.losses, part) for part in parts], executor, monitor)):
        found.lost[part], found.missed[part] = losses
    return found


def _assets(question: Question, model: PooledModel) -> pd.DataFrame:
    """Those that the scenario leaves, indexed as in the grid."""
    network, graph = question.region.network, model.graph
    live = graph.link_pipe >= 0
    first = np.flatnonzero(live)[np.unique(graph.link_pipe[live], return_index=True)[1]]
    links, ends = network.links.iloc[first], network.node_countries[[graph.tail, graph.head],][:, graph.pipes.edge]
    lines = network.lines.only(live)
    xy, pipe = lines.xy, graph.link_pipe[live][lines.owner]
    pipes = links[["source_id", "name"]].assign(
        kind="link",
        asset_id=links["link_id"],
        country=[" ".join(sorted({one, other} - {""})) for one, other in zip(*ends)],
        capacity=graph.link_capacity[first],
        geometry=compat.lines(Lines(xy, pipe).unwrapped().xy, pipe),
    )
    sites = network.facilities.assign(
        capacity=network.facilities["capacity"] * question.remains.facility_share, geometry=network.spurs
    )
    sites = sites.set_axis(model.facility_assets)[question.remains.facility_share > 0]
    columns = ["kind", "asset_id", "source_id", "name", "country", "capacity", "geometry"]
    return pd.concat([each[columns] for each in (pipes.reset_index(drop=True), sites) if len(each)] or [pipes[columns]])


def _losers(missed: FloatArray, codes: Array) -> Array:
    """As in "DE 1,200; PL 30", in mcm/y."""
    texts = np.full(len(missed), "", dtype=object)
    for row in np.flatnonzero(missed.any(axis=1)):
        order = np.argsort(-missed[row], kind="stable")[: np.count_nonzero(missed[row])]
        parts = [f"{codes[at]} {missed[row, at]:{',.0f' if missed[row, at] >= 10 else '.2g'}}" for at in order]
        more = [f"{len(parts) - _MOST_LOSERS} more"] if len(parts) > _MOST_LOSERS else []
        texts[row] = "; ".join(parts[:_MOST_LOSERS] + more)
    return texts
