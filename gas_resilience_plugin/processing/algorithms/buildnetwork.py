from ...core import jobs
from ...core.inputs.folder import NETWORK_INPUTS
from ...core.options import NETWORK_STAGES
from ..base import JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "1. Build network"
    GROUP = "steps"
    HELP = (
        "Turns untidy pipelines into nodes and links, and lists what is wrong with them.\n"
        "Ends within the tolerance are joined, and an end that meets another line splits it. Lines that only "
        "cross are not joined. Terminals, supply points and storage go to the nearest node.\n"
        "Only pipelines are needed. The problems layer is ranked by what each problem cuts off: mend rank 1 first."
    )
    JOB = jobs.build_network
    INPUTS = NETWORK_INPUTS
    STAGES = NETWORK_STAGES
    LAYERS = ("links", "nodes", "facilities", "problems")
