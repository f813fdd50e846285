"""Gas Resilience: who goes short of gas when a supplier, a transit country or a pipeline is lost."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import waits until here, so that the core loads without QGIS."""
    from .plugin import GasResiliencePlugin

    return GasResiliencePlugin()
