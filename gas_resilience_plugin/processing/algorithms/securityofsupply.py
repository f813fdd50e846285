from __future__ import annotations

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import POOLED_STAGES
from ..base import FLOW_NUMBERS, JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Security of supply"
    GROUP = "pooled"
    HELP = (
        "Who goes short of gas if everyone cooperates, and which pipes are to blame.\n"
        "Gas takes any route from any source, and goes first to those who have least. Areas are shaded by the share "
        "of their demand that is served, and the pipes that limit them are red.\n"
        "Supply is what the supply layer and the terminals state, else each exporter's exports. Demand is each "
        "country's consumption, else its imports. With no input at all, the sample is used.\n"
        "Give the days that the crisis lasts, and storage takes part: each country then gets its days until it first "
        "goes short."
    )
    JOB = jobs.security_of_supply
    INPUTS = INPUT_NAMES
    STAGES = POOLED_STAGES
    SCENARIO = True
    LAYERS = ("links", "nodes", "cities", "facilities", "areas", "countries", "land", "problems")
    NUMBERS = FLOW_NUMBERS
