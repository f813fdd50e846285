import pytest
from shapely.geometry import LineString, MultiLineString, box
from worlds import Log, analysed, by, pipe, site

from gas_resilience_plugin.core import InputError

METRE = 1 / 111_320  # in degrees, on the equator


def build(pipes, more=None, log=None, **options):
    outputs = analysed("buildnetwork", {"pipelines": pipes, **(more or {})}, log=log, **options)
    return {layer.name: layer.frame for layer in outputs.layers}


@pytest.mark.parametrize(("gap", "tolerance", "nodes"), [(90, 100, 3), (110, 100, 4), (0, 0, 3), (0.01, 0, 4)])
def test_ends_join_within_the_tolerance(gap, tolerance, nodes):
    assert len(build([pipe((0, 0), (1, 0)), pipe((1 + gap * METRE, 0), (2, 0))], tolerance=tolerance)["nodes"]) == nodes


def test_an_end_splits_a_line_and_its_stated_length():
    links = build([pipe((0, 0), (4, 0), length_km=100), pipe((1, 50 * METRE), (1, 1), length_km=7)])["links"]
    assert links["length_km"].tolist() == pytest.approx([25, 75, 7])
    assert links["source_id"].tolist() == ["1", "1", "2"]


def test_lines_that_only_cross_stay_apart():
    built = build([pipe((0, 0), (4, 0)), pipe((1, -1), (1, 1))])
    assert len(built["links"]) == 2
    assert "disconnected" in set(built["problems"]["kind"])


def test_multipart_lines_with_heights_are_measured_on_the_ellipsoid():
    links = build([(MultiLineString([[(0, 0, 5), (1, 0, 900)], [(1, 0, 0), (3, 0, 0)]]), {})])["links"]
    assert links["length_km"].tolist() == pytest.approx([111.3195, 222.639])


def test_the_antimeridian_is_no_gap():
    built = build([pipe((179, 0), (180, 0)), pipe((-180, 0), (-179, 0)), pipe((179, 0), (-179, 0.0001))])
    assert len(built["nodes"]) == 3
    assert built["links"]["length_km"].max() < 230


def test_capacity_comes_from_the_first_source_that_has_one():
    pipes = [
        pipe((0, 0), (1, 0), mine=5, diameter_in=16, capacity=7),
        pipe((1, 0), (2, 0), diameter_in=36, capacity=7),
        pipe((2, 0), (3, 0), capacity=7),
        pipe((3, 0), (4, 0)),
    ]
    links = build(pipes)["links"]
    assert links["cap_source"].tolist() == ["diameter", "diameter", "recognised", "median"]
    assert links["capacity"].tolist() == pytest.approx([0.56 * 1024, 0.56 * 7776, 7, 0.56 * 26**2.5])
    assert by(build(pipes, capacity_field="mine")["links"], "cap_source", "capacity")["field"] == 5


def test_statuses_and_a_tied_planned_end():
    pipes = [
        pipe((0, 0), (2, 0), status="Operating", capacity=1),
        pipe((1, 0.1), (1, 3), status="proposed", capacity=1),
        pipe((0, 0), (0, 1), status="cancelled", capacity=1),
    ]
    built = build(pipes)
    assert built["links"]["status"].tolist() == ["operating"] * 2 + ["planned"] * 2
    assert (built["nodes"]["network"] == "present").sum() == 2
    assert set(built["problems"]["kind"]) == {"tied", "loose_planned_end", "closed"}


def test_thin_pipes_go_unless_they_hold_the_rest_together():
    sizes = {((0, 0), (1, 0)): 30, ((1, 0), (2, 0)): 10, ((2, 0), (3, 0)): 30, ((2, 0), (2.5, 1), (3, 0)): 10}
    built = build([pipe(*line, diameter_in=size) for line, size in sizes.items()], least_diameter=15)
    assert built["links"]["source_id"].tolist() == ["1", "2", "3"]
    assert by(built["problems"], "source_id", "kind") == {"4": "thin"}


def test_problems_are_ranked_by_what_they_cut_off():
    lines = [((0, 0), (9, 0)), ((0, 1), (1, 1)), ((0, 2), (3, 2)), ((0, 0), (0.1, -0.1), (0, 0))]
    problems = build([pipe(*line, capacity=1) for line in lines])["problems"]
    assert problems["source_id"].tolist() == ["3", "2", "4"]
    assert problems["kind"].tolist() == ["disconnected", "disconnected", "loop"]


def test_countries_and_terminals_have_a_reach():
    more = {"countries": [(box(-1, -1, 0.5, 1), {"iso_a2": "GA"})], "lng": [site(0, 0.4), site(0, 0.5)]}
    log = Log()
    built = build([pipe((0, 0), (0.6, 0), capacity=1), pipe((0.6, 0), (0.8, 0), capacity=1)], more, log)
    assert built["nodes"]["country"].tolist() == ["GA", "GA", ""]
    assert built["facilities"]["source_id"].tolist() == ["1"]
    assert by(built["problems"], "kind", "source_id")["unplaced_facility"] == "2"
    assert any("1 LNG terminal" in text for text in log.warnings)


@pytest.mark.parametrize(
    ("pipes", "message"),
    [
        ([], "pipelines is empty"),
        ([site(0, 0)], "has no lines"),
        ([pipe((0, 0), (1, 0), capacity=1), pipe((1, 0), (2, 0), capacity=-4)], r"feature 2: .*negative \(-4\)"),
        ([pipe((0, 0), (1, 0), status="maybe")], 'feature 1: the status "maybe"'),
        ([pipe((0, 0), (1, 0), direction="north")], 'feature 1: the direction "north"'),
        ([(LineString([(0, 0), (0, 0)]), {})], "every pipe is a loop"),
    ],
)
def test_bad_pipelines(pipes, message):
    with pytest.raises(InputError, match=message):
        build(pipes)


def test_a_field_with_a_known_name_can_be_ignored():
    links = build(
        [pipe((0, 0), (1, 0), direction="north", status="maybe")], direction_field="none", status_field="none"
    )
    assert links["links"][["direction", "status"]].to_numpy().tolist() == [["both", "operating"]]
