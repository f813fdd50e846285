"""The settings of the pressure model."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.settings import Settings, setting


@dataclass(frozen=True)
class Hydraulics(Settings):
    """The general limits of pressure, the rule for rationing, and the properties of the pipes and the gas."""

    # fmt: off
    max_pressure: str = setting(
        "70", "Maximum pressure (bar absolute, or as in 69 barg)",
        'It holds wherever no "max_bar" does. A source that states no pressure holds this.', advanced=False)
    min_pressure: str = setting(
        "30", "Minimum pressure where gas is taken",
        'In bar absolute, or with a unit, such as "20 mbarg". It holds wherever no "min_bar" does.', advanced=False)
    rationing: str = setting(
        "most_gas", "Rationing",
        "most_gas delivers as much as it can, which cuts the far ends first. equal_shares raises the lowest share "
        "first, and delivers less. Protected demand comes before either.",
        choices=("most_gas", "equal_shares"), advanced=False, needs=("shortage",))
    rank_outages: bool = setting(
        False, "Rank the outages too",
        "Each pipe, regulator, station and source is lost in turn, on top of the scenario.",
        advanced=False)
    station_ratio: float = setting(
        2.0, "Maximum compression ratio", 'Outlet pressure over inlet pressure, where no "ratio" is stated.',
        minimum=1, maximum=100, needs=("compressors",))
    roughness: float = setting(
        0.012, "Roughness (mm)", 'For the pipes that have no "roughness_mm".', minimum=1e-6, maximum=10)
    friction: str = setting(
        "colebrook", "Friction",
        "colebrook goes by the Reynolds number. rough is for fully turbulent flow, and understates the fall in small "
        "pipes. With a stated compressibility, rough is the law of release 0.2, which knows no heights.",
        choices=("colebrook", "rough"), optional=True)
    viscosity: float = setting(
        1.1e-5, "Viscosity of the gas (Pa s)", "For the Reynolds number.", minimum=1e-6, maximum=1e-4, optional=True,
        needs=("reynolds",))
    compressibility: float | None = setting(
        None, "Compressibility factor", "Z, for all pressures. If left out, it goes by the pressure, after Papay.",
        minimum=0.2, maximum=1.5, optional=True)
    gas_kelvin: float | None = setting(
        None, "Temperature of the gas (K)", "If left out, that of a GasLib file, else 283.15.",
        minimum=200, maximum=400)
    gas_density: float | None = setting(
        None, "Density of the gas at 0 °C (kg/m³)",
        "For friction, and to turn kilograms into volume. If left out, that of a GasLib file, else 0.78.",
        minimum=0.05, maximum=3)
    # fmt: on
