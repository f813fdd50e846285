"""From a click on a pipe to the parameters of the run that isolates it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas
from shapely.geometry import Point

from ..core import InputError, Scenario
from ..qgis_compat import plain
from ..translation import tr
from . import what_if
from .drawing import pipe_under
from .runs import Run

ISOLATION = "isolatebreak"  # the algorithm


def break_parameters(point: QgsPointXY, run: Run, canvas: QgsMapCanvas) -> dict[str, Any]:
    """Returns the parameters for a break at this point of the map. It takes the place of the break that is shown."""
    found = pipe_under(point, run.layer("links"), canvas)
    if found is None:
        raise InputError(tr("Click on a pipe of these results."))
    pipe, place = found
    shown = what_if.scenario_of(run)
    name = tr("Break in {}").format(plain(pipe["name"]) or plain(pipe["source_id"]))
    outages = [Point(place.x(), place.y())]
    scenario = Scenario(name, shown.future, outages=outages, demand_factor=shown.demand_factor, build=shown.build)
    return what_if.instead(run, ISOLATION, scenario)
