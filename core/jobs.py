"""What each command and algorithm does: from a request, which a face fills in, to a product, which it writes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .feedback import Monitor
from .inputs.sources import Inputs, Source
from .options import Options
from .outputs import steps
from .outputs.maps import flow_product
from .outputs.product import Product
from .studies.scenario import Scenario
from .studies.scenario_table import one_scenario
from .studies.study import Study, build_study


@dataclass(frozen=True)
class Request:
    inputs: Inputs
    options: Options
    monitor: Monitor
    changes: Scenario = field(default_factory=Scenario)  # those given as flags or parameters
    layers: Mapping[str, Source] = field(default_factory=dict)  # outages, scenarios and the layers of earlier steps

    def scenario(self) -> Scenario:
        outage, table = self.layers.get("outage"), self.layers.get("scenarios")
        return one_scenario(self.changes, outage, table, self.options, self.monitor)

    def study(self, share: float) -> tuple[Study, Monitor]:
        """The study, built within this share of the progress bar, and a monitor for the rest."""
        return build_study(self.inputs, self.options, self.monitor.part(0, share)), self.monitor.part(share, 1)


def analyse(request: Request) -> Product:
    scenario = request.scenario()
    study, monitor = request.study(0.4)
    return flow_product(study.run(scenario, feedback=monitor), study.problems)


def build_network(request: Request) -> Product:
    return steps.network_step(request.inputs, request.options, request.monitor)


def tessellate(request: Request) -> Product:
    return steps.demand_step(request.layers, request.inputs, request.options, request.monitor)


def build_paths(request: Request) -> Product:
    return steps.paths_step(request.layers, request.inputs, request.scenario(), request.options, request.monitor)


def allocate(request: Request) -> Product:
    return steps.sharing_step(request.layers, request.inputs, request.options, request.monitor)


def run_scenario(request: Request) -> Product:
    return steps.scenario_step(request.layers, request.inputs, request.scenario(), request.options, request.monitor)
