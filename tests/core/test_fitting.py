"""Fitting to published border capacities, by hand and on seeded random networks."""

import numpy as np
import pytest
from shapely.geometry import box
from worlds import Log, by, fed_back, grid_world, job, pipe, sheet_of, site, strip, three_countries, without

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.columns.country_codes import CountryCodes
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.tables.borders import read_borders


def of_borders(world, field="capacity", scenario=None, **options):
    rows = job("securityofsupply", world, scenario, **options)["borders"]
    return dict(zip(rows["from"] + rows["to"], rows[field]))


def test_each_direction_is_split_by_the_pipes_own_capacities_and_holds_without_the_table():
    world = three_countries(borders=[("RU", "PL", 600), ("PL", "DE", 400), ("DE", "PL", 40)])
    world["pipelines"] += [pipe((2, 50), (4, 51), (6, 50), capacity=600)]
    found = job("fitnetwork", world)
    rows = found["links"][["capacity", "direction", "cap_back", "cap_source"]].to_numpy().tolist()
    assert rows == [
        [600, "forward", 0, "fit_lowered"],
        [100, "forward", 10, "fit_lowered"],
        [300, "backward", 30, "fit_lowered"],
    ]
    assert "PL to RU is not in the table" in found["changes"]["reason"][0]
    stored = without(fed_back(world, found["links"]), "borders")
    assert of_borders(world) == of_borders(stored) == {"RUPL": 600, "PLRU": 0, "PLDE": 400, "DEPL": 40}
    back = stored | {"trade": [("DE", "PL", 100)]}
    assert job("securityofsupply", back)["links"]["util"].tolist() == pytest.approx([0, 1, 1])


def test_a_border_is_closed_only_if_both_countries_are_in_the_table():
    assert of_borders(three_countries(borders=[("RU", "PL", 50)])) == {"RUPL": 50, "PLRU": 0, "PLDE": 200, "DEPL": 200}
    assert of_borders(three_countries(borders=[("RU", "PL", None)]))["RUPL"] == 900


def test_a_border_is_never_raised_but_one_with_no_limit_is():
    world = strip(["RU", "DE"], [10], [("RU", "DE", 300)])
    assert [of_borders(world | {"borders": [("RU", "DE", size)]}, "flow")["RUDE"] for size in (70, None)] == [70, 300]


def transit():
    """Poland has two ways across: a short one whose 50 is stated, and a long one with an estimate of 30."""
    world = strip(["RU", "PL", "DE"], [], [("RU", "DE", 100)], borders=[("RU", "PL", 500), ("PL", "DE", 400)])
    world["pipelines"] = [
        pipe((10, 50), (7, 50), capacity=9),
        pipe((7, 50), (5, 50), capacity=50),
        pipe((7, 50), (6, 51.5), (5, 50), diameter_in=(30 / 1.4) ** 0.4),
        pipe((5, 50), (2, 50), capacity=9),
    ]
    return world


@pytest.mark.parametrize("demand", [True, False])
def test_estimates_are_raised_first_until_each_border_can_be_used(demand):
    found = job("fitnetwork", transit() if demand else without(transit(), "trade", "population"))
    assert found["links"]["capacity"].tolist() == pytest.approx([500, 50, 350, 400])
    assert "can be used" in by(found["changes"], "link_id", "reason")[3]
    assert ("No demand is known" in found["findings"][-1]) != demand


def test_loose_pieces_are_joined_and_a_border_with_no_pipe_gets_a_link():
    world = strip(["RU", "PL", "DE"], [], [("RU", "DE", 100)], borders=[("RU", "PL", 500), ("PL", "DE", 400)])
    world["pipelines"] = [pipe((10, 50), (7, 50), capacity=9), pipe((7, 50), (6.5, 50), capacity=9)]
    world["pipelines"] += [pipe((6, 50), (4.5, 50), capacity=9)]
    found = job("fitnetwork", world)
    added = found["changes"].query("change == 'added'")
    assert (added["from"] + added["to"]).tolist() == ["PLPL", "PLDE"] and added["after"].iloc[1] == 400
    assert "all 100 mcm/y of demand are met" in found["findings"][-1]
    assert job("fitnetwork", fed_back(world, found["links"]))["changes"].empty


def test_countries_far_apart_are_listed_with_their_row_and_volume():
    world = strip(["RU", "PL", "DE"], [900, 900], [("RU", "DE", 10)], borders=[("PL", "DE", 5), ("RU", "DE", 77)])
    found = job("fitnetwork", world, log=(log := Log()))
    assert found["summary"]["not_placed"] == 77 and "Not placed: RU to DE (77 mcm/y)." in found["findings"]
    assert any(
        "borders, feature 1: no pipe leads from RU to DE, and they lie far apart" in text for text in log.warnings
    )


def test_a_field_at_sea_gets_its_missing_link_though_its_country_has_no_outline():
    field = site(2, 56, country="NO", capacity=300)
    world = three_countries(supply=[field], borders=[("NO", "DE", 200), ("NO", "PL", 50)])
    world["pipelines"] += [pipe((2, 56), (2, 50), capacity=300)]
    added = job("fitnetwork", world)["changes"].query("change == 'added'")
    assert added[["from", "to", "after"]].to_numpy().tolist() == [["NO", "PL", 50]]


def test_entry_points_count_towards_their_border():
    points = [site(2, 50, country="NO", capacity=300), site(2, 50, country="NO", capacity=100)]
    world = three_countries(supply=points, trade=[("NO", "DE", 900)], borders=[("NO", "DE", 200)])
    assert of_borders(world, "flow")["NODE"] == pytest.approx(200)


def test_a_pipe_that_only_passes_an_island_crosses_one_border():
    world = strip(["GB", "IM", "IE"], [900, 900], [("GB", "IE", 100)], borders=[("GB", "IE", 60)])
    assert of_borders(world, "flow") == {"GBIE": 60, "IEGB": 0}


def test_planned_pipes_stay_apart():
    world = three_countries(borders=[("RU", "PL", 500), ("PL", "DE", 100)])
    world["planned"] = [pipe((4.5, 50), (3, 51), (2, 50), capacity=70)]
    assert of_borders(world)["PLDE"] == 100 and of_borders(world, scenario=Scenario(future=True))["PLDE"] == 170


def test_flows_are_spread_over_borders_by_their_capacities_whatever_the_kilometres():
    """Two borders in a row cost twice as much, so 300 and 300 then 300 carry two thirds and one third."""
    world = strip(["RU", "DE"], [300], [("RU", "DE", 150)])
    world["countries"] += [(box(2, 53, 8, 57), {"iso_a2": "SE"})]
    world["pipelines"] += [pipe((6, 50), (4, 55), capacity=300), pipe((4, 55), (2, 50), capacity=300)]
    flows = of_borders(world, "flow")
    assert (flows["RUDE"], flows["SEDE"]) == pytest.approx((100, 50), abs=300 / 32)


@pytest.mark.parametrize("seed", range(8))
def test_no_border_ends_above_its_figure_and_a_second_fit_changes_nothing(seed):
    random, codes = np.random.default_rng(seed), ("FR", "IT", "NO", "RU")
    figures = {a + b: int(random.integers(0, 900)) for a in codes for b in codes if a != b and random.random() < 0.75}
    world = grid_world(seed) | {"borders": [(pair[:2], pair[2:], size) for pair, size in figures.items()]}
    links = job("fitnetwork", world)["links"]
    again = job("fitnetwork", fed_back(world, links))
    assert again["summary"]["changed"] == 0 and again["links"]["capacity"].tolist() == links["capacity"].tolist()
    found = of_borders(without(fed_back(world, links), "borders"))
    assert found == pytest.approx({pair: figures.get(pair, 0) for pair in {*found, *figures}})


def read(text, log=None):
    found = read_borders(sheet_of(text), CountryCodes(), 0, Reading(), Monitor.of(log))
    return {each.origin + each.target: each.capacity for each in found}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,capacity\nSK,AT,7300\nGB,IE,365\nAT,SK,0",
        "From;To;Capacity (bcm/y)\nSlovakia;Austria;7,3\nUK;Ireland;0,365\nAT;SK;-\nTotal;;7,665",
        "from,to,capacity,status,point,operator\nSK,AT,7000,,B,X\nSK,AT,300,,B,Y\nSK,AT,-,,B,Y\nSK,AT,9,planned,,\n"
        "GB,IE,365,,,\nAT,SK,0,,,",
        "from,to,capacity,unit,shut\nSK,AT,20,mcm/d,\nGB,IE,11,GWh/d,no\nAT,SK,5,GWh/d,yes",
        "Capacity map\nFirm, GWh/d\n\nPoint,From CC,To CC,Technical physical capacity (GWh/d)\nBaumgarten,SK,AT,200\n"
        "Baumgarten,SK,AT,210\nKittsee,SK,AT,20\nMoffat,UK,IE,11\nBaumgarten,AT,SK,-\nWithin,DE,DE,90",
    ],
)
def test_the_same_borders_in_other_forms(text):
    assert read(text) == pytest.approx({"SKAT": 7300, "GBIE": 365, "ATSK": 0})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("SK,Austira,5,", 'row 2: no country "Austira". Did you mean'),
        ("SK,AT,5,bcm\nAT,SK,-3,bcm", "row 3: .* is negative"),
        ("SK,AT,5,bcm/y\nSK,AT,150,GWh/d", "row 3: SK to AT is listed in GWh/d, and in bcm/y in row 2"),
    ],
)
def test_bad_rows_are_named(rows, message):
    with pytest.raises(InputError, match=message):
        read(f"from,to,capacity,unit\n{rows}")


def test_the_run_says_what_a_table_closes_or_overrides_and_what_links_cannot_hold():
    world, log = three_countries(borders=[("RU", "PL", 600), ("PL", "DE", 400)]), Log()
    again = fed_back(world, job("fitnetwork", world)["links"]) | {"supply": [site(2, 50, country="NO", capacity=90)]}
    job("fitnetwork", again | {"borders": [("RU", "PL", 70), ("NO", "DE", 50)]}, log=log)
    job("analyse", world | {"trade": [("DE", "PL", 10)]}, log=log)
    said = " ".join(log.warnings)
    assert all(
        text in said for text in ("them: PL to DE (400", "had for RU to PL", "Entry points", "figure of DE to PL")
    )


def test_a_border_with_an_entry_point_and_a_pipe_keeps_to_its_figure():
    world = strip(["RU", "DE"], [900], [("RU", "DE", 900)], borders=[("RU", "DE", 200)])
    world["supply"] = [site(2, 50, country="RU", capacity=80), site(6, 50, capacity=900)]
    assert (of_borders(world)["RUDE"], of_borders(world, "flow")["RUDE"]) == pytest.approx((200, 200))


@pytest.mark.parametrize("analysis", ["fitnetwork", "reinforce"])
def test_a_one_way_pipe_that_is_raised_gains_no_way_back(analysis):
    world = strip(["RU", "DE"], [], [("RU", "DE", 100)], borders=[("RU", "DE", 500)])
    world["pipelines"] = [pipe((6, 50), (3, 50), capacity=9), pipe((3, 50), (1, 50), capacity=9, direction="forward")]
    world["population"] = [site(1, 50, population=1e6)]
    scenario = Scenario(demand_factor=3) if analysis == "reinforce" else None
    links = job(analysis, world, scenario, headroom=5)["links"]
    assert links["capacity"][1] == pytest.approx(300 if scenario else 100)
    assert links["direction"][1] == "forward" and not links["cap_back"][1] > 0
