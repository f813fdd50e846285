"""A main that runs 120 m downhill, as files in a projected system."""

import json

from shapely.geometry import LineString
from worlds import site, write_layer

VALLEY_MBARG = 23 - (1.197 - 0.748) * 9.81 * 120 / 100  # less the weight of the air beyond that of the gas
_CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
_UTM = (
    'PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
    'PARAMETER["False_Easting",500000],PARAMETER["False_Northing",0],PARAMETER["Central_Meridian",9],'
    'PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0],UNIT["Meter",1]]'
)


def valley_files(folder, origin):
    """With its heights as the Z of the line, or else in a raster."""
    folder.mkdir()
    ends = [(500_000, 5_500_000, 300), (501_000, 5_500_000, 180)]
    layers = {
        "pipelines": [(LineString([end if origin == "z" else end[:2] for end in ends]), {"diameter_mm": 200})],
        "supply": [site(*ends[0][:2], pressure_mbarg=23)],
        "demand": [site(*ends[1][:2], demand_m3_per_hour=5)],
    }
    for name, features in layers.items():
        path = folder / f"{name}.geojson"
        write_layer(path, features)
        path.write_text(json.dumps(json.loads(path.read_text()) | {"crs": _CRS}))
    if origin == "raster":
        header = "ncols 2\nnrows 1\nxllcorner 499500\nyllcorner 5499500\ncellsize 1000\n"
        (folder / "elevation.asc").write_text(header + "300 180\n")
        (folder / "elevation.prj").write_text(_UTM)
    return folder
