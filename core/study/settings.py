"""The settings of a study's runs, and the stages that building and running take."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from ..common.settings import Options, Settings, setting
from ..contracts.settings import DemandCap, Routing
from ..demand.settings import PopulationSettings
from ..fairness.settings import SharingRule
from ..inputs.settings import CountryLayer, PipeFields, Reading, TradeTable
from ..network.settings import Joining, Sizing
from ..pooled.model import COOPERATIVE, NON_COOPERATIVE


@dataclass(frozen=True)
class Removal(Settings):
    """What is lost with a country that is removed."""

    # fmt: off
    transit_km: float = setting(
        20.0, "Maximum transit through a removed country (km)",
        "A pipe that runs farther than this through a removed country is lost.", needs=("removal",))
    # fmt: on


@dataclass(frozen=True)
class ModelChoice(Settings):
    """Whether gas goes by fixed contracts or is pooled."""

    # fmt: off
    model: str = setting(
        "contracts", "Model",
        "Fixed contracts, pooled supply, or pooled supply set beside contracts that are capped at demand.",
        choices=("contracts", "pooled", "both"), advanced=False)
    # fmt: on


@dataclass(frozen=True)
class Pooling(Settings):
    """The supply, the demand and the storage of a day of pooled supply."""

    # fmt: off
    headroom: float = setting(
        1.0, "Headroom of exporters",
        "An exporter whose production is inferred can give its net exports times this. So can terminals with no "
        "send-out, of the LNG imports.", maximum=1e6, needs=("inferred_supply",))
    lng_limit: float | None = setting(
        None, "Maximum LNG that the market gives (mcm/y)",
        "All terminals together land at most this, and over some days also what is in their tanks. If left out, the "
        "production of a row LNG in the balances, else only their send-out limits them.", optional=True,
        needs=("terminals", "tight_market"))
    cooperation: str = setting(
        "shared", "Cooperation",
        "shared is cooperative: countries share a shortage evenly. own_first is non-cooperative: no gas leaves a "
        "country that is short itself.",
        choices=("shared", "own_first"), optional=True, needs=("several_zones", "shortage"))
    demand_cut: float = setting(
        0.0, "Cut in demand", "The share of all demand that is saved, in the baseline too.",
        maximum=0.999, optional=True)
    peak: float = setting(
        1.0, "Peak-demand factor", "All demand is multiplied by this, as for a cold spell.",
        minimum=1e-6, advanced=False, maximum=1000, needs=("general_peak",))
    peak_day: bool = setting(
        False, "Each country's own peak day",
        'A country with a "peak" in the table of balances takes that in place of the peak-demand factor.',
        optional=True, needs=("own_peaks",))
    protected: float = setting(
        0.0, "Protected share of demand",
        'It is served first. A field "protected" in the balances or the countries gives a country its own.',
        maximum=1, needs=("general_protection", "unequal_protection"))
    days: float = setting(
        0.0, "Days that the crisis lasts", "Storage takes part only if this is above 0.", advanced=False,
        maximum=36_525, needs=("stocks",))
    fill: float | None = setting(
        None, "Fill level of storage at the start",
        "For all storage sites. If left out, a site's own \"fill\", else its country's in the balances, else 1.",
        maximum=1, optional=True, needs=("days", "storage"))
    # fmt: on


# The stages whose settings are fixed once a study is built.
BUILDING = (Joining, PipeFields, Sizing, CountryLayer, PopulationSettings, TradeTable, Reading)
# The stages whose settings a run under contracts takes.
CONTRACTS = (Removal, Routing, SharingRule, DemandCap)
# The options that choose pooled supply for one run.
POOLED = {"model": "pooled"}
# For each choice of MODEL, the words that titles have for it.
MODEL_NAMES = {"contracts": "fixed contracts", "pooled": "pooled supply", "both": "pooled supply and fixed contracts"}
# For each choice of COOPERATION, the field that holds what a country gets under it.
END_OF = {"shared": COOPERATIVE, "own_first": NON_COOPERATIVE}


def pools_supply(options: Options) -> bool:
    """Returns whether the options pool the supply, as the models "pooled" and "both" do."""
    return options[ModelChoice].model != "contracts"


def settled(options: Options) -> Options:
    """Returns the options with the defaults of CAPACITY_RULE and PREFACTOR filled in, which depend on the model."""
    sizing = options[Sizing].settled(pools_supply(options))
    return options.changed(**asdict(sizing))
