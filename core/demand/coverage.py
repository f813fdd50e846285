"""Exact overlap of polygons with raster cells, from their outlines alone.

By Green's theorem, the sum of a raster over a polygon is a sum over its outline: each bit of outline
adds, or takes away, everything to its right in its row. The cost is one pass over the cells and one
over the outlines, however many polygons there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, BoolArray, FloatArray, IntArray, expand, ratio, sum_by


class OutlineEdges(NamedTuple):
    """Outline segments, each from its upper end to its lower. x counts columns of the raster, and y its rows."""

    top: FloatArray  # y of the upper end, which is the smaller
    bottom: FloatArray  # y of the lower end
    x_top: FloatArray  # x of the upper end
    slope: FloatArray  # the change of x for each row
    sign: FloatArray  # 1 where the polygon lies to the right, -1 where to the left
    zone: IntArray  # the number of the polygon

    @classmethod
    def of(cls, xy: FloatArray, ring: IntArray, zone: IntArray, hole: BoolArray) -> OutlineEdges:
        """Returns the segments of closed rings, without the horizontal ones, which add nothing.

        `xy` and `ring` are by vertex. `zone` and `hole` are by ring.
        """
        start = np.flatnonzero((np.diff(ring) == 0) & (np.diff(xy[:, 1]) != 0))
        x0, y0 = xy[start].T
        x1, y1 = xy[start + 1].T
        edge_ring = ring[start]

        # The sign of the shoelace formula tells which way a ring turns. x is taken from the ring's first vertex, so
        # that rounding does not swamp a small ring.
        ring_x = xy[np.searchsorted(ring, edge_ring), 0]
        twice_area = sum_by(edge_ring, (y0 - y1) * (x0 + x1 - 2 * ring_x), len(zone))
        orientation = np.sign(twice_area) * np.where(hole, -1, 1)
        return cls(
            top=np.minimum(y0, y1),
            bottom=np.maximum(y0, y1),
            x_top=np.where(y0 < y1, x0, x1),
            slope=(x1 - x0) / (y1 - y0),
            sign=np.sign(y1 - y0) * orientation[edge_ring],
            zone=zone[edge_ring],
        )


class _RowPieces(NamedTuple):
    """Edges cut at the lines between rows, so that each piece lies within one row."""

    edge: IntArray  # that it was cut from
    row: Array  # of the raster; a whole number, held as a float
    height: FloatArray  # as a share of the row, with the sign of its edge
    left: FloatArray  # its minimum x, from the window's first column
    right: FloatArray  # its maximum x


class Outlines:
    """The edges inside one window of the raster, cut at every grid line into bits that each lie within one cell."""

    def __init__(self, edges: OutlineEdges, column: int, row: int, width: int, height: int) -> None:
        self._shape = (height, width)
        pieces = _cut_into_rows(edges, column, row, height)

        # Columns -1 and `width` stand for everything beside the window.
        first_column = np.clip(np.floor(pieces.left), -1, width).astype(int)
        last_column = np.clip(np.floor(pieces.right), -1, width).astype(int)
        piece, nth = expand(last_column - first_column + 1)
        columns = first_column[piece] + nth
        x_start = np.where(nth == 0, pieces.left[piece], columns)
        x_end = np.where(columns == last_column[piece], pieces.right[piece], columns + 1)
        columns = np.clip(columns, 0, width - 1)

        # A bit covers the trapezium to its right in its own cell, and its full height in each cell after that.
        share_of_piece = ratio(x_end - x_start, (pieces.right - pieces.left)[piece], 1.0)
        bit_height = pieces.height[piece] * share_of_piece
        width_to_right = np.clip(columns + 1 - (x_start + x_end) / 2, 0, 1)
        # So along its row, the coverage steps up once at its own cell and once more at the next.
        self._step_at_cell = bit_height * width_to_right
        self._step_at_next = np.where(x_start < width, bit_height, 0.0) - self._step_at_cell
        # Cells are numbered row by row, with a spare column that takes the step after the last cell.
        self._cell = (pieces.row[piece].astype(int) - row) * (width + 1) + columns
        self._zone = edges.zone[pieces.edge[piece]]

    def covered(self) -> FloatArray:
        """Returns the share of each cell of the window, from 0 to 1, that the polygons cover between them."""
        height, width = self._shape
        cells = np.r_[self._cell, self._cell + 1]
        steps = sum_by(cells, np.r_[self._step_at_cell, self._step_at_next], height * (width + 1))
        return np.cumsum(steps.reshape(height, width + 1), axis=1)[:, :-1]

    def sums(self, values: FloatArray, zone_count: int) -> FloatArray:
        """Returns for each polygon the sum of each cell's value times the share of that cell which it covers."""
        height, width = self._shape
        # A step holds for the rest of its row, so it is multiplied by the sum of the values from there on.
        rest_of_row = np.zeros((height, width + 1))
        np.cumsum(values[:, ::-1], axis=1, out=rest_of_row[:, -2::-1])
        rest = rest_of_row.ravel()
        by_bit = self._step_at_cell * rest[self._cell] + self._step_at_next * rest[self._cell + 1]
        return sum_by(self._zone, by_bit, zone_count)


def _cut_into_rows(edges: OutlineEdges, first_column: int, first_row: int, row_count: int) -> _RowPieces:
    """The pieces of the edges within the rows of a window, including those beside it."""
    end_row = first_row + row_count
    in_rows = np.flatnonzero((edges.bottom > first_row) & (edges.top < end_row))
    top = np.maximum(edges.top[in_rows], first_row)
    bottom = np.minimum(edges.bottom[in_rows], end_row)
    parent, nth = expand((np.ceil(bottom) - np.floor(top)).astype(int))
    edge = in_rows[parent]
    row = np.floor(top)[parent] + nth

    y_upper = np.maximum(top[parent], row)
    y_lower = np.minimum(bottom[parent], row + 1)
    x_upper = edges.x_top[edge] + edges.slope[edge] * (y_upper - edges.top[edge]) - first_column
    x_lower = edges.x_top[edge] + edges.slope[edge] * (y_lower - edges.top[edge]) - first_column
    height = (y_lower - y_upper) * edges.sign[edge]
    return _RowPieces(edge, row, height, np.minimum(x_upper, x_lower), np.maximum(x_upper, x_lower))
