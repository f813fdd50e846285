"""What is fetched, from where, and whom it is owed to."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple


class Dataset(NamedTuple):
    """One download, and the input files that are made of it."""

    address: str  # the publisher's URL
    credit: str  # the line for credits.txt
    files: dict[str, str]  # by file to write, how its name ends in the zip; "" if the download is no zip
    years: int = 0  # how many past years to ask for, where all would be too large a request; 0 for all

    def url(self, mirror: str) -> str:
        """Returns the address to fetch, at the mirror if one is given. It asks for only the last `years`, if set."""
        address = f"{mirror.rstrip('/')}/{self.name}" if mirror else self.address
        if not self.years:
            return address
        separator = "&" if "?" in address else "?"
        return f"{address}{separator}startPeriod={date.today().year - self.years}"

    @property
    def name(self) -> str:
        """The file name in the address, under which a mirror holds it."""
        path = self.address.partition("?")[0]
        _, _, file_name = path.rpartition("/")
        return file_name


def _shapefile(role: str) -> dict[str, str]:
    """The files of a Shapefile. The .shp comes last, so that it is never there without the rest."""
    return {role + ending: ending for ending in (".cpg", ".prj", ".dbf", ".shx", ".shp")}


OPTIONAL_ENDING = ".cpg"  # an archive need not hold this file
_NATURAL_EARTH = "https://naciscdn.org/naturalearth/10m/cultural/"
_GHS = "GHS_POP_E2020_GLOBE_R2023A_4326_30ss"
DATASETS = (
    Dataset(
        "https://zenodo.org/records/4767098/files/IGGIELGN.zip",
        "Network: SciGRID_gas IGGIELGN (DLR, CC BY 4.0).",
        {
            "pipelines.geojson": "IGGIELGN_PipeSegments.geojson",
            "lng.geojson": "IGGIELGN_LNGs.geojson",
            "storage.geojson": "IGGIELGN_Storages.geojson",
        },
    ),
    Dataset(
        f"{_NATURAL_EARTH}ne_10m_admin_0_countries_lakes.zip", "Countries: Natural Earth.", _shapefile("countries")
    ),
    Dataset(f"{_NATURAL_EARTH}ne_10m_urban_areas_landscan.zip", "Urban areas: Natural Earth.", _shapefile("urban")),
    Dataset(
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1/data/nrg_ti_gas?format=TSV&compressed=true",
        "Trade: Eurostat, nrg_ti_gas.",
        {"trade.tsv": ""},
        years=4,
    ),
    Dataset(
        f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_GHS}/V1-0/{_GHS}_V1_0.zip",
        "People: GHS-POP R2023A (European Commission, Joint Research Centre).",
        {"population.tif": ".tif"},
    ),
)
