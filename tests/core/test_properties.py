"""Seeded properties, from the inputs to the results."""

import numpy as np
import pytest
from shapely.geometry import LineString, box
from worlds import by, grid_world, job, pipe, site, study_of, with_fields

from gas_resilience_plugin.core import Scenario

seeded = pytest.mark.parametrize("seed", range(6))
OPTIONS = {"facility_km": 500, "days": 40}


def untidy_world(seed):
    """A lattice whose ends miss a little, with stated figures, a hub, an entry point and cities that overlap."""
    world, random = grid_world(seed, side=5), np.random.default_rng(seed)
    world["pipelines"] = [
        (LineString(np.array(line.coords) + random.uniform(-2e-4, 2e-4, (2, 2))), fields | {"id": f"p{at}"})
        for at, (line, fields) in enumerate(world["pipelines"])
    ]
    world["planned"] = [pipe((0.7, 44.7), (7.3, 51.3), capacity=300, id="new")]
    world["urban"].append((box(2, 46, 2.6, 46.6), {"name": "Next door"}))
    world["supply"] = [
        site(7.5, 51.5, capacity=800),
        site(5.8, 49.7, capacity=300),
        site(7.5, 44.5, country="DZ", capacity=90),
    ]
    world["lng"].append(site(5.7, 44.5, name="Second", sendout=70))
    world["storage"].append(site(5.8, 51.5, name="Russian", withdrawal=150, working_gas=25))
    world["trade"] += [("FR", "IT", 120), ("DZ", "IT", 60)]
    return with_fields(world, RU={"consumption": 150}, IT={"production": 40, "protected": 0.4})


def shuffled(world, seed):
    """The same data: rows in another order, two-way lines drawn the other way, and a trade row split in two."""
    random = np.random.default_rng(seed)
    exporter, importer, volume = world["trade"][0]
    world = world | {
        "trade": [(exporter, importer, volume / 4), *world["trade"][1:], (exporter, importer, volume * 3 / 4)]
    }
    for name in ("pipelines", "planned"):
        world[name] = [
            (
                LineString(line.coords[::-1])
                if own.get("direction", "both") == "both" and random.random() < 0.5
                else line,
                own,
            )
            for line, own in world[name]
        ]
    return {name: [rows[at] for at in random.permutation(len(rows))] for name, rows in world.items()}


def figures(found):
    """All the numbers that do not depend on ids."""
    countries = found["countries"].drop(columns="n1_asset", errors="ignore").select_dtypes("number")
    numbers = [countries.astype(float).to_numpy().ravel()]
    for name, fields in (("links", ["flow", "capacity"]), ("outages", ["lost", "diverted"])):
        if name in found:
            pipes = found[name].query("kind == 'link'") if name == "outages" else found[name]
            places = pipes["geometry"].map(lambda line: str(np.round(line.bounds, 6)))
            numbers.append(pipes[fields].groupby(places).sum().to_numpy().ravel())
    numbers += [
        found[name]["delivered" if name == "areas" else "flow"] for name in ("areas", "borders") if name in found
    ]
    return np.concatenate(numbers)


@seeded
@pytest.mark.parametrize(
    ("analysis", "scenario", "options"),
    [
        ("analyse", Scenario(), {}),
        ("analyse", Scenario(future=True, remove="NO"), {"cap_demand": True}),
        ("securityofsupply", Scenario(), {"headroom": 2}),
        ("securityofsupply", Scenario(future=True, embargo="RU"), {"lng_limit": 100}),
        ("reinforce", Scenario(), {"headroom": 2}),
        ("rankoutages", Scenario(), {"peak": 1.1}),
        ("hazardrisk", Scenario(), {"trials": 8, "failure_rate": 0.001}),
    ],
)
def test_the_same_data_gives_the_same_answer(seed, analysis, scenario, options):
    world = untidy_world(seed)
    one, other = (
        figures(job(analysis, each, scenario, **OPTIONS, **options)) for each in (world, shuffled(world, seed))
    )
    assert one == pytest.approx(other, rel=1e-6, abs=1e-4, nan_ok=True)


def losses(seed):
    """Scenarios that each lose something more than the one before."""
    random = np.random.default_rng(seed)
    steps = [Scenario(embargo=code) for code in ("RU", "NO", "IT", "LNG")] + [Scenario(remove="NO")]
    steps += [Scenario(lost_links=random.integers(1, 20, 2).tolist()) for _ in range(3)]
    steps += [Scenario(outages=[(box(x, y, x + 2, y + 2), 0.6)]) for x, y in random.uniform((0, 44), (6, 50), (2, 2))]
    scenario = Scenario()
    for at in random.permutation(len(steps)):
        yield scenario
        scenario = steps[at].added_to(scenario)


@seeded
def test_pooled_supply_makes_no_gas_and_a_loss_never_delivers_more(seed):
    study, before = study_of(untidy_world(seed), **OPTIONS), np.inf
    for scenario in losses(seed):
        result = study.run(scenario, model="pooled")
        assert result.delivered <= before + 1e-5
        before = result.delivered
        assert result.lost == pytest.approx(-result.countries["change"].sum())
        assert result.areas["change"].sum() == pytest.approx(-result.lost, abs=1e-3)
        # What a country gets beyond what crosses its borders is its own: production, terminals and 40 days of stock.
        own = by(study.balance, "country", "supply")
        for kind, size in (("lng", lambda site: site["sendout"]), ("storage", lambda site: site["withdrawal"])):
            for place, fields in untidy_world(seed)[kind]:
                code = {(0, 0): "FR", (1, 0): "IT", (0, 1): "NO", (1, 1): "RU"}[place.x > 4, place.y > 48]
                own[code] += size(fields)
        for code, delivered in by(result.countries, "country", "delivered").items():
            crossing = [result.borders["flow"][result.borders[end] == code].sum() for end in ("to", "from")]
            given = delivered - crossing[0] + crossing[1]
            assert -1e-5 <= given <= own[code] + 1e-5
            if code in scenario.embargo and code in ("RU", "NO"):
                assert given <= delivered + 1e-5


@seeded
@pytest.mark.parametrize("options", [{"model": "pooled"}, {}, {"cap_demand": True}])
def test_with_nothing_lost_nothing_is_lost(seed, options):
    study = study_of(untidy_world(seed), **OPTIONS)
    for scenario in (Scenario(), Scenario(future=True, outages=[(box(0, 44, 8, 52), 0)]), Scenario(embargo="JP")):
        result = study.run(scenario, **options)
        assert result.lost == 0 and not result.areas["change"].any()
