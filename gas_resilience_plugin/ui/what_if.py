"""From a run and what is selected on its map to the parameters of another run."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from ..core import InputError
from ..tags import STUDY
from ..translation import tr
from .runs import Row, Run, row_of

_OF_SCENARIO = (
    "REMOVE",
    "EMBARGO",
    "OUTAGE",
    "SCENARIOS",
    "FUTURE",
    "LOST_LINKS",
    "NAME",
    "LOST_FACILITIES",
    "LOST_BORDERS",
    "DEMAND_FACTOR",
    "LNG_FACTOR",
    "BUILD",
)


def has_study(run: Run) -> bool:
    algorithm = QgsApplication.processingRegistry().algorithmById(f"gasresilience:{run.record.get('algorithm')}")
    return hasattr(algorithm, "analysis") and algorithm.analysis.explorable


def can_ask(run: Run) -> bool:
    return has_study(run) or run.record.get("algorithm") == "runscenario"


def pools_supply(run: Run) -> bool:
    algorithm, model = run.record.get("algorithm"), run.record.get("parameters", {}).get("MODEL", "")
    return (
        str(model) not in ("", "0", "contracts")
        if algorithm == "comparescenarios"
        else algorithm not in ("analyse", "runscenario")
    )


def capping(run: Run) -> dict[str, bool]:
    """Contracts that stand in for pooled supply stop at demand, as that does. Other contracts keep their choice."""
    return {"CAP_DEMAND": True} if pools_supply(run) else {}


def selected_sites(run: Run) -> list[str]:
    """The names of the selected terminals, stores and supply points, or the ids of those that have none."""
    rows = [
        row_of(each)
        for layer in run.layers()
        if {"asset_id", "kind"} <= set(layer.fields().names())
        for each in layer.selectedFeatures()
    ]
    return sorted({row["name"] or row["source_id"] for row in rows if row["kind"] != "link"})


def selection(run: Run) -> tuple[list[int], dict[str, str]]:
    """The ids of the selected links, and the names of the selected countries by their codes."""

    def rows(*kinds: str) -> list[Row]:
        layers = [layer for kind in kinds if (layer := run.layer(kind)) is not None]
        return [row_of(feature) for layer in layers for feature in layer.selectedFeatures()]

    links = {row["link_id"] for row in rows("links", "link_changes")}
    links |= {row["asset_id"] for row in rows("outages") if row["kind"] == "link"}
    return sorted(links), {row["country"]: row["name"] for row in rows("countries", "country_changes")}


def study_parameters(run: Run) -> dict[str, Any]:
    """The inputs and options of a run, without its scenario."""
    given = _parameters(run)
    return {name: value for name, value in given.items() if name not in _OF_SCENARIO} | {
        STUDY: run.record.get("study", "")
    }


def question(run: Run, scenario: Row, pooled: bool) -> tuple[str, dict[str, Any]]:
    """The algorithm and its parameters. What is selected is lost on top of the scenario that is shown."""
    links, countries = selection(run)
    sites = selected_sites(run)
    if not (links or countries or sites):
        raise InputError(tr("First select pipes, facilities or countries in the layers of these results."))
    given = _parameters(run)
    if run.record["algorithm"] == "comparescenarios":
        if "network" not in scenario:
            raise InputError(tr("The table of scenarios is no longer in the project. Compare them again."))
        given |= {"REMOVE": scenario["removed"], "EMBARGO": scenario["embargo"], "NAME": scenario["scenario"]}
        given |= {"FUTURE": scenario["network"] == "future"} | (
            {} if scenario["outages"] or scenario.get("also") else {"SCENARIOS": None}
        )
    if any(given.get(name) for name in run.record["partial"] if name in _OF_SCENARIO):
        raise InputError(tr("These results rest on selected features. Save those as a layer, and run again."))
    lost = [*countries.values(), *sites, *([_links_text(links)] if links else [])]
    if not given.get("SCENARIOS"):  # where there is a table, the name picks its row
        given["NAME"] = tr("{scenario}, less {lost}").format(
            scenario=scenario.get("scenario", run.title), lost=", ".join(lost)
        )
    given["REMOVE"] = ";".join(filter(None, [given.get("REMOVE"), *countries]))
    given["LOST_FACILITIES"] = ";".join(filter(None, [given.get("LOST_FACILITIES"), *sites]))
    given["LOST_LINKS"] = " ".join([given.get("LOST_LINKS", ""), *map(str, links)])
    name = "runscenario" if run.record["algorithm"] == "runscenario" else "securityofsupply" if pooled else "analyse"
    return name, given | capping(run) | {STUDY: run.record.get("study", "")}


def _links_text(links: list[int]) -> str:
    return tr("link {}").format(links[0]) if len(links) == 1 else tr("{} links").format(len(links))


def _parameters(run: Run) -> dict[str, Any]:
    """A layer that has left the project is read from its file."""
    given = dict(run.record["parameters"])
    for name, source in run.record["sources"].items():
        if QgsProject.instance().mapLayer(given[name]) is None:
            given[name] = source
    return given
