"""The size and friction of each link, and a warning if the data is too coarse for a pressure model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array, BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.columns.cubic_metres import KELVIN, NORMAL
from ..inputs.columns.units import MM_PER_INCH
from ..inputs.layers.hardware import COMPRESSOR, SHORT_PIPE
from ..network.model import Network
from ..network.settings import Sizing
from ..pressure.friction import Friction, resistance
from ..pressure.gas import Gas
from ..study.region import Region
from .settings import Hydraulics

MEANS_LITTLE = "This answer means little"  # opens the warning on open data, and the banner of its maps
_LONG_KM = 1000  # of pipe: a network longer than this is seldom run without a station
_NO_LENGTH_KM = 1e-6  # a pipe that is shorter has no friction, and counts as a short pipe


class Sizes(NamedTuple):
    """The gas, and the hydraulic data of each link."""

    gas: Gas
    device: Array  # the kind of device, or "" for a pipe
    diameter_m: FloatArray
    parallel: FloatArray  # the number of pipes side by side
    resistance: FloatArray  # of all its parallel pipes together, in bar² per (mcm/d)²
    friction: Friction | None  # None for fully turbulent flow
    height_m: FloatArray | None  # by node; None if the network is level


def sizes_of(
    region: Region, settings: Hydraulics, sizing: Sizing, height_m: FloatArray | None, monitor: Monitor
) -> Sizes:
    """Returns the size and friction of each link, and warns if the data is too coarse for a pressure model.

    Raises InputError for a pipe that has no diameter, or a roughness that cannot be right.
    """
    links = region.network.links
    gas = _gas(region.network, settings)
    length_km = links["length_km"].to_numpy(float)
    device = links["device"].fillna("").to_numpy(object)
    device = np.where((device == "") & (length_km < _NO_LENGTH_KM), SHORT_PIPE, device)
    is_pipe = device == ""
    diameter_m = _diameters_in_inches(links, is_pipe, sizing, monitor) * MM_PER_INCH / 1000
    diameter_m = np.where(diameter_m > 0, diameter_m, 1.0)  # that of a link with no capacity, which carries nothing

    roughness_mm = links["rough_mm"].where(links["rough_mm"] > 0, settings.roughness).to_numpy(float)
    is_too_rough = is_pipe & (roughness_mm > 50 * diameter_m)  # 50 mm to the metre is a twentieth
    if is_too_rough.any():
        where = links["where"][is_too_rough].iloc[0]
        raise InputError(f"{where}: the roughness is over a twentieth of the diameter. Correct it, or its unit.")

    parallel = links["parallel"].fillna(1).to_numpy(float)
    _warn_of_open_data(region, device, monitor)
    # Each of n pipes side by side carries 1 / n of the flow, and the drop goes with the square of that.
    joint_resistance = resistance(length_km, diameter_m, roughness_mm, gas) / parallel**2
    friction = None if settings.friction == "rough" else Friction.of(diameter_m, roughness_mm, parallel, gas)
    return Sizes(gas, device, diameter_m, parallel, joint_resistance, friction, height_m)


def _gas(network: Network, settings: Hydraulics) -> Gas:
    """The gas, with the temperature and density of the settings, else the mean of the links', else the default."""
    default = Gas()
    links = network.links
    stated_kelvin = links["kelvin"].mean()
    stated_density = links["density"].mean()
    kelvin = stated_kelvin if stated_kelvin > 0 else default.kelvin
    density = stated_density if stated_density > 0 else default.density
    return Gas(
        settings.compressibility,
        settings.gas_kelvin or kelvin,
        settings.gas_density or density,
        KELVIN[network.cubic_metre or NORMAL],
        settings.viscosity,
    )


def _diameters_in_inches(links: pd.DataFrame, is_pipe: BoolArray, sizing: Sizing, monitor: Monitor) -> FloatArray:
    """The diameter of each link, in inches.

    In a fitted network, a pipe that has only a capacity gets the diameter for that. In any other it raises InputError.
    """
    inches = links["diam_in"].to_numpy(float)
    is_unsized = np.isnan(inches) & is_pipe & (links["capacity"] > 0).to_numpy(bool)
    if is_unsized.any():
        if not _is_fitted(links):
            raise _no_diameter_error(links[is_unsized])
        monitor.warn(f"The diameter is taken from the capacity for {count(is_unsized.sum(), 'fitted link')}.")
    from_capacity = (links["capacity"] / sizing.prefactor) ** (1 / sizing.exponent)
    return np.where(is_unsized, from_capacity, inches)


def _no_diameter_error(unsized_links: pd.DataFrame) -> InputError:
    features = unsized_links.drop_duplicates("where")
    name = features["name"].iloc[0] or "the pipe"
    message = (
        f"{features['where'].iloc[0]}: {name} has no diameter, which pressure needs. "
        'Fill it in, or say in a field "device" that it is a valve, a regulator or a compressor.'
    )
    if len(features) > 1:
        message += f" The same goes for {listing(features['where'][1:], 4)}."
    return InputError(message)


def _is_fitted(links: pd.DataFrame) -> bool:
    return "to_zone" in links


def _warn_of_open_data(region: Region, device: Array, monitor: Monitor) -> None:
    links = region.network.links
    stations = region.network.stations
    has_compressor_link = (device == COMPRESSOR).any()
    has_compressor_point = stations is not None and (stations["kind"] == COMPRESSOR).any()

    reasons = []
    if _is_fitted(links) or links["cap_source"].str.endswith("_estimated").mean() > 0.1:
        reasons.append("its sizes are estimated or fitted")
    if len(region.areas) > 0:
        reasons.append("its demand is spread by population")
    if not (has_compressor_link or has_compressor_point) and links["length_km"].sum() > _LONG_KM:
        reasons.append("it has no compressor")
    if reasons:
        monitor.warn(
            f"{MEANS_LITTLE}: {listing(reasons)}. Pressure is for an operator's own network, with real diameters and "
            'stations. For any other, use "Security of supply".'
        )
