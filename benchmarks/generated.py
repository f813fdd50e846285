"""Networks and rasters of any size, in the sample's countries and with its trade."""

import json
import shutil

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from gas_resilience_plugin.core.common import geodesy
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.folder import SAMPLE
from gas_resilience_plugin.core.inputs.layers.countries import read_countries
from gas_resilience_plugin.core.inputs.settings import CountryLayer, Reading

from .measuring import opened

EUROPES_NODES = 4675  # the size of a generated network that stands in for the reference case
_LINKS_PER_NODE = 1.2  # as in the reference case, once parallel pipes are joined
_CELLS_PER_DEGREE = 120  # of the raster, whose cells are 30 arc-seconds wide
_STREET_DEGREES = 0.002  # between the streets of a town, which is about 200 m


def network(folder, nodes):
    """Writes the inputs of a study with this many nodes into a new folder, and returns the folder.

    The nodes are random places on land, joined by their shortest tree and by some more edges of their triangulation.
    """
    random = np.random.default_rng(0)
    places = _places_on_land(random, nodes)
    link_ends = _links_between(random, places)
    diameters = random.choice([500, 700, 900, 900, 1200], len(link_ends))
    features = [
        {
            "type": "Feature",
            "properties": {"diameter_mm": diameter},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line, diameter in zip(places[link_ends].tolist(), diameters.tolist())
    ]
    folder.mkdir()
    (folder / "pipelines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for name in ("countries.geojson", "urban.geojson", "lng.geojson", "population.tif", "trade.csv"):
        shutil.copyfile(SAMPLE / name, folder / name)
    return folder


def _places_on_land(random, count):
    """A row of longitude and latitude for each, scattered about the middle of Europe."""
    layer = opened({"countries": SAMPLE / "countries.geojson"}).countries
    countries = read_countries(layer, CountryLayer(), Reading(), Monitor())
    candidates = random.normal((13, 48), (14, 8), (4 * count, 2))
    is_on_land = countries.locate(candidates) != ""
    return candidates[is_on_land][:count].round(5)


def _links_between(random, places):
    """A row with the two ends of each link: all edges of the minimum spanning tree, and then others at random."""
    # At this latitude, a degree of longitude is 0.66 times as long as one of latitude.
    triangles = Delaunay(places * (0.66, 1)).simplices
    sides = np.vstack([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    tail, head = edges.T
    km = geodesy.distance_km(places[tail], places[head])
    tree = minimum_spanning_tree(sparse.csr_matrix((km, (tail, head)), (len(places), len(places))))
    is_in_tree = np.asarray(tree[tail, head]).ravel() > 0
    tree_first = np.lexsort((random.random(len(edges)), ~is_in_tree))
    link_count = int(_LINKS_PER_NODE * len(places))
    return edges[tree_first[:link_count]]


def raster(path):
    """Writes a GeoTIFF of random people, in 30 arc-second cells from 25°W to 60°E and from 28°N to 72°N."""
    import rasterio

    width = 85 * _CELLS_PER_DEGREE
    height = 44 * _CELLS_PER_DEGREE
    random = np.random.default_rng(0)
    transform = rasterio.Affine(1 / _CELLS_PER_DEGREE, 0, -25, 0, -1 / _CELLS_PER_DEGREE, 72)
    with rasterio.open(path, "w", "GTiff", width, height, 1, "EPSG:4326", transform, "float32", tiled=True) as file:
        file.write(random.exponential(30, (height, width)).astype("float32"), 1)


def customers(folder, pipes, count):
    """Writes the inputs of a town into a new folder, and returns the folder.

    It has a lattice of about this many pipes, 200 m apart, with `count` customers scattered over it.
    """
    random = np.random.default_rng(0)
    side = round((pipes / 2) ** 0.5)  # from each corner, one pipe runs east and one north
    folder.mkdir(parents=True)
    corners = _STREET_DEGREES * np.array([(x, y) for x in range(side) for y in range(side)])
    pipe_rows = [
        f'"LINESTRING ({x:.4f} {y:.4f}, {x + dx:.4f} {y + dy:.4f})",50'
        for x, y in corners
        for dx, dy in _STREET_DEGREES * np.eye(2)
    ]
    (folder / "pipelines.csv").write_text("\n".join(["wkt,capacity", *pipe_rows]))
    places = random.uniform(0, _STREET_DEGREES * side, (count, 2))
    customer_rows = [f"{x:.6f},{y:.6f},0.0001" for x, y in places]
    (folder / "demand.csv").write_text("\n".join(["lon,lat,demand", *customer_rows]))
    (folder / "supply.csv").write_text("lon,lat,capacity\n0,0,100")
    return folder


def add_valves(town):
    """Writes valves into the folder of a town, on half of its pipes."""
    random = np.random.default_rng(0)
    lines = shapely.from_wkt(pd.read_csv(town / "pipelines.csv")["wkt"])
    valves = shapely.line_interpolate_point(random.permutation(lines)[::2], 0.1, normalized=True)
    pd.DataFrame(shapely.get_coordinates(valves), columns=["lon", "lat"]).to_csv(town / "valves.csv", index=False)
