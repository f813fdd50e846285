"""A crisis of some days, by hand: stated fills, tanks, and the loss as a volume. And a winter's days beside it."""

import pytest
from worlds import Log, analysed, by, job, pipe, sheet_of, site, strip, without

from gas_resilience_plugin.core import InputError, Scenario

DAY = 365  # mcm/y for each mcm a day
EMBARGO = Scenario(embargo="RU")


def stocked(**fields):
    """Germany takes 2 a day from Russia, and has a store of 100 that can give as much."""
    store = site(2, 50, name="Cave", withdrawal=2 * DAY, working_gas=100, **fields)
    return strip(["RU", "DE"], [9 * DAY], [("RU", "DE", 2 * DAY)], storage=[store])


def winter(world, scenario=None, days=10, **options):
    return job("simulatewinter", world, scenario, start="2027-01-01", days=days, curve="flat", **options)


@pytest.mark.parametrize(
    ("own", "countrys", "given", "lost"),
    [(None, None, None, 0), (0.3, None, None, 50), (None, 0.5, None, 30), (0.3, 0.5, None, 50), (0.3, 0.5, 0.1, 70)],
)
def test_stores_start_at_the_fill_that_is_given_else_their_own_else_their_countrys(own, countrys, given, lost):
    world = stocked(fill=own) | {"balances": sheet_of(f"country,consumption,fill\nDE,{2 * DAY},{countrys or ''}")}
    assert job("securityofsupply", world, EMBARGO, days=40, fill=given)["summary"]["lost_mcm"] == pytest.approx(lost)
    assert winter(world, EMBARGO, 40, fill=given)["summary"]["lost"] == pytest.approx(lost)


def test_a_bad_fill_stops_only_the_runs_that_need_it():
    world = stocked(fill="brimming")
    assert job("securityofsupply", world, EMBARGO)["summary"]["lost_mcm"] is None
    with pytest.raises(InputError, match="storage, feature 1"):
        job("securityofsupply", world, EMBARGO, days=40)


def test_the_loss_is_told_as_a_volume_and_by_the_day():
    found = job("securityofsupply", stocked(fill=0.3), EMBARGO, days=40, report=True)
    assert "50 mcm in 40 days (1.2 mcm a day) are lost" in found["findings"][0] and "mcm/y" not in found["findings"][0]
    assert "Germany loses 50 mcm in 40 days" in found["report"] and "Lost (mcm)" in found["report"]


def port(**fields):
    return strip(
        ["DE", "FR"], [1], [("LNG", "DE", 9 * DAY)], lng=[site(6, 50, sendout=10 * DAY, name="Port", **fields)]
    )


@pytest.mark.parametrize(
    ("tank", "scenario", "lacking"),
    [(30, None, 10), (None, None, 40), (300, None, 0), (300, Scenario(lost_facilities="Port by 40%"), 30)],
)
def test_terminals_land_the_market_and_their_tanks_up_to_their_send_out(tank, scenario, lacking):
    found = job("securityofsupply", port(tank=tank), scenario, days=10, lng_limit=5 * DAY)["summary"]
    assert (found["demand"] - found["delivered"]) * 10 / DAY == pytest.approx(lacking, abs=1e-6)
    assert winter(port(tank=tank), scenario, lng_limit=5 * DAY)["summary"]["unserved"] == pytest.approx(lacking)


def test_a_tank_is_no_part_of_a_year():
    assert job("securityofsupply", port(tank=30), lng_limit=5 * DAY)["summary"]["delivered"] == pytest.approx(5 * DAY)


def test_a_tank_in_cubic_metres_of_liquid():
    found = job("securityofsupply", port(**{"tank (m3 LNG)": 50_000}), days=10, lng_limit=5 * DAY)
    assert found["facilities"]["tank"][0] == pytest.approx(29) and "29 of them from" in " ".join(found["findings"])
    with pytest.raises(InputError, match="cubic metres of liquid"):
        job("securityofsupply", port(tank=50_000), days=10)
    log = Log()
    job("securityofsupply", port(tank_m3=50_000), days=10, log=log)
    assert "cubic metres of liquid" in " ".join(log.warnings)


def test_a_part_of_a_store_is_that_part_of_its_stock_and_comes_back_after_the_crisis():
    half = Scenario(embargo="RU", lost_facilities="Cave by 50%")
    world = stocked() | {"trade": [("RU", "DE", DAY)]}
    assert job("securityofsupply", world, half, days=80)["summary"]["lost_mcm"] == pytest.approx(30)
    assert [winter(world, half, 80)["summary"][key] for key in ("lost", "short_day")] == pytest.approx([30, 51])
    assert winter(world, half, 80, crisis_days=60)["summary"]["end_fill"] == pytest.approx(0.5)


def test_a_lost_store_takes_no_gas_and_counts_for_no_fill():
    world = stocked(injection=DAY, fill=0.5) | {"balances": [("RU", 0, 9 * DAY)]}
    world["storage"].append(site(6, 50, name="Other", withdrawal=DAY, working_gas=50, injection=DAY, fill=0.5))
    found = winter(world, Scenario(lost_facilities="Cave"), end_fill=0.6)
    assert found["stores"].groupby("name")["injected"].sum().to_dict() == pytest.approx({"Cave": 0, "Other": 10})
    assert (found["summary"]["end_fill"], found["summary"]["least_cut"]) == pytest.approx((0.7, 0))


def test_gas_under_embargo_is_injected_only_where_transit_leaves_room():
    world = strip(["RU", "UA", "DE"], [], [], balances=[("RU", 0, 2 * DAY), ("UA", 0, 5 * DAY), ("DE", 2 * DAY, 0)])
    stops = [(10, 50), (7, 50), (5, 50), (2, 50)]
    world["pipelines"] = [pipe(*ends, capacity=3 * DAY) for ends in zip(stops, stops[1:])]
    world["supply"] = [site(7, 50, capacity=5 * DAY)]
    world["storage"] = [site(5, 50, withdrawal=DAY, working_gas=100, injection=5 * DAY, fill=0)]
    found = winter(without(world, "trade"), Scenario(embargo="UA"))
    assert (found["summary"]["unserved"], found["days"]["injected"].sum()) == pytest.approx((0, 10))


def test_free_gas_goes_to_those_whom_their_own_leaves_shortest():
    balances = [("RU", 4 * DAY, 3 * DAY), ("DE", 4 * DAY, 0)]
    world = without(strip(["RU", "DE"], [9 * DAY], [], balances=balances), "trade")
    found = winter(world | {"lng": [site(2, 50, sendout=3 * DAY)]}, EMBARGO)
    assert by(found["countries"], "country", "unserved") == pytest.approx({"RU": 10, "DE": 10})


def beside_people():
    """A pipe of 1 a day for a protected clinic that takes all of it, and for people who want as much."""
    world = strip(["RU", "DE"], [DAY], [("RU", "DE", 2 * DAY)])
    return world | {"demand": [site(2, 50, name="Clinic", demand=DAY, protected=1)]}


def test_a_protected_customer_comes_first_in_a_winter_and_among_hazards():
    found = winter(beside_people())
    assert (found["customers"]["unserved"].sum(), found["areas"]["unserved"].sum()) == pytest.approx((0, 10))
    risk = job("hazardrisk", beside_people(), failure_rate=0, trials=2)
    assert (risk["customers"]["chance"][0], risk["areas"]["shortfall"].sum()) == pytest.approx((0, DAY))


def with_an_island(consumption, production):
    balances = [("RU", 0, 9 * DAY), ("DE", DAY, 0), ("FR", consumption, production)]
    return without(strip(["RU", "DE", "FR"], [9 * DAY], [], balances=balances), "trade")


@pytest.mark.parametrize(
    ("options", "lacking"), [({"peak": 2}, 14), ({"demand_cut": 0.3}, 1), ({"demand_cut": 0.5}, 0)]
)
def test_a_country_off_the_network_scales_its_consumption_and_not_its_production(options, lacking):
    world = with_an_island(10 * DAY, 6 * DAY)
    found = job("securityofsupply", world, **options)["summary"]
    assert found["demand"] - found["delivered"] == pytest.approx(lacking * DAY)
    assert winter(world, **options)["summary"]["unserved"] == pytest.approx(10 * lacking)


def test_an_exporter_off_the_network_gives_what_it_does_not_burn_that_day():
    world = with_an_island(2 * DAY, 5 * DAY) | {"supply": [site(6, 50, country="FR", capacity=9 * DAY)]}
    assert job("securityofsupply", world, EMBARGO, peak=2)["summary"]["delivered"] == pytest.approx(DAY)
    cold = winter(world, EMBARGO, cold_start="9", cold_factor=2)
    assert cold["days"]["unserved"].tolist() == pytest.approx([0] * 8 + [1, 1])


def test_a_country_that_is_removed_late_was_short_anyway_before():
    found = winter(with_an_island(2 * DAY, DAY), Scenario(remove="FR"), crisis_start="7")
    assert [found["summary"][key] for key in ("unserved", "base_short", "lost")] == pytest.approx([6, 6, 0])
    assert "with no crisis 6 mcm would be short" in found["findings"][0]


def test_the_least_cut_names_those_whom_it_leaves_out():
    world = with_an_island(2 * DAY, 0) | {"pipelines": [pipe((10, 50), (6, 50), capacity=0.8 * DAY)]}
    said = " ".join(winter(world)["findings"])
    assert "cut by 20.0% through the whole winter, nobody whom a source can reach" in said and "France (20 mcm)" in said


def test_a_lost_part_of_a_terminal_takes_that_part_of_its_tanks():
    """Half the send-out is 5 a day, and half the tanks give 1 a day."""
    scenario = Scenario(lost_facilities="Port by 50%", lng_factor=0)
    found = job("securityofsupply", port(tank=20), scenario, days=10)["summary"]
    assert found["delivered"] == pytest.approx(1 * DAY)
    assert winter(port(tank=20), scenario)["summary"]["unserved"] == pytest.approx(80)


def test_a_tank_gives_its_last_gas_as_fast_as_its_first():
    found = job("simulatewinter", port(tank=90), Scenario(lng_factor=0), start="2027-01-01", days=10)
    assert found["summary"]["unserved"] == pytest.approx(0)


def test_tanks_are_drawn_on_together():
    """If one were emptied first, the other's send-out of 6 could not serve 8 a day."""
    world = strip(["DE", "FR"], [9 * DAY], [("LNG", "DE", 8 * DAY)])
    world["lng"] = [site(lon, 50, sendout=6 * DAY, tank=40) for lon in (2, 6)]
    assert winter(world, Scenario(lng_factor=0))["summary"]["unserved"] == pytest.approx(0)


def test_gas_under_embargo_fills_no_store_abroad():
    world = strip(["RU", "DE"], [9 * DAY], [], balances=[("RU", DAY, 5 * DAY), ("DE", DAY, DAY)])
    world["storage"] = [site(2, 50, withdrawal=DAY, injection=DAY, working_gas=100, fill=0.5)]
    found = winter(without(world, "trade"), EMBARGO)["summary"]
    assert (found["end_fill"], found["base_fill"]) == pytest.approx((0.5, 0.6))


@pytest.mark.parametrize(
    ("scenario", "warning"),
    [(Scenario(embargo="LNG"), "with the gas in their tanks"), (Scenario(lng_factor=2), "LNG_FACTOR has no effect")],
)
def test_a_change_to_lng_that_may_not_do_what_was_meant(scenario, warning):
    log = Log()
    job("securityofsupply", port(tank=20), scenario, log=log, days=10)
    assert any(warning in text for text in log.warnings)


def short_already():
    """Town and Village want 1 a day each, and share 1 a day."""
    return {
        "pipelines": [
            pipe((0, 0), (0.1, 0), name="Main", capacity=DAY),
            pipe((0.1, 0), (0.2, 0), name="Spur", capacity=DAY),
        ],
        "supply": [site(0, 0, capacity=9 * DAY)],
        "demand": [site(0.1, 0, name="Town", demand=DAY), site(0.2, 0, name="Village", demand=DAY)],
    }


def test_lower_demand_hides_no_loss_in_a_winter():
    scenario = Scenario(lost_facilities="Main", demand_factor=0.5)
    found = winter(short_already(), scenario)
    assert found["customers"]["lost"].tolist() == pytest.approx([5, 5])
    assert found["summary"]["lost"] == pytest.approx(10)
    assert job("securityofsupply", short_already(), scenario, days=10)["summary"]["lost_mcm"] == pytest.approx(10)


def test_a_winter_that_only_moves_a_shortage_names_who_is_cut_off():
    rows = [(None, {"name": name, "lost_facilities": name}) for name in ("Main", "Spur")]
    said = " ".join(winter(short_already(), layers={"scenarios": rows})["findings"])
    assert 'In "Spur" no more gas is lacking in all, but gas is lost by Village (5 mcm, and it gets none)' in said


def test_a_market_with_no_crisis_sends_out_as_much_lng_as_its_baseline():
    """Ships bring 6 a day, and the tank gives the other 3."""
    found = job("marketprices", port(tank=90), days=10, lng_limit=6 * DAY)
    assert "send out 90 mcm of LNG, against 90 in the baseline" in " ".join(found["findings"])


def test_the_table_of_a_risk_tells_what_failures_cost_beside_what_is_short_anyway():
    """Germany gets 1 of its 2 a day. A hazard that is sure to strike halves that."""
    world = strip(["RU", "DE"], [DAY], [("RU", "DE", 2 * DAY)])
    hazards = [(world["pipelines"][0][0].centroid.buffer(0.1), {"probability": 1, "share": 0.5})]
    brief = analysed("hazardrisk", world, layers={"hazards": hazards}, days=10, trials=2, failure_rate=0).briefs[0]
    assert brief.headline.startswith("failures cost 5 mcm")
    assert brief.table[["cost", "shortfall"]].to_numpy().tolist() == [pytest.approx([5, 15])]
