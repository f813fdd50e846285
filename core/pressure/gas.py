"""The gas, and how far it departs from an ideal one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray
from ..inputs.columns.pressures import ATMOSPHERE

NORMAL_KELVIN = 273.15  # the temperature of a normal cubic metre
_CRITICAL_KELVIN = 193.0  # of a usual natural gas; methane's is 190.6
_CRITICAL_BAR = 46.0
_MAX_PAPAY_BAR = 150.0  # above this his formula does not hold, and Z keeps the value that it has here
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)


class Gas(NamedTuple):
    """The properties of the gas, which are the same all over the network."""

    compressibility: float | None = 0.88  # the factor Z for all pressures, or None if it goes by the pressure
    kelvin: float = 283.15  # its temperature in the pipes
    density: float = 0.78  # kg/m³ at 0 °C and one atmosphere
    volume_kelvin: float = NORMAL_KELVIN  # the temperature at which its volumes are counted
    viscosity: float = 1.1e-5  # Pa s

    @property
    def normal_per_counted(self) -> float:
        """The normal cubic metres in one of those in which the gas is counted."""
        return NORMAL_KELVIN / self.volume_kelvin

    def z(self, bar: FloatArray) -> FloatArray:
        """Returns the compressibility factor at each absolute pressure: the stated one, or else Papay's (1968)."""
        if self.compressibility is not None:
            return np.full(np.shape(bar), self.compressibility)
        reduced_bar = np.minimum(bar, _MAX_PAPAY_BAR) / _CRITICAL_BAR
        reduced_kelvin = self.kelvin / _CRITICAL_KELVIN
        linear_term = 3.52 * reduced_bar * np.exp(-2.26 * reduced_kelvin)
        square_term = 0.274 * reduced_bar**2 * np.exp(-1.878 * reduced_kelvin)
        return np.maximum(1 - linear_term + square_term, 0.3)  # the floor is for a gas so cold that it would condense

    def density_at(self, bar: FloatArray) -> FloatArray:
        """Returns the density in the pipe in kg/m³, at each absolute pressure."""
        return self.density * bar / ATMOSPHERE * NORMAL_KELVIN / self.kelvin / self.z(bar)

    def square(self, bar: FloatArray) -> FloatArray:
        """Returns what falls evenly along a level pipe, in bar², at each absolute pressure.

        With a stated Z that is p². Else it is the pseudo-pressure, the integral of 2 p / Z from 0, which takes in how
        Z changes along the pipe with no need to know the pressures first.
        """
        bar = np.asarray(bar, float)
        if self.compressibility is not None:
            return bar**2
        on_the_way = bar[..., np.newaxis] * (_GAUSS_POINTS + 1) / 2
        return bar * (on_the_way / self.z(on_the_way) @ _GAUSS_WEIGHTS)

    def square_slope(self, bar: FloatArray) -> FloatArray:
        """Returns the rise of `square` with the pressure, in bar² per bar."""
        return 2 * bar if self.compressibility is not None else 2 * bar / self.z(bar)

    def bar(self, square: FloatArray) -> FloatArray:
        """Returns the absolute pressure at which the gas has each `square`, by Newton's method."""
        bar = np.sqrt(square)
        if self.compressibility is None:
            for _ in range(6):
                bar = bar - (self.square(bar) - square) / np.maximum(self.square_slope(bar), 1e-12)
        return bar
