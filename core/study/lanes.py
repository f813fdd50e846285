"""Where to draw pipes that run along one line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, sum_by
from ..network.model import Network


def lane_offsets(network: Network, flow: FloatArray) -> FloatArray:
    """Returns how far aside to draw each link, in mcm/y of flow, so that all of several pipes on one line show."""
    # Links share a line if they join the same nodes and are equally long, to 100 m.
    ends = np.sort(np.column_stack([network.tail, network.head]), axis=1)
    keys = pd.DataFrame(ends).assign(km=np.round(network.lines.km, 1))
    line = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    # They lie side by side, each as wide as its flow, and together they are centred on the line.
    flow_before = pd.Series(flow).groupby(line).cumsum().to_numpy() - flow
    line_flow = sum_by(line, flow, 0)[line]
    offset = flow_before + flow / 2 - line_flow / 2
    # Left and right swap for a link that is drawn the other way.
    return offset * np.where(network.tail < network.head, 1, -1)
