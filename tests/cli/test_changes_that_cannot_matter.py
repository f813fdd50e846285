"""A change moves the answer by no more than it could bring, in every analysis that the declarations list."""

from dataclasses import replace

import pytest
from lopsided import crises, lopsided, on_files
from worlds import pipe, site, write

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.analyses import ANALYSES
from gas_resilience_plugin.core.inputs.scenarios.scenario_rows import scenario_table
from gas_resilience_plugin.core.presenting.outputs import csv_text

ON_RAW_INPUTS = [name for name, each in ANALYSES.items() if each.command and each.numbers]
BUILDING_PROJECTS = [
    name for name in ON_RAW_INPUTS if ANALYSES[name].takes_scenario and ANALYSES[name].group == "pooled"
]


def place_on(world, at, share):
    return world["pipelines"][at][0].interpolate(share, normalized=True).coords[0]


def with_other_plans(world):
    """Plans of every kind, which tap today's pipes, reach France, and lie beside the plans that there are."""
    size = {"capacity": 500, "diameter_mm": 900}
    x, y = place_on(world, 8, 0.3)
    return world | {
        "planned": [
            *world["planned"],
            pipe(place_on(world, 6, 0.4), place_on(world, 10, 0.5), name="Shortcut", **size),
            pipe(place_on(world, 2, 0.5), (-2, 51.5), (-3, 50), name="Second to France", **size),
        ],
        "lng": [*world["lng"], site(*place_on(world, 4, 1), name="Third port", sendout=400, status="planned")],
        "supply": [*world["supply"], site(*place_on(world, 1, 0), name="New field", capacity=400, status="planned")],
        "storage": [
            *world["storage"],
            site(*place_on(world, 2, 0), name="New cavern", withdrawal=400, working_gas=90, status="planned"),
        ],
        "demand": [*world["demand"], site(x, y + 0.01, name="Later works", demand=300, status="planned")],
    }


def figures(name, world, folder, scenario, **options):
    """The numbers that the analysis declares."""
    analysis = ANALYSES[name]
    layers = {}
    if "borders" in analysis.needs:
        world = world | {"borders": [("RU", "DE", 500), ("DE", "1-12", 900)]}
    data = write(world, folder)
    if any(layer.name == "scenarios" for layer in analysis.more_inputs):
        layers["scenarios"] = str(folder / "table.csv")
        (folder / "table.csv").write_text(csv_text(scenario_table([replace(scenario, name="One")])), "utf-8")
    if analysis.group == "pooled" and name != "fitnetwork":
        options["days"] = 3
    if name == "survivaltime":
        options["peak"] = 0.3  # its start must be served
    found = on_files(name, data, scenario if analysis.takes_scenario else None, layers, **options)
    if hasattr(found, "projects"):
        return found.projects.set_index("name")["alone"][["Bypass", "To France", "New port"]].to_dict()
    # A fit that raises a pipe counts each of its links.
    return {key: found.summary[key] or 0 for key in analysis.numbers if key not in ("changed", "residual")}


@pytest.mark.parametrize("name", ON_RAW_INPUTS)
@pytest.mark.parametrize("seed", [0, 1, 2, 5])
def test_plans_that_are_not_built(name, seed, tmp_path):
    world = lopsided(seed, people=seed != 5 or ANALYSES[name].group != "pooled" or name == "fitnetwork")
    scenario = crises(seed)[0]
    before = figures(name, world, tmp_path / "before", scenario)
    after = figures(name, with_other_plans(world), tmp_path / "after", scenario)
    assert after == pytest.approx(before, rel=1e-3 if name in ("pressure", "survivaltime") else 1e-5, abs=1e-3)


@pytest.mark.parametrize("name", BUILDING_PROJECTS)
@pytest.mark.parametrize(("seed", "capacity"), [(0, 0), (3, 0), (1, 1), (5, 1)])
def test_a_dead_end_brings_nothing_and_a_tiny_pipe_next_to_nothing(name, seed, capacity, tmp_path):
    world = with_other_plans(lopsided(seed, people=seed != 5))
    start = place_on(world, 1, 0.5)
    new = pipe(start, (start[0], start[1] + 0.8), name="New", capacity=900, diameter_mm=300)
    if capacity:
        new = pipe(place_on(world, 0, 0.5), place_on(world, 4, 0.5), name="New", capacity=1, diameter_mm=15)
    world["planned"].append(new)
    scenario = crises(seed)[0]
    # A longer network fails more, and a larger pipe in the new one's place could bring any amount.
    options = {"failure_rate": 0} if name == "hazardrisk" else {}
    before = figures(name, world, tmp_path / "before", scenario, **options)
    after = figures(name, world, tmp_path / "after", Scenario(build="New").added_to(scenario), **options)
    keys = {"delivered", "unserved", "shortfall", "lost", "most_lost", "cut_off"} & set(before)
    if name == "survivaltime":  # even a dead end holds gas
        assert after["linepack"] > before["linepack"] and after["first_hours"] >= 0.99 * before["first_hours"]
        return
    if name == "reinforce" and capacity:
        assert after["delivered"] >= before["delivered"] - 1e-3
        return
    assert keys and {key: after[key] for key in keys} == pytest.approx(
        {key: before[key] for key in keys}, abs=capacity + 1e-3, rel=1e-3 if name == "pressure" else 0
    )
