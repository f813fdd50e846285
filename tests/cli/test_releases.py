"""What each release promised on the command line and in Python still holds, and what it stored still opens."""

import json

import pytest
import surface
from surface import RELEASES, missing, pinned
from worlds import by

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_flags(release):
    assert missing(pinned(release, "flags"), surface.flags()) == []


def test_files_layers_fields_and_summary_keys(release, tmp_path):
    promised = pinned(release, "results")
    assert missing(promised, surface.results(release / "inputs", tmp_path, promised)) == []


def test_python_names_and_arguments(release):
    assert missing(pinned(release, "python"), surface.python_names(release / "inputs")) == []


def test_a_loss_of_what_was_promised_is_noticed(release):
    promised, found = pinned(release, "flags"), pinned(release, "flags")
    del found["security"]["--days"]
    found["compare"]["--jobs"]["default"] = 2
    assert missing(promised, found) == ["/compare/--jobs/default was 1, and is 2", "/security/--days is gone"]


def test_its_reinforced_links_still_serve_all(release, cli):
    run = cli("security", "--data", release / "inputs", "--pipelines", release / "links.gpkg")
    assert run.summary["served"] == pytest.approx(1)
    assert by(run.layer("links"), "link_id", "cap_source") == {1: "recognised", 2: "reinforced"}


def test_its_scenario_table_gives_what_it_gave(release, cli):
    then = json.loads((release / "comparison" / "summary.json").read_text("utf-8"))["scenarios"]
    table = ["--scenarios", release / "scenarios.geojson", "--model", "pooled"]
    now = cli("compare", "--data", release / "inputs", *table).summary["scenarios"]
    for key in ("name", "demand", "delivered", "change"):
        assert [each[key] for each in now] == pytest.approx([each[key] for each in then])
