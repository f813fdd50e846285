from collections.abc import Iterator

from ...core import jobs
from ...core.contracts.settings import Capping
from ...core.fairness.settings import SharingRule
from ...core.inputs.settings import CountryLayer, Reading
from ...core.presenting.settings import Drawing
from ...translation import tr
from ..base import FLOW_LAYERS, FLOW_NUMBERS, JobAlgorithm
from ..parameters import Parameter, stored_layer


class Algorithm(JobAlgorithm):
    TITLE = "4. Allocate flows"
    GROUP = "steps"
    HELP = (
        "Shares the capacity of the links among the paths.\n"
        "Links and paths are enough for the flow map. Add the nodes, areas and countries for maps of who gets "
        "the gas. Run this step again to try another sharing rule on the same paths."
    )
    JOB = jobs.allocate
    INPUTS = ("countries",)
    STAGES = (CountryLayer, Reading, SharingRule, Capping, Drawing)
    LAYERS = FLOW_LAYERS
    NUMBERS = FLOW_NUMBERS

    def own_layers(self) -> Iterator[Parameter]:
        yield stored_layer("links", tr("Links, from step 3"))
        yield stored_layer("paths", tr("Paths, from step 3"))
        yield stored_layer("nodes", tr("Nodes, from step 2"), optional=True)
        yield stored_layer("areas", tr("Areas, from step 2"), optional=True)
