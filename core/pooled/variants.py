"""Many variants of one grid, each solved without the pipes that can bind in none of them."""

from __future__ import annotations

from ..common.arrays import BoolArray, FloatArray
from ..common.feedback import Monitor
from .grid import Grid
from .lumped_grid import safe_lumps


class Variants:
    """Solves grids that differ from the widest by less capacity on the edges that `may_change`.

    Each maximum flow starts from the one before, and the first from `start`, which is a flow of a similar grid.
    """

    def __init__(self, widest: Grid, may_change: BoolArray | bool = False, start: FloatArray | None = None) -> None:
        self._lumps = safe_lumps(widest, may_change)
        self._flow = None if start is None else self._lumps.flow(start)

    def most_delivered(self, grid: Grid) -> float:
        """Returns the total that the grid delivers, in mcm/y."""
        lumped = self._lumps.grid_beside_embargo(grid)
        self._flow, _ = lumped.maximum_flow(self._flow)
        return lumped.delivered_by(self._flow)

    def delivered(self, grid: Grid, monitor: Monitor) -> FloatArray:
        """Returns the fair deliveries to each node of the grid, in mcm/y."""
        shares = self._lumps.grid_beside_embargo(grid).solve(monitor, self._flow)
        return self._lumps.served(shares.delivered, grid.demand)
