"""Small worlds whose answers can be worked out by hand, in memory or as files."""

import json
import zipfile

import numpy as np
import pandas as pd
from shapely.geometry import LineString, Point, box, mapping

from gas_resilience_plugin.core import Feedback, Study
from gas_resilience_plugin.core.analyses import ANALYSES, options_of
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.formats.text_files import decode, parse
from gas_resilience_plugin.core.inputs.scenarios.scenario import Scenario
from gas_resilience_plugin.core.inputs.sources import Inputs, Raster, Table, Workbook
from gas_resilience_plugin.core.pooled.max_flow import Edges
from gas_resilience_plugin.core.presenting.fields import ALIASES
from gas_resilience_plugin.core.request import Request
from gas_resilience_plugin.core.study.study import build_study

_TABLES = {
    "trade": ["exporter", "importer", "volume"],
    "borders": ["from", "to", "capacity"],
    "balances": ["country", "consumption", "production", "protected", "peak"],
}


class Log(Feedback):
    def __init__(self, cancel_at=2.0):
        self.lines, self.warnings, self.fractions, self.cancel_at = [], [], [0.0], cancel_at

    def progress(self, fraction):
        self.fractions.append(fraction)

    def info(self, text):
        self.lines.append(text)

    def warn(self, text):
        self.warnings.append(text)

    def is_cancelled(self):
        return self.fractions[-1] >= self.cancel_at


def layer(name, features):
    """From pairs of a shape and its attributes."""
    frame = pd.DataFrame([fields for _, fields in features], index=range(1, len(features) + 1), dtype=object)
    return Table(name, frame, [shape for shape, _ in features])


def pipe(*places, **fields):
    return LineString(places), fields


def site(lon, lat, **fields):
    return Point(lon, lat), fields


def raster(values, west, north, cell):
    values = np.asarray(values, float)

    def read(column, row, width, height):
        return values[row : row + height, column : column + width]

    return Raster("people.tif", values.shape[1], values.shape[0], (west, cell, 0, north, 0, -cell), read)


def strip(codes, capacities, trade, **more):
    """Countries of 4 by 4 degrees in a row, from east to west, with one node and a million people each."""
    lons = [2 + 4 * at for at in reversed(range(len(codes)))]
    return {
        "pipelines": [pipe((a, 50), (b, 50), capacity=size) for a, b, size in zip(lons, lons[1:], capacities)],
        "countries": [(box(lon - 2, 48, lon + 2, 52), {"iso_a2": code}) for lon, code in zip(lons, codes)],
        "population": [site(lon, 50.5, population=1_000_000) for lon in lons],
        "trade": trade,
        **more,
    }


def three_countries(**more):
    """RU at 10°E, PL at 6°E and DE at 2°E."""
    return {**strip(["RU", "PL", "DE"], [900, 200], [("RU", "PL", 100), ("RU", "DE", 300)]), **more}


def grid_world(seed, side=7):
    """Four countries on a lattice with gaps, twins, cities, terminals, storage and a planned pipe."""
    random = np.random.default_rng(seed)
    place = {
        (i, j): (
            round(0.5 + 7 * i / (side - 1) + random.uniform(-0.1, 0.1), 4),
            round(44.5 + 7 * j / (side - 1) + random.uniform(-0.1, 0.1), 4),
        )
        for i in range(side)
        for j in range(side)
    }
    pipes = []
    for (i, j), here in place.items():
        for there in ((i + 1, j), (i, j + 1)):
            for _ in range(random.choice(3, p=[0.2, 0.7, 0.1]) if there in place else 0):
                direction = str(random.choice(["both", "forward", "backward"], p=[0.86, 0.07, 0.07]))
                pipes.append(pipe(here, place[there], capacity=int(random.integers(40, 500)), direction=direction))
    corners = {"FR": (0, 44), "IT": (4, 44), "NO": (0, 48), "RU": (4, 48)}
    return {
        "pipelines": pipes,
        "planned": [pipe(place[0, 0], place[side - 1, side - 1], capacity=300)],
        "countries": [(box(x, y, x + 4, y + 4), {"iso_a2": code}) for code, (x, y) in corners.items()],
        "population": [
            site(random.uniform(0, 8), random.uniform(44, 52), population=int(random.integers(1e4, 1e6)))
            for _ in range(300)
        ],
        "urban": [(box(1, 45, 2.2, 46.2), {"name": "Paris"}), (box(6, 45, 7.2, 46.2), {"name": "Rome"})],
        "lng": [site(*pipes[0][0].coords[0], name="Port", sendout=150)],
        "storage": [site(*pipes[8][0].coords[0], name="Cave", withdrawal=200, working_gas=30)],
        "trade": [("RU", "IT", 600), ("RU", "FR", 300), ("NO", "FR", 400), ("NO", "IT", 100), ("LNG", "FR", 100)],
    }


def random_edges(random, size):
    pairs = np.unique(np.sort(random.integers(0, size, (2 * size, 2))), axis=0)
    tail, head = pairs[pairs[:, 0] != pairs[:, 1]].T
    forward, backward = random.uniform(0, 6, (2, len(tail))) * (random.random((2, len(tail))) < 0.8)
    return Edges(tail, head, forward, backward)


def _frame(name, rows):
    """Rows may stop before the last column."""
    frame = pd.DataFrame(rows, dtype=object)
    return frame.set_axis(_TABLES[name][: frame.shape[1]], axis=1)


def without(world, *names):
    return {name: each for name, each in world.items() if name not in names}


def fed_back(world, links):
    """With a links layer of a run as its pipelines."""
    table = Table("links", links.drop(columns="geometry").astype(object), links["geometry"].tolist())
    return without(world, "planned") | {"pipelines": table}


def inputs_of(world):
    tables = {
        name: layer(name, each) if isinstance(each, list) else each
        for name, each in world.items()
        if name not in _TABLES or not isinstance(each, list)
    }
    for name in (_TABLES.keys() & world.keys()) - tables.keys():
        tables[name] = Table(name, _frame(name, world[name]))
    return Inputs(**tables)


def study_of(world, log=None, **options):
    return Study(built_study(world, log, **options))


def built_study(world, log=None, **options):
    return build_study(inputs_of(world), options_of(**options), Monitor.of(log))


def write_layer(path, features):
    rows = [
        {"type": "Feature", "properties": fields, "geometry": shape and mapping(shape)} for shape, fields in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}), encoding="utf-8")
    return str(path)


def write(world, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, features in world.items():
        if name in _TABLES:
            _frame(name, features).to_csv(folder / f"{name}.csv", index=False)
        else:
            write_layer(folder / f"{name}.geojson", features)
    return str(folder)


def by(frame, key, field):
    return dict(zip(frame[key], frame[field]))


def analysed(name, world, scenario=None, layers=None, log=None, report=True, **options):
    """What an analysis makes of a world. `layers` are its further inputs, such as scenarios."""
    layers = {role: layer(role, each) if isinstance(each, list) else each for role, each in (layers or {}).items()}
    chosen, changes = options_of(**options), scenario or Scenario()
    return ANALYSES[name].run(Request(inputs_of(world), chosen, Monitor.of(log), changes, layers, wants_report=report))


def job(name, world, scenario=None, layers=None, log=None, report=False, **options):
    """Its layers as data frames, with the summary, the findings and the report."""
    made = analysed(name, world, scenario, layers, log, report, **options)
    frames = {each.name: each.frame for each in made.layers}
    return frames | {"summary": made.summary, "findings": made.findings, "report": made.report}


def with_fields(world, **fields):
    """With these fields for the countries of these codes."""
    return world | {"countries": [(shape, own | fields.get(own["iso_a2"], {})) for shape, own in world["countries"]]}


def every_alias():
    return ALIASES | {name: alias for analysis in ANALYSES.values() for name, alias in analysis.aliases.items()}


def sheet_of(data, encoding=""):
    sheet = parse("t.csv", decode("t.csv", data if isinstance(data, bytes) else data.encode(), encoding, Monitor()))
    return Workbook("t.csv", [""], lambda _: sheet)


def containers(folder):
    """Files that each hold two pipes, but for a misspelt feature in the last."""
    lines = [pipe((at, 50), (at + 1, 50), diameter_mm=500) for at in (0, 1)]
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.write(write_layer(folder / "a.geojson", lines), "release/grid/pipes.geojson")
    mark = (
        "<Folder><name>F{0}</name><Placemark><LineString><coordinates>{0},50 "
        "{1},50</coordinates></LineString></Placemark></Folder>"
    )
    pin = "<Folder><name>Pins</name><Placemark><Point><coordinates>5,5</coordinates></Point></Placemark></Folder>"
    body = mark.format(0, 1) + mark.format(1, 2) + pin + mark.format(2, 3).replace("F2", "Oil pipelines")
    (folder / "a.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>')
    (folder / "a.geojson").write_text((folder / "a.geojson").read_text().replace('"Feature"', '"feature"', 1))
    return [str(folder / name) for name in ("a.zip", "a.kml", "a.geojson")]


def operator():
    """A ring of some 50 km in Brazil, with a spur, two entry points, a planned loop and six customers."""
    gate, north, east = (-47.0, -23.0), (-46.8, -22.88), (-46.55, -22.98)
    south, tip = (-46.78, -23.14), (-46.45, -23.1)
    pipes = [("West", gate, north, 400, 500), ("North", north, east, 330, 400), ("South", gate, south, 150, 300),
             ("Valley", south, east, 110, 250), ("Spur", east, tip, 90, 200)]  # fmt: skip
    customers = [("Power plant", east, 180, 0), ("Ceramics", (-46.9, -22.94), 45, 0), ("Hospital", south, 8, 1),
                 ("Glassworks", tip, 60, 0), ("Town", north, 55, 1),
                 ("Paper mill", (-46.665, -23.06), 35, 0)]  # fmt: skip
    return {
        "pipelines": [
            pipe(*ends, id=f"P{at}", name=name, capacity_mcm_per_year=size, diameter_mm=mm)
            for at, (name, *ends, size, mm) in enumerate(pipes, 1)
        ],
        "planned": [pipe(gate, east, name="Loop", capacity_mcm_per_year=120, diameter_mm=300)],
        "supply": [site(*gate, name="City gate", capacity=450), site(*tip, name="Biomethane", capacity=20)],
        "demand": [site(*at, name=name, demand=gas, protected=first) for name, at, gas, first in customers],
    }
