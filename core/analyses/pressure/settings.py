"""The settings of the pressure model."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting


@dataclass(frozen=True)
class Hydraulics(Settings):
    """The general limits of pressure, the rule for rationing, and the properties of the pipes and the gas."""

    # fmt: off
    max_pressure: str = setting(
        "70", "Maximum pressure (bar absolute, or as in 69 barg)",
        'It holds wherever no "max_bar" does. Sources give gas at up to this.', advanced=False)
    min_pressure: str = setting(
        "30", "Minimum pressure where gas is taken", 'It holds wherever no "min_bar" does.', advanced=False)
    rationing: str = setting(
        "most_gas", "Rationing",
        "most_gas delivers as much as it can, which cuts the far ends first. equal_shares raises the lowest share "
        "first, and delivers less. Protected demand comes before either.",
        choices=("most_gas", "equal_shares"), advanced=False, needs=("shortage",))
    rank_outages: bool = setting(
        False, "Rank the outages of the pipes too", "Each pipe is lost in turn, on top of the scenario.",
        advanced=False)
    station_ratio: float = setting(
        2.0, "Maximum compression ratio", 'Outlet pressure over inlet pressure, where no "ratio" is stated.',
        minimum=1, maximum=100, needs=("compressors",))
    roughness: float = setting(
        0.012, "Roughness (mm)", 'For the pipes that have no "roughness_mm".', minimum=1e-6, maximum=10)
    compressibility: float = setting(0.88, "Compressibility factor", "Z, for all pressures.", minimum=0.2, maximum=1.5)
    gas_kelvin: float | None = setting(
        None, "Temperature of the gas (K)", "If left out, that of a GasLib file, else 283.15.",
        minimum=200, maximum=400)
    gas_density: float | None = setting(
        None, "Density of the gas at 0 °C (kg/m³)",
        "For friction, and to turn kilograms into volume. If left out, that of a GasLib file, else 0.78.",
        minimum=0.05, maximum=3)
    # fmt: on
