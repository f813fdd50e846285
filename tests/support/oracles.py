"""Slow, plain ways to the same answers, which share no code with the product."""

import networkx as nx
import numpy as np

ROW = [[1, 1, 0], [1, 0, 1]]
_FOUR = [[1, 0, 0, 0, 0], [0, 0, 0, 1, 0], [0, 1, 1, 0, 1], [1, 0, 0, 0, 1]]
# Worked out by hand: incidence, capacity, weights, caps, proportional flows, max-min flows.
KNOWN = [
    (ROW, [1, 1], None, None, [1 / 3, 2 / 3, 2 / 3], [0.5, 0.5, 0.5]),
    (ROW, [2, 1], None, None, [0.422650, 1.577350, 0.577350], [0.5, 1.5, 0.5]),
    (ROW, [1, 1], [2, 1, 3], None, [1 / 3, 2 / 3, 2 / 3], [0.4, 0.6, 0.6]),
    (_FOUR, 1, None, None, [3 / 4, 3 / 8, 3 / 8, 1, 1 / 4], [2 / 3, 1 / 3, 1 / 3, 1, 1 / 3]),
    ([[1, 1, 1, 1]], [10], None, [2, 2.6, 4, 5], [2, 2.6, 2.7, 2.7], [2, 2.6, 2.7, 2.7]),
]


def network_graph(tail, head, km, capacity):
    graph = nx.Graph()
    for one, other, length, size in zip(tail.tolist(), head.tolist(), km.tolist(), capacity.tolist()):
        graph.add_edge(one, other, km=length, capacity=size, load=0.0, effective=length)
    return graph


def reroute_pair(graph, route, weight, alpha):
    """The paper's rule for one pair: take its weight off, find the shortest effective route, put it back."""

    def carry(nodes, change):
        for edge in (graph[a][b] for a, b in zip(nodes, nodes[1:])):
            edge["load"] += change
            edge["effective"] = edge["km"] * ((1 + max(edge["load"], 0)) / edge["capacity"]) ** alpha

    carry(route, -weight)
    route = nx.dijkstra_path(graph, route[0], route[-1], "effective")
    carry(route, weight)
    return route


def pair_by_pair(graph, pairs, weights, alpha, sweeps=20):
    routes = [nx.dijkstra_path(graph, source, sink, "km") for source, sink in pairs]
    for route, weight in zip(routes, weights):
        for a, b in zip(route, route[1:]):
            graph[a][b]["load"] += weight
    for _, _, edge in graph.edges(data=True):
        edge["effective"] = edge["km"] * ((1 + edge["load"]) / edge["capacity"]) ** alpha
    for _ in range(sweeps):
        before = routes
        routes = [reroute_pair(graph, route, weight, alpha) for route, weight in zip(routes, weights)]
        if routes == before:
            break
    return routes


def cvxpy_flows(matrix, capacity, weights, caps=None):
    import cvxpy

    flows = cvxpy.Variable(matrix.shape[1])
    limits = [matrix @ flows <= capacity, *([] if caps is None else [flows <= caps])]
    problem = cvxpy.Problem(cvxpy.Maximize((weights / weights.mean()) @ cvxpy.log(flows)), limits)
    problem.solve(solver=cvxpy.CLARABEL)
    return flows.value


def random_sharing(seed, orders=2, capped=False):
    """An incidence with links in series and unused links, capacities, weights and caps."""
    random = np.random.default_rng(seed)
    links, paths = random.integers(2, 25), random.integers(1, 60)
    matrix = random.random((links, paths)) < random.uniform(0.05, 0.4)
    matrix[random.integers(links, size=paths), np.arange(paths)] = True
    capacity = random.uniform(1, 100, links)
    matrix, capacity = np.vstack([matrix, matrix[:2], np.zeros(paths)]), np.r_[capacity, capacity[:2], 5]
    caps = random.uniform(0.2, 10, paths) if capped else None
    return matrix.astype(float), capacity, 10 ** random.uniform(0, orders, paths), caps


def pooled_programme(grid, gain, floor=0.0):
    """The most of `gain @ delivered` that gives each node at least its floor: one signed flow for each edge."""
    from scipy.optimize import linprog

    size, edges = len(grid.demand), len(grid.tail)
    forward, backward = (np.bincount(grid.assets.edge, each, edges) for each in grid.assets[1:])
    incidence = np.zeros((size, edges))
    incidence[grid.head, np.arange(edges)], incidence[grid.tail, np.arange(edges)] = 1, -1
    low = np.r_[-backward, np.zeros(size), np.broadcast_to(floor, size)]
    found = linprog(
        np.r_[np.zeros(edges + size), -np.broadcast_to(gain, size)],
        A_eq=np.hstack([incidence, np.eye(size), -np.eye(size)]),
        b_eq=np.zeros(size),
        bounds=np.column_stack([low, np.r_[forward, grid.supply, grid.demand]]),
        options={"presolve": False},
    )
    assert found.success
    return -found.fun
