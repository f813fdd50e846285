"""Studies from pipes, supply points and customers, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, box
from worlds import Log, analysed, by, job, pipe, sheet_of, site, three_countries

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.inputs.formats.sheets import as_layer
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.sources import Table


def town(**more):
    """A trunk of 100 with a spur of 10. The works lie beside the trunk, and near the spur's end."""
    return {
        "pipelines": [
            pipe((-47, -23), (-46.6, -23), capacity=100, name="Trunk"),
            pipe((-47, -23), (-46.82, -22.98), capacity=10, name="Spur"),
        ],
        "supply": [site(-47, -23, name="Gate", capacity=500)],
        "demand": [
            site(-46.8, -23.001, name="Works", demand=60),
            site(-46.6, -23, name="Plant", demand=30),
            site(-46.82, -22.98, name="School", demand=4),
        ],
    } | more


def got(world, scenario=None, **options):
    return by(job("securityofsupply", world, scenario, **options)["customers"], "name", "delivered")


def test_three_layers_are_enough_and_a_customer_splits_the_pipe_beside_it():
    found = job("securityofsupply", town(), Scenario(lost_links=[1]), log=(log := Log()))
    assert by(found["customers"], "name", "change") == pytest.approx({"Works": 0, "Plant": -30, "School": 0})
    assert found["customers"]["moved_km"].tolist() == pytest.approx([0.111, 0, 0], abs=0.005)
    assert by(found["links"], "link_id", "name") == {1: "Trunk", 2: "Spur", 3: "Trunk"} and log.warnings == []
    assert "by Plant (30 mcm/y, 100% of its gas)" in found["findings"][0]


def test_protected_demand_comes_first_also_at_one_node():
    demand = [site(-46.6, -23, name="Hospital", demand=80, protected="yes"), site(-46.6, -23, name="Mill", demand=80)]
    demand += [site(-46.6, -23, name="Homes", demand=20, protected="50%")]
    assert got(town(demand=demand)) == pytest.approx({"Hospital": 80, "Mill": 80 / 9, "Homes": 10 + 10 / 9})


def test_polygons_are_demand_and_planned_customers_wait_for_the_future():
    demand = [(box(-46.81, -23.01, -46.79, -22.995), {"name": "Town", "demand": 50})]
    demand += [site(-46.6, -23, name="New", demand=20, status="planned")]
    assert got(town(demand=demand)) == {"Town": 50, "New": 0}
    assert got(town(demand=demand), Scenario(future=True)) == {"Town": 50, "New": 20}


def test_every_pooled_analysis_names_the_customers():
    outages = job("rankoutages", town())
    assert by(outages["outages"].query("kind == 'link'"), "asset_id", "customers") == {
        3: "Works 60; Plant 30",
        1: "Plant 30",
        2: "School 4",
    }
    hazard = (box(-46.71, -23.01, -46.69, -22.99), {"probability": 1})
    risk = job("hazardrisk", town(), layers={"hazards": [hazard]}, trials=2, failure_rate=0)
    assert by(risk["customers"], "name", "shortfall") == pytest.approx({"Works": 0, "Plant": 30, "School": 0})
    compared = job("comparescenarios", town(), model="pooled", report=True)
    assert "Without Gate" in compared["findings"][0] and "Works (60" in compared["findings"][0]
    assert compared["customers"]["change"].sum() == pytest.approx(-94)
    assert by(job("reinforce", town(), peak=2)["links"], "link_id", "added") == pytest.approx({1: 0, 2: 0, 3: 80})
    with pytest.raises(InputError, match="Contracts need TRADE"):
        job("analyse", town())


def test_any_polygons_group_the_results():
    zones = [(box(-47.1, -23.1, -46.7, -22.9), {"zone": "Oeste"}), (box(-46.7, -23.1, -46.5, -22.9), {"zone": "Leste"})]
    rows = job("securityofsupply", town(countries=zones), Scenario(lost_links=[1]))["countries"]
    assert by(rows, "name", "delivered") == pytest.approx({"Oeste": 64, "Leste": 0})


def test_customers_come_out_of_their_countrys_consumption():
    found = job("securityofsupply", three_countries(demand=[site(3, 50, name="Mill", demand=120, protected=1)]))
    assert by(found["countries"], "country", "demand")["DE"] == 300 and found["customers"]["delivered"].tolist() == [
        120
    ]
    own = found["areas"].query("country == 'DE'")
    assert (own["demand"].sum(), own["delivered"].sum()) == pytest.approx((180, 80))


def test_twin_pipes_are_tapped_together_whichever_way_they_were_drawn():
    pipes = [pipe((-47, -23), (-46.6, -23), capacity=35), pipe((-46.6, -23), (-47, -23), capacity=20)]
    assert got(town(pipelines=pipes, demand=[site(-46.9, -23.001, name="Works", demand=60)])) == {"Works": 55}


def test_a_supply_point_beside_a_pipe_splits_it_and_a_far_one_is_listed():
    found = job("securityofsupply", town(supply=[site(-46.7, -23.05, name="Well", capacity=500)]), log=(log := Log()))
    assert found["facilities"]["moved_km"].tolist() == pytest.approx([5.54], abs=0.02) and len(found["links"]) == 4
    assert found["problems"]["kind"].tolist() == ["far_site"] and "Well" in log.warnings[0]


def test_a_small_network_keeps_ends_apart_that_a_continent_would_join():
    pipes = [pipe((-47, -23), (-46.99, -23), capacity=9), pipe((-46.9895, -23), (-46.98, -23), capacity=9)]
    world, log = town(pipelines=pipes, demand=[site(-46.98, -23, name="Bakery", demand=1)]), Log()
    found = job("securityofsupply", world, log=log)
    assert found["summary"]["delivered"] == 0 and "no_source" in set(found["problems"]["kind"])
    assert any("demand, feature 1: no source reaches Bakery" in text for text in log.warnings)
    assert got(world, tolerance=60) == {"Bakery": 1}


def tables(**more):
    """B and C coincide, and a valve of no length lies between them."""
    texts = {
        "junctions": "id,lon,lat\nA,10,50\nB,10.1,50\nC,10.1,50\nD,10.2,50",
        "pipelines": "id,from,to,capacity,length_km\n1,A,B,90,7\n2,B,C,25,0\n3,D,C,90,7",
        "supply": "junction,capacity\nA,500",
        "demand": "name,junction,demand\nBefore,B,40\nAfter,C,40\nEnd,D,10",
    }
    return {name: sheet_of(text) for name, text in (texts | more).items()}


def test_pipes_are_joined_by_their_ids_and_junctions_that_coincide_stay_apart():
    assert got(tables()) == pytest.approx({"Before": 40, "After": 20, "End": 5})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pipelines": "from,to,capacity\nA,B,9\nB,X,9"}, 'row 3: "to" is X, which is no junction'),
        ({"junctions": "id,lon,lat\nA,10,50\nA,11,50"}, "row 3: the id A is used twice"),
        ({"pipelines": "id,from,to,capacity\n1,A,B,9\n1,B,C,9"}, "row 3: the id 1 is used twice"),
        ({"demand": "junction,demand\nB,"}, 'row 2: "demand" is empty'),
    ],
)
def test_bad_tables_name_the_row(change, message):
    with pytest.raises(InputError, match=message):
        got(tables(**change))


def test_a_customer_with_no_volume_or_no_pipe_is_named_and_listed():
    world, log = town(), Log()
    world["demand"] += [site(-46.7, -23, name="Blank"), site(0, 0, name="Astray", demand=7)]
    assert {"bad_cell", "unplaced_facility"} <= set(job("securityofsupply", world, log=log)["problems"]["kind"])
    assert "feature 4: Blank has no volume" in log.warnings[0] and "with 7 mcm/y" in log.warnings[1]


def test_results_are_shown_in_another_unit_and_stored_in_the_usual_one():
    made = analysed("securityofsupply", town(), Scenario(lost_links=[1]), show_unit="MWh/d")
    assert "904 MWh/d are lost" in made.findings[0] and made.summary["lost"] == pytest.approx(30)
    assert "mcm/y" not in " ".join(made.findings) and 'name="flow in MWh/d"' in made.layers[0].style


@pytest.mark.parametrize("seed", range(5))
def test_each_customer_goes_to_its_nearest_pipe_and_no_length_is_lost(seed):
    random = np.random.default_rng(seed)
    lines = [LineString([(0, 0), *random.uniform(-0.1, 0.1, (3, 2))]) for _ in range(8)]
    demand = [site(*random.uniform(-0.1, 0.1, 2), demand=1) for _ in range(60)]
    world = {"pipelines": [(line, {"capacity": 99}) for line in lines], "supply": [site(0, 0, capacity=99)]}
    found = job("securityofsupply", world | {"demand": demand})
    least = [111 * min(line.distance(place) for line in lines) for place, _ in demand]
    assert found["customers"]["moved_km"].tolist() == pytest.approx(least, rel=0.01, abs=0.01)
    assert found["links"]["length_km"].sum() == pytest.approx(
        job("buildnetwork", world, tolerance=0)["links"]["length_km"].sum(), rel=1e-4
    )
    assert found["summary"]["delivered"] == pytest.approx(60)


def test_a_row_of_totals_is_no_customer():
    rows = "name,lon,lat,demand_mcm\nWorks,-46.8,-23,60\nTotal,-46.8,-23,60"
    assert got(town(demand=sheet_of(rows))) == {"Works": 60}


def test_a_planned_spur_is_not_tied_across_the_network_and_serves_its_own_customer():
    world = town(planned=[pipe((-47, -23), (-46.6, -22.8), capacity=70)])
    world["demand"] += [site(-46.6, -22.8, name="New", demand=70, status="planned")]
    assert got(world, Scenario(future=True), peak=2) == pytest.approx(
        {"Works": 200 / 3, "Plant": 100 / 3, "School": 8, "New": 70}
    )


def test_exit_points_give_no_gas_and_years_do_not_add_up():
    supply = [site(-47, -23, type="Entry", capacity=20), site(-46.6, -23, type="Exit", capacity=200)]
    assert sum(got(town(supply=supply)).values()) == pytest.approx(20)
    assert got(
        town(demand=sheet_of("name,year,demand,lon,lat\nX,2022,30,-46.9,-23\nX,2023,32,-46.9,-23")), year=2022
    ) == {"X": 30}


def test_a_whole_pipe_is_lost_by_its_own_id():
    world = town(pipelines=[pipe((-47, -23), (-46.6, -23), capacity=100, id="P1")])
    assert not any(got(world, Scenario(lost_facilities="P1")).values())


def test_a_list_of_losers_names_its_unit_where_the_fields_have_another():
    stored, daily = (job("rankoutages", town(), show_unit=unit)["outages"].iloc[0] for unit in ("mcm/y", "m3/d"))
    assert daily["lost"] == stored["lost"] and "/" not in stored["losers"]
    assert daily["losers"] == f"ALL {stored['lost'] * 1e6 / 365:,.0f} m³/d"


def test_an_empty_row_in_a_table_of_coordinates_is_no_crash():
    """As QGIS hands over a sheet that it has opened itself."""

    table = as_layer(Table("t", pd.DataFrame({"lon": [1, None], "lat": [2, None]})), Reading())
    assert [shape and shape.coords[0] for shape in table.geometry] == [(1, 2), None]


def test_the_mirrored_halves_of_a_ring_are_tapped_apart():
    halves = [pipe((0, 0), (0.01, side), (0.02, 0), capacity=9) for side in (0.01, -0.01)]
    demand = [site(0.01, side, demand=1) for side in (0.01, -0.01)]
    found = job("securityofsupply", {"pipelines": halves, "supply": [site(0, 0, capacity=9)], "demand": demand})
    assert len(found["nodes"]) == 4 and found["customers"]["moved_km"].max() < 0.001
