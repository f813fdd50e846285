from collections.abc import Iterable

from ...core import jobs
from ...core.inputs.settings import CountryLayer, Reading, TradeTable
from ...core.options import CONTRACT_STAGES
from ..base import FLOW_LAYERS, FLOW_NUMBERS, JobAlgorithm
from ..parameters import Parameter, prepared_layers


class Algorithm(JobAlgorithm):
    TITLE = "Run scenario"
    GROUP = "steps"
    HELP = (
        "Steps 3 and 4 at once, on layers that steps 1 and 2 prepared.\n"
        "This is the one to run as a batch: fill in a list of countries to remove, or of outage or scenario "
        'layers. With a scenario layer, "iterate over features" runs each of its rows.\n'
        "Countries and trade are needed. Outputs are named after their scenario and share one width scale."
    )
    JOB = jobs.run_scenario
    INPUTS = ("countries", "trade")
    STAGES = (CountryLayer, TradeTable, Reading, *CONTRACT_STAGES)
    SCENARIO = True
    LAYERS = FLOW_LAYERS
    ON_REQUEST = ("nodes", "areas", "land", "trace")
    NUMBERS = FLOW_NUMBERS

    def own_layers(self) -> Iterable[Parameter]:
        return prepared_layers()
