"""Outlines, cities and people, cut to Europe."""

import json

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from rasterio.features import geometry_mask
from rasterio.transform import rowcol

from . import facts

_CRIMEA = shapely.Point(34.1, 45.0)


def read(path, **how):
    meta, _, shapes, columns = pyogrio.raw.read(path, **how)
    return pd.DataFrame(dict(zip(meta["fields"], columns))).assign(geometry=shapely.from_wkb(shapes))


def write(frame, path, decimals=5):
    rows = frame.assign(geometry=shapely.transform(frame["geometry"].to_numpy(), lambda xy: xy.round(decimals)))
    features = [
        {
            "type": "Feature",
            "geometry": row.pop("geometry").__geo_interface__,
            "properties": {name: value for name, value in row.items() if pd.notna(value)},
        }
        for row in rows.to_dict("records")
    ]
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, separators=(",", ":")) for each in features)
    path.write_text(f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n', "utf-8")


def outlines(path):
    """Natural Earth draws who holds a land. Crimea is put with Ukraine, as the United Nations have it."""
    rows = read(path, columns=["ISO_A2_EH", "NAME_EN"]).rename(columns={"ISO_A2_EH": "iso_a2", "NAME_EN": "name"})
    rows["iso_a2"] = rows["iso_a2"].mask(rows["name"] == "Kosovo", "XK").mask(rows["name"].str.contains("Cyprus"), "CY")
    parts = rows.assign(geometry=[list(shapely.get_parts(shape)) for shape in rows["geometry"]]).explode("geometry")
    parts.loc[shapely.contains(parts["geometry"].to_numpy(), _CRIMEA), ["iso_a2", "name"]] = "UA", "Ukraine"
    window = shapely.box(*facts.WINDOW).buffer(6, join_style="mitre")
    parts = parts[
        shapely.intersects(parts["geometry"].to_numpy(), shapely.box(*facts.WINDOW)) & (parts["iso_a2"] != "-99")
    ]
    rows = parts.groupby("iso_a2", as_index=False).agg({"name": "min", "geometry": shapely.union_all})
    return rows.assign(geometry=shapely.intersection(rows["geometry"].to_numpy(), window))


def people(source, land, romania, places, path):
    """Only those on this land: exporters have no demand here."""
    with rasterio.open(source) as world:
        window = world.window(*facts.WINDOW).round_offsets().round_lengths()
        values, transform = world.read(1, window=window, masked=True).filled(0), world.window_transform(window)
    values[geometry_mask([land], values.shape, transform, all_touched=True)] = 0
    # Romania is counted anew: its towns, and the rest of its people spread evenly.
    own, towns = (
        geometry_mask([romania], values.shape, transform, invert=True),
        pd.read_csv(places).query("country == 'RO'"),
    )
    values[own] = (facts.ROMANIANS - towns["population"].sum()) / own.sum()
    np.add.at(values, rowcol(transform, towns["longitude"], towns["latitude"]), towns["population"])
    how = {"driver": "GTiff", "count": 1, "dtype": "int32", "crs": "EPSG:4326", "compress": "deflate"}
    with rasterio.open(path, "w", width=values.shape[1], height=values.shape[0], transform=transform, **how) as cut:
        cut.write(np.round(values).astype("int32"), 1)


def without_people(path, areas):
    with rasterio.open(path) as raster:
        values, how = raster.read(1), raster.profile
    values[geometry_mask(areas, values.shape, how["transform"], all_touched=True, invert=True)] = 0
    with rasterio.open(path, "w", **how) as raster:
        raster.write(values, 1)


def cities(path, land):
    rows = read(path)
    rows = rows[shapely.intersects(rows["geometry"].to_numpy(), land)]
    return rows.assign(geometry=shapely.simplify(rows["geometry"].to_numpy(), 0.01))
