"""Lines are joined as they were drawn, and the tolerance only closes gaps."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from shapely.geometry import LineString
from worlds import Log, by, fed_back, job, pipe, sheet_of, site

from gas_resilience_plugin.core.inputs.scenarios.scenario import Outage, Scenario

METRE = 1 / 111_320  # in degrees, on the equator


def main(*places, **fields):
    """A pipe through places in metres."""
    return pipe(*((x * METRE, y * METRE) for x, y in places), **{"capacity": 100} | fields)


def built(pipes, log=None, planned=None, **options):
    return job("buildnetwork", {"pipelines": pipes, **({"planned": planned} if planned else {})}, log=log, **options)


def graph_of(found):
    links = found["links"]
    return nx.MultiGraph(list(zip(links["from_node"], links["to_node"])))


def parts(found):
    return nx.number_connected_components(graph_of(found))


def loops(found):
    graph = graph_of(found)
    return graph.number_of_edges() - graph.number_of_nodes() + parts(found)


def kinds(found):
    return found["problems"]["kind"].tolist()


def delivered(pipes, start, end, scenario=None, more=None, **options):
    world = {
        "pipelines": pipes,
        "supply": [site(start[0] * METRE, start[1] * METRE, capacity=1000)],
        "demand": [site(end[0] * METRE, end[1] * METRE, demand=100)],
    }
    return job("securityofsupply", world | (more or {}), scenario, **options)["summary"]["delivered"]


@pytest.mark.parametrize("tolerance", [None, 0, 100, 5000])
def test_a_street_of_short_pipes_stays_whole(tolerance):
    pipes = [main((70 * at, 0), (70 * at + 70, 0)) for at in range(10)] + [main((350, 0), (350, 220))]
    found = built(pipes, tolerance=tolerance)
    assert (len(found["links"]), len(found["nodes"]), kinds(found)) == (11, 12, [])
    assert found["links"]["length_km"].sum() == pytest.approx(0.92, rel=0.01)


@pytest.mark.parametrize("metres", [10, 0.3, 0.004])
@pytest.mark.parametrize("tolerance", [None, 100])
def test_a_short_pipe_keeps_its_limit(metres, tolerance):
    end = 5e5 + metres
    pipes = [main((0, 0), (5e5, 0)), main((5e5, 0), (end, 0), capacity=20), main((end, 0), (1e6, 0))]
    assert delivered(pipes, (0, 0), (1e6, 0), tolerance=tolerance) == pytest.approx(20)


def test_a_short_pipe_between_two_gaps_is_not_bypassed():
    pipes = [main((0, 0), (5e5, 0)), main((5e5 + 1, 0), (5e5 + 3, 0), capacity=20), main((5e5 + 33, 0), (1e6, 0))]
    assert delivered(pipes, (0, 0), (1e6, 0)) == delivered(pipes, (0, 0), (1e6, 0), tolerance=100) == 20


@pytest.mark.parametrize("tolerance", [None, 0])
def test_lines_that_share_a_vertex_are_joined_there(tolerance):
    pipes = [main((0, 0), (500, 0), (900, 0)), main((500, -400), (500, 0), (500, 0), (500, 400))]
    assert len(built(pipes, tolerance=tolerance)["links"]) == 4
    assert delivered(pipes, (0, 0), (500, 400), tolerance=tolerance) == pytest.approx(100)


def test_lines_on_top_of_each_other_are_joined_only_where_they_meet_and_part():
    together = [(100, 0), (200, 10), (300, 0), (400, 10)]
    assert len(built([main(*together), main(*reversed(together))])["links"]) == 2
    found = built([main((0, 50), *together, (500, 50)), main((0, -50), *together, (500, -50))])
    assert (len(found["links"]), len(found["nodes"])) == (6, 6)


@pytest.mark.parametrize(("side", "off"), [(200, 0), (200, 0.005), (5000, 0.5)])
def test_an_end_that_was_snapped_onto_a_line_closes_a_loop(side, off):
    """Half a metre is how far a straight 5 km of a projection bows in degrees."""
    found = built([main((0, 0), (side, 0)), main((0, 0), (0, 300), (side / 2, off))])
    assert (loops(found), kinds(found)) == (1, [])


@pytest.mark.parametrize(
    "ring", [[(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)], [(0, 0), (900, 900), (0, 900), (0, 0)]]
)
def test_a_ring_main_of_one_line_feeds_from_both_sides(ring):
    for drawn in (ring, ring[::-1]):
        assert delivered([main(*drawn, capacity=30)], (0, 0), (450, 900)) == pytest.approx(60)


def square(side, gap):
    return [main((0, 0), (side, 0), (side, side)), main((side, side), (0, side), (0, gap))]


def test_by_default_a_gap_with_a_short_way_round_is_only_reported():
    found = built(square(4000, 0.5), log := Log())
    assert (loops(found), kinds(found)) == (0, ["near_miss"])
    assert "50 cm from pipelines, feature" in found["problems"]["message"][0] and "Left open: 1 end" in log.warnings[0]


@pytest.mark.parametrize(("side", "tolerance"), [(6000, None), (4000, 1), (4000, 100), (30, 100)])
def test_it_is_closed_if_the_way_round_is_long_or_a_tolerance_is_given(side, tolerance):
    found = built(square(side, 0.5), tolerance=tolerance)
    assert (loops(found), len(found["links"]), kinds(found)) == (1, 2, ["gap_closed"])


def test_a_ring_that_misses_its_own_start_is_closed():
    assert loops(built([main((0, 0), (9000, 0), (9000, 9000), (0, 9000), (0, 1))])) == 1


@pytest.mark.parametrize(("width", "gap", "joined"), [(1e3, 0.15, 1), (1e3, 0.25, 0), (2e6, 95, 1), (2e6, 105, 0)])
def test_the_default_follows_the_scale_in_every_algorithm(width, gap, joined):
    pipes = [main((0, 0), (width / 2, 0)), main((width / 2 + gap, 0), (width, 0))]
    assert parts(built(pipes)) == 2 - joined
    assert delivered(pipes, (0, 0), (width, 0)) == 100 * joined


def test_a_stray_line_does_not_change_the_scale():
    assert parts(built([main((0, 0), (500, 0)), main((520, 0), (1100, 0)), main((6e5, 0), (6e5 + 10, 0))])) == 3


def test_gaps_are_not_closed_in_a_chain():
    pipes = [main((80 * at, 0), (1e5 * (at - 2.5), 1e6)) for at in range(6)]
    found = built(pipes, tolerance=100)
    starts = np.array([line.coords[0][0] for line in found["links"]["geometry"]]) / METRE
    assert np.abs(starts - 80 * np.arange(6)).max() < 100 and parts(found) > 1


def test_three_and_four_ends_that_miss_each_other_become_one_node():
    ends = [(0, 0), (80, 0), (80, 85)]
    assert len(built([main(end, far) for end, far in zip(ends, [(-9e5, 0), (80, -9e5), (80, 9e5)])])["nodes"]) == 4
    ends = [(0, 0), (1, 1), (20, 20), (21, 21)]
    far_ends = [(-9e5, 0), (1, -9e5), (20, 9e5), (9e5, 21)]
    assert len(built([main(end, far) for end, far in zip(ends, far_ends)])["nodes"]) == 5


def test_a_junction_is_no_loose_end():
    pipes = [main((0, 0), (1e6, 0)), main((4e5, 1e5), (5e5, 50)), main((5e5, 50), (6e5, 1e5))]
    assert parts(built(pipes, tolerance=100)) == 2


@pytest.mark.parametrize(("feeder_x", "expected"), [(0, (1, 1)), (499e3, (1, 0)), (None, (2, 0))])
def test_a_hub_joins_a_passing_line_only_to_spare_a_long_way_round(feeder_x, expected):
    hub = (5e5, 50)
    feeder_end = (4e5, 1e5) if feeder_x is None else (feeder_x, 0)
    found = built([main((0, 0), (1e6, 0)), main(hub, feeder_end), main(hub, (5e5, 1e5)), main(hub, (6e5, 1e5))])
    assert (parts(found), loops(found)) == expected


def test_a_loose_end_joins_twin_pipes_that_are_drawn_as_one_line():
    pipes = [main((0, 0), (1e6, 0), capacity=30), main((1e6, 0), (0, 0), capacity=30), main((5e5, 50), (5e5, 1e5))]
    assert delivered(pipes, (0, 0), (5e5, 1e5), Scenario(lost_facilities=["pipe 1"])) == pytest.approx(30)
    assert len(built(pipes)["links"]) == 5


@pytest.mark.parametrize("why", [{"status": "closed"}, {"status": "planned"}, {"product": "oil"}])
@pytest.mark.parametrize("slack", [0, 2])
@pytest.mark.parametrize("tolerance", [None, 100])
def test_a_piece_that_was_left_out_is_never_bridged(why, slack, tolerance):
    pipes = [
        main((0, 0), (5e5, 0)),
        main((5e5 + slack, 0), (5e5 + 10 - slack, 0), **why),
        main((5e5 + 10, 0), (1e6, 0)),
        main((5e5, 0), (5e5 + 15, 8)),  # a stub from before the piece to beside the pipe behind it
    ]
    for count in (3, 4):
        assert delivered(pipes[:count], (0, 0), (1e6, 0), tolerance=tolerance) == 0


def test_the_problem_names_the_piece_that_was_left_out():
    pipes = [main((0, 0), (600, 0)), main((600, 0), (610, 0), status="closed"), main((610, 0), (900, 0))]
    assert "feature 2 ends here, but carries no gas today" in built(pipes)["problems"]["message"][0]


def test_a_long_plan_from_a_gap_changes_nothing_today():
    pipes = [main((0, 0), (1e6, 0)), main((5e5, 50), (5e5, 1e5))]
    assert delivered(pipes, (0, 0), (5e5, 1e5), more={"planned": [main((5e5, 50), (9e5, 0))]}) == 100


@pytest.mark.parametrize("in_own_layer", [False, True])
def test_a_short_plan_is_kept_and_can_be_built(in_own_layer):
    plans = [main((5e5, 0), (5e5 + 10, 0), status="planned", capacity=20)]
    pipes = [main((0, 0), (5e5, 0)), main((5e5 + 10, 0), (1e6, 0)), *([] if in_own_layer else plans)]
    more = {"planned": plans} if in_own_layer else {}
    assert [delivered(pipes, (0, 0), (1e6, 0), Scenario(future=future), more) for future in (False, True)] == [0, 20]


def test_a_plan_is_joined_at_a_shared_vertex_and_across_a_gap():
    pipes = [main((0, 0), (5e5, 0), (1e6, 0))]
    found = built(pipes, planned=[main((5e5, -1e5), (5e5, 0), (5e5, 1e5)), main((7e5, 40), (7e5, 1e5))])
    assert (parts(found), kinds(found).count("gap_closed"), kinds(found).count("tied")) == (1, 1, 0)
    assert (found["nodes"]["network"] == "present").sum() == 2


def crossing():
    return [main((0, 0), (900, 0)), main((300, -200), (300, 200)), main((0, 0), (500, -50), (600, 50))]


def test_only_a_crossing_of_separate_parts_is_a_problem():
    found = built(crossing(), log := Log())
    assert kinds(found) == ["disconnected", "crossing", "crossing"]
    places = sorted(round(point.y / METRE) for point in found["problems"]["geometry"][1:])
    assert places == [-30, 0] and found["problems"]["geometry"][0].x == pytest.approx(300 * METRE)
    assert "JOIN_CROSSINGS would join parts at 2 crossings" in log.warnings[0]


def test_an_option_joins_those_crossings():
    found = built(crossing(), join_crossings=True)
    assert (parts(found), len(found["links"]), kinds(found)) == (1, 7, ["crossing_joined"] * 2)
    assert delivered(crossing(), (0, 0), (300, 200), join_crossings=True) == 100


def test_a_point_outage_in_a_town_hits_the_nearest_main_and_not_the_block():
    pipes = [main((0, 0), (900, 0), capacity=30), main((0, 0), (0, 60), (900, 60), (900, 0), capacity=50)]
    for y, left in ((0, 50), (10, 50), (55, 30), (500, 80)):
        scenario = Scenario(outages=[Outage(site(450 * METRE, y * METRE)[0])])
        assert delivered(pipes, (0, 0), (900, 0), scenario) == left


def test_an_edited_links_layer_keeps_its_ids():
    first = built([main((300 * at, 0), (300 * at + 300, 0)) for at in range(4)])
    links = first["links"].assign(link_id=[40, 30, 20, 10])
    added = links.iloc[:1].assign(link_id=None, from_node=None, to_node=None, span_id=None)
    added["geometry"] = pd.Series([main((450, 0), (450, 200))[0]], dtype=object)
    again = job("buildnetwork", fed_back({}, pd.concat([added, links], ignore_index=True)))
    ends = {row.link_id: (row.from_node, row.to_node) for row in again["links"].itertuples()}
    assert ends == {40: (1, 2), 30: (6, 3), 20: (3, 4), 10: (4, 5), 41: (6, 7), 42: (2, 6)}


def seeded_network(seed, cell_metres):
    """A lattice with missing edges, meter runs and service pipes, drawn as lines through several junctions each."""
    random = np.random.default_rng(seed)
    graph = nx.grid_2d_graph(6, 6)
    graph.remove_edges_from([edge for edge in graph.edges if random.random() < 0.15])
    graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    metres = {node: (np.array(node) + random.uniform(-0.2, 0.2, 2)) * cell_metres for node in graph}
    for number, (start, end) in enumerate(list(graph.edges)):
        run = metres[end] - metres[start]
        step = run / np.linalg.norm(run) * random.uniform(0.05, 1) * min(30, cell_metres / 8)
        tee, meter, house = (f"{name} {number}" for name in ("tee", "meter", "house"))
        metres |= {tee: metres[start] + run / 2, meter: metres[start] + run / 2 + step}
        metres[house] = metres[tee] + step[::-1] * [1, -1]
        graph.remove_edge(start, end)
        graph.add_edges_from([(start, tee), (tee, meter), (meter, end), (tee, house)])
    latitude = random.uniform(-50, 30)
    place = {node: (8 + x * METRE, latitude + y * METRE) for node, (x, y) in metres.items()}

    lines = []
    left = graph.copy()
    while left.number_of_edges():
        path = list(list(left.edges)[random.integers(left.number_of_edges())])
        left.remove_edge(*path)
        while random.random() < 0.7 and (onward := [node for node in left[path[-1]] if node not in path]):
            left.remove_edge(path[-1], onward[0])
            path.append(onward[0])
        lines.append([place[node] for node in path])
    return nx.relabel_nodes(graph, place), lines


@pytest.mark.parametrize(("seed", "cell_metres"), list(enumerate([8, 20, 80, 300, 2e3, 2e4, 1e5, 6e5] * 2)))
def test_a_network_that_is_drawn_exactly_is_built_exactly(seed, cell_metres):
    graph, lines = seeded_network(seed, cell_metres)
    links = built([pipe(*line, capacity=1) for line in lines])["links"]
    segments = [pair for line in links["geometry"] for pair in zip(line.coords, line.coords[1:])]
    assert sorted(map(sorted, segments)) == sorted(map(sorted, graph.edges))
    ends = {(row.from_node, row.geometry.coords[0]) for row in links.itertuples()}
    ends |= {(row.to_node, row.geometry.coords[-1]) for row in links.itertuples()}
    places = [place for _, place in ends]
    assert len(set(places)) == len(places) == len({node for node, _ in ends})
    assert {node for node, degree in graph.degree if degree != 2} <= set(places)
    metres = sum(Geod(ellps="WGS84").geometry_length(LineString(line)) for line in lines)
    assert links["length_km"].sum() == pytest.approx(metres / 1000)


@pytest.mark.parametrize("seed", range(4))
def test_a_tolerance_mends_a_shaky_drawing_whatever_the_order_of_its_rows(seed):
    graph, _ = seeded_network(seed, 600)
    random = np.random.default_rng(seed)
    pipes = [pipe(*(np.array(edge) + random.uniform(-0.1, 0.1, (2, 2)) * METRE), id=at, capacity=1)
             for at, edge in enumerate(graph.edges)]  # fmt: skip
    turned = [(LineString(line.coords[::-1]), fields) for line, fields in reversed(pipes)]
    found, found_turned = built(pipes, tolerance=0.5), built(turned, tolerance=0.5)
    assert (parts(found), loops(found)) == (1, graph.number_of_edges() - graph.number_of_nodes() + 1)
    assert sorted(point.wkt for point in found["nodes"]["geometry"]) == sorted(
        point.wkt for point in found_turned["nodes"]["geometry"]
    )


def test_schutterwald_as_lines_is_the_network_of_its_tables(hydraulics):
    folder = hydraulics / "schutterwald"
    tables = {name: (folder / f"{name}.csv").read_text() for name in ("junctions", "pipelines", "supply", "demand")}
    frames = {name: pd.read_csv(folder / f"{name}.csv", dtype=str) for name in tables}
    place = {row.id: (float(row.lon), float(row.lat)) for row in frames["junctions"].itertuples()}
    drawn = {
        name: [site(*place[row.pop("junction")], **row) for row in frames[name].to_dict("records")]
        for name in ("supply", "demand")
    }
    rows = frames["pipelines"].to_dict("records")
    drawn["pipelines"] = [pipe(place[row.pop("from")], place[row.pop("to")], **row) for row in rows]
    as_lines = job("rankoutages", drawn)
    as_tables = job("rankoutages", {name: sheet_of(text) for name, text in tables.items()})
    lost = [by(found["outages"].query("kind == 'link'"), "source_id", "lost") for found in (as_lines, as_tables)]
    assert lost[0] == pytest.approx(lost[1]) and sum(volume > 0 for volume in lost[0].values()) > 2000

    links = built(drawn["pipelines"])["links"]
    node_of = by(frames["pipelines"].assign(node=links["from_node"]), "from", "node")
    node_of |= by(frames["pipelines"].assign(node=links["to_node"]), "to", "node")
    assert len(links) == len(set(node_of.values())) == 2559
    for name, field in (("from", "from_node"), ("to", "to_node")):
        assert frames["pipelines"][name].map(node_of).tolist() == links[field].tolist()
