"""Segments against those of WNTR, which answers the same question for water."""

import networkx as nx
import pandas as pd
import pytest
from valved import random_graph
from wntr.metrics import valve_segments


@pytest.mark.parametrize("seed", range(20))
def test_the_segments_are_the_same(seed):
    segments = random_graph(seed)
    ends = segments.ends
    tail, head = ends.node.reshape(2, -1)
    graph = nx.MultiDiGraph()
    for start, finish, link in zip(tail, head, ends.link):
        graph.add_edge(str(start), str(finish), key=str(link))
    valves = pd.DataFrame({"link": ends.link, "node": ends.node})[ends.has_valve].astype(str).reset_index(drop=True)

    of_node, of_link, _ = valve_segments(graph, valves)
    theirs = pd.concat([of_node, of_link])
    ours = segments.of_vertex[theirs.index.astype(int)]
    assert len(set(zip(ours, theirs))) == len(set(ours)) == theirs.nunique() > 5
