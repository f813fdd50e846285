"""Where a run is outside what the model describes. It then claims no proof."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..common.wording import count
from ..inputs.settings import Reading
from ..pressure.gas import Gas
from .solution import PressureSolution

_MAX_VELOCITY = 20.0  # m/s, which networks are designed to stay under
_SOUND_SHARE = 0.3  # of the speed of sound: above this the gas's own acceleration matters, which the law leaves out
_HEAT_CAPACITY_RATIO = 1.3
# The density in kg/m³ and the gross calorific value in kWh/m³ of hydrogen and of methane, at 0 °C.
_HYDROGEN = (0.090, 3.54)
_METHANE = (0.717, 11.06)
_KWH_PER_KG = (9.0, 16.5)  # of any heavier fuel gas, from one that is rich in nitrogen to methane
_MARGIN = 1.2
_LIGHT_DENSITY = 0.55  # a gas under this is over a quarter hydrogen


def doubts(solved: PressureSolution) -> list[str]:
    """Returns a warning for each way in which the state is outside the model."""
    calorific_value = solved.question.options[Reading].calorific_value
    return [*_of_velocity(solved), *_of_gas(solved.sizes.gas, calorific_value)]


def _of_velocity(solved: PressureSolution) -> Iterator[str]:
    links = solved.links
    fast = links[links["velocity"] > _MAX_VELOCITY]
    if fast.empty:
        return
    fastest = fast.loc[fast["velocity"].idxmax()]
    name = fastest["name"] or f"link {fastest['link_id']} (id {fastest['source_id']})"
    text = (
        f"The velocity is over {_MAX_VELOCITY:g} m/s in {count(len(fast), 'link')}, and "
        f"{fastest['velocity']:,.0f} m/s in {name}."
    )
    gas = solved.sizes.gas
    sound = np.sqrt(_HEAT_CAPACITY_RATIO * 1e5 / gas.density_at(np.array(1.0)))
    if fastest["velocity"] > _SOUND_SHARE * sound:
        yield f"{text} Sound travels at about {sound:.0f} m/s in it, so this state is not real. Check the units."
    else:
        yield f"{text} Networks are not run so fast, for noise and wear, so less may be served in practice."


def _of_gas(gas: Gas, calorific_value: float) -> Iterator[str]:
    lowest, highest = gas.density * np.array(_KWH_PER_KG)
    if gas.density < _METHANE[0]:
        as_blend = float(np.interp(gas.density, (_HYDROGEN[0], _METHANE[0]), (_HYDROGEN[1], _METHANE[1])))
        lowest = as_blend / _MARGIN
        highest = as_blend * _MARGIN
    if not lowest <= calorific_value <= highest:
        yield (
            f"A density of {gas.density:.3g} kg/m³ does not fit a calorific value of {calorific_value:g} kWh/m³, so "
            f"energy is turned into the wrong volume. Such a gas has {lowest:.3g} to {highest:.3g}, and hydrogen 3.54. "
            "Correct CALORIFIC_VALUE or GAS_DENSITY."
        )
    if gas.density < _LIGHT_DENSITY and gas.compressibility is None:
        yield (
            "The compressibility is that of natural gas, which does not hold for so light a gas. Set COMPRESSIBILITY, "
            "which is about 1.03 for hydrogen at 50 bar, and VISCOSITY."
        )
