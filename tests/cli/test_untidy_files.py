"""The shared cases of untidy files, on the command line."""

import pytest
from file_cases import DELIVERED, LINKS


@pytest.mark.parametrize("name", DELIVERED)
def test_the_gas_that_is_delivered(cli, cases, name):
    assert cli("security", "--data", cases / "files" / name).summary["delivered"] == pytest.approx(DELIVERED[name])


@pytest.mark.parametrize("name", LINKS)
def test_the_links(cli, cases, name):
    file, number, km = LINKS[name]
    links = cli("network", "--pipelines", cases / "files" / name / file).layer("links")
    assert (len(links), links["length_km"].sum()) == pytest.approx((number, km), rel=1e-3)


def test_the_fill_of_an_export(cli, cases):
    found = cli("winter", "--data", cases / "files" / "agsi-country-export", "--start", "2027-01-01", "--days", 3)
    assert found.summary["start_fill"] == pytest.approx(0.5)
