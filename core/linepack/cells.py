"""Pipes cut into cells, which hold gas. For squares and the pipework, see `pressure/pipework.py`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray, expand, ratio, sum_by
from ..inputs.columns.pressures import ATMOSPHERE
from ..network.junctions import components
from ..pressure.gas import Gas
from ..pressure.pipework import Pipework, State

_MAX_CELL_KM = 10.0
_CELLS_A_PIECE = 12  # no cell has more than one such part of its piece's volume, or of its range of pressure
_MAX_BAR = 400.0  # of the table of densities
_MIN_SQUARE = 0.25  # bar²: under it the density goes on in a straight line, for Newton's method may try any square


class Cells(NamedTuple):
    """Short lengths of pipe. Their ends are the nodes of the pipework, and then new ones inside the pipes."""

    pipe: IntArray  # that each is a part of
    tail: IntArray
    head: IntArray
    share: FloatArray  # of its pipe's length
    volume_m3: FloatArray
    inner_pipe: IntArray  # for each new node, the pipe in which it lies
    inner_share: FloatArray  # and how far along that

    def spread(self, values: FloatArray, pipework: Pipework) -> FloatArray:
        """Returns values by node of the pipework for all nodes, in a straight line along each pipe."""
        at_tail = values[pipework.pipes.tail[self.inner_pipe]]
        at_head = values[pipework.pipes.head[self.inner_pipe]]
        return np.r_[values, at_tail + self.inner_share * (at_head - at_tail)]


def cut_into_cells(
    pipework: Pipework, state: State, length_km: FloatArray, volume_m3: FloatArray, fineness: int = 1
) -> Cells:
    """Returns the cells of all pipes that have a volume. A `fineness` of 2 halves each."""
    tail, head, _ = pipework.pipes
    has_volume = volume_m3 > 0
    piece = components(tail[has_volume], head[has_volume], pipework.size)[tail]
    share_of_volume = ratio(volume_m3, sum_by(piece, volume_m3, pipework.size)[piece], 0.0)
    share_of_range = np.abs(state.squares[tail] - state.squares[head]) / pipework.square_range[tail]
    needed = np.maximum(length_km / _MAX_CELL_KM, _CELLS_A_PIECE * np.maximum(share_of_volume, share_of_range))
    counts = np.where(has_volume, fineness * np.ceil(needed), 0).astype(int)

    pipe, position = expand(counts)
    is_last = position == counts[pipe] - 1
    new_node = pipework.size + np.cumsum(~is_last) - 1  # at the head of each cell but a pipe's last
    cell_head = np.where(is_last, head[pipe], new_node)
    cell_tail = np.where(position == 0, tail[pipe], np.roll(cell_head, 1))
    share = 1 / counts[pipe]
    along = (position + 1) * share
    return Cells(pipe, cell_tail, cell_head, share, volume_m3[pipe] * share, pipe[~is_last], along[~is_last])


class Density(NamedTuple):
    """The gas in a cubic metre of pipe, which goes with p / Z."""

    roots: FloatArray  # of squares, in bar
    per_root: FloatArray  # the mcm in a cubic metre over the root of its square, which hardly varies
    slope_per_root: FloatArray  # how that varies with the root

    @classmethod
    def of(cls, gas: Gas) -> Density:
        """Returns the table for this gas, in the cubic metres in which it is counted."""
        bar = np.linspace(0.1, _MAX_BAR, 4000)
        roots = np.sqrt(gas.square(bar))
        mcm = bar / gas.z(bar) / ATMOSPHERE * gas.volume_kelvin / gas.kelvin / 1e6
        return cls(roots, mcm / roots, np.gradient(mcm / roots, roots))

    def at(self, squares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the mcm in a cubic metre at these squares, with no weight for height, and its rise per bar²."""
        root = np.sqrt(np.maximum(squares, _MIN_SQUARE))
        per_root = np.interp(root, self.roots, self.per_root)
        slope = (per_root / root + np.interp(root, self.roots, self.slope_per_root)) / 2
        return per_root * root + slope * np.minimum(squares - _MIN_SQUARE, 0), slope
