"""Sets the fitted network's border flows beside measured ones, and the built-in case's supply beside the published."""

import json
import runpy
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from generated import replace_block  # noqa: E402

from gas_resilience_plugin.cli.main import main  # noqa: E402
from gas_resilience_plugin.core import load_study  # noqa: E402

PAGE = ROOT / "docs" / "validation.md"
# In bcm: the IEA's deliveries of 2024, and the Energy Institute's LNG of 2023.
PUBLISHED = [
    ("Norway", "NO", None, 108.2),
    ("Algeria to Italy", "TN", "IT", 21.1),
    ("Algeria to Spain", "DZ", "ES", 9.6),
    ("Russia to Türkiye, with transit", "RU", "TR", 21.1 + 16.1),
    ("Türkiye to Bulgaria", "TR", "BG", 16.1),
    ("Azerbaijan to Türkiye, with transit", "GE", "TR", 11.5 + 11.7),
    ("Türkiye to Greece", "TR", "GR", 11.7),
    ("Iran", "IR", "TR", 7.0),
    ("Libya", "LY", "IT", 1.4),
]
PUBLISHED_LNG = 169
# GIE AGSI+, for the countries that it lists: the stock of 17 November 2026 in bcm, and in mcm a day the rated
# withdrawal and the sum of each country's highest in the winter of 2025/26.
UNLISTED, STOCK, RATED, HIGHEST = ("RS", "TR"), 82.9, 2052, 1053


def scored(europe, year):
    """The share served, and what the hindcast's own scorer makes of the run. Only that reads the measured flows."""
    files = {"pipelines": "pipelines.geojson", "countries": "countries.shp", "population": "population.tif"}
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--{name}={europe / file}" for name, file in files.items()]
        if main(["security", *flags, f"--data={year}", f"--out={out}", "--quiet"]):
            sys.exit(2)
        served = json.loads(Path(out, "summary.json").read_text("utf-8"))["served"]
        return served, *runpy.run_path(year.parent / "score.py")["score"](f"{out}/results.gpkg", year / "measured.csv")


def hindcast_lines(years):
    yield "| Year | Rank correlation | Error, as a share of the measured volume | Served |"
    yield "|---|--:|--:|--:|"
    for year, (served, rank, error, _) in years.items():
        yield f"| {year} | {rank:.2f} | {error:.0%} | {served:.2%} |"
    yield ""
    yield "".join(f"| Worst in {year} | Modelled | Measured " for year in years) + "|"
    yield "|---|--:|--:" * len(years) + "|"
    for rows in zip(*(_as_measured(found[3]).head(10).itertuples() for found in years.values())):
        yield "".join(f"| {row.Index} | {row.model:.1f} | {row.measured:.1f} " for row in rows) + "|"


def _as_measured(borders):
    """In bcm, and named in the direction in which the gas really went."""
    sign = np.where(borders["measured"] < 0, -1, 1)
    names = [" to ".join(name.split(">")[::way]) for name, way in zip(borders.index, sign)]
    return borders.mul(sign / 1000, axis=0).set_axis(names) + 0.0


def scatter(years):
    figure = Figure(figsize=(4.2 * len(years), 4.2), layout="constrained")
    for axes, (year, found) in zip(figure.subplots(1, len(years), squeeze=False)[0], years.items()):
        rows = _as_measured(found[3])
        axes.axline((0, 0), slope=1, color="#a6a6a6", linewidth=0.8)
        axes.scatter(rows["measured"], rows["model"], 12, "#2171b5")
        for row in rows.head(4).itertuples():
            axes.annotate(row.Index, (row.measured, row.model), (4, -8), textcoords="offset points", fontsize=7)
        axes.set(title=year, xlabel="Measured (bcm)", ylabel="Modelled (bcm)")
    figure.savefig(PAGE.parent / "images" / "hindcast.png", dpi=100)


def supply_lines():
    result = load_study(case="europe", model="pooled").run()
    flows = result.borders.set_index(["from", "to"])["flow"] / 1000
    yield "| Source | Modelled (bcm) | Published (bcm) |"
    yield "|---|--:|--:|"
    for name, origin, target, published in PUBLISHED:
        yield f"| {name} | {flows[origin][target] if target else flows[origin].sum():.1f} | {published:.1f} |"
    landed = next(row["delivered"] for row in result.summary()["sources"] if row["origin"] == "LNG")
    yield f"| LNG | {landed / 1000:.0f} | {PUBLISHED_LNG} |"


def winter_lines():
    with tempfile.TemporaryDirectory() as out:
        if main(["winter", "--case=europe", "--skip-least-cut", f"--out={out}", "--quiet"]):
            sys.exit(2)
        unserved = json.loads(Path(out, "summary.json").read_text("utf-8"))["unserved"]
        with closing(sqlite3.connect(f"{out}/results.gpkg")) as package:
            stores = pd.read_sql("SELECT day, country, stock, withdrawn FROM stores", package)
    days = stores[~stores["country"].isin(UNLISTED)].groupby("day")[["stock", "withdrawn"]].sum()
    yield "| From 17 November to 31 March | Modelled | Published |"
    yield "|---|--:|--:|"
    yield f"| Not served (mcm) | {unserved:,.0f} | |"
    yield f"| Drawn from storage (bcm) | {days['withdrawn'].sum() / 1000:.1f} | {STOCK} in stock |"
    yield f"| On the highest day (mcm) | {days['withdrawn'].max():,.0f} | {HIGHEST:,} last winter; {RATED:,} rated |"


if __name__ == "__main__":
    europe, folder = map(Path, sys.argv[1:])
    years = {year.name: scored(europe, year) for year in sorted(folder.glob("[12]???"))}
    replace_block(PAGE, "hindcast", hindcast_lines(years))
    scatter(years)
    replace_block(PAGE, "supply", supply_lines())
    replace_block(PAGE, "winter", winter_lines())
