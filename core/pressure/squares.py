"""Between the pressures that users state and the squares that the solver works on.

A stated pressure is the gauge pressure plus one standard atmosphere, at any height. A square is `Gas.square` of the
true absolute pressure, times a weight that grows with the node's height. That weight makes the squares of gas at rest
equal all over a network, so the solver need know nothing of heights.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..inputs.columns.pressures import ATMOSPHERE
from .flow import fitted_potentials
from .gas import Gas

_GRAVITY = 9.80665  # m/s²
_PA_PER_BAR = 1e5


class Squares(NamedTuple):
    """The conversion at each node."""

    gas: Gas
    thinner_bar: FloatArray  # how far the atmosphere at its height is under the standard one
    weight: FloatArray

    @classmethod
    def level(cls, gas: Gas, size: int) -> Squares:
        """Returns the conversion of a network that lies all at sea level."""
        return cls(gas, np.zeros(size), np.ones(size))

    @classmethod
    def on_hills(
        cls, gas: Gas, height_m: FloatArray, tail: IntArray, head: IntArray, bar: FloatArray, firmness: FloatArray
    ) -> Squares:
        """Returns the conversion of nodes at these heights, between which arcs hold gas at about `bar`.

        Round a loop through several tiers of pressure the weights cannot fit exactly. The arcs of least `firmness`
        then take up the difference.
        """
        column_bar_a_metre = gas.density_at(bar) * _GRAVITY / _PA_PER_BAR
        growth_a_metre = column_bar_a_metre * gas.square_slope(bar) / gas.square(bar)
        growth = growth_a_metre * (height_m[head] - height_m[tail])
        weight = np.exp(fitted_potentials(tail, head, growth, firmness, len(height_m)))
        atmosphere = ATMOSPHERE * (1 - 0.0065 * height_m / 288.15) ** 5.255  # the International Standard Atmosphere
        return cls(gas, ATMOSPHERE - atmosphere, weight)

    def of(self, bar: FloatArray | float, nodes: IntArray | slice = slice(None)) -> FloatArray:
        """Returns the square, in bar², of a stated pressure at each of these nodes. NaN stays NaN."""
        return self.weight[nodes] * self.gas.square(bar - self.thinner_bar[nodes])

    def bar(self, squares: FloatArray) -> FloatArray:
        """Returns the pressure at each node as it is stated, in bar."""
        return self.gas.bar(squares / self.weight) + self.thinner_bar

    def highest_of(self, bar: FloatArray) -> FloatArray:
        """Returns for each pressure the highest square that it has at any node.

        A limit of that square is kept by gas that enters anywhere at that pressure, whatever height then adds to it.
        """
        distinct, index = np.unique(bar, return_inverse=True)
        return np.array([self.of(each).max() for each in distinct])[index]
