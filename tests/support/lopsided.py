"""Seeded worlds in which nothing is even, and a way to run any analysis on their files."""

import json
from types import SimpleNamespace

import numpy as np
from shapely.geometry import box
from worlds import pipe, site

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.analyses import ANALYSES, options_of
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.common.settings import declared
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.request import Request

ZONES = {"RU": (8, 48), "DE": (4, 48), "1-12": (0, 48), "11-2": (4, 44), "North East": (0, 44), "FR": (-4, 48)}
# So that the analyses are quick. Each gets those that it declares.
QUICK = {"trials": 6, "failure_rate": 0.001, "start": "2027-01-01", "betas": "0 1", "alphas": "0 0.1"}
QUICK |= {"substitutes": "LNG", "dependents": "DE", "skip_least_cut": True}


def lopsided(seed, people=True):
    """Five zones of two nodes each, and France, which only a plan reaches.

    It has twin and one-way pipes, a protected customer beside others, stores that are partly full, a terminal with a
    tank, an exporter that consumes, and less gas than is wanted. Without `people` it is an operator's.
    """
    random = np.random.default_rng(seed)

    def some(low, high):
        return int(random.integers(low, high))

    west = {zone: (x + 1, y + 2 + some(-9, 9) / 10) for zone, (x, y) in ZONES.items()}
    east = {zone: (x + 3, y + 2 + some(-9, 9) / 10) for zone, (x, y) in ZONES.items()}
    ends = [(east[zone], west[zone], "both") for zone in list(ZONES)[:-1]]
    ends += [
        (west["RU"], east["DE"], "forward"),
        (west["RU"], east["DE"], "both"),
        (west["RU"], east["11-2"], "both"),
        (west["DE"], east["1-12"], "both"),
        (west["DE"], west["11-2"], "forward"),
        (west["11-2"], east["North East"], "both"),
        (west["North East"], west["1-12"], str(random.choice(["forward", "backward"]))),
    ]
    ends += [(east["RU"], west["North East"], "forward")]  # it passes through others, and ends in none of them
    names = ["1-12", "11-2", "North East", *(f"Line {at}" for at in range(3, len(ends)))]
    world = {
        "pipelines": [
            pipe(start, end, name=name, direction=way, capacity=some(150, 700), diameter_mm=some(200, 330))
            for name, (start, end, way) in zip(names, ends)
        ],
        "planned": [
            pipe(east["RU"], (6, 51.7), east["1-12"], name="Bypass", capacity=some(40, 200), diameter_mm=300),
            pipe(west["1-12"], east["FR"], name="To France", capacity=some(20, 90), diameter_mm=300),
        ],
        "countries": [(box(x, y, x + 4, y + 4), {"name": zone}) for zone, (x, y) in ZONES.items()],
        "supply": [
            site(*east["RU"], name="Field", capacity=some(700, 1000)),
            site(*west["11-2"], capacity=some(30, 90)),
        ],
        "lng": [
            site(*west["North East"], name="Port", sendout=some(200, 300), tank=some(1, 4) / 10),
            site(*west["1-12"], name="New port", sendout=some(50, 150), status="planned"),
        ],
        "storage": [
            site(*west["DE"], name="Cavern", withdrawal=some(50, 150), working_gas=some(1, 9), injection=50, fill=0.4),
            site(
                *west["RU"], name="Old field", withdrawal=some(50, 150), working_gas=some(1, 9), injection=300, fill=0.7
            ),
        ],
        "demand": [
            site(*east["1-12"], name="Hospital", demand=some(20, 80), protected=1),
            site(*east["1-12"], name="Mill", demand=some(50, 150)),
            site(*west["DE"], name="Works", demand=some(50, 150)),
            site(*east["North East"], name="New works", demand=some(20, 80), status="planned"),
        ],
    }
    if not people:
        takers = [("RU", west), ("DE", east), ("11-2", east), ("North East", west)]
        world["demand"] += [site(*side[zone], name=f"Town of {zone}", demand=some(150, 400)) for zone, side in takers]
        return world
    world["population"] = [
        site(x + 0.01, y + 0.01, population=some(2e5, 2e6)) for side in (west, east) for x, y in side.values()
    ]
    x, y = east["DE"]
    world["urban"] = [(box(x - 0.3, y - 0.3, x + 0.3, y + 0.3), {"name": "City"})]
    world["balances"] = [
        ("RU", some(150, 300), None, None, None),
        ("DE", some(300, 500), None, 0.4, 1.5),
        ("1-12", some(250, 350), None, None, None),
        ("11-2", some(100, 300), None, 0.1, 2.0),
        ("North East", some(100, 300), None, None, None),
        ("FR", 100, some(50, 95), None, None),
    ]
    world["trade"] = [("RU", "DE", 300), ("RU", "1-12", 250), ("RU", "11-2", 100), ("LNG", "North East", 150)]
    return world


def crises(seed):
    """One of each kind, in an order that the seed gives."""
    kinds = [
        Scenario(embargo="RU"),
        Scenario(lost_facilities="1-12; Cavern by 50%; Port by 30%", demand_factor=1.2),
        Scenario(remove="11-2", build="To France"),
        Scenario(embargo="DE", lost_borders="RU-DE by 60%", lng_factor=0.5),
        Scenario(future=True, embargo="11-2", demand_factor=0.8),
        Scenario(lost_facilities="Line 7", build="Bypass; New port"),
    ]
    return kinds[seed % len(kinds) :] + kinds[: seed % len(kinds)]


def on_files(name, folder, scenario=None, layers=None, built=None, **options):
    """Runs an analysis on a folder, as the command line does. A study in `built` is used again."""
    from gas_resilience_plugin.core.files.reading import open_inputs, open_source

    analysis = ANALYSES[name]
    own = {each.name for each in declared(analysis.stages)}
    chosen = options_of(**({key: value for key, value in QUICK.items() if key in own} | options))
    monitor = Monitor()
    files = analysis.files(folder, layers or {}, monitor)
    reading = chosen[Reading]
    inputs = {role: path for role, path in files.items() if role in analysis.inputs}
    request = Request(
        open_inputs(inputs, reading, monitor),
        chosen,
        monitor,
        scenario or Scenario(),
        {role: open_source(path, role, reading, monitor) for role, path in files.items() if role not in inputs},
        wants_report=False,
        built=[] if built is None or analysis.builds_alone else built,
    )
    made = analysis.run(request)
    return SimpleNamespace(
        **{layer.name: layer.frame for layer in made.layers},
        made=made,
        summary=json.loads(made.summary_text()),
        warnings=monitor.warnings,
    )
