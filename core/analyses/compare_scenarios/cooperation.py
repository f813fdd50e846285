"""What fixed contracts deliver, on the footing of pooled supply, so that the two can be set side by side."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...study.outcome import Outcome

CAPPED_CONTRACTS = {"model": "contracts", "cap_demand": True}


def under_contracts(pooled: Outcome, contracts: Outcome) -> pd.Series:
    """By country. Contracts know only imports, so the part of its consumption that it produces itself is added."""
    rows, whence = pooled.countries.set_index("country"), pooled.flows.provenance
    imports = contracts.countries.set_index("country").reindex(rows.index)[["demand", "delivered"]].fillna(0.0)
    consumption = pd.Series(pooled.region.countries.stated.consumption, dtype=float).reindex(rows.index, fill_value=0.0)
    produced = pd.Series(whence.at_nodes.sum(axis=0), whence.origins, float).reindex(rows.index, fill_value=0.0)
    own = np.minimum(np.maximum(consumption - imports["demand"], 0), produced)
    return np.minimum(imports["delivered"] + own, rows["demand"])
