"""How many hours the gas in the pipes buys."""

import numpy as np
import pandas as pd
import pytest
from transients import hours_by_scipy, line, mesh, papay
from worlds import Log, analysed, by, inputs_of, job, options_of, pipe, sheet_of, site

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.analyses.survival_time.layers import time_classes
from gas_resilience_plugin.core.analyses.survival_time.setup import set_up
from gas_resilience_plugin.core.common.errors import ConvergenceError
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.tables.hourly_profiles import read_hourly_profile
from gas_resilience_plugin.core.linepack.event import run_event
from gas_resilience_plugin.core.linepack.stepping import System
from gas_resilience_plugin.core.request import Request

OLD_LAW = {"friction": "rough", "compressibility": 0.88}


def survive(world, *lost, profile=None, log=None, report=False, **options):
    layers = {"profile": sheet_of(profile)} if profile else {}
    return job("survivaltime", world, Scenario(lost_facilities=lost), layers, log, report, **options)


def hours(found):
    return by(found["customers"], "name", "hours")


@pytest.mark.parametrize(
    ("km", "mm", "flow", "known"), [(100, 600, 4.8, 5.63), (100, 600, 9.6, 2.11), (20, 300, 2.4, 0.525)]
)
def test_the_known_hours(km, mm, flow, known):
    found = survive(line(km, mm, flow), "Entry", **OLD_LAW)
    assert found["summary"]["first_hours"] == hours(found)["City"] == pytest.approx(known, rel=0.01)


@pytest.mark.parametrize(
    ("km", "mm", "flow", "high", "low"),
    [
        (400, 1200, 45, 80, 45),
        (100, 600, 11.5, 70, 30),
        (3, 150, 0.2, 16, 8),
        (60, 900, 0.9, 70, 40),
        (8, 200, 0.05, 5, 2),
    ],
)
def test_other_pipes_of_a_real_gas_against_scipy(km, mm, flow, high, low):
    found = survive(line(km, mm, flow, high, min_bar=low), "Entry", friction="rough")
    assert hours(found)["City"] == pytest.approx(hours_by_scipy(km, mm, flow, high, low, papay), rel=0.015)


def test_the_linepack_by_hand():
    found = survive(line(100, 600, 9.6), "Entry", **OLD_LAW)
    outlet = found["customers"]["pressure"][0]
    mean_bar = 2 / 3 * (70**3 - outlet**3) / (70**2 - outlet**2)
    mcm_a_bar = np.pi * 0.3**2 * 1e5 * 273.15 / 283.15 / (1.01325 * 0.88) / 1e6
    summary = found["summary"]
    assert summary["linepack"] == found["links"]["linepack"].sum() == pytest.approx(mean_bar * mcm_a_bar, rel=1e-3)
    assert summary["linepack_end"] == pytest.approx(30 * mcm_a_bar, rel=3e-3)
    assert summary["unserved"] == pytest.approx(3 * 9.6 - (mean_bar - 30) * mcm_a_bar, rel=1e-3)
    assert found["findings"][0] == "Without Entry: City goes short after 2.1 hours."


def losses(seed):
    return [["West"], ["East"], ["P0", "P3"], ["Booster", "West by 50%"], ["Gate"], ["Import"]][seed % 6]


@pytest.mark.parametrize("seed", range(12))
def test_gas_is_conserved(seed):
    world = mesh(seed)
    found = survive(world, *losses(seed))
    summary = found["summary"]
    drawn_down = summary["linepack"] - summary["linepack_lost"] - summary["linepack_end"]
    assert summary["delivered"] - summary["supplied"] == pytest.approx(drawn_down, abs=1e-4 * summary["linepack"])
    wanted = 3 * sum(fields["demand"] for _, fields in world["demand"]) / 365
    assert summary["delivered"] + summary["unserved"] == pytest.approx(wanted, rel=1e-4)
    lost = found["links"][found["links"]["capacity"] == 0]
    assert summary["linepack_lost"] == pytest.approx(lost["linepack"].sum(), abs=1e-9)


@pytest.mark.parametrize("packing", ["packed", "lean"])
@pytest.mark.parametrize("seed", range(6))
def test_with_nothing_lost_nothing_moves(seed, packing):
    found = survive(mesh(seed), packing=packing, hours=720)
    nodes = found["nodes"]
    assert found["summary"]["first_hours"] is None and nodes["hours"].isna().all()
    assert nodes["end_bar"].tolist() == pytest.approx(nodes["pressure"].tolist(), abs=1e-3)
    if packing == "lean":
        steady = job("pressure", mesh(seed))["nodes"].set_index("node_id")["pressure"]
        assert nodes["pressure"].tolist() == pytest.approx(steady[nodes["node_id"]].tolist(), abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_half_the_cells_give_the_same_hours(seed):
    def short_hours(fineness):
        scenario = Scenario(lost_facilities=["West", "East by 80%"])
        setup = set_up(Request(inputs_of(mesh(seed)), options_of(), Monitor(), scenario), Monitor(), fineness)
        history = run_event(setup.onset.start, setup.onset.hit, setup.profile, setup.horizon, Monitor())
        return len(setup.onset.start.cells.pipe), history

    (cells, coarse), (finer_cells, fine) = short_hours(1), short_hours(2)
    assert finer_cells == 2 * cells
    assert coarse.first_hours == pytest.approx(fine.first_hours, rel=0.01)
    assert coarse.short_hours.tolist() == pytest.approx(fine.short_hours.tolist(), rel=0.03, nan_ok=True)


@pytest.mark.parametrize("seed", range(6))
def test_the_end_state_is_that_of_pressure(seed):
    world = mesh(seed)
    world["supply"] = [site(0, 0, name="West", capacity=1e5, pressure_bar=70)]
    world["pipelines"] = [each for each in world["pipelines"] if each[1]["name"] not in ("Import", "Booster")]
    lost = ["P0"] if seed % 2 else ["P4", "P9 by 50%"]
    steady = job("pressure", world, Scenario(lost_facilities=lost))["customers"]
    ours = survive(world, *lost, hours=720)["customers"]
    assert (ours["end_share"] < 0.999).any() == (steady["served"] < 0.999).any()
    if (steady["served"] > 0.999).all():
        assert ours["end_bar"].tolist() == pytest.approx(steady["pressure"].tolist(), abs=0.03)
    else:  # it rations for the most gas, and here each takes what it can
        assert (ours["end_share"] * ours["demand"]).sum() <= 1.001 * steady["delivered"].sum()


def test_a_thin_line_ends_with_what_pressure_delivers():
    scenario = Scenario(lost_facilities=["Line by 50%"])
    steady = job("pressure", line(100, 600, 9.6), scenario)["customers"]["served"][0]
    assert steady < 0.8
    assert survive(line(100, 600, 9.6), "Line by 50%")["customers"]["end_share"][0] == pytest.approx(steady, abs=2e-3)


def test_each_customer_at_a_node_has_its_own_minimum():
    world = line(100, 600, 2.4, min_bar=50)
    world["demand"].append(site(1, 0, name="Homes", demand=365 * 2.4, min_bar=20))
    found = survive(world, "Entry", **OLD_LAW)
    assert hours(found)["City"] == pytest.approx(hours_by_scipy(100, 600, 4.8, 70, 50), rel=0.01)
    # From 50 to 20 bar the pipe gives 30 times 0.0306 mcm, which the homes alone draw.
    assert hours(found)["Homes"] - hours(found)["City"] == pytest.approx(24 * 30 * 0.0306 / 2.4, rel=0.03)


def test_a_packed_start_lasts_longer_than_a_lean_one():
    world = line(100, 600, 4.8, bar=45)
    world["pipelines"].append(pipe((-0.01, 0), (0, 0), name="Booster", device="compressor"))
    world["supply"] = [site(-0.01, 0, name="Entry", capacity=1e6, pressure_bar=45)]
    assert hours(survive(world, "Entry", **OLD_LAW))["City"] == pytest.approx(5.63, rel=0.01)
    lean = survive(world, "Entry", packing="lean", **OLD_LAW)
    assert hours(lean)["City"] == pytest.approx(hours_by_scipy(100, 600, 4.8, 45, 30), rel=0.01)
    assert "steady and lean" in lean["findings"][-1]


def test_a_lost_pipe_takes_its_gas_with_it():
    world = line(100, 600, 4.8)
    world["pipelines"].append(pipe((-1, 0), (0, 0), name="Feeder", length_km=1, diameter_mm=3000))
    world["supply"] = [site(-1, 0, name="Entry", capacity=1e6)]
    assert hours(survive(world, "Feeder", **OLD_LAW))["City"] == pytest.approx(5.63, rel=0.01)
    assert hours(survive(world, "Entry", **OLD_LAW))["City"] > 7
    found = survive(world, "Line")
    assert hours(found) == {"City": 0} and found["findings"][0].endswith("City goes short at once.")


def test_a_lost_short_pipe_parts_its_ends():
    world = line(100, 600, 4.8)
    world["pipelines"].append(pipe((-0.01, 0), (0, 0), name="Tie", device="short pipe"))
    world["supply"] = [site(-0.01, 0, name="Entry", capacity=1e6)]
    assert hours(survive(world, "Tie", **OLD_LAW))["City"] == pytest.approx(5.63, rel=0.01)


def test_a_standby_source_steps_in_at_its_own_pressure():
    world = line(100, 600, 4.8)
    world["supply"].append(site(1, 0, name="Standby", capacity=1e6, pressure_bar=40))
    city = survive(world, "Entry")["customers"].iloc[0]
    assert np.isnan(city["hours"]) and city["pressure"] > 60 and city["end_bar"] == pytest.approx(40, abs=0.01)


def test_a_scenario_scales_demand_from_the_loss_on():
    found = job("survivaltime", line(100, 600, 4.8), Scenario(demand_factor=4))
    assert found["summary"]["linepack"] == pytest.approx(survive(line(100, 600, 4.8))["summary"]["linepack"])
    assert 0.2 < hours(found)["City"] < 5


def test_the_hour_of_the_loss_matters_under_a_profile():
    profile = "hour,demand_factor\n0,1\n11,1\n12,2\n23,2\n24,1"
    for start_hour, known in ((0, 5.63), (12, 2.11), (36, 2.11)):
        found = survive(line(100, 600, 4.8), "Entry", profile=profile, start_hour=start_hour, **OLD_LAW)
        assert hours(found)["City"] == pytest.approx(known, rel=0.01)
        assert found["customers"]["base_hours"].isna().all()


def test_a_shortage_that_the_profile_brings_by_itself_is_told():
    found = survive(line(100, 600, 4.8), "Entry by 1%", profile="hour,factor\n0,1\n2,1\n3,4\n72,4")
    assert found["customers"]["base_hours"][0] == pytest.approx(hours(found)["City"], rel=0.01)
    assert any(text.startswith("Even with nothing lost") for text in found["findings"])


def test_a_horizon_that_ends_too_soon_is_told():
    found = survive(line(100, 600, 4.8), "Entry", hours=2)
    assert found["findings"][0].endswith("nobody goes short in 2 hours.") and "still falling" in found["findings"][1]
    assert not any("still falling" in text for text in survive(line(100, 600, 4.8), "Line by 20%")["findings"])


@pytest.mark.parametrize("seed", [0, 1])
def test_each_row_of_a_ranking_is_the_run_without_that_asset(seed):
    world = mesh(seed)
    found = survive(world, "West by 30%", rank_outages=True, report=True)
    ranking = found["outages"]
    assert len(ranking) == len(world["pipelines"]) + 2
    assert ranking["hours"].fillna(np.inf).is_monotonic_increasing and ranking["hours"].nunique() > 3
    for row in ranking.head(8).itertuples():
        single = survive(world, "West by 30%", row.name)["summary"]["first_hours"]
        assert row.hours == pytest.approx(np.nan if single is None else single, rel=0.01, nan_ok=True)


def test_the_frames_follow_the_pressures():
    found = survive(line(100, 600, 4.8), "Entry", report=True, **OLD_LAW)
    frames = found["pressures"]
    assert frames["hour"].iloc[0] == 0 and frames["until"].tolist()[:-1] == pytest.approx(frames["hour"].tolist()[1:])
    assert frames["pressure"].iloc[0] == pytest.approx(found["links"]["pressure"][0])
    assert frames["pressure"].iloc[-1] == pytest.approx(30, abs=0.1)
    assert frames["short"].tolist() == (frames["hour"] > 5.63).tolist()
    assert found["report"].count("data:image/svg+xml") == 2 and "No gas is vented" in found["report"]


@pytest.mark.parametrize("values", [[0], [0, 0, 5], [0.001, 0.2, 3, 50], [0, 0.001, 0.2, 3, 50], [300, 700], [2, 2]])
def test_each_time_has_one_class(values):
    classes = time_classes(pd.Series(values, dtype=float))
    assert all(sum(low <= value < high for _, low, high, _ in classes) == 1 for value in values)


def test_a_start_that_is_not_served_is_refused_with_the_feature():
    with pytest.raises(InputError, match=r"demand.*feature 1 \(City\) gets only \d.*before anything is lost"):
        survive(line(100, 600, 30), "Entry")


def test_a_customer_whom_no_gas_reaches_has_no_hours():
    world = line(100, 600, 4.8)
    world["pipelines"].append(pipe((0, 2), (1, 2), diameter_mm=300))
    world["demand"].append(site(1, 2, name="Island", demand=10))
    log = Log()
    found = survive(world, "Entry", log=log, **OLD_LAW)
    assert np.isnan(hours(found)["Island"]) and hours(found)["City"] == pytest.approx(5.63, rel=0.01)
    assert any("No gas reaches" in text and "Island" in text for text in log.warnings)


def test_too_long_a_horizon_is_refused():
    with pytest.raises(InputError, match="720"):
        options_of(hours=721)


def fails_under(bar, monkeypatch):
    step = System.step

    def failing(self, *arguments):
        moment = step(self, *arguments)
        return None if moment is None or moment.squares[:2].min() < bar**2 else moment

    monkeypatch.setattr(System, "step", failing)


def test_a_step_that_fails_ends_the_run_with_its_hour(monkeypatch):
    fails_under(50, monkeypatch)
    with pytest.raises(ConvergenceError, match=r"only to hour 2\.[456]"):
        survive(line(100, 600, 4.8), "Entry", **OLD_LAW)


def test_a_ranking_with_a_failed_outage_does_not_look_final(monkeypatch):
    fails_under(50, monkeypatch)
    made = analysed("survivaltime", line(100, 600, 4.8), rank_outages=True, **OLD_LAW)
    assert made.banner.startswith("Not final") and "(Entry)" in made.summary["warnings"][-1]


def profile_of(text, log=None):
    return read_hourly_profile(sheet_of(text), Reading(), Monitor.of(log))


@pytest.mark.parametrize(
    ("text", "hour", "factor"),
    [
        ("hour,factor\n0,1\n12,2\n24,1", 30, 1.5),
        ("hour,factor\n0,1\n12,2", 30, 2),
        ("Hour;Demand factor\n06:00;0,5\n14:00;1,5\n22:00;1", 2, 0.75),
        ("hour,factor\n" + "\n".join(f"{hour},{hour / 10}" for hour in range(24, 0, -1)), 24.5, 1.25),
    ],
)
def test_a_profile_repeats_only_if_it_fills_a_day(text, hour, factor):
    assert profile_of(text).at(hour) == pytest.approx(factor)
    assert profile_of(text).since(1, 72).at(hour - 1) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1\n0,2", "row 3.*twice"),
        ("0,1\n1,", "row 3.*lacks"),
        ("0,100", "150%"),
        ("0,-1", "negative"),
        ("0,0", "all"),
    ],
)
def test_a_bad_profile_names_its_row(rows, message):
    with pytest.raises(InputError, match=message):
        profile_of(f"hour,factor\n{rows}")


def test_the_profile_of_a_winter_leaves_demand_flat():
    log = Log()
    assert profile_of("month,factor\n1,2\n2,1.5", log).is_flat and "by month or day" in log.warnings[0]


def test_a_profile_in_other_units_is_converted_or_doubted():
    assert profile_of("time (min),factor (%)\n0,50\n90,150").at(0.75) == pytest.approx(1)
    log = Log()
    profile_of("hour,factor\n0000,1\n0100,1\n0200,2\n0300,1", log)
    assert "100 hours or more apart" in log.warnings[0]
    with pytest.raises(InputError, match="no known unit"):
        profile_of("time (weeks),factor\n0,1\n1,2")


def regulated(**regulator):
    world = line(100, 600, 0.5, min_bar=10)
    world["pipelines"].append(pipe((1, 0), (1.01, 0), name="Gate", device="regulator", set_bar=12, **regulator))
    world["demand"] = [site(1.01, 0, name="City", demand=365 * 0.5, min_bar=10)]
    return world


def test_a_regulator_does_not_hide_that_the_gas_is_running_out():
    assert "linepack is still falling" in survive(regulated(), "Entry")["findings"][1]
    assert 72 < hours(survive(regulated(), "Entry", hours=200))["City"] < 120
    found = survive(regulated(), rank_outages=True)
    assert found["outages"]["name"][found["outages"]["draining"]].tolist() == ["Entry"]


def test_a_regulator_that_trips_to_its_bypass_holds_nothing_back():
    assert survive(regulated(bypass=1), "Gate")["customers"]["end_bar"][0] > 60
    assert hours(survive(regulated(), "Gate")) == {"City": 0}


def test_pipes_side_by_side_hold_twice_the_gas():
    world = line(100, 600, 9.6)
    world["pipelines"][0][1]["parallel"] = 2
    assert hours(survive(world, "Entry", **OLD_LAW))["City"] == pytest.approx(5.63, rel=0.01)


@pytest.mark.parametrize("days", [1, 30])
def test_storage_gives_at_its_own_rate_until_it_is_empty(days):
    world = line(100, 600, 4.8)
    world["storage"] = [site(0, 0, name="Cavern", withdrawal=3000, working_gas=5)]
    found = survive(world, "Entry", days=days, hours=720, **OLD_LAW)
    assert hours(found)["City"] == pytest.approx(24 * 5 / 4.8 + 5.63, rel=0.01)
    assert found["summary"]["supplied"] == pytest.approx(5, rel=1e-3)
    assert "Storage gives nothing, since DAYS is not set." in survive(world, "Entry")["findings"]


def test_the_warnings_of_the_start_outlive_the_loss_of_its_source():
    log = Log()
    survive(line(1, 200, 0.01, bar=2), "Entry", log=log)
    assert any("No minimum pressure is stated" in text for text in log.warnings)


def test_a_slight_deficit_is_a_shortage_too():
    world = line(10, 300, 2)
    world["supply"] = [site(0, 0, name="Entry", capacity=730)]
    found = survive(world, "Entry by 0.7%", hours=720)
    assert found["customers"]["end_share"][0] == pytest.approx(0.993, abs=2e-4) and hours(found)["City"] > 24


def test_an_hour_with_no_demand_does_not_count_as_served():
    found = survive(line(100, 600, 4.8), "Entry", profile="hour,factor\n0,0\n12,1\n24,0")
    assert found["customers"]["end_share"][0] < 0.01


def test_a_pressure_over_its_maximum_is_told():
    found = survive(line(100, 600, 9.6, max_bar=50), profile="hour,factor\n0,1\n1,0.1\n72,0.1")
    assert any("over its maximum of 50 bar" in text for text in found["findings"])


def test_a_loss_at_a_peak_that_linepack_carries():
    world = line(100, 600, 4.8)
    world["supply"] = [site(0, 0, name="Entry", capacity=365 * 5.5)]
    profile = "hour,factor\n0,0.7\n8,1.3\n16,1\n24,0.7"
    found = survive(world, "Entry", profile=profile, start_hour=8, **OLD_LAW)
    assert 3 < hours(found)["City"] < hours_by_scipy(100, 600, 4.8 * 1.2, 70, 30)
    assert found["findings"][-1].startswith("The loss follows 48 hours of the profile")
    with pytest.raises(InputError, match=r"\(City\) goes short at the profile's peak"):
        survive(world, min_pressure="60", profile="hour,factor\n0,0.1\n8,2\n16,0.1\n24,0.1", start_hour=8)


def test_a_network_with_no_pipe_or_no_demand_is_refused():
    with pytest.raises(InputError, match="Nobody wants any gas"):
        survive(line(100, 600, 0), "Entry")
    world = line(100, 600, 1) | {"pipelines": [pipe((0, 0), (1, 0), device="valve")]}
    with pytest.raises(InputError, match="nothing holds gas"):
        survive(world, "Entry")
    assert len(job("pressure", world, rank_outages=True)["outages"]) == 1


def test_the_first_and_then_the_largest_are_named_first():
    world = line(100, 600, 1, min_bar=50)
    world["pipelines"].append(pipe((0, 0), (0, 0.1), name="Spur", diameter_mm=400))
    world["demand"].append(site(0, 0.1, name="Works", demand=900, min_bar=20))
    found = survive(world, "Entry", rank_outages=True)
    assert found["summary"]["first_short"] == "City" and found["outages"]["first"][0] == "Works"
    assert survive(world, rank_outages=True)["outages"]["name"].tolist() == ["Spur", "Line", "Entry"]
