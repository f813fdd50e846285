from typing import ClassVar

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import CALIBRATE_STAGES
from ..base import JobAlgorithm


class Algorithm(JobAlgorithm):
    TITLE = "Calibrate"
    GROUP = "contracts"
    HELP = (
        "Fits the two constants of the contract model to your data.\n"
        "Alpha is how far routes avoid crowded pipes: the best is the one that delivers most. The prefactor turns "
        "diameters into capacities: the best makes the baseline deliver the total trade.\n"
        "Give the values found to the other algorithms, under their advanced parameters."
    )
    JOB = jobs.calibrate
    INPUTS = INPUT_NAMES
    STAGES = CALIBRATE_STAGES
    LAYERS = ("calibration",)
    NUMBERS: ClassVar = {"best_alpha": "Alpha that delivers most", "best_prefactor": "Prefactor that matches trade"}
    REPORT = True
