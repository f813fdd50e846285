"""The layers and tables of a comparison, of a solidarity sweep and of a calibration."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..analyses.calibrate.calibration import Calibration
from ..analyses.compare_scenarios.comparison import Comparison
from ..analyses.solidarity.substitution import Solidarity
from ..common.wording import listing
from . import findings, styles
from .maps import land_layer
from .product import Layer, Product, table_layer
from .settings import Drawing

Heading = dict[str, Any]
_CHANGE_FIELDS = ["scenario", "link_id", "source_id", "name", "flow", "change", "lane", "geometry"]


def comparison_product(comparison: Comparison, heading: Heading) -> Product:
    study, scenarios = comparison.study, comparison.scenarios
    links, countries, cities = comparison.links, comparison.countries, comparison.cities
    per_mm = styles.width_scale(study._region.network, study._options[Drawing])
    names = [result.scenario.name for result in comparison.results]
    # The map opens on the scenario that loses most.
    shown = styles.Switch(names, names[int(scenarios["change"][: len(names)].fillna(0).to_numpy().argmin())])
    moved = links.loc[links["change"].abs() > 0, _CHANGE_FIELDS].reset_index(drop=True)
    shifts = countries[["scenario", "country", "name", "status", "delivered", "change", "rel_change", "geometry"]]
    layers = [
        Layer("links", links, styles.flows(links, per_mm, shown)),
        Layer("link_changes", moved, styles.flow_changes(moved, per_mm, shown), visible=False),
        Layer("areas", cities, styles.served_areas(cities, shown), visible=False),
        Layer("countries", countries, styles.served_countries(countries, shown)),
        Layer("country_changes", shifts, styles.country_changes(shifts, shown), visible=False),
        land_layer(comparison.results[0]),
        table_layer("scenarios", scenarios),
    ]
    tables = {
        "scenarios": scenarios,
        "countries": countries,
        "cities": cities,
        "variation": _variation(comparison),
        "bottlenecks": comparison.bottlenecks,
        "trade": study.trade,
    }
    groups = dict(zip(scenarios["scenario"], scenarios["group"].fillna(0).astype(int)))
    outlines = [
        result._outline()
        | {"change": change, "group": groups[result.scenario.name] or None}
        | {name: scenarios[name][at] for name in ("contracts", "gain") if name in scenarios}
        for at, (result, change) in enumerate(zip(comparison.results, scenarios["change"]))
    ]
    failed = [{"name": scenario.name, "error": error} for scenario, error in comparison.failures]
    first = comparison.baseline(False) or comparison.results[0]
    summary = heading | {
        name: first._outline()[name] for name in ("demand", "delivered", "served", "bottlenecks", "gap")
    }
    summary |= {"scenarios": outlines, "failed": failed}
    return Product("Scenario comparison", layers, summary, list(findings.of_comparison(comparison)), tables=tables)


def solidarity_product(found: Solidarity, heading: Heading) -> Product:
    codes = found.results[0]._region.countries.codes
    sentences = list(findings.of_solidarity(found, listing(map(codes.name, found.substitutes))))
    betas = sorted(set(found.table["beta"]))
    summary = heading | {
        "scenarios": [result._outline() | {"beta": beta} for beta, result in zip(betas, found.results)]
    }
    title = f"Solidarity: {found.scenario.name}"
    return Product(
        title, [table_layer("solidarity", found.table)], summary, sentences, tables={"solidarity": found.table}
    )


def calibration_product(found: Calibration, heading: Heading) -> Product:
    summary = heading | {
        "best_alpha": found.best_alpha,
        "best_prefactor": found.prefactor,
        "capacity_scale": found.scale,
    }
    summary |= {name: getattr(found.baseline, name) for name in ("demand", "delivered", "served")}
    sentences = list(findings.of_calibration(found))
    return Product(
        "Calibration",
        [table_layer("calibration", found.table)],
        summary,
        sentences,
        tables={"calibration": found.table},
    )


def _variation(comparison: Comparison) -> pd.DataFrame:
    patterns = {"country": comparison.country_pattern, "city": comparison.city_pattern}
    parts = [each.variation.assign(kind=kind, name=each.names) for kind, each in patterns.items() if len(each.values)]
    return pd.concat(parts or [pd.DataFrame()]).reindex(columns=["kind", "name", "cv_present", "cv_future", "group"])
