"""Eurostat's monthly table as the profile of a winter. The figures are made up."""

import calendar
from datetime import date

import pytest
from worlds import Log, sheet_of

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.columns.country_codes import CountryCodes
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.sources import Sheet, Workbook
from gas_resilience_plugin.core.inputs.tables.profiles import read_profile

DAYS = [date(2026, 12, 31), date(2027, 1, 1)]


def read(source, log=None):
    profiles = read_profile(source, CountryCodes(), DAYS, {"DE": 365, "GR": 365}, Reading(), Monitor.of(log))
    return {code: pytest.approx(factors.tolist()) for code, factors in profiles.items()}


def sdmx(*rows):
    return sheet_of(
        "\n".join(["freq,siec,nrg_bal,unit,geo,TIME_PERIOD,OBS_VALUE", *(f"M,G3000,{row}" for row in rows)])
    )


def year(number, january, others):
    """With these mcm a day."""
    volumes = [calendar.monthrange(number, month)[1] * (january if month == 1 else others) for month in range(1, 13)]
    return [f"IC_OBS,MIO_M3,DE,{number}-{month:02},{volume}" for month, volume in enumerate(volumes, 1)]


SHEET = [
    ["Dataset:", "Supply, transformation and consumption of gas - monthly data [nrg_cb_gasm]"],
    ["Energy balance", None, "Inland consumption - observed"],
    ["Unit of measure", None, "Million cubic metres"],
    ["TIME", "2026-12", None, "2027-01", None],
    ["GEO (Labels)", None, None, None, None],
    ["Germany", 62, "p", 93, None],
]
FORMS = [
    sdmx(
        "IC_OBS,MIO_M3,DE,2026-12,62",
        "IC_OBS,TJ_GCV,DE,2026-12,1",
        "IC_CAL_MG,MIO_M3,DE,2026-12,1",
        "IC_CAL_MG,MIO_M3,DE,2027-01,93",
        "IPRD,MIO_M3,DE,2027-01,1",
        "IC_OBS,MIO_M3,EU27_2020,2027-01,999",
    ),
    sheet_of("freq,nrg_bal,siec,unit,geo\\TIME_PERIOD\t2026-12 \t2027-01 \nM,IC_OBS,G3000,MIO_M3,DE\t62 p\t93 \n"),
    Workbook("t.xlsx", ["Sheet 1"], lambda name: Sheet(name, SHEET)),
]


@pytest.mark.parametrize("source", FORMS)
def test_the_winters_own_months_count_as_they_stand(source):
    assert read(source) == {"DE": [2, 3]}


def test_other_months_have_their_share_of_the_last_three_whole_years():
    recent = [*year(2022, 10, 5), *year(2023, 20, 10), *year(2025, 2, 1)]
    average_day = (31 * 2 + 334) / 365
    source = sdmx(*year(2021, 50, 1), *recent, "IC_OBS,MIO_M3,DE,2026-01,999")
    assert read(source) == {"DE": [1 / average_day, 2 / average_day]}


def test_a_country_that_lacks_a_month_is_named():
    log = Log()
    rows = ["IC_OBS,MIO_M3,DE,2024-12,31", "IC_OBS,MIO_M3,DE,2025-01,62", "IC_OBS,MIO_M3,EL,2025-01,62"]
    assert read(sdmx(*rows, "IC_OBS,MIO_M3,EL,2024-12,:"), log) == {"DE": [1, 2]}
    assert "Greece" in log.warnings[0]


def test_the_yearly_table_is_refused():
    with pytest.raises(InputError, match="Download nrg_cb_gasm"):
        read(sdmx("IC_OBS,MIO_M3,DE,2025,365"))
