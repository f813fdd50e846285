"""GIE's exports update the storage sites and the terminals. The figures are made up."""

from datetime import date

import pytest
from gie_exports import AGSI, ALSI, BY_COUNTRY, files, store
from shapely.geometry import box
from worlds import Log, by, inputs_of, sheet_of, site

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.analyses import options_of
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.publishers.gie_columns import platform_of
from gas_resilience_plugin.core.study.study import build_study

TERMINALS = [
    site(2, 50, name="Nordhafen FSRU", sendout=365, tank=10),
    site(2.1, 50, name="Westkai LNG Terminal", sendout=1095, tank=10),
    site(2.2, 50, name="Neubau", sendout=500, tank=10, status="planned"),
]


def updated(text, start=None, log=None, **more):
    export = sheet_of(text)
    inputs = inputs_of(files(**more) | {platform_of(export): export})
    study = build_study(inputs, options_of(), Monitor.of(log), start=start, for_winter=True)
    return study.region.network.facilities.set_index("name")


def figures(sites, field, *names):
    return pytest.approx([sites[field][name] for name in names or ("Altdorf", "Muehlberg", "Wola")])


def said(log, words):
    return any(words in text for text in log.warnings)


def row(kind, name, gas, volume, status="C"):
    """With the gas and the working gas in mcm."""
    return f"{kind};{status};{name};{gas * 0.011:.4f};;0;0;{volume * 0.011:.4f};0;0\n"


def test_a_country_is_spread_over_its_sites_and_one_with_no_data_stays():
    log = Log()
    sites = updated(BY_COUNTRY, log=log)
    assert figures(sites, "stock") == [20, 60, 20]
    assert figures(sites, "fill") == [0.25, 0.25, 0.9]
    assert figures(sites, "capacity") == [2 * 365, 6 * 365, 2 * 365]
    assert figures(sites, "injection") == [2 * 365, 2 * 365, 365]
    assert "fill_date" not in sites or set(sites["fill_date"]) == {""}
    assert said(log, "no fill for Poland") and said(log, "does not say its gas day") and said(log, "Germany (+100%)")


HIERARCHY = (
    row("EU", "EU", 38, 100)
    + row("country", "Germany", 38, 100)
    + row("company", "NAM", 38, 100)
    + row("facility", "UGS Mühlberg (NAM)", 30, 60)
    + row("facility", "UGS Mühlberg (decommissioned)", 0, 0, "N")
    + row("facility", "VGS Pool Süd", 8, 40)
    + row("Non-EU", "Non-EU", 5, 5)
    + row("country", "Ukraine", 5, 5)
)


@pytest.mark.parametrize("has_types", [True, False])
def test_no_level_counts_twice_and_a_row_with_no_site_counts_for_its_country(has_types):
    text = AGSI + HIERARCHY
    if not has_types:
        text = "\n".join(line.partition(";")[2] for line in text.splitlines())
    log = Log()
    sites = updated(text, log=log)
    assert figures(sites, "stock") == [40, 60, 20]
    assert figures(sites, "fill") == [0.2, 0.5, 0.9]
    assert figures(sites, "capacity") == [365, 3 * 365, 2 * 365]  # a capacity of 0 is one that is not stated
    assert said(log, "their country: VGS Pool Süd") and said(log, "Ukraine")


def test_a_pool_is_shared_and_the_rows_of_one_site_add_up():
    pool = updated(AGSI + row("country", "Germany", 40, 80) + row("facility", "VGS X (Altdorf, Mühlberg)", 40, 80))
    assert figures(pool, "stock") == [20, 60, 20]
    shared = updated(AGSI + row("facility", "UGS Altdorf (A)", 10, 10) + row("facility", "UGS Altdorf (B)", 0, 30))
    assert figures(shared, "stock") == [40, 30, 20]
    assert figures(shared, "fill") == [0.25, 0.9, 0.9]


def test_a_pool_takes_in_the_sites_that_its_name_leaves_out():
    log = Log()
    sites = updated(AGSI + row("country", "Germany", 40, 80) + row("facility", "VGS Altdorf", 40, 80), log=log)
    assert figures(sites, "stock") == [20, 60, 20]
    assert said(log, "no row for Muehlberg")


def test_a_remainder_with_no_site_left_is_added_to_all():
    rows = row("facility", "Altdorf", 10, 10) + row("facility", "Mühlberg", 0, 30) + row("facility", "Other", 20, 40)
    sites = updated(AGSI + row("country", "Germany", 30, 80) + rows)
    assert figures(sites, "stock") == [20, 60, 20]
    assert figures(sites, "fill") == [0.75, 0.25, 0.9]


def test_a_site_that_the_total_leaves_no_room_for_is_named_but_a_dash_is_not_0():
    rows = AGSI + row("country", "Germany", 5, 10) + row("facility", "Altdorf", 5, 10)
    log = Log()
    assert figures(updated(rows, log=log), "stock") == [10, 0, 20]
    assert said(log, "none is left for Muehlberg")
    assert figures(updated(rows + "facility;C;Mühlberg;-;-;-;-;-;-;-\n"), "stock") == [10, 30, 20]


def test_a_name_that_fits_two_sites_matches_neither():
    log = Log()
    storage = [store(2, "Epe North", 10), store(2.1, "Epe South", 30)]
    sites = updated(
        AGSI + row("country", "Germany", 8, 80) + row("facility", "UGS Epe", 8, 80), None, log, storage=storage
    )
    assert figures(sites, "stock", "Epe North", "Epe South") == [20, 60]
    assert said(log, "their country: UGS Epe")


API = (
    "name,code,gasDayStart,gasInStorage,workingGasVolume,withdrawal,withdrawalCapacity,full,status\n"
    "Anything,21W0000000000001,2027-01-03,-,-,-,-,-,N\n"
    "Anything,21W0000000000001,2027-01-02,0.11,0.55,1,33,20,C\n"
    "Anything,21W0000000000001,2027-01-01,0.22,0.55,1,33,40,C\n"
)


@pytest.mark.parametrize(
    ("start", "day", "fill"),
    [(None, "2027-01-02", 0.2), (date(2027, 1, 1), "2027-01-01", 0.4), (date(2026, 1, 1), "2027-01-02", 0.2)],
)
def test_the_apis_names_an_eic_code_and_several_days(start, day, fill):
    log = Log()
    sites = updated(
        API, start, log, storage=[store(2, "Altdorf", 10, eic="21W0000000000001"), store(2.1, "Anything", 30)]
    )
    assert sites.loc["Altdorf", ["stock", "capacity", "fill"]].tolist() == pytest.approx([50, 3 * 365, fill])
    assert by(sites.reset_index(), "name", "fill_date") == {"Altdorf": day, "Anything": ""}
    assert said(log, f"{day} is used")


def test_a_country_that_is_late_has_its_last_day():
    log = Log()
    sites = updated("Name;Gas Day Start;Full (%)\nDE;2027-01-02;104\nPL;2027-01-02;-\nPL;2027-01-01;30\n", log=log)
    assert figures(sites, "fill") == [1, 1, 0.3]
    assert said(log, "that of 2027-01-01 stands in") and said(log, "over 100% full")


def test_the_few_british_sites_that_report_do_not_shrink_the_rest():
    countries = [(box(0, 48, 4, 52), {"iso_a2": "GB"}), (box(4, 48, 8, 52), {"iso_a2": "PL"})]
    rows = row("country", "United Kingdom (Pre-Brexit)", 0, 0, "N") + row(
        "country", "United Kingdom (Post-Brexit)", 3, 10
    )
    sites = updated(AGSI + rows, countries=countries, balances=[("GB", 730, 0)])
    assert figures(sites, "stock") == [10, 30, 20]
    assert figures(sites, "fill") == [0.3, 0.3, 0.9]


def test_alsi_gives_capacity_and_stock_but_not_to_plans():
    sites = updated(ALSI.replace(";44", ";88"), lng=TERMINALS)
    names = ("Nordhafen FSRU", "Westkai LNG Terminal", "Neubau")
    assert figures(sites, "capacity", *names) == [2 * 365, 6 * 365, 500]
    assert figures(sites, "tank", *names) == [29, 29, 10]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("inventory", "50"), ("inventory", "\"{'lng': '50', 'gwh': '1'}\""), ("Inventory (GWh)", "319")],
)
def test_alsi_by_terminal(header, cell):
    sites = updated(f"name,{header},sendOut,dtmi,dtrs\nNordhafen LNG Terminal,{cell},1,90,55\n", lng=TERMINALS)
    assert sites.loc["Nordhafen FSRU", ["capacity", "tank"]].tolist() == pytest.approx([5 * 365, 29])
    assert sites["capacity"]["Westkai LNG Terminal"] == 1095


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (ALSI, "give such a layer as LNG and the export as BALANCES"),
        (AGSI + row("country", "France", 1, 2), "none is for an operating storage site"),
        (AGSI + row("EU", "EU", 1, 2), "no figure of any country or site"),
        (AGSI + row("country", "Germny", 1, 2), 'row 2: no country "Germny"'),
        (AGSI + row("country", "Germany", 1, 2) + row("country", "Germany", 2, 2), "row 3: Germany has other figures"),
        (AGSI + row("country", "Germany", 1, 2) + row("facility", "Wola", 1, 20), "row 3: .* in GIE's order"),
        (AGSI + row("country", "Germany", 10, 2), "row 2: the storage is 500% full"),
        (AGSI + row("country", "Germany", -1, 2), "row 2: .* is negative"),
        ("Gas Day Start;Gas in storage (TWh);Full (%)\n2027-01-01;1;50\n", 'Add a column "Name"'),
        ("Name;Gas in storage (barrels)\nGermany;1\n", "unit .* is not known"),
        ("Name;Full (%)\nGermany;0.75\n", "Write 75 for 75%"),
    ],
)
def test_what_is_refused(text, error):
    with pytest.raises(InputError, match=error):
        updated(text)


@pytest.mark.parametrize(
    "header", ["name,lon,lat,DTRS", "country,consumption,full (%)", "country,production,gas_in_storage"]
)
def test_a_users_own_table_is_no_export(header):
    assert platform_of(sheet_of(header + "\n")) == ""
