"""Rows that may be one pipe listed twice."""

import pytest
from shapely.geometry import MultiLineString
from worlds import Log, analysed, job, pipe, sheet_of, site

LINE = ((0, 0), (1, 0.5), (2, 0))


def repeats(**world):
    log = Log()
    outputs = analysed("buildnetwork", world, log=log)
    problems = next(layer.frame for layer in outputs.layers if layer.name == "problems")
    messages = problems["message"][problems["kind"] == "repeated"].tolist()
    assert any("listed twice" in warning for warning in log.warnings) == bool(messages)
    return messages


@pytest.mark.parametrize(
    ("second", "directions", "is_repeat"),
    [
        (LINE, ("both", "both"), True),
        (LINE[::-1], ("both", "both"), True),
        (LINE[::-1], ("forward", "both"), True),
        (LINE[::-1], ("forward", "backward"), True),
        (LINE[::-1], ("forward", "forward"), False),
        (LINE, ("forward", "backward"), False),
        (((0, 0), (1, -0.5), (2, 0)), ("both", "both"), False),
    ],
)
def test_a_line_is_a_repeat_if_it_adds_capacity_along_the_same_vertices(second, directions, is_repeat):
    pipes = [pipe(*LINE, direction=directions[0]), pipe(*second, direction=directions[1])]
    assert len(repeats(pipelines=pipes)) == is_repeat


def test_a_part_that_one_feature_holds_twice():
    (message,) = repeats(pipelines=[(MultiLineString([LINE, LINE]), {})])
    assert "another of its own parts" in message


def test_a_plan_along_a_pipe_is_no_repeat():
    assert not repeats(pipelines=[pipe(*LINE, status="operating"), pipe(*LINE, status="planned")])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,A,B,10,\n2,B,A,500,", ["is the reverse of"]),
        ("1,A,B,10,\n2,A,B,500,", []),
        ("1,A,B,10,forward\n2,B,A,500,forward", []),
    ],
)
def test_rows_between_the_same_junctions(rows, expected):
    pipes = sheet_of(f"id,from,to,capacity,direction\n{rows}")
    messages = repeats(pipelines=pipes, junctions=sheet_of("id,lon,lat\nA,8,50\nB,9,50"))
    assert len(messages) == len(expected)
    for message, relation in zip(messages, expected):
        assert relation in message
        assert "row 2" in message
        assert "row 3" in message


def delivered(**world):
    ends = {"supply": [site(0, 0, capacity=900)], "demand": [site(2, 0, demand=900)]}
    return job("securityofsupply", ends | world)["summary"]["delivered"]


@pytest.mark.parametrize(
    ("line", "fields", "expected"),
    [(LINE, {}, 10), (LINE[::-1], {}, 10), (LINE, {"id": "P2"}, 20), (LINE, {"capacity": 30}, 40), (LINE[::2], {}, 20)],
)
def test_only_a_copy_of_a_row_is_left_out(line, fields, expected):
    first = {"id": "P1", "capacity": 10}
    assert delivered(pipelines=[pipe(*LINE, **first), pipe(*line, **first | fields)]) == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("from,to,capacity\nA,B,10\nB,A,500", 10),
        ("from,to,capacity\nA,B,10\nA,B,500", 510),
        ("id,from,to,capacity\n1,A,B,10\n2,B,A,500", 510),
        ("name,from,to,capacity\nOld,A,B,10\nNew,B,A,500", 510),
        ("from,to,capacity,direction\nA,B,10,both\nB,A,500,both", 510),
    ],
)
def test_a_row_for_each_direction_is_one_pipe(table, expected):
    assert delivered(pipelines=sheet_of(table), junctions=sheet_of("id,lon,lat\nA,0,0\nB,2,0")) == expected


@pytest.mark.parametrize("others", [[((0, 0), (0.5, 0), (2, 0))], [((0, 0), (1, 0)), ((2, 0), (1, 0))]])
def test_the_same_route_with_other_vertices_or_in_segments(others):
    assert len(repeats(pipelines=[pipe((0, 0), (2, 0)), *(pipe(*line) for line in others)])) == len(others)
