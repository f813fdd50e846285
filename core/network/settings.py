"""How lines become a network."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..common.settings import Settings, setting
from ..inputs.settings import PipeFields, Reading

# For each capacity rule, the mcm/y of a pipe of one inch.
# The paper's is fitted to its total trade. 1.4 is a pipe from 70 to 45 bar over 150 km.
PREFACTORS = {"paper": 0.56, "stated": 1.4}

MAX_DEFAULT_TOLERANCE_KM = 0.1
_TOLERANCE_OF_WIDTH = 2e-4  # the default tolerance is at most this share of the network's width


@dataclass(frozen=True)
class Joining(Settings):
    """How lines are joined to each other, and points to lines."""

    # fmt: off
    tolerance: float | None = setting(
        None, "Joining tolerance (m)",
        "A loose end this close to another line is joined to it. 0 joins identical vertices only. If left out, it is a "
        "5,000th of the network's width and at most 100 m, and joins only lines that are not connected within 20 km.",
        maximum=50_000, optional=True)
    join_crossings: bool = setting(
        False, "Join separate parts where their lines cross",
        "Lines that cross with no vertex in common are otherwise taken to pass over each other.", optional=True,
        needs=("crossings",))
    least_diameter: float = setting(
        0.0, "Minimum diameter (in)",
        "Drop thinner pipes, except those that hold the rest together. The paper uses 15.", needs=("diameters",))
    tie_km: float = setting(
        25.0, "Reach of a loose planned end (km)",
        "It is tied to the nearest operating pipe within this distance. With customers, the default shrinks to a "
        "100th of the network's width.", maximum=500, needs=("loose_ends",))
    facility_km: float = setting(
        50.0, "Reach of a customer, terminal, supply point or storage site (km)",
        "It is joined to the nearest pipe within this distance.")
    # fmt: on

    def tolerance_km(self, network_km: float) -> float:
        """Returns the tolerance that was given, or else the default for a network of this width."""
        if self.tolerance is not None:
            return self.tolerance / 1000
        return min(MAX_DEFAULT_TOLERANCE_KM, _TOLERANCE_OF_WIDTH * network_km)


@dataclass(frozen=True)
class Sizing(Settings):
    """How a pipe gets its capacity."""

    # fmt: off
    default_diameter: float = setting(
        24.0, "Diameter when no pipe has a size (in)",
        "Used only if the layers hold no diameter and no capacity at all.", minimum=1, needs=("unsized_pipes",))
    capacity_rule: str = setting(
        "auto", "Capacity rule",
        "With paper the diameter wins, and with stated a capacity field. auto means stated for pooled supply, "
        "unless a prefactor is given, and paper elsewhere.", choices=("auto", *PREFACTORS), optional=True,
        needs=("raw_pipes",))
    prefactor: float | None = setting(
        None, "Capacity prefactor",
        "Capacity in mcm/y is prefactor * inches ^ exponent. If left out, 0.56 under the rule paper and 1.4 under "
        "stated.", minimum=1e-9, optional=True, needs=("estimates",))
    exponent: float = setting(
        2.5, "Capacity exponent", "The power of the diameter in the capacity.", maximum=5, needs=("estimates",))
    # fmt: on

    def settled(self, pooled: bool) -> Sizing:
        """Returns the settings with "auto" and a missing prefactor resolved, for pooled supply or for contracts."""
        rule = self.capacity_rule
        if rule == "auto":
            rule = "stated" if pooled and self.prefactor is None else "paper"
        return replace(self, capacity_rule=rule, prefactor=self.prefactor or PREFACTORS[rule])


class NetworkSettings(NamedTuple):
    """All that building a network needs besides its layers."""

    reading: Reading
    fields: PipeFields  # the fields and units that the user chose for the pipes
    joining: Joining
    sizing: Sizing
    year: int = 0  # of the customers' volumes
    for_winter: bool = False  # whether what only a winter needs of the facilities is read
    for_pressure: bool = False  # whether pressure limits and hardware are read
    needs_sizes: bool = True  # whether pipes are missed that have no size, and customers that have no volume
    checks_customers: bool = False  # whether they are read only to check them, so that no error in them stops the run
