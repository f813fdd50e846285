from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import HAZARD_STAGES
from ...translation import tr
from ..base import FLOW_NUMBERS, JobAlgorithm
from ..parameters import Parameter, described, stored_layer


class Algorithm(JobAlgorithm):
    TITLE = "Hazard risk"
    GROUP = "pooled"
    HELP = (
        "Each area's chance of shortage and its expected shortfall, when pipes fail at random.\n"
        "In each trial every pipe fails with a chance that grows with its length, and every hazard strikes with its "
        "probability. Supply is then pooled. Each figure comes with its standard error.\n"
        "The default failure rate is illustrative: give that of your own network."
    )
    JOB = jobs.hazard_risk
    INPUTS = INPUT_NAMES
    STAGES = HAZARD_STAGES
    SCENARIO = True
    LAYERS = ("links", "areas", "countries", "land")
    NUMBERS: ClassVar = {**FLOW_NUMBERS, "shortfall": "Expected shortfall (mcm/y)"}

    def own_layers(self) -> Iterator[Parameter]:
        hazards = stored_layer("hazards", tr("Hazard layer"), optional=True)
        yield described(hazards, tr('Polygons with a field "probability", and "share" if not all capacity is lost.'))
