"""Which parameters the dialog of an analysis shows. It folds all others away, under "Advanced"."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsProcessingParameterDefinition as Parameter

# Countries, population and trade mostly come with a case, a folder or the project's study.
_INPUTS = "CASE DATA PIPELINES SUPPLY DEMAND"
_LOSSES = "REMOVE EMBARGO LOST_FACILITIES"
_CRISIS = "LNG_LIMIT COOPERATION PEAK DAYS"
_PRESSURES = "MAX_PRESSURE MIN_PRESSURE"

# By algorithm, the parameters that decide its answer. One that is not listed goes by what its settings declare.
SHOWN = {
    "securityofsupply": f"{_INPUTS} {_LOSSES} {_CRISIS}",
    "indicators": f"{_INPUTS} {_LOSSES} {_CRISIS}",
    "reinforce": f"{_INPUTS} {_LOSSES} {_CRISIS}",
    "rankoutages": f"{_INPUTS} VALVES EMBARGO LOST_FACILITIES {_CRISIS}",
    "rankprojects": f"{_INPUTS} PLANNED SCENARIOS {_CRISIS}",
    "hazardrisk": f"{_INPUTS} HAZARDS VALVES COOPERATION PEAK DAYS FAILURE_RATE TRIALS",
    "marketprices": f"{_INPUTS} {_LOSSES} LNG_LIMIT DAYS ELASTICITY WORLD_LNG REFILL",
    "simulatewinter": f"CASE DATA PIPELINES {_LOSSES} LNG_LIMIT COOPERATION START DAYS FILL CRISIS_START CRISIS_DAYS",
    "comparescenarios": f"{_INPUTS} SCENARIOS MODEL CAP_DEMAND {_CRISIS}",
    "pressure": f"{_INPUTS} COMPRESSORS ELEVATION LOST_FACILITIES PEAK {_PRESSURES} RATIONING RANK_OUTAGES",
    "survivaltime": f"{_INPUTS} COMPRESSORS PROFILE LOST_FACILITIES HOURS PACKING {_PRESSURES} RANK_OUTAGES",
    "isolatebreak": f"{_INPUTS} VALVES LOST_FACILITIES STUCK_VALVES BEYOND {_PRESSURES}",
    "solidarity": f"CASE DATA PIPELINES COUNTRIES POPULATION TRADE {_LOSSES} CAP_DEMAND SUBSTITUTES DEPENDENTS BETAS",
}


def fold(algorithm: str, parameters: Iterable[Parameter]) -> None:
    """Flags as advanced the inputs that this algorithm's dialog does not show, and only those."""
    if algorithm not in SHOWN:
        return
    shown = SHOWN[algorithm].split()
    for parameter in parameters:
        is_folded = bool(parameter.flags() & Parameter.Flag.FlagAdvanced)
        should_fold = parameter.name() not in shown and not parameter.isDestination()
        if is_folded != should_fold:
            parameter.setFlags(parameter.flags() ^ Parameter.Flag.FlagAdvanced)
