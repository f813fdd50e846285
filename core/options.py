"""Every setting of the model, declared once. Flags and Processing parameters are made from this."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from .common.errors import InputError

RULES = ("proportional", "primal", "dual", "max_min", "max_throughput")
# The paper's group I: Eastern Europe as EuroVoc draws it, with Estonia, Finland, Greece, Latvia and Lithuania.
EASTERN_EUROPE = "AL AM AZ BA BG BY CZ EE FI GE GR HR HU LT LV MD ME MK PL RO RS SI SK UA"
NETWORK_STAGES = ("network", "countries", "reading", "style")
BUILD_STAGES = ("network", "countries", "demand", "trade", "reading")
CONTRACT_STAGES = ("scenario", "routing", "sharing", "capping", "style")
POOLED_STAGES = (*BUILD_STAGES, "scenario", "pooling", "style")
HAZARD_STAGES = (*POOLED_STAGES, "hazards")
COMPARE_STAGES = (*BUILD_STAGES, *CONTRACT_STAGES, "model", "pooling", "comparison")
SOLIDARITY_STAGES = (*BUILD_STAGES, "scenario", "routing", "sharing", "capping", "solidarity")
CALIBRATE_STAGES = (*BUILD_STAGES, "routing", "sharing", "calibration")


@dataclass(frozen=True)
class Setting:
    """How one option is shown and checked. `stage` says which steps it belongs to."""

    stage: str
    label: str
    help: str
    minimum: float = 0.0
    maximum: float = math.inf
    choices: tuple[str, ...] = ()
    field_of: str = ""  # the input whose field this option names
    advanced: bool = True


def _option(default: Any, *args: Any, **kwargs: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(*args, **kwargs)})


@dataclass(frozen=True)
class Options:
    """The settings of a study. Each is also a flag (`--cap-demand`) and a parameter (`CAP_DEMAND`)."""

    # fmt: off
    tolerance: float = _option(
        100.0, "network", "Joining tolerance (m)",
        "An end this close to another end or line is joined to it. 0 joins identical ends only.",
        maximum=50_000)
    capacity_field: str = _option(
        "", "network", "Capacity field",
        "Use this field, not the diameter, wherever it has a value.", field_of="pipelines")
    capacity_unit: str = _option(
        "", "network", "Unit of the capacity field",
        "Such as bcm/y or GWh/d. Taken from the field's name, else mcm/y.")
    diameter_field: str = _option(
        "", "network", "Diameter field", "Found by its name if left empty.", field_of="pipelines")
    diameter_unit: str = _option(
        "", "network", "Unit of the diameter field",
        "mm, cm, m or in. Taken from the values or the field's name if left empty.")
    length_field: str = _option(
        "", "network", "Length field", "Found by its name, else lines are measured.", field_of="pipelines")
    status_field: str = _option(
        "", "network", "Status field",
        "Tells operating pipes from planned and retired ones. Found by its name if left empty.",
        field_of="pipelines")
    direction_field: str = _option(
        "", "network", "Direction field",
        "Holds both, forward or backward. Only pooled supply heeds it. Found by its name if left empty.",
        field_of="pipelines")
    id_field: str = _option(
        "", "network", "Pipe id field", "Carried to the results as source_id.", field_of="pipelines")
    least_diameter: float = _option(
        0.0, "network", "Least diameter (in)",
        "Drop thinner pipes, except those that hold the rest together. The paper uses 15.")
    default_diameter: float = _option(
        24.0, "network", "Diameter when no pipe has a size (in)",
        "Used only if the layers hold no diameter and no capacity at all.", minimum=1)
    prefactor: float = _option(
        0.56, "network", "Capacity prefactor", "Capacity in mcm/y is prefactor * inches ^ exponent.",
        minimum=1e-9)
    exponent: float = _option(
        2.5, "network", "Capacity exponent", "The power of the diameter in the capacity.", maximum=5)
    tie_km: float = _option(
        25.0, "network", "Reach of a loose planned end (km)",
        "It is tied to the nearest operating pipe within this distance.", maximum=500)
    facility_km: float = _option(
        50.0, "network", "Reach of a terminal, supply point or storage site (km)",
        "It goes to the nearest node within this distance.")

    country_field: str = _option(
        "", "countries", "Country code field", "Found by its name if left empty.", field_of="countries")
    coast_km: float = _option(
        20.0, "countries", "Reach of a country beyond its outline (km)",
        "Nodes and people this close to a country, and in no other, belong to it.", maximum=500)

    population_field: str = _option(
        "", "demand", "Population field", "For points or polygons. Found by its name if left empty.")
    density: bool = _option(
        False, "demand", "Population is people per square kilometre",
        "Otherwise each cell or polygon holds a count.")
    urban_people: float = _option(
        100_000.0, "demand", "Least people in an urban area", "Smaller ones count as countryside.")
    remote_km: float = _option(
        1000.0, "demand", "Reach of the network (km)",
        "People farther from every node of their country are reported and not served.",
        minimum=1, maximum=3000)

    trade_unit: str = _option(
        "", "trade", "Unit of the trade volumes",
        "Such as bcm/y, TWh or GWh/d. Taken from the table, else mcm/y.")
    year: int = _option(0, "trade", "Year of trade", "For a table of several years. 0 takes the latest.")
    matrix_rows: str = _option(
        "auto", "trade", "Rows of a trade matrix", "Needed only when the matrix itself does not say.",
        choices=("auto", "exporters", "importers"))

    decimal: str = _option(
        "auto", "reading", "Decimal mark", "Needed only when numbers such as 1,234 can be read both ways.",
        choices=("auto", "point", "comma"))
    encoding: str = _option(
        "", "reading", "Code page of text files", "Such as cp1250, for files that are not Unicode.")
    calorific_value: float = _option(
        11.0, "reading", "Gross calorific value (kWh per cubic metre)", "Turns energy into volume.",
        minimum=1, maximum=20)

    transit_km: float = _option(
        20.0, "scenario", "Least transit through a removed country (km)",
        "A pipe that runs farther than this through a removed country is lost.")

    sources: int = _option(
        10, "routing", "Sources for each sink", "A sink draws on this many nodes of each exporter.",
        minimum=1, maximum=1000)
    alpha: float = _option(
        0.03, "routing", "Congestion exponent (alpha)",
        "How far routes avoid crowded pipes. 0 gives shortest paths.", maximum=1)
    sweeps: int = _option(
        20, "routing", "Most rerouting sweeps", "Rerouting ends sooner if no path moves.", maximum=1000)

    rule: str = _option(
        "proportional", "sharing", "Sharing rule",
        "How paths share a full pipe. primal and dual approach proportional fairness without a central planner.",
        choices=RULES, advanced=False)
    epsilon: float = _option(
        0.0, "sharing", "Epsilon of the primal and dual rules",
        "Smaller is nearer to exact, and slower. 0 takes 0.02 for primal and 0.000001 for dual.", maximum=0.5)
    rounds: int = _option(
        5000, "sharing", "Most rounds of the primal and dual rules", "They warn if they have not settled by then.",
        minimum=1, maximum=10_000_000)
    cap_demand: bool = _option(
        False, "capping", "Cap flows at demand",
        "Otherwise flows are elastic, as in the paper: they fill the pipes whatever the demand.",
        advanced=False)

    model: str = _option(
        "contracts", "model", "Model",
        "Fixed contracts, pooled supply, or pooled supply set beside contracts that are capped at demand.",
        choices=("contracts", "pooled", "both"), advanced=False)
    headroom: float = _option(
        1.0, "pooling", "Headroom of exporters",
        "An exporter with no stated capacity gives up to its exports times this. So do terminals, with LNG imports.")
    peak: float = _option(
        1.0, "pooling", "Peak-demand factor", "All demand is multiplied by this, as for a cold spell.",
        minimum=1e-6, advanced=False)
    protected: float = _option(
        0.0, "pooling", "Protected share of demand",
        'It is served first. A field "protected" in the countries layer gives a country its own.', maximum=1)
    days: float = _option(
        0.0, "pooling", "Days that the crisis lasts", "Storage takes part only if this is above 0.", advanced=False)
    fill: float = _option(
        1.0, "pooling", "Fill level of storage", "The share of the working gas that is there at the start.",
        maximum=1, advanced=False)
    failure_rate: float = _option(
        0.0001, "hazards", "Failures per kilometre and year", "Each pipe fails at this rate, on its own.",
        advanced=False)
    exposure: float = _option(
        365.0, "hazards", "Days over which failures add up",
        "365 takes all of a year's failures at once. The time to repair a pipe gives a snapshot.")
    trials: int = _option(
        500, "hazards", "Trials", "Four times as many halve the standard errors.",
        minimum=2, maximum=10_000_000, advanced=False)
    seed: int = _option(0, "hazards", "Random seed", "The same seed gives the same result.", maximum=2**31 - 1)
    city_people: float = _option(
        1_500_000.0, "comparison", "Least people in a city of the heat map", "Smaller ones are in the layer only.")
    groups: int = _option(
        4, "comparison", "Groups of alike countries, cities and scenarios",
        "Each dendrogram is cut into this many at most.", minimum=1, maximum=50)

    substitutes: str = _option(
        "NO NL", "solidarity", "Exporters that step in",
        "They take over the lost deliveries to the dependent countries, in proportion to their exports.",
        advanced=False)
    dependents: str = _option(
        EASTERN_EUROPE, "solidarity", "Dependent countries", "All others have their demand multiplied by beta.",
        advanced=False)
    betas: str = _option(
        "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1", "solidarity", "Values of beta",
        "From 0 to 1, parted by spaces.", advanced=False)
    alphas: str = _option(
        "0 0.01 0.02 0.03 0.05 0.1 0.2 0.5", "calibration", "Values of alpha",
        "From 0 to 1, parted by spaces.", advanced=False)

    width_flow: float = _option(
        0.0, "style", "Flow drawn 1 mm wide (mcm/y)",
        "0 takes it from the network's capacities, so that all its scenarios share one scale.")
    # fmt: on

    def __post_init__(self) -> None:
        for name, default, setting in settings():
            object.__setattr__(self, name, _checked(name, getattr(self, name), default, setting))

    def of_stages(self, *stages: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name, _, _ in settings(*stages)}


def settings(*stages: str) -> list[tuple[str, Any, Setting]]:
    """Name, default and description of each option of the given stages, or of all."""
    found = [(each.name, each.default, each.metadata["setting"]) for each in fields(Options)]
    return [each for each in found if not stages or each[2].stage in stages]


def fractions(text: str, name: str) -> list[float]:
    """A list of numbers from 0 to 1, sorted. A comma parts them unless it can only be a decimal comma."""
    words = [word.strip(",") for word in re.split(r"[\s;]+", text.strip())]
    if all(re.fullmatch(r"0,\d+|[01]", word) for word in words) and len(words) > 1:
        words = [word.replace(",", ".") for word in words]
    try:
        numbers = sorted({float(part) for word in words for part in word.split(",") if part})
    except ValueError:
        numbers = []
    if not numbers or not all(0 <= number <= 1 for number in numbers):
        raise InputError(f'{name} is "{text}". Give numbers from 0 to 1, as in "0 0.5 1".')
    return numbers


def _checked(name: str, value: Any, default: Any, setting: Setting) -> Any:
    if setting.choices and value not in setting.choices:
        raise InputError(f'{name.upper()} is "{value}". Choose one of: {", ".join(setting.choices)}.')
    if isinstance(default, (str, bool)):
        return type(default)(value or "")
    whole = isinstance(default, int)
    number = float(value) if isinstance(value, Real) else math.nan
    if not (math.isfinite(number) and setting.minimum <= number <= setting.maximum) or (whole and number % 1):
        limit = f"to {setting.maximum:g}" if math.isfinite(setting.maximum) else "upwards"
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name.upper()} is {value}. Give {kind} from {setting.minimum:g} {limit}.")
    return type(default)(number)
