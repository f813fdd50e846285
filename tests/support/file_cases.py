"""The right values of the shared cases of untidy files, worked out by hand."""

NARROW = 1.4 * (100 / 25.4) ** 2.5  # the mcm/y of a pipe of 100 mm

DELIVERED = {
    "closed-valve-ignored": 0,
    "diameter-unit-by-row": 100,
    "duplicate-line-doubles-capacity": NARROW,
    "eurostat-balance-workbook": 3000,
    "everyday-units-unknown": 8.76,
    "gie-flow-read-as-capacity": 100 * 365 / 11,
    "mth-read-as-megatonnes-an-hour": 29.3071 / 11 * 365,
    "osm-tags-in-capitals": NARROW,
    "row-for-each-direction-adds-up": 10,
    "shared-vertex-called-a-gap": 100,
    "short-pipe-loses-its-limit": 20,
    "status-under-another-name": 40,
    "toe-read-as-gross": 1100,
}
# The file of pipes, and the number and the kilometres of the links.
LINKS = {
    "geojson-in-a-csv-cell": ("pipelines.csv", 1, 71.7),
    "gpkg-any-geometry-with-z": ("pipelines.gpkg", 1, 71.7),
    "mapinfo-tab": ("mains.tab", 1, 71.7),
    "town-network-collapses": ("pipelines.csv", 11, 0.939),
}
