"""The layers and tables of the jobs on pooled supply."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..analyses.hazard_risk.risk import Risk
from ..analyses.rank_outages.ranking import Ranking
from ..common import compat, shapes
from ..study.result import Result
from ..study.security import Reinforcement
from . import pooled_findings as findings
from . import pooled_styles, styles
from .maps import flow_layers, land_layer, problems_layer
from .product import Layer, Product

_WORST_IN_SUMMARY = 20


def security_product(result: Result, problems: pd.DataFrame) -> Product:
    network, cities = result._region.network, result.areas[result.areas["urban"].astype(bool)]
    places = np.array([shapes.a_point_of(shape) for shape in cities["geometry"]]).reshape(-1, 2)
    cities = cities.assign(geometry=compat.points(places)).reset_index(drop=True)
    sites = network.facilities.assign(flow=result._flows.tables["facilities"]["flow"].to_numpy())
    sites = sites[network.facilities_in(result.scenario.future)].reset_index(drop=True)
    layers = [
        *flow_layers(result, by_area=True),
        Layer("cities", cities, pooled_styles.cities(cities)),
        Layer("facilities", sites, styles.facilities(sites), visible=False),
        problems_layer(problems),
    ]
    return Product(result.scenario.name, layers, result.summary(), list(findings.of_security(result)))


def reinforcement_product(found: Reinforcement) -> Product:
    links, after = found.links, found.after
    layers = [Layer("links", links, pooled_styles.additions(links)), *flow_layers(after, by_area=True)[1:]]
    figures = {
        "served_before": found.before,
        "raised": int((links["added"] > 0).sum()),
        "added": links["added"].sum(),
        "added_km": (links["added"] * links["length_km"]).sum(),
    }
    sentences = list(findings.of_reinforcement(found))
    return Product(f"{after.scenario.name}, reinforced", layers, after.summary() | figures, sentences)


def ranking_product(found: Ranking) -> Product:
    outages, countries, baseline = found.outages, found.countries, found.baseline
    layers = [
        Layer("outages", outages, pooled_styles.outages(outages)),
        Layer("countries", countries, pooled_styles.n_minus_one(countries)),
        land_layer(baseline),
    ]
    worst = outages.head(_WORST_IN_SUMMARY)[["kind", "asset_id", "source_id", "name", "lost", "losers"]]
    figures = {"assets": len(outages), "most_lost": outages["lost"].to_numpy().max(initial=0.0)}
    summary = baseline.summary() | figures | {"worst": worst.to_dict("records")}
    return Product(f"{baseline.scenario.name}, outages", layers, summary, list(findings.of_ranking(found)))


def risk_product(found: Risk) -> Product:
    baseline = found.baseline
    layers = [
        Layer("links", baseline.links, pooled_styles.pipes(baseline.links)),
        Layer("areas", found.areas, pooled_styles.risky_areas(found.areas)),
        Layer("countries", found.countries, pooled_styles.risky_countries(found.countries), above="areas"),
        land_layer(baseline),
    ]
    summary = baseline.summary() | found.overall
    return Product(f"{baseline.scenario.name}, risk", layers, summary, list(findings.of_risk(found)))
