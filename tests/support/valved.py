"""Seeded graphs with valves."""

import numpy as np

from gas_resilience_plugin.core.isolation.segments import Ends, Segments


def random_graph(seed, one_way=0.0, node_count=30, link_count=36):
    """With loops, twin pipes, islands and two sources. `one_way` is the share of the links that are so."""
    random = np.random.default_rng(seed)
    tail = random.integers(node_count, size=link_count)
    head = (tail + random.integers(1, 4, size=link_count)) % node_count
    goes_back = random.random(link_count) >= one_way
    goes_on = np.ones(link_count, dtype=bool)
    link = node_count + np.tile(np.arange(link_count), 2)
    has_valve = random.random(2 * link_count) < 0.4
    ends = Ends(np.r_[tail, head], link, np.r_[goes_on, goes_back], np.r_[goes_back, goes_on], has_valve)
    return Segments(ends, node_count + link_count, random.integers(node_count, size=2))
