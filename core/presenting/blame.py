"""Which pipes are to blame for a shortage, in sentences and as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, IntArray, ratio, sum_by
from ..common.town_names import as_noun
from ..common.wording import listing
from ..study.answer import Answer
from ..study.solution import Solution
from .fields import ALIASES as SHARED_ALIASES
from .loss_table import NOISE_SHARE
from .places import countries_or_customers
from .report.page import section, table
from .units import gas_figure, gas_figure_unit, rate_figure, unit

ALIASES = SHARED_ALIASES | {
    "holds": "Demand that it holds back (mcm/y)",
    "links": "Links",
    "route": "Its gas runs",
    "carried": "It carries (mcm/y)",
}
CORRIDOR_NOTE = (
    "A corridor is a full pipe with the full ones before and after it. Each row is for enlarging that corridor alone, "
    "so the rows do not add up."
)
_MAX_BOTTLENECKS = 15  # rows in the report's table of bottlenecks
_MAX_NAMED = 3  # corridors in a sentence, and pipes in the name of a corridor
_MAX_GAINERS = 8  # places in a sentence


def has_corridors(solution: Solution) -> bool:
    """Returns whether the model tells what larger pipes would bring, as pooled supply does."""
    return "corridors" in solution.flows.tables


def larger_pipe_findings(solution: Solution) -> Iterator[str]:
    """Yields whether gas or pipes are lacking, and which pipes would help. It is for pooled supply that is short."""
    shortage = solution.demand - solution.delivered
    short = f"the {gas_figure(shortage)} {gas_figure_unit()} that are short"
    gain = _gain_from_all_pipes(solution)
    lack_of_gas = solution.demand - solution.flows.figures["supply"]
    verdict = ""
    if min(lack_of_gas, shortage - gain) > shortage / 2:
        verdict = f"The want is {'mostly ' if gain else ''}of gas, and not of pipes. "
    if gain:
        yield f"{verdict}Larger pipes could make up {gas_figure(gain)} of {short}."
    else:
        remedy = "more supply" if verdict else "more supply or new pipes"
        yield f"{verdict}Larger pipes would not raise the total: {short} need {remedy}."
    yield from _corridor_findings(solution, gain)


def _gain_from_all_pipes(solution: Solution) -> float:
    """How much more would be delivered if no pipe were too small, in mcm/y."""
    gain = solution.flows.figures["with_any_pipes"] - solution.delivered
    return gain if gain > NOISE_SHARE * solution.demand else 0.0


def _corridor_findings(solution: Solution, joint_gain: float) -> Iterator[str]:
    rows = corridors(solution)
    adding = rows[rows["would_add"] > 0].head(_MAX_NAMED)
    if len(adding):
        together = f" All pipes together would bring {gas_figure(joint_gain)}." if len(adding) > 1 else ""
        yield f"Enlarged alone, {_with_volumes(adding, 'would_add', 'would bring')}.{together}"
    elif joint_gain:
        yield "No one corridor would bring more gas: several have to be enlarged together."

    moving = rows[rows["would_move"] > 0].head(_MAX_NAMED)
    if len(moving):
        moves = _with_volumes(moving, "would_move", "would move")
        yield (
            f"Some full pipes only decide who goes short. Enlarged, {moves} to those who have less, and add nothing."
            f"{'' if joint_gain else _who_would_gain(solution)}"
        )


def _who_would_gain(solution: Solution) -> str:
    """A further sentence on the places that larger pipes would favour, or "" if those are too many to name."""
    places = countries_or_customers(solution.countries, solution.customers, solution.areas)
    limited = places[(places["limit"] == "pipes") & (places["status"] != "unreachable")]
    if not 0 < len(limited) <= _MAX_GAINERS:
        return ""
    return f" That would bring more to {listing(limited.sort_values('served')['name'], _MAX_GAINERS)}."


def _with_volumes(rows: pd.DataFrame, field: str, verb: str) -> str:
    """As in "Yamal (PL to DE) would bring 300 mcm/y and Opal (within DE) 20"."""
    texts: list[str] = []
    for row, volume in zip(rows.itertuples(), rows[field]):
        figure = gas_figure(volume)
        texts.append(f"{label_of(row)} {figure}" if texts else f"{label_of(row)} {verb} {figure} {gas_figure_unit()}")
    return listing(texts)


def label_of(row: Any) -> str:
    """Returns a row of corridors, from `itertuples`, as a sentence names it, as in "TurkStream (RU to TR)"."""
    name = as_noun(row.name)
    return f"{name} ({row.route})" if row.route else name


def blame_sections(answer: Answer) -> Iterator[str]:
    """Yields the report's section on bottlenecks, if there are any."""
    solution = answer.solution
    if has_corridors(solution):
        rows = without_empty_routes(corridors(solution))
        joint_gain = f"{rate_figure(_gain_from_all_pipes(solution))} {unit()}"
        explanation = f"{CORRIDOR_NOTE} All pipes together would bring {joint_gain} more."
    else:
        rows = bottlenecks(solution)
        explanation = "The full pipes that hold back the most demand. Find them in the links layer by their id."
    if len(rows):
        yield section("Which pipes are to blame", explanation, table(rows, ALIASES, _MAX_BOTTLENECKS))


def without_empty_routes(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows without the column `route` if that is empty, as in a study with no countries."""
    return rows if (rows["route"] != "").any() else rows.drop(columns="route")


def corridors(solution: Solution) -> pd.DataFrame:
    """Returns a row for each corridor of full pipes, from the one that would bring most. Volumes are in mcm/y."""
    found = solution.flows.tables["corridors"]
    rows = describe_corridors(solution, found["edges"].tolist(), found["start"].to_numpy(), found["end"].to_numpy())
    rows = rows.assign(would_add=found["would_add"].to_numpy(float), would_move=found["would_move"].to_numpy(float))
    # Rounded, so that the solver's last digits break no tie.
    order = rows[["would_add", "would_move", "carried"]].round(6)
    return rows.loc[order.sort_values(list(order), ascending=False, kind="stable").index]


def describe_corridors(
    solution: Solution, corridor_edges: Sequence[Sequence[int]], starts: IntArray, ends: IntArray
) -> pd.DataFrame:
    """Returns a row for each corridor, with its name, its route, its links and the gas that it carries, in mcm/y.

    A corridor is given by its edges, each of which is all the parallel pipes between two nodes. `starts` and `ends` are
    the nodes at which the gas enters and leaves each corridor.
    """
    links = solution.region.network.links
    link_edge = solution.disrupted.graph.link_edge
    edge_flow = solution.flows.provenance.on_edges.sum(axis=1)
    is_used = solution.flows.links["flow"] > 0
    rows = []
    for edges, route in zip(corridor_edges, _routes(solution, starts, ends)):
        members = links.iloc[np.concatenate([np.flatnonzero((link_edge == edge) & is_used) for edge in edges])]
        names = [name or f"id {source_id}" for name, source_id in zip(members["name"], members["source_id"])]
        name = listing(dict.fromkeys(names), _MAX_NAMED)
        link_ids = " ".join(map(str, members["link_id"]))
        capacity_sources = ", ".join(members["cap_source"].unique())
        rows.append((name, route, link_ids, capacity_sources, edge_flow[list(edges)].max()))
    table = pd.DataFrame(rows, columns=["name", "route", "links", "cap_source", "carried"])
    return table.astype({"carried": float})


def _routes(solution: Solution, starts: IntArray, ends: IntArray) -> list[str]:
    """For each pair of nodes a text such as "RU to TR" or "within DE", or "" in a study with no countries."""
    if not solution.region.countries.shapes:
        return [""] * len(starts)
    zones = solution.region.network.zones(solution.scenario.future)
    routes = []
    for start, end in zip(zones[starts.astype(int)], zones[ends.astype(int)]):
        if start == end:
            routes.append(f"within {start}" if start else "")
        else:
            routes.append(f"{start or 'sea'} to {end or 'sea'}")
    return routes


def bottlenecks(solution: Solution) -> pd.DataFrame:
    """Returns a row for each link that holds demand back, the worst first. `holds` is that demand, in mcm/y."""
    network = solution.region.network
    links = network.links[["link_id", "source_id", "name"]].assign(
        country=places_of_links(solution),
        capacity=solution.disrupted.capacity,
        cap_source=network.links["cap_source"],
        holds=demand_held_back(solution),
    )
    links = links[links["holds"] > 0].sort_values("holds", ascending=False, kind="stable")
    if not solution.region.countries.shapes:
        return links.drop(columns="country")
    return links


def demand_held_back(solution: Solution) -> FloatArray:
    """Returns the demand that each link holds back, in mcm/y. An idle pipe holds none back.

    Under pooled supply that is the gas that those behind it would get if it were larger. Otherwise the shortage is
    spread over the links that limit it, and parallel pipes share by their flow.
    """
    if has_corridors(solution):
        return solution.flows.links["would_add"] + solution.flows.links["would_move"]
    graph = solution.disrupted.graph
    link_flow = solution.flows.links["flow"]
    is_used = link_flow > 0
    # `limits` has a row for each node and a column for each edge.
    held_by_edge = np.asarray(solution.flows.provenance.limits.sum(axis=0)).ravel()
    edge_flow = sum_by(graph.link_edge[is_used], link_flow[is_used], len(held_by_edge))
    held_per_flow = ratio(held_by_edge, edge_flow, 0.0)
    return graph.on_links(held_per_flow) * link_flow


def places_of_links(solution: Solution) -> list[str]:
    """Returns where each link lies, as in "DE" or "DE to PL", in the direction of its flow.

    An end that is in no country is at "sea".
    """
    network = solution.region.network
    node_places = np.where(network.node_countries == "", "sea", network.node_countries)
    is_reversed = solution.flows.direction < 0
    starts = node_places[np.where(is_reversed, network.head, network.tail)]
    ends = node_places[np.where(is_reversed, network.tail, network.head)]
    return [start if start == end else f"{start} to {end}" for start, end in zip(starts.tolist(), ends.tolist())]
