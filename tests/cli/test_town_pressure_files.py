"""The shared cases of pressure, and heights in files, on the command line."""

import shlex

import pytest
from hills import VALLEY_MBARG, valley_files

M3_AN_HOUR = 8760e-6  # in mcm/y
ROUGH = ("--friction", "rough", "--compressibility", 0.88)
# For each case: whether its figures are by the rough law, the m³/h that are delivered, the lowest pressure at which
# they are taken in bar absolute, and words that the run must say.
CASES = {
    "backup-regulator-blacks-out-town": (False, 1000, 5.003, "barg"),
    "faster-than-sound": (False, None, None, "not real"),
    "gate-without-capacity-refused": (True, 1000, 4.873, ""),
    "height-ignored-silently": (False, 0, None, "17.7"),
    "hydrogen-keeps-methane-defaults": (False, None, None, "does not fit"),
    "inner-diameter-not-read": (True, 444, None, ""),
    "kg-per-second-refused": (True, 92_308, 64.63, ""),
    "live-pipe-shown-empty": (False, 0, None, ""),
    "lost-compressor-row-shuts-line": (True, 200_000, 66.95, ""),
    "low-pressure-friction": (False, 158, None, ""),
    "millibars-unreadable": (True, 50, None, "48.7"),
    "point-regulator-set-point": (True, 23_680, None, ""),
    "ranking-hides-small-hospital": (False, 1_000_080, None, "Spur) loses 0.7 mcm/y"),
    "ranking-loses-both-twins": (False, 100_000, None, "2 assets lost in turn, 1 cost gas"),
    "ranking-omits-regulator": (False, 2000, None, "Rank 1: link 1 (id CityGate) loses 18"),
    "regulator-capacity-ignored": (False, 5000, None, ""),
    "spare-plant-starves-hospital": (True, 30_000, 33.04, ""),
    "standard-cubic-metres": (True, 100_000, 64.32, ""),
    "two-gates-false-pressures": (True, 6000, 4.730, ""),
    "valve-beside-tee-shuts-the-main": (False, 10_000, None, ""),
}


def run_case(cli, folder, *more):
    _, _, *arguments = shlex.split((folder / "expected.txt").read_text().splitlines()[0])
    return cli(*arguments, "--data", folder, *more)


@pytest.mark.parametrize("name", CASES)
def test_the_shared_cases(cli, cases, name):
    is_rough, delivered, bar, words = CASES[name]
    found = run_case(cli, cases / "pressure" / name, *(ROUGH if is_rough else ()))
    assert words in found.said + found.log
    if delivered is not None:
        assert found.summary["delivered"] / M3_AN_HOUR == pytest.approx(delivered, rel=5e-3)
    if bar is not None:
        assert found.layer("customers").query("delivered > 0")["pressure"].min() == pytest.approx(bar, abs=0.006)


def test_the_shared_case_of_a_vacuum(cli, cases):
    assert '"23 mbarg"' in run_case(cli, cases / "pressure" / "mbar-option-read-as-vacuum").log


@pytest.mark.parametrize("origin", ["z", "raster"])
def test_heights_in_projected_files(cli, tmp_path, origin):
    found = cli("pressure", "--data", valley_files(tmp_path / "town", origin), "--min-pressure", "5 mbarg")
    assert 1000 * (found.layer("customers")["pressure"][0] - 1.01325) == pytest.approx(VALLEY_MBARG, abs=0.1)
