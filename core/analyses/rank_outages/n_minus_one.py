"""The N-1 figure of Regulation (EU) 2017/1938, Annex II, beside the simulated loss of the same asset."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, ratio
from ...network.junctions import components
from ...study.question import Question

_TERMS = {"link": "entry", "supply": "production", "storage": "withdrawal", "lng": "sendout"}


def n_minus_one(
    question: Question, countries: pd.DataFrame, outages: pd.DataFrame, missed: pd.DataFrame
) -> pd.DataFrame:
    """The countries, with 100 * (entry + production + withdrawal + send-out - the largest of them) / peak demand.

    `outages` and `missed`, which has a column for each country, are indexed by asset.
    """
    inlets = _inlets(question)
    codes = countries["country"]
    terms = {
        term: codes.map(inlets[inlets["kind"] == kind].groupby("country")["size"].sum()).fillna(0.0).astype(float)
        for kind, term in _TERMS.items()
    }
    single = inlets[inlets["asset"] >= 0]
    single = single.assign(
        own_loss=[
            missed.at[at, code] if code in missed else 0.0 for at, code in zip(single["asset"], single["country"])
        ]
    )
    # Of equally large assets, the one whose loss hurts most.
    largest = single.sort_values(["size", "own_loss"], kind="stable").drop_duplicates("country", keep="last")
    largest = largest.set_index("country").reindex(codes).set_axis(countries.index)
    asset = outages.reindex(largest["asset"]).set_axis(countries.index)
    counts = countries["status"] != "removed"
    own_loss, demand = largest["own_loss"].astype(float).fillna(0.0), countries["demand"].where(counts)
    return countries.assign(
        **terms,
        largest=largest["size"].astype(float),
        n1=100 * ratio(sum(terms.values()) - largest["size"].astype(float).fillna(0.0), demand),
        n1_kind=asset["kind"].fillna(""),
        n1_asset=asset["asset_id"].astype("Int64"),
        n1_name=asset["name"].mask(asset["name"] == "", asset["source_id"]).fillna(""),
        n1_lost=own_loss.where(counts),
        n1_served=ratio(np.maximum(countries["delivered"] - own_loss, 0), demand),
    )


def _inlets(question: Question) -> pd.DataFrame:
    """Each way by which gas enters a country's network. Production that has no place is no single asset, so -1."""
    network, remains, graph = question.region.network, question.remains, question.remains.graph
    owner = _owners(question)
    edge, forward, backward = graph.pipes
    tail, head = owner[graph.tail[edge]], owner[graph.head[edge]]
    rows: list[tuple[Any, ...]] = [
        (country[at], "link", at, size[at])
        for country, size in ((head, forward), (tail, backward))
        for at in np.flatnonzero(tail != head)
    ]
    supply = question.supply(question.monitor.quiet())
    sizes = supply.deliverable()
    rows += [(pool.country, "supply", -1, supply.unplaced(pool)) for pool in supply.pools]
    sites = network.facilities
    rows += zip(sites["country"], sites["kind"], len(edge) + np.arange(len(sites)), sizes * remains.facility_share)
    inlets = pd.DataFrame(rows, columns=["country", "kind", "asset", "size"]).astype({"asset": int, "size": float})
    return inlets[inlets["size"] > 0]


def _owners(question: Question) -> Array:
    """Each node's country. Offshore pipes that meet one country alone are that country's, and no border entry."""
    network, graph = question.region.network, question.remains.graph
    owner = network.node_countries.astype(object)
    at_sea = (owner[graph.tail] == "") & (owner[graph.head] == "")
    piece = components(graph.tail[at_sea], graph.head[at_sea], graph.size)
    met = pd.DataFrame(
        {
            "piece": piece[np.r_[graph.tail, graph.head, network.facility_nodes]],
            "country": np.r_[owner[graph.head], owner[graph.tail], network.facilities["country"].to_numpy(object)],
        }
    )
    alone = met[met["country"] != ""].drop_duplicates().drop_duplicates("piece", keep=False)
    return np.where(owner == "", alone.set_index("piece")["country"].reindex(piece, fill_value=""), owner)
