from __future__ import annotations

from typing import ClassVar

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import POOLED_STAGES
from ..base import FLOW_NUMBERS, JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Reinforce"
    GROUP = "pooled"
    HELP = (
        "The least added capacity, weighed by length, that serves all the demand that can be served.\n"
        "Only pipes that exist are raised. The links that come out are the whole network: give them as the "
        "pipelines of any other algorithm.\n"
        "Run it with no scenario to repair open data whose capacities cannot even carry a normal year."
    )
    JOB = jobs.reinforce
    INPUTS = INPUT_NAMES
    STAGES = POOLED_STAGES
    SCENARIO = True
    LAYERS = ("links", "nodes", "areas", "countries", "land")
    ON_REQUEST = ("nodes",)
    NUMBERS: ClassVar = {**FLOW_NUMBERS, "added": "Capacity added (mcm/y)"}
