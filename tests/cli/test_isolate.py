"""A town's segments against those that WNTR and networkx gave."""

import pandas as pd
import pytest
from worlds import operator, site, write


@pytest.fixture
def town(hydraulics):
    folder = hydraulics / "schutterwald-valves"
    inputs = ["--data", hydraulics / "schutterwald", "--valves", folder / "valves.csv"]
    return inputs, pd.read_csv(folder / "reference.csv", keep_default_na=False)


def test_every_segment_and_its_loss(cli, town):
    inputs, known = town
    links = cli("isolate", *inputs).layer("links").set_index("source_id")
    ours = links.loc[known["a_pipe"]]
    assert links["segment"].nunique() == len(known)
    assert links["segment"].value_counts()[ours["segment"]].tolist() == known["pipes"].tolist()
    assert ours["cut_off"].tolist() == known["customers_cut"].tolist()
    assert (ours["lost"] * 1e6 / 8760).tolist() == pytest.approx(known["lost_m3_per_hour"].tolist(), abs=1e-3)
    assert (ours["isolable"] == 0).tolist() == known["holds_source"].tolist()
    assert ours["valves"].tolist() == [len(names.split()) for names in known["bounding_valves"]]


@pytest.mark.parametrize("row", [0, 2, 9, 20, -1])
def test_the_valves_of_a_break(cli, town, row):
    inputs, known = town
    segment = known.iloc[row]
    run = cli("isolate", *inputs, "--lost-facilities", f"pipe {segment['a_pipe']}")
    valves = run.layer("valves")
    assert run.summary["lost"] * 1e6 / 8760 == pytest.approx(segment["lost_m3_per_hour"], abs=1e-3)
    assert (
        set(run.summary["valves"])
        == set(valves["name"][valves["close"] == 1])
        == set(segment["bounding_valves"].split())
    )
    assert set(valves["name"][valves["action"] == "close first"]) == set(segment["valves_on_live_side"].split())
    assert (run.layer("customers")["state"] == "isolated").sum() == segment["customers_inside"]


def test_the_outage_ranking_loses_the_same_segments(cli, town):
    inputs, known = town
    outages = cli("outages", *inputs).layer("outages").set_index("source_id")
    ours = outages.loc[known["a_pipe"]]
    assert outages["segment"].value_counts()[ours["segment"]].tolist() == known["pipes"].tolist()
    assert (ours["lost"] * 1e6 / 8760).tolist() == pytest.approx(known["lost_m3_per_hour"].tolist(), abs=1e-3)


@pytest.mark.parametrize("command", ["outages", "hazards"])
def test_valves_that_only_lie_in_the_folder_are_pointed_out(cli, tmp_path, command):
    folder = write(operator() | {"valves": [site(-46.5, -23.04)]}, tmp_path / "town")
    summary = cli(command, "--data", folder).summary
    assert "segments" not in summary
    assert any("valves.geojson in the folder is not used. To lose each" in text for text in summary["warnings"])
    assert cli(command, "--data", folder, "--valves", f"{folder}/valves.geojson").summary["segments"] == 2
