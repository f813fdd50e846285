from collections.abc import Iterable

from ...core import jobs
from ...core.contracts.settings import Routing
from ...core.inputs.settings import CountryLayer, Reading, TradeTable
from ...core.presenting.settings import Drawing
from ...core.study.settings import Removal
from ..base import JobAlgorithm
from ..parameters import Parameter, prepared_layers


class Algorithm(JobAlgorithm):
    TITLE = "3. Build paths"
    GROUP = "steps"
    HELP = (
        "Finds the contract paths of a scenario.\n"
        "Each sink is paired with the nearest sources of each of its country's suppliers, and routed around "
        "congestion. Demand that no path can serve stays in the layer, with a status and no line.\n"
        "Countries and trade are needed. The links that come out have the scenario's capacities: give those to "
        "step 4. Save the paths in a GeoPackage, because a Shapefile cuts their routes short."
    )
    JOB = jobs.build_paths
    INPUTS = ("countries", "trade")
    STAGES = (CountryLayer, TradeTable, Reading, Removal, Routing, Drawing)
    SCENARIO = True
    LAYERS = ("paths", "links")

    def own_layers(self) -> Iterable[Parameter]:
        return prepared_layers()
