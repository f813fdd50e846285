"""The loss of each segment in turn, and the worst segment of each pipe."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, IntArray, sum_by
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...pooled.outages import Losses, Outages
from ...study.segments import GridSegments

_SEGMENTS_PER_TASK = 50  # that go to a worker at once


class RankedSegments(NamedTuple):
    """The segments from the worst down, and where each pipe of the graph stands among them."""

    assets: list[IntArray]  # that are lost with each
    losses: Losses  # of each
    of_pipe: IntArray  # the position of the worst segment that each pipe runs through
    pipe_km: FloatArray  # the length of each pipe within that segment


def rank_segments(
    segments: GridSegments, outages: Outages, executor: Executor | None, monitor: Monitor
) -> RankedSegments:
    """Loses each segment in turn, and sorts them by the gas that is lost and then by that which is diverted."""
    starts = range(0, len(segments.assets), _SEGMENTS_PER_TASK)
    tasks = [partial(outages.joint_losses, segments.assets[start : start + _SEGMENTS_PER_TASK]) for start in starts]
    batches = answers(tasks, executor, monitor) or [outages.joint_losses([], monitor)]
    lost = np.concatenate([batch.lost for batch in batches])
    missed = np.vstack([batch.missed for batch in batches])
    order = np.lexsort((-missed.sum(axis=1).round(6), -lost.round(6)))

    is_live = segments.link_pipe >= 0
    link_pipe = segments.link_pipe[is_live]
    link_position = np.argsort(order)[segments.link_segment[is_live]]
    of_pipe = pd.Series(link_position).groupby(link_pipe).min().to_numpy(int)
    link_km = segments.network.links["length_km"].to_numpy(float)[is_live]
    pipe_km = sum_by(link_pipe, np.where(link_position == of_pipe[link_pipe], link_km, 0.0), len(of_pipe))
    assets = [segments.assets[segment] for segment in order]
    return RankedSegments(assets, Losses(lost[order], missed[order]), of_pipe, pipe_km)


def with_segments_lost(single: Losses, segments: RankedSegments) -> Losses:
    """Returns the losses of the assets, where each pipe has that of its worst segment. A facility still fails alone."""
    pipe_count = len(segments.of_pipe)
    lost = np.r_[segments.losses.lost[segments.of_pipe], single.lost[pipe_count:]]
    missed = np.vstack([segments.losses.missed[segments.of_pipe], single.missed[pipe_count:]])
    return Losses(lost, missed)


def by_segment(assets: pd.DataFrame, segments: RankedSegments) -> pd.DataFrame:
    """Returns the assets with their `segment`, from 1, and sorted by that. Its longest pipe leads each segment."""
    numbered = assets.assign(
        segment=pd.Series(segments.of_pipe + 1, dtype="Int64"), km_inside=pd.Series(segments.pipe_km.round(6))
    )
    return numbered.sort_values(["segment", "km_inside"], ascending=[True, False]).drop(columns="km_inside")


def with_first_of_segment(ranked: pd.DataFrame) -> pd.DataFrame:
    """Returns the ranking with `same_as`: the rank of the first pipe of the same segment, and empty for that itself."""
    is_repeat = ranked["segment"].notna() & ranked["segment"].duplicated()
    first_rank = ranked["rank"].groupby(ranked["segment"].fillna(0).to_numpy(int)).transform("min")
    return ranked.assign(same_as=first_rank.astype("Int64").where(is_repeat))
