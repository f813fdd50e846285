"""The model, with no QGIS and no Qt in it. The names here are the public Python interface."""

from .api import load_study
from .errors import Cancelled, ConvergenceError, GasResilienceError, InputError
from .fairness import Allocation, allocate
from .feedback import Feedback
from .studies.result import Result
from .studies.scenario import Scenario
from .studies.study import Study
from .version import VERSION

__version__ = VERSION

__all__ = [
    "Allocation",
    "Cancelled",
    "ConvergenceError",
    "Feedback",
    "GasResilienceError",
    "InputError",
    "Result",
    "Scenario",
    "Study",
    "allocate",
    "load_study",
]
