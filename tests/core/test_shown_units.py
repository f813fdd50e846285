"""The unit that suits a study, and figures of two or three digits."""

import pytest
from worlds import analysed, operator, three_countries

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.common.wording import figure


def with_demand_as(column, factor):
    world = operator()
    world["demand"] = [(place, {"name": row["name"], column: row["demand"] * factor}) for place, row in world["demand"]]
    return world


def shown_in(made):
    return made.record.units[0][0]


@pytest.mark.parametrize(
    ("column", "factor", "unit"),
    [
        ("demand", 1, "mcm/y"),  # 383 in all
        ("demand", 100, "bcm/y"),
        ("demand", 0.01, "m³/h"),
        ("demand_m3_per_hour", 1, "m³/h"),
        ("demand_m3_per_day", 1000, "m³/d"),
        ("demand_m3_per_day", 10_000, "mcm/d"),  # 3,830,000 have too many digits
        ("demand_gwh_per_day", 0.01, "GWh/d"),
        ("demand_mw", 1, "MW"),
        ("demand_kwh_per_year", 1e6, "GWh/y"),  # which is not offered
        ("demand_kwh_per_year", 1e3, "MWh/d"),
        ("demand_tj", 1000, "TWh/y"),
    ],
)
def test_the_automatic_unit_is_the_customers_own_or_suits_their_total(column, factor, unit):
    made = analysed("securityofsupply", with_demand_as(column, factor), report=False, show_unit="auto")
    assert shown_in(made) == unit


@pytest.mark.parametrize("name", ["rankoutages", "simulatewinter", "pressure", "isolatebreak", "marketprices"])
def test_each_way_to_a_study_settles_the_unit_for_its_own_run_alone(name):
    world = with_demand_as("demand_m3_per_hour", 1)
    world["compressors"] = [(world["pipelines"][1][0].centroid, {"device": "valve"})]
    assert shown_in(analysed(name, world, report=False, show_unit="auto")) == "m³/h"
    assert shown_in(analysed(name, world, report=False)) == "mcm/y"


def test_countries_are_shown_by_their_total_too():
    assert shown_in(analysed("analyse", three_countries(), report=False, show_unit="auto")) == "mcm/y"


def test_sentences_and_tables_round_where_the_layers_do_not():
    world = with_demand_as("demand", 1)
    made = analysed("securityofsupply", world, Scenario(lost_facilities=["P5"]), show_unit="m3/d")
    # Glassworks wants 60 mcm/y, and the biomethane beside it gives 20. The other 40 are 109,589 m³ a day.
    (brief,) = made.record.briefs.values()
    assert "110,000 m³/d" in brief.headline and brief.rows[0][:2] == ["Glassworks", "110,000"]
    assert "109,589" not in made.report and made.summary["lost"] == pytest.approx(40)
    assert not [line for line in made.record.assumptions if "Unit" in line]


@pytest.mark.parametrize(
    ("number", "text"),
    [(0, "0"), (0.0423, "0.042"), (9.96, "10"), (89.4, "89"), (999.4, "999"), (96_083.7, "96,100"), (-1234, "-1,230")],
)
def test_a_figure_has_two_or_three_digits(number, text):
    assert figure(number) == text
