from collections.abc import Iterator

from ...core import jobs
from ...core.demand.settings import Peopling
from ...core.inputs.settings import CountryLayer, Reading, TradeTable
from ...translation import tr
from ..base import JobAlgorithm
from ..parameters import Parameter, stored_layer


class Algorithm(JobAlgorithm):
    TITLE = "2. Tessellate"
    GROUP = "steps"
    HELP = (
        "Cuts each country into service areas, and counts the people of each node.\n"
        "A city is served by the nodes at which pipes enter it. The countryside goes to the nearest node of its "
        "own country. Countries and population are needed. Give the trade table too, so that importers without a "
        "pipe keep their people."
    )
    JOB = jobs.tessellate
    INPUTS = ("countries", "population", "urban", "trade")
    STAGES = (CountryLayer, Peopling, TradeTable, Reading)
    LAYERS = ("nodes", "areas", "problems")

    def own_layers(self) -> Iterator[Parameter]:
        yield stored_layer("links", tr("Links, from step 1"))
        yield stored_layer("nodes", tr("Nodes, from step 1"))
