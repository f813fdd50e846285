from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import BUILD_STAGES, CONTRACT_STAGES
from ..base import FLOW_LAYERS, FLOW_NUMBERS, JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Analyse gas flows"
    GROUP = "contracts"
    HELP = (
        "From raw layers to a map of fairly shared flows, in one step.\n"
        "Give pipelines, countries, population and a trade table, or a folder that holds them. With no input at "
        "all, the sample is used. Layers may be in any CRS, and fields are found by their names.\n"
        "Each trade flow is routed from its exporter to the importer's people, and full pipes are shared fairly "
        "(Carvalho et al., 2014). Line width is flow, and bottlenecks are red.\n"
        "Flows fill the pipes whatever the demand, unless they are capped at demand. To learn who goes short if "
        'all cooperate, use "Security of supply".'
    )
    JOB = jobs.analyse
    INPUTS = INPUT_NAMES
    STAGES = (*BUILD_STAGES, *CONTRACT_STAGES)
    SCENARIO = True
    LAYERS = (*FLOW_LAYERS, "problems")
    NUMBERS = FLOW_NUMBERS
