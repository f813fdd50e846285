"""The stages whose settings each job takes."""

from __future__ import annotations

from typing import Any

from .analyses.calibrate.settings import Search
from .analyses.compare_scenarios.settings import Grouping
from .analyses.hazard_risk.settings import Failures
from .analyses.solidarity.settings import Substitution
from .common.settings import Options
from .contracts.settings import Routing
from .fairness.settings import SharingRule
from .inputs.settings import CountryLayer, PipeFields, Reading
from .network.settings import Joining, Sizing
from .presenting.settings import Drawing
from .study.settings import BUILDING, CONTRACTS, ModelChoice, Pooling, Removal

NETWORK_STAGES = (Joining, PipeFields, Sizing, CountryLayer, Reading, Drawing)
BUILD_STAGES = BUILDING
CONTRACT_STAGES = (*CONTRACTS, Drawing)
POOLED_STAGES = (*BUILDING, Removal, Pooling, Drawing)
HAZARD_STAGES = (*POOLED_STAGES, Failures)
COMPARE_STAGES = (*BUILDING, *CONTRACTS, ModelChoice, Pooling, Grouping, Drawing)
SOLIDARITY_STAGES = (*BUILDING, *CONTRACTS, Substitution)
CALIBRATE_STAGES = (*BUILDING, Routing, SharingRule, Search)


def options_of(**values: Any) -> Options:
    return Options({stage: stage() for stage in (*COMPARE_STAGES, Failures, Substitution, Search)}).changed(**values)
