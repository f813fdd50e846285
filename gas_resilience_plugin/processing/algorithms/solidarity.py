from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import SOLIDARITY_STAGES
from ..base import JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Solidarity"
    GROUP = "contracts"
    HELP = (
        "How much gas the dependent countries get back when other exporters step in.\n"
        "The exporter that is removed or under embargo is lost; with neither given, Russia is removed. Its "
        "deliveries to the dependent countries pass to the substitutes. All other countries ask for beta times their "
        "demand, which frees the pipes.\n"
        "The table and the report give each country's gas against its baseline, for each beta. The defaults are the "
        "case of Carvalho et al. (2014)."
    )
    JOB = jobs.solidarity
    INPUTS = INPUT_NAMES
    STAGES = SOLIDARITY_STAGES
    SCENARIO = True
    LAYERS = ("solidarity",)
    REPORT = True
