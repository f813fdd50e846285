"""Readers heed what a unit, a column or a title means."""

import random

import pytest
from worlds import Log, job, pipe, sheet_of, site

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.chosen_fields import with_chosen_fields
from gas_resilience_plugin.core.inputs.columns.country_codes import CountryCodes
from gas_resilience_plugin.core.inputs.layers.facilities import read_facilities
from gas_resilience_plugin.core.inputs.settings import Reading, TradeTable
from gas_resilience_plugin.core.inputs.tables.borders import read_borders
from gas_resilience_plugin.core.inputs.tables.trade import read_trade


def sendout(header, number, fields=""):
    source = with_chosen_fields(sheet_of(f'lon;lat;"{header}"\n1;2;{number:.12e}'), "lng", fields)
    return read_facilities(source, "lng", CountryCodes(), Reading(), Monitor())["capacity"][0]


PREFIXES = {
    "": 1,
    "1000 ": 1e3,
    "thousand ": 1e3,
    "10^3 ": 1e3,
    "Mio. ": 1e6,
    "10^6 ": 1e6,
    "million ": 1e6,
    "Mrd ": 1e9,
    "100 ": 100,
    "lakh ": 1e5,
    "x10 ": 10,
}
AMOUNTS = {
    "m3": 1e-6,
    "m³": 1e-6,
    "Nm3": 1e-6,
    "Sm³": 1e-6,
    "m3(N)": 1e-6,
    "m3 LNG": 580e-6,
    "kWh": 1e-6 / 11,
    "GWh": 1 / 11,
    "GWh (GCV)": 1 / 11,
    "GWh NCV": 1 / 9.9,
    "TJ": 1 / 39.6,
    "cubic feet": 0.028316846592e-6,
}
PERIODS = {
    "/y": 1,
    "/a": 1,
    " pro Jahr": 1,
    "/an": 1,
    "/d": 365,
    "/j": 365,
    "/Tag": 365,
    "/día": 365,
    " per day": 365,
    " al giorno": 365,
    "/h": 8760,
    "/s": 31_536_000,
    "/fortnight": 26,
    "/vrk": 365,
    " per shift": 1095,
}


@pytest.mark.parametrize("seed", range(4))
def test_one_quantity_in_any_spelling_is_the_same_number_or_refused(seed):
    draw, read = random.Random(seed), 0
    for _ in range(120):
        parts = [draw.choice(list(each.items())) for each in (PREFIXES, AMOUNTS, PERIODS)]
        header = draw.choice(["sendout ({})", "Send-out {}", "capacity [{}]", "sendout in {}"]).format(
            "".join(text for text, _ in parts)
        )
        try:
            found = sendout(header, 730 / (parts[0][1] * parts[1][1] * parts[2][1]))
        except InputError:
            continue
        assert found == pytest.approx(730), header
        read += 1
    assert read > 40


@pytest.mark.parametrize(
    ("header", "mcm"),
    [
        ("capacity_Nm3h", 0.00876),
        ("capacity (m3 diaria)", 365e-6),
        ("capacity_MW", 8.76 / 11),
        ("capacity (mil m³/dia)", 0.365),
        ("max_cap_store2pipe_M_m3_per_d", 365),
        ("sendout Sm3/g", 365e-6),
    ],
)
def test_units_of_the_trade(header, mcm):
    assert sendout(header, 1) == pytest.approx(mcm)


@pytest.mark.parametrize(
    "header",
    ["capacity_kcm", "capacity_bbl", "capacity mil m3", "capacity Mm3/dia", "sendout_km3", "capacity_tonnes_oe_per_x"],
)
def test_what_seems_a_unit_never_falls_back_to_the_default(header):
    with pytest.raises(InputError, match="unit"):
        sendout(header, 1)


def test_any_field_can_be_chosen_with_its_unit():
    assert (
        sendout("Leistung", 11, "lng.sendout=Leistung [GWh/d]")
        == sendout("Q GWh/d", 11, "lng.sendout=Q GWh/d")
        == pytest.approx(365)
    )
    for choice, message in (("lng.sendout=Other", 'no field "Other"'), ("lng.size=Q", "one of: sendout")):
        with pytest.raises(InputError, match=message):
            sendout("Q", 1, choice)


def built(*rows, lng=None, **options):
    log, pipes = Log(), [pipe((at, 50), (at + 1, 50), **fields) for at, fields in enumerate(rows)]
    found = job("buildnetwork", {"pipelines": pipes} | ({"lng": lng} if lng else {}), log=log, **options)
    return found | {"said": " ".join(log.warnings), "logged": " ".join(log.lines)}


@pytest.mark.parametrize("column", ["commodity", "Produto", "TYPE"])
def test_pipes_for_other_products_are_left_out(column):
    words = ("Natural Gas", "Gas and hydrogen", "Crude Oil", "Natural gas liquids", "Gasoline", "Hydrogen gas")
    found = built(*({column: word, "capacity": 9, "owner": "X"} for word in words))
    assert len(found["links"]) == 2 and "1 for crude oil" in found["said"] and "columns owner" in found["logged"]


@pytest.mark.parametrize("fields", [{"type": "Liquefaction"}, {"TermName": "T", "FacilType": "Export"}])
def test_export_terminals_are_left_out(fields):
    ports = [site(0, 50, capacity=5, **fields), site(1, 50, capacity=1)]
    assert built({"capacity": 9}, lng=ports)["facilities"]["capacity"].tolist() == [1]


@pytest.mark.parametrize("fields", [{"parallel": 3}, {"diameter": "3 x 1000 mm"}, {"osm_id": 1, "count": "3"}])
def test_parallel_pipes_multiply_the_capacity(fields):
    first, second = built({"diameter": "1000 mm"} | fields, {"diameter": "1000 mm"})["links"]["capacity"]
    assert first == pytest.approx(3 * second)


@pytest.mark.parametrize("column", ["count", "pipe_class"])
def test_what_may_change_a_row_and_is_not_read_is_named(column):
    assert f'"{column}"' in built({column: 2})["said"]


@pytest.mark.parametrize(
    "names",
    [
        ("PipelineName", "Diameter", "DiameterUnits", "CapacityBcm/y"),
        ("PipeName", "Diam", "DiamUnits", "CapacBcm/y"),
        ("PipelineNa", "Diameter", "DiameterUn", "CapacityinBcm/y"),
    ],
)
def test_each_release_of_a_tracker_gives_the_same_network(names):
    rows = [dict(zip(names, ("A", "900,700,500", "mm", 4)), Status=status) for status in ("operating", "mixed status")]
    links = built(*rows, capacity_rule="stated")["links"]
    assert links[["name", "capacity"]].to_numpy().tolist() == [["A", 4000]] and links["diam_in"][0] == pytest.approx(
        900 / 25.4
    )


def test_unknown_statuses_are_listed_at_once_and_can_be_mapped():
    rows = [{"status": word, "capacity": 9} for word in ("Existente", "Ok", "Em estudo")]
    with pytest.raises(InputError, match='"Ok" and "Em estudo"'):
        built(*rows)
    assert built(*rows, status_words="ok=operating; Em estudo=planned")["links"]["status"].tolist() == [
        "operating"
    ] * 2 + ["planned"]


def test_a_few_bad_cells_go_to_the_problems_layer_and_unused_ones_stop_nothing():
    found = built({"diameter_mm": "wide", "length_km": "far"}, *[{"diameter_mm": 500, "length_km": 70}] * 2)
    assert "bad_cell" in set(found["problems"]["kind"]) and found["links"]["length_km"][0] == pytest.approx(
        71.7, abs=0.1
    )
    assert built({"diameter": "wide", "capacity": 9})["links"]["capacity"].tolist() == [9]


@pytest.mark.parametrize(
    "text", ['lat,long\n"[50.0, 50.0]","[0.0, 1.0]"', 'wkt\n"MULTILINESTRING ((5 5), (0 50, 1 50), (9 9))"']
)
def test_lines_in_tables(text):
    assert job("buildnetwork", {"pipelines": sheet_of(text)})["links"]["length_km"].tolist() == pytest.approx(
        [71.7], abs=0.1
    )


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (
            "reporter,partner,flow,quantity_mcm\nHU,AT,Import,20\nHU,AT,Export,3\nAT,HU,Export,21",
            {"ATHU": 20, "HUAT": 3},
            "",
        ),
        ("from,to,product,volume\nAT,HU,gas,5\nQA,HU,LNG,2\nRU,HU,Crude oil,9", {"ATHU": 5, "LNGHU": 2}, "Crude oil"),
        ("LNG trade in 2021,,\nTo,Algeria,Qatar\nSpain,1,2", {"LNGES": 3}, "taken for LNG"),
        ("Trade excluding LNG,,\nTo,Algeria,Qatar\nSpain,1,2", {"DZES": 1, "QAES": 2}, "counts as piped"),
        (
            "To,Austria,Slovakia,Other Africa\nHungary,2,5,1\nS. & Cent. America,2,5,1",
            {"ATHU": 2, "SKHU": 5},
            "1 mcm/y have no",
        ),
        ("exporter,importer,2020,2021\nAT,HU,1,2", {"ATHU": 2}, "2021 is used"),
        ("freq,siec,partner,unit,geo,2020,2021\nA,G3000,AT,TJ_GCV,HU,1,79.2", {"ATHU": 2}, "2021 is used"),
    ],
)
def test_what_a_row_of_trade_means(text, expected, warning):
    rows = read_trade(sheet_of(text), CountryCodes(), TradeTable(), Reading(), Monitor.of(log := Log()))
    assert dict(zip(rows["exporter"] + rows["importer"], rows["volume"])) == pytest.approx(expected)
    assert warning in " ".join(log.warnings)


def test_a_water_crossing_carries_gas_and_a_chosen_field_keeps_its_unit():
    assert len(built({"type": "Water crossing", "capacity": 9})["links"]) == 1
    assert sendout("Vazao_m3dia", 1e6, "lng.sendout=Vazao_m3dia") == pytest.approx(365)


@pytest.mark.parametrize(("header", "cell"), [("", ""), (",year", ",2021")])
def test_an_unread_column_of_borders_is_reported_with_or_without_years(header, cell):
    monitor = Monitor()
    source = sheet_of(f"from,to,capacity,reverse_capacity{header}\nDE,FR,10,5{cell}")
    read_borders(source, CountryCodes(), 0, Reading(), monitor)
    assert any("reverse_capacity is not read" in warning for warning in monitor.warnings)
    assert [column.column for column in monitor.columns if not column.how] == ["reverse_capacity"]
