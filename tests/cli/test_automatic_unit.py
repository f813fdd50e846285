"""The unit that suits a study, on files."""

from lopsided import on_files
from worlds import pipe, site, write


def test_a_study_that_is_used_again_keeps_its_unit(tmp_path):
    world = {
        "pipelines": [pipe((8, 48), (8.1, 48), capacity=100)],
        "supply": [site(8, 48, capacity=100)],
        "demand": [site(8.1, 48, demand_m3_per_day=383)],
    }
    folder, built = write(world, tmp_path), []
    for _ in range(2):
        found = on_files("securityofsupply", folder, built=built, show_unit="auto")
        assert "all 383 m³/d of demand" in found.made.findings[0]
