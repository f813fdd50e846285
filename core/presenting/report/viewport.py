"""Which part of the Earth a report's maps show, and where on the drawing each place falls."""

from __future__ import annotations

import numpy as np

from ...common.arrays import BoolArray, FloatArray, IntArray

WIDTH = 2400  # of a map of 170 mm, in the units of the drawing, in which all coordinates are whole numbers
_EARTH_RADIUS_KM = 6371.0
_PADDING = 1.16  # the size of the frame over that of the network
_MINIMUM_HEIGHT = 0.45  # of the frame, as a share of its width; the maximum is 1
_FAR_SIDE = 1.9  # a distance on the plane, on which the point opposite the centre is the circle of radius 2


class Viewport:
    """A frame around some places, in an equal-area projection that is centred on them."""

    def __init__(self, lonlat: FloatArray) -> None:
        # In radians. The longitude is a circular mean, which also holds across the antimeridian.
        self._centre_lon = np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean())
        self._centre_lat = np.radians(np.median(lonlat[:, 1]))

        # A few stray nodes of a large network must not shrink all the rest.
        outlier_share = 0.003 if len(lonlat) > 1000 else 0.0
        low, high = np.quantile(self._on_plane(lonlat), [outlier_share, 1 - outlier_share], axis=0)
        extent = np.maximum(high - low, 1e-6)
        extent_x, extent_y = extent
        size = _PADDING * np.maximum(extent, [extent_y, _MINIMUM_HEIGHT * extent_x])
        frame_width, frame_height = size
        self._top_left = (low + high + size * [-1, 1]) / 2  # on the plane
        self._scale = WIDTH / frame_width  # units of the drawing for each radius of the Earth
        self.height = round(frame_height * self._scale)  # in units of the drawing

    @property
    def size(self) -> IntArray:
        """The width and the height, in units of the drawing."""
        return np.array([WIDTH, self.height])

    @property
    def units_per_km(self) -> float:
        """The scale of the drawing at its centre."""
        return self._scale / _EARTH_RADIUS_KM

    def on_page(self, lonlat: FloatArray) -> IntArray:
        """Returns a row of x and y for each place, in units of the drawing from its top left corner. y runs down."""
        from_corner = self._on_plane(lonlat) - self._top_left
        return np.round(from_corner * [self._scale, -self._scale]).astype(int)

    def path_data(self, lonlat: FloatArray, owner: IntArray, closed: bool = False) -> list[str]:
        """Returns the SVG path data of each line or, with `closed`, of each ring. It is "" for one that is out of view.

        `lonlat` holds the vertices of all, one line after the other, and `owner` the number of each vertex's line.
        """
        if not len(owner):
            return []
        xy = self.on_page(lonlat)
        is_first = np.r_[True, np.diff(owner) != 0]
        is_last = np.r_[is_first[1:], True]
        starts = np.flatnonzero(is_first)
        in_view = self._overlaps_frame(xy, starts)
        if closed:  # a ring around the far side of the Earth would be drawn inside out
            from_centre = np.hypot(*self._on_plane(lonlat).T)
            in_view &= np.maximum.reduceat(from_centre, starts) < _FAR_SIDE

        # A vertex is dropped if it falls in the same cell of 2 by 2 units as the one before, unless it is an end.
        has_moved = np.r_[True, np.diff(xy // 2, axis=0).any(axis=1)]
        is_kept = is_first | is_last | has_moved
        numbers = list(map(str, xy[is_kept].ravel().tolist()))
        # Where each line starts among the numbers, of which a vertex has two, and where the last line ends.
        bounds = (2 * np.flatnonzero(np.r_[is_first[is_kept], True])).tolist()
        return [
            "M" + " ".join(numbers[start:end]) if is_visible else ""
            for start, end, is_visible in zip(bounds, bounds[1:], in_view)
        ]

    def _overlaps_frame(self, xy: IntArray, starts: IntArray) -> BoolArray:
        """Whether each line's bounding box overlaps the frame. `starts` are the rows of the lines' first vertices."""
        box_low = np.minimum.reduceat(xy, starts)
        box_high = np.maximum.reduceat(xy, starts)
        return np.asarray(((box_high > 0) & (box_low < self.size)).all(axis=1))

    def _on_plane(self, lonlat: FloatArray) -> FloatArray:
        """Lambert's azimuthal equal-area projection of the unit sphere: a row of east and north for each place."""
        lon = np.radians(lonlat[:, 0]) - self._centre_lon
        lat = np.radians(lonlat[:, 1])
        sin_centre = np.sin(self._centre_lat)
        cos_centre = np.cos(self._centre_lat)
        # 1 plus the cosine of the angle from the centre, which is 0 at the opposite point of the Earth.
        nearness = 1 + sin_centre * np.sin(lat) + cos_centre * np.cos(lat) * np.cos(lon)
        east = np.cos(lat) * np.sin(lon)
        north = cos_centre * np.sin(lat) - sin_centre * np.cos(lat) * np.cos(lon)
        stretch = np.sqrt(2 / np.maximum(nearness, 1e-9))
        return stretch[:, None] * np.column_stack([east, north])
