"""What each command and algorithm does: from a request, which a face fills in, to a product, which it writes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from .analyses.calibrate import calibration
from .analyses.compare_scenarios import comparison
from .analyses.compare_scenarios.line_up import default_scenarios
from .analyses.hazard_risk.risk import assess_risk
from .analyses.rank_outages import ranking as outage_ranking
from .analyses.solidarity.substitution import sweep_beta
from .common.feedback import Monitor
from .common.settings import Options, Stage
from .inputs.hazards import read_hazards
from .inputs.scenario import Scenario
from .inputs.scenario_table import one_scenario, read_scenarios
from .inputs.settings import Reading
from .inputs.sources import Inputs, Source
from .options import CALIBRATE_STAGES, COMPARE_STAGES, SOLIDARITY_STAGES
from .presenting import compared, pooled, steps
from .presenting.maps import flow_product, heading
from .presenting.product import Product
from .presenting.report.page import Circumstances
from .study import security
from .study.study import Study, build_study


@dataclass(frozen=True)
class Request:
    inputs: Inputs
    options: Options
    monitor: Monitor
    changes: Scenario = field(default_factory=Scenario)  # those given as flags or parameters
    layers: Mapping[str, Source] = field(default_factory=dict)  # outages, scenarios and the layers of earlier steps
    executor: Executor | None = None  # for sweeps; None runs them in this process
    credit: str = ""
    wants_report: bool = True
    built: list[Study] = field(default_factory=list)  # a study here is used again, and a new one is left here

    def scenario(self) -> Scenario:
        outage, table = self.layers.get("outage"), self.layers.get("scenarios")
        return one_scenario(self.changes, outage, table, self.options[Reading], self.monitor)

    def study(self, share: float) -> tuple[Study, Monitor]:
        """The study, built within this share of the progress bar, and a monitor for the rest."""
        if self.built:
            return replace(self.built[0], _options=self.options), self.monitor
        study = build_study(self.inputs, self.options, self.monitor.part(0, share))
        self.built.append(replace(study, credit=self.credit))
        return self.built[0], self.monitor.part(share, 1)

    def heading(self) -> dict[str, Any]:
        return heading(self.options, self.monitor.warnings)

    def circumstances(self, stages: Sequence[Stage]) -> Circumstances:
        given = {**vars(self.inputs), **self.layers}
        names = {role: source.name for role, source in given.items() if source is not None}
        return Circumstances(self.options, stages, self.monitor.warnings, names, self.credit)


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


def compare(request: Request) -> Product:
    table = request.layers.get("scenarios")
    scenarios = [] if table is None else read_scenarios(table, request.options[Reading], request.monitor)
    study, monitor = request.study(0.1)
    scenarios = scenarios or default_scenarios(study)
    found = comparison.compare(study, scenarios, request.executor, monitor.part(0, 0.75))
    product = compared.comparison_product(found, request.heading())
    if not request.wants_report:
        return product
    about = request.circumstances(COMPARE_STAGES)
    return replace(product, report=_pages().comparison_page(found, product, about, monitor.part(0.8, 1)))


def solidarity(request: Request) -> Product:
    scenario = request.scenario()
    study, monitor = request.study(0.15)
    product = compared.solidarity_product(sweep_beta(study, scenario, request.executor, monitor), request.heading())
    about = request.circumstances(SOLIDARITY_STAGES)
    return replace(product, report=_pages().solidarity_page(product, about)) if request.wants_report else product


def calibrate(request: Request) -> Product:
    study, monitor = request.study(0.15)
    product = compared.calibration_product(calibration.calibrate(study, request.executor, monitor), request.heading())
    about = request.circumstances(CALIBRATE_STAGES)
    return replace(product, report=_pages().calibration_page(product, about)) if request.wants_report else product


def security_of_supply(request: Request) -> Product:
    scenario = request.scenario()
    study, monitor = request.study(0.5)
    run = security.begin_pooled(study, scenario, monitor)
    return pooled.security_product(run.finish(run.pooled().solve(run.monitor)), study.problems)


def reinforce(request: Request) -> Product:
    scenario = request.scenario()
    study, monitor = request.study(0.5)
    return pooled.reinforcement_product(security.reinforce(study, scenario, monitor))


def rank_outages(request: Request) -> Product:
    scenario = request.scenario()
    study, monitor = request.study(0.3)
    run = security.begin_pooled(study, scenario, monitor)
    return pooled.ranking_product(outage_ranking.rank_outages(run, request.executor))


def hazard_risk(request: Request) -> Product:
    scenario, layer = request.scenario(), request.layers.get("hazards")
    hazards = [] if layer is None else read_hazards(layer, request.options[Reading], request.monitor)
    study, monitor = request.study(0.2)
    return pooled.risk_product(assess_risk(security.begin_pooled(study, scenario, monitor), hazards, request.executor))


def _pages() -> Any:
    from .presenting.report import pages  # matplotlib is slow to import, and only reports need it

    return pages
