"""How lines become a network."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..common.settings import Settings, setting
from ..inputs.settings import PipeFields, Reading


@dataclass(frozen=True)
class Joining(Settings):
    # fmt: off
    tolerance: float = setting(
        100.0, "Joining tolerance (m)",
        "An end this close to another end or line is joined to it. 0 joins identical ends only.",
        maximum=50_000)
    least_diameter: float = setting(
        0.0, "Least diameter (in)",
        "Drop thinner pipes, except those that hold the rest together. The paper uses 15.")
    tie_km: float = setting(
        25.0, "Reach of a loose planned end (km)",
        "It is tied to the nearest operating pipe within this distance.", maximum=500)
    facility_km: float = setting(
        50.0, "Reach of a terminal, supply point or storage site (km)",
        "It goes to the nearest node within this distance.")
    # fmt: on


@dataclass(frozen=True)
class Sizing(Settings):
    """How a pipe gets its capacity."""

    # fmt: off
    default_diameter: float = setting(
        24.0, "Diameter when no pipe has a size (in)",
        "Used only if the layers hold no diameter and no capacity at all.", minimum=1)
    prefactor: float = setting(
        0.56, "Capacity prefactor", "Capacity in mcm/y is prefactor * inches ^ exponent.",
        minimum=1e-9)
    exponent: float = setting(
        2.5, "Capacity exponent", "The power of the diameter in the capacity.", maximum=5)
    # fmt: on


class NetworkSettings(NamedTuple):
    reading: Reading
    fields: PipeFields
    joining: Joining
    sizing: Sizing
