"""Columns and units as operators and agencies publish them. Each is read rightly, or the run says what it doubts."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from worlds import Log, job, layer, pipe, sheet_of, site

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.chosen_fields import with_chosen_fields
from gas_resilience_plugin.core.inputs.columns.country_codes import CountryCodes
from gas_resilience_plugin.core.inputs.columns.dates import read_dates
from gas_resilience_plugin.core.inputs.columns.units import gas_unit
from gas_resilience_plugin.core.inputs.layers.facilities import read_facilities
from gas_resilience_plugin.core.inputs.layers.pipelines import read_pipes
from gas_resilience_plugin.core.inputs.settings import PipeFields, Reading
from gas_resilience_plugin.core.inputs.tables.balances import read_balances

FOOT = 0.028316846592  # cubic metres in a cubic foot
THERM = 29.3071  # kWh


@pytest.mark.parametrize(
    ("header", "mcm_a_year"),
    [
        ("Demand (scmh)", 8760e-6),
        ("kscmh", 8760e-3),
        ("SCMD", 365e-6),
        ("Smc/g", 365e-6),
        ("dam³/d", 0.365),
        ("Capacidad (MMpcd)", 365 * FOOT),
        ("Load CFH", 8760e-6 * FOOT),
        ("GBTUD", 365 * 1e4 * THERM / 11e6),
        ("capacity (Mth/d)", 365 * THERM / 11),
        ("Mth", THERM / 11),
        ("Mt/h", 1360 * 8760),
        ("mdot (kg/s)", 31.536 / 0.78),
        ("kg/h", 8760e-6 / 0.78),
    ],
)
def test_units_of_the_trade(header, mcm_a_year):
    assert gas_unit(header, 11).factor() == pytest.approx(mcm_a_year)


PER_YEAR = {"h": 8760, "d": 365, "y": 1, "day": 365}


@settings(max_examples=300)
@given(
    st.sampled_from(["", "k", "M", "MM", "G"]),
    st.sampled_from(["t", "th", "m3", "m3h", "cm", "cmd", "scm", "scmh", "Wh", "W", "cf", "cfh", "toe", "BTU", "pc"]),
    st.sampled_from(sorted(PER_YEAR)),
)
def test_a_period_after_a_slash_is_never_dropped(multiple, amount, period):
    unit = gas_unit(f"capacity ({multiple}{amount}/{period})", 11)
    if unit is not None:
        assert unit.per_year == PER_YEAR[period]
        assert gas_unit(f"capacity ({multiple}{amount})", 11).per_year is None


@pytest.mark.parametrize(("header", "mcm"), [("Mtoe", 11_630 / 9.9), ("toe", 0.01163 / 9.9), ("ktoe GCV", 11.63 / 11)])
def test_oil_equivalent_is_net_unless_it_says_otherwise(header, mcm):
    assert gas_unit(header, 11).factor() == pytest.approx(mcm)


def facility(kind, log=None, reading=None, **fields):
    table = layer(kind, [site(5, 50, **fields)])
    return read_facilities(table, kind, CountryCodes(), reading or Reading(), Monitor.of(log), for_winter=True).iloc[0]


@pytest.mark.parametrize(
    ("kind", "fields", "result"),
    [
        ("lng", {"Send-out (GWh/d)": 11, "DTRS (GWh/d)": 22}, "capacity"),
        ("lng", {"sendOut": 365, "sendOutCapacity": 730}, "capacity"),
        ("storage", {"Withdrawal (GWh/d)": 11, "Withdrawal Capacity (GWh/d)": 22}, "capacity"),
        ("storage", {"withdrawal": 365, "withdrawalCapacity": 730}, "capacity"),
        ("storage", {"Injection (GWh/d)": 11, "INJECTION CAPACITY (GWh/d)": 22}, "injection"),
        ("supply", {"production": 365, "Production capacity": 730}, "capacity"),
    ],
)
def test_a_capacity_wins_over_a_days_flow(kind, fields, result):
    assert facility(kind, **fields)[result] == pytest.approx(730)


def test_two_capacities_are_refused_with_both_names():
    with pytest.raises(InputError, match="sendout_capacity and DTRS"):
        facility("lng", DTRS=1, sendout_capacity=2)


def test_the_users_choice_wins_over_both():
    table = layer("lng", [site(5, 50, DTRS=1, sendout_capacity=2, firm=3)])
    for column, capacity in (("firm", 3), ("DTRS", 1)):
        chosen = with_chosen_fields(table, "lng", f"lng.sendout={column}")
        assert read_facilities(chosen, "lng", CountryCodes(), Reading(), Monitor())["capacity"][0] == capacity


def twins(column, old, new, log=None, **options):
    """What a town of 100 gets through an old pipe of 40 and a new one of 60."""
    world = {
        "pipelines": [
            pipe((8, 50), (9, 50), capacity=40, **{column: old}),
            pipe((8, 50), (9, 50), capacity=60, **{column: new}),
        ],
        "supply": [site(8, 50, capacity=500)],
        "demand": [site(9, 50, demand=100)],
    }
    return job("securityofsupply", world, log=log, **options)["summary"]["delivered"]


@pytest.mark.parametrize(
    ("column", "old", "new"),
    [
        ("OPERATIONAL_STATUS", "Operating", "Proposed"),
        ("LIFECYCLESTATUS", "In Service", "Abandoned"),
        ("currentStatus", "functional", "underConstruction"),
        ("OP_STATUS", None, "Retired"),
        ("estado", "En operación", "Proyectado"),
        ("statut", "En service", "En projet"),
        ("in_service", True, False),
        ("Active", "Y", "N"),
        ("in_service", 1, 0),
        ("COMMODITY1", "NATURAL GAS", "CRUDE OIL"),
    ],
)
def test_a_column_whose_meaning_is_plain_is_heeded(column, old, new):
    assert twins(column, old, new) == pytest.approx(40)


@pytest.mark.parametrize(
    ("column", "old", "new", "warns"),
    [
        ("QA_STATUS", "Active", "Approved", True),
        ("phase", "Existing", "Proposed", True),
        ("OP_STATUS", "Bypassed", "Proposed", True),
        ("estado", "São Paulo", "Bahia", False),
        ("coated", True, False, False),
        ("phase", "Existing", "Existing", False),
    ],
)
def test_any_other_column_that_would_take_a_pipe_out_gets_a_warning(column, old, new, warns):
    log = Log()
    assert twins(column, old, new, log) == pytest.approx(100)
    assert any(f'"{column}" says "{new}", and is not read' in text for text in log.warnings) == warns


def test_the_user_can_turn_that_off_or_give_the_words():
    assert twins("OP_STATUS", "Operating", "Proposed", status_field="none") == pytest.approx(100)
    assert twins("OP_STATUS", "Bypassed", "Proposed", status_words="Bypassed=operating") == pytest.approx(40)


def test_terminals_have_their_status_under_another_name_too():
    assert facility("lng", sendout=5, ProjectStatus="Cancelled")["status"] == "closed"


@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
def test_the_tags_of_openstreetmap_in_any_case(case):
    rows = [("gas", "", "100"), (None, "", "100"), ("heat", "", "100"), ("gas", "yes", "100")]
    names = ["osm_id", "substance", "disused", "diameter"]
    pipes = [pipe((8, 50), (9, 50), **dict(zip(map(case, names), (at, *row)))) for at, row in enumerate(rows)]
    found = read_pipes(layer("osm", pipes), PipeFields(), Reading(), Monitor()).frame
    assert found["status"].tolist() == ["operating", "closed", "closed", "closed"]
    assert found["diameter"][0] == pytest.approx(100 / 25.4)


@pytest.mark.parametrize(
    ("sizes", "units"), [("diameter", "diam_unit"), ("DIAMETER", "Diameter_UOM"), ("diam", "DIAM_UNITS")]
)
def test_diameters_with_a_unit_for_each_row(sizes, units):
    pipes = [
        pipe((8, 50), (9, 50), **{sizes: size, units: unit}) for size, unit in ((12, "I"), (254, "MM"), (0.508, "m"))
    ]
    found = read_pipes(layer("mains", pipes), PipeFields(), Reading(), Monitor()).frame
    assert found["diameter"].tolist() == pytest.approx([12, 10, 20])


def test_geojson_in_a_cell():
    line = '"{""coordinates"": [[8, 50, 12.5], [9, 50, 14.0]], ""type"": ""LineString""}"'
    text = f"region;geo_point_2d;geo_shape\nNord;50.0, 8.5;{line}\n"
    ((found,),) = read_pipes(sheet_of(text), PipeFields(), Reading(), Monitor()).lines
    assert [vertex[:2] for vertex in found.coords] == [(8, 50), (9, 50)]
    with pytest.raises(InputError, match=r"row 2.*not a geometry in GeoJSON"):
        read_pipes(sheet_of(text.replace("coordinates", "points")), PipeFields(), Reading(), Monitor())


@pytest.mark.parametrize(
    "text", ["2 Jan 2027", "02-JAN-2027", "January 2nd, 2027", "2 January 2027 06:00", "46389", "46389.25"]
)
def test_dates_in_words_and_as_a_spreadsheet_counts_them(text):
    assert read_dates([text], str) == [date(2027, 1, 2)]


@pytest.mark.parametrize("text", ["2 Jam 2027", "31 Feb 2027", "2027", "365"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        read_dates([text], str)


def test_the_fill_of_agsis_table_of_countries():
    text = "Status;Name;Full (%);Consumption (TWh)\nE;EU;50;33\nC;Austria;40;11\nC;Non-EU;0;0\n"
    stated = read_balances(sheet_of(text), CountryCodes(), 0, Reading(), Monitor())
    assert (stated.fill, stated.consumption) == ({"AT": 0.4}, {"AT": pytest.approx(1000)})


@pytest.mark.parametrize(
    ("unit", "kind"),
    [
        *(
            (unit, "standard")
            for unit in ("Sm3/h", "scmh", "MSm³/d", "standard m3 per day", "m3(st)/h", "MMscfd", "Smc/g")
        ),
        *((unit, "normal") for unit in ("Nm3/h", "m³(n)/h", "normal cubic metres", "kNm3/h", "kg/s")),
        *((unit, "") for unit in ("m3/s", "m3/h", "mcm/d", "million m3", "GWh/d", "m3 LNG", "bn m3", "m3 per sec")),
    ],
)
def test_a_unit_knows_its_kind_of_cubic_metre(unit, kind):
    assert gas_unit(unit, 11).cubic_metre == kind


def street(supply, demand, **fields):
    return {
        "pipelines": [pipe((0, 0), (0.1, 0), diameter_mm=100, **fields)],
        "supply": [site(0, 0, **supply)],
        "demand": [site(0.1, 0, **demand)],
    }


@pytest.mark.parametrize(
    ("given_in", "wanted_in", "met"),
    [("Sm3", "Nm3", 273.15 / 288.15), ("Nm3", "Sm3", 1), ("Sm3", "Sm3", 1), ("Sm3", "m3", 1), ("m3", "Nm3", 1)],
)
def test_a_study_that_mixes_cubic_metres_converts_them(given_in, wanted_in, met):
    log = Log()
    found = job(
        "securityofsupply", street({f"capacity ({given_in}/h)": 1000}, {f"demand ({wanted_in}/h)": 1000}), log=log
    )
    assert (found["summary"]["met"], found["summary"]["demand"]) == pytest.approx((met, 8.76))
    assert any("multiplied by" in text for text in log.warnings) == ({given_in, wanted_in} == {"Sm3", "Nm3"})


def test_one_mass_of_gas_has_one_pressure_and_velocity_in_any_unit():
    demands = {"Nm3/h": 3600, "m3/h": 3600, "Sm3/h": 3600 * 288.15 / 273.15, "kg/s": 0.7}
    results = []
    for unit, number in demands.items():
        world = street({"capacity": 100}, {f"demand ({unit})": number})
        found = job("pressure", world, max_pressure="16", min_pressure="2", gas_density=0.7)
        results.append((found["nodes"]["pressure"].min(), found["links"]["velocity"][0]))
    assert results[0][0] < 15 and all(result == pytest.approx(results[0]) for result in results)


def two_pipes(name, values, log, **fields):
    rows = [pipe((0, at), (1, at), **{name: value} | fields) for at, value in enumerate(values)]
    return read_pipes(layer("pipes", rows), PipeFields(), Reading(), Monitor.of(log)).frame


@pytest.mark.parametrize(
    ("name", "values", "second"),
    [
        ("TRANSPORTS", ["Natural Gas", "CRUDE OIL"], "closed"),
        ("stoff", ["Erdgas", "Wasserstoff"], "closed"),
        ("Abandoned", ["No", "Yes"], "closed"),
        ("is_planned", [0, 1], "planned"),
    ],
)
def test_a_plain_column_of_products_or_flags_is_heeded(name, values, second):
    log = Log()
    assert two_pipes(name, values, log, capacity=1)["status"].tolist() == ["operating", second]
    assert not [text for text in log.warnings if "not read" in text]


@pytest.mark.parametrize(
    ("name", "values", "fields"),
    [
        ("former_use", ["Gas", "Oil"], {}),
        ("class", ["Trunk", "Oil"], {}),
        ("checked", [True, False], {}),
        ("live_flag2", ["Y", "N"], {}),
        ("x", ["GWh/d", "mcm/d"], {}),
        ("in_service", [True, False], {"status": "operating"}),
        ("phase", ["Operating", "Proposed"], {"status": "operating"}),
    ],
)
def test_one_whose_meaning_is_not_gets_a_warning_that_names_it(name, values, fields):
    log = Log()
    assert two_pipes(name, values, log, capacity=1, **fields)["status"].tolist() == ["operating"] * 2
    assert [text for text in log.warnings if f'"{name}"' in text and "not read" in text]


@pytest.mark.parametrize(
    ("name", "values"), [("owner", ["Shell Oil", "Wales Gas"]), ("state", ["IN", "MT"]), ("steel", ["yes", "yes"])]
)
def test_other_columns_get_none(name, values):
    log = Log()
    assert two_pipes(name, values, log, capacity=1)["status"].tolist() == ["operating"] * 2 and not log.warnings


@pytest.mark.parametrize(
    ("name", "values", "fields", "result", "expected"),
    [
        ("UOM", ["mcm/d", "bcm/y"], {"capacity": 2}, "recognised", [730, 2000]),
        ("CAP_U", ["mcm/d", "bcm/y"], {"capacity": 2}, "recognised", [730, 2000]),
        ("Einheit", ["in", "cm"], {"diameter": 25.4}, "diameter", [25.4, 10]),
        ("Length Units", ["Miles", "m"], {"length": 1000, "capacity": 1}, "length_km", [1609.344, 1]),
    ],
)
def test_a_column_of_units_is_found_by_its_values(name, values, fields, result, expected):
    assert two_pipes(name, values, Log(), **fields)[result].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cell", "inches"),
    [
        ('3/4"', 0.75),
        ("5/8 inch", 0.625),
        ('1-1/4"', 1.25),
        ('1½"', 1.5),
        ('8 5/8"', 8.625),
        ('6/8"', 8),
        ('32-48"', 48),
    ],
)
def test_fractions_of_an_inch(cell, inches):
    assert two_pipes("diameter", [cell], Log())["diameter"].tolist() == pytest.approx([inches])


@pytest.mark.parametrize(
    ("name", "values", "second"),
    [
        ("currentStatus_href", [f"http://example.org/codelist/{word}" for word in ("functional", "disused")], "closed"),
        ("OP_STATUS", ["Active", "Abandoned in place"], "closed"),
        ("LIFECYCLESTATUS", ["In Service", "Proposed Install"], "planned"),
        ("etat_serv", ["En service", "Abandonné"], "closed"),
        ("OP_STATUS", ["Active", "Proposed abandonment"], "warned"),
        ("STATUS_CD", ["I", "B"], "warned"),
        ("ENABLED", [1, 0], "warned"),
        ("ABANDON_DATE", [None, "2019-01-01"], "warned"),
        ("TEST_FLUID", ["Gas", "Water"], "operating"),
    ],
)
def test_statuses_as_operators_write_them(name, values, second):
    log = Log()
    status = two_pipes(name, values, log, capacity=1)["status"][1]
    assert ("warned" if any(f'"{name}"' in text for text in log.warnings) else status) == second
