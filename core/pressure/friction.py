"""What a pipe costs in pressure: p_from² - p_to² = K q |q|, with p in bar absolute and q in mcm/d."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray
from ..inputs.columns.pressures import ATMOSPHERE

_NORMAL_KELVIN = 273.15  # the temperature of a normal cubic metre
_SECONDS_A_DAY = 86_400
# The constant of Darcy and Weisbach's law for a real gas, with the length in km and the diameter in m.
# The powers of ten turn bar into Pa, km into m, mcm into m³, and Pa² back into bar².
_DARCY_CONSTANT = 16 / np.pi**2 * ATMOSPHERE * 1e5 / _NORMAL_KELVIN * 1e3 * (1e6 / _SECONDS_A_DAY) ** 2 / 1e10


class Gas(NamedTuple):
    """The properties of the gas, which are the same all over the network."""

    compressibility: float = 0.88  # the factor Z, for all pressures
    kelvin: float = 283.15  # its temperature in the pipes
    density: float = 0.78  # kg/m³ at 0 °C and one atmosphere
    volume_kelvin: float = _NORMAL_KELVIN  # the temperature at which its volumes are counted

    @property
    def normal_per_counted(self) -> float:
        """The normal cubic metres in one of those in which the gas is counted."""
        return _NORMAL_KELVIN / self.volume_kelvin


def resistance(length_km: FloatArray, diameter_m: FloatArray, roughness_mm: FloatArray, gas: Gas) -> FloatArray:
    """Returns each pipe's K, in bar² per (mcm/d)², with Nikuradse's friction factor for fully turbulent flow."""
    friction_factor = (2 * np.log10(1000 * diameter_m / roughness_mm) + 1.14) ** -2.0
    coefficient = _DARCY_CONSTANT * friction_factor * gas.compressibility * gas.kelvin * gas.density
    coefficient = coefficient * gas.normal_per_counted**2
    return coefficient * length_km / diameter_m**5


def velocity(mcm_a_day: FloatArray, diameter_m: FloatArray, bar: FloatArray, gas: Gas) -> FloatArray:
    """Returns the velocity of the gas in m/s, at a place where the pipe has this absolute pressure."""
    expansion = ATMOSPHERE / bar * gas.kelvin / gas.volume_kelvin * gas.compressibility
    cubic_metres_a_second = mcm_a_day * 1e6 / _SECONDS_A_DAY * expansion
    cross_section = np.pi / 4 * diameter_m**2
    return cubic_metres_a_second / cross_section
