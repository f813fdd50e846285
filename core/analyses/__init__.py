"""One file or folder for each analysis, which names its `ANALYSIS`. Its name, without underscores, is its id."""

from __future__ import annotations

import pkgutil
from typing import Any

from ..analysis import Analysis
from ..common.settings import Options

# Not by importlib: QGIS would not see those modules, and would keep them when the plugin is reloaded.
ANALYSES: dict[str, Analysis] = {
    module.name.replace("_", ""): __import__(f"{__name__}.{module.name}", fromlist=["ANALYSIS"]).ANALYSIS
    for module in pkgutil.iter_modules(__path__)
}
LAYER_NAMES = {kind.name for analysis in ANALYSES.values() for kind in analysis.layers}


def options_of(**values: Any) -> Options:
    """The settings of every stage, with defaults for those not given."""
    stages = (stage for analysis in ANALYSES.values() for stage in analysis.stages)
    return Options({stage: stage() for stage in stages}).changed(**values)
