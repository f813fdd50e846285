"""What a pipe costs in pressure: the square at its start less that at its end is K q |q|, with q in mcm/d.

K has the friction factor of fully turbulent flow. `Friction` corrects it for slower flows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..inputs.columns.pressures import ATMOSPHERE
from .gas import NORMAL_KELVIN, Gas

_SECONDS_A_DAY = 86_400
# The constant of Darcy and Weisbach's law for a real gas, with the length in km and the diameter in m.
# The powers of ten turn bar into Pa, km into m, mcm into m³, and Pa² back into bar².
_DARCY_CONSTANT = 16 / np.pi**2 * ATMOSPHERE * 1e5 / NORMAL_KELVIN * 1e3 * (1e6 / _SECONDS_A_DAY) ** 2 / 1e10
_TURBULENT_REYNOLDS = 2320.0


def resistance(length_km: FloatArray, diameter_m: FloatArray, roughness_mm: FloatArray, gas: Gas) -> FloatArray:
    """Returns each pipe's K, in bar² per (mcm/d)². A Z that goes by the pressure is in the squares, and not in K."""
    stated_z = gas.compressibility or 1.0
    coefficient = _DARCY_CONSTANT * _rough_factor(diameter_m, roughness_mm) * stated_z * gas.kelvin * gas.density
    return coefficient * gas.normal_per_counted**2 * length_km / diameter_m**5


def _rough_factor(diameter_m: FloatArray, roughness_mm: FloatArray) -> FloatArray:
    """Nikuradse's friction factor, for fully turbulent flow."""
    return (2 * np.log10(1000 * diameter_m / roughness_mm) + 1.14) ** -2.0


class Friction(NamedTuple):
    """How each pipe's friction factor goes with its flow: the larger of the laminar one and Colebrook's."""

    reynolds_per_flow: FloatArray  # the Reynolds number at 1 mcm/d
    relative_roughness: FloatArray  # as a share of the diameter
    rough_factor: FloatArray  # the friction factor in K

    @classmethod
    def of(cls, diameter_m: FloatArray, roughness_mm: FloatArray, parallel: FloatArray, gas: Gas) -> Friction:
        """Returns the friction of lines that each stand for `parallel` pipes side by side."""
        kg_a_second = 1e6 / _SECONDS_A_DAY * gas.density * gas.normal_per_counted / parallel
        reynolds = 4 * kg_a_second / (np.pi * diameter_m * gas.viscosity)
        return cls(reynolds, roughness_mm / 1000 / diameter_m, _rough_factor(diameter_m, roughness_mm))

    def only(self, keep: BoolArray | IntArray) -> Friction:
        """Returns the friction of the pipes that this mask or index picks."""
        return Friction(self.reynolds_per_flow[keep], self.relative_roughness[keep], self.rough_factor[keep])

    def law(self, flow: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns what stands for |q| in K q |q|, in mcm/d, and the power of the flow with which the fall grows."""
        size = np.abs(flow)
        reynolds = size * self.reynolds_per_flow
        factor, power = _colebrook(np.maximum(reynolds, _TURBULENT_REYNOLDS), self.relative_roughness)
        turbulent = factor * size
        laminar = 64 / self.reynolds_per_flow
        power = np.select([laminar >= turbulent, reynolds < _TURBULENT_REYNOLDS], [1.0, 2.0], power)
        return np.maximum(laminar, turbulent) / self.rough_factor, power


def _colebrook(reynolds: FloatArray, relative_roughness: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Colebrook's friction factor λ, and the power of the flow with which λ q² grows there.

    It is Newton's method on x = 1 / √λ, for x = -2 log10(k / 3.71 D + 2.51 x / Re), from Swamee and Jain's estimate.
    """
    of_wall = relative_roughness / 3.71
    per_x = 2.51 / reynolds
    x = -2 * np.log10(of_wall + 5.74 / reynolds**0.9)
    for _ in range(2):
        slope = 2 / np.log(10) * per_x / (of_wall + per_x * x)
        x = x - (x + 2 * np.log10(of_wall + per_x * x)) / (1 + slope)
    return x**-2.0, 2 / (1 + slope)


def velocity(mcm_a_day: FloatArray, diameter_m: FloatArray, bar: FloatArray, gas: Gas) -> FloatArray:
    """Returns the velocity of the gas in m/s, at a place where the pipe has this absolute pressure."""
    expansion = ATMOSPHERE / bar * gas.kelvin / gas.volume_kelvin * gas.z(bar)
    cubic_metres_a_second = mcm_a_day * 1e6 / _SECONDS_A_DAY * expansion
    cross_section = np.pi / 4 * diameter_m**2
    return cubic_metres_a_second / cross_section
