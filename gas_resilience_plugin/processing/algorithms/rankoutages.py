from __future__ import annotations

from typing import ClassVar

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import POOLED_STAGES
from ..base import FLOW_NUMBERS, JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Rank outages"
    GROUP = "pooled"
    HELP = (
        "Loses each pipe, terminal, supply point and storage site in turn, and ranks them by the gas lost.\n"
        "The loss is exact under pooled supply, and counts only what is not short already. One of two parallel pipes "
        "counts singly. Storage matters only if the days that the crisis lasts are given.\n"
        "Each country gets the N-1 figure of Regulation (EU) 2017/1938, beside what it really loses without its "
        "largest asset. Set the peak-demand factor for that: the regulation means a day of exceptional demand."
    )
    JOB = jobs.rank_outages
    INPUTS = INPUT_NAMES
    STAGES = POOLED_STAGES
    SCENARIO = True
    LAYERS = ("outages", "countries", "land")
    NUMBERS: ClassVar = {**FLOW_NUMBERS, "most_lost": "Gas lost by the worst outage (mcm/y)"}
