"""What a face hands to an analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from .common.feedback import Monitor
from .common.settings import Options, Stage
from .hydraulics.heights import heights_in_use
from .hydraulics.limits import general_limits
from .hydraulics.pipes import Sizes, sizes_of
from .hydraulics.settings import Hydraulics
from .inputs.folder import CREDITS, SAMPLE, credit_of
from .inputs.scenarios.scenario import Scenario
from .inputs.scenarios.scenario_table import one_scenario, read_scenarios
from .inputs.settings import Reading
from .inputs.sources import Inputs
from .isolation.valves import Valved
from .layer_inputs import ELEVATION, SEGMENT_VALVES
from .network.projects import project_names
from .network.settings import Sizing
from .presenting.briefing import SAMPLE_BANNER, Circumstances
from .presenting.findings import FLOW_NOTES
from .presenting.input_check import check_sentences
from .presenting.maps import summary_header
from .presenting.outputs import Outputs
from .presenting.project_shapes import project_shapes
from .presenting.run_record import RunRecord
from .presenting.settings import MapSettings
from .presenting.units import AUTOMATIC, suiting_rate_unit, switch_to
from .study.needs import check_inputs
from .study.question import Question
from .study.segments import valved_network
from .study.settings import Pooling, pools_supply
from .study.study import Study, build_study


@dataclass(frozen=True)
class Request:
    """What a user asked of an analysis, with the inputs opened."""

    inputs: Inputs
    options: Options
    monitor: Monitor
    changes: Scenario = field(default_factory=Scenario)  # those given as flags or parameters
    layers: Mapping[str, Any] = field(default_factory=dict)  # outages, scenarios, a raster, layers of earlier steps
    executor: Executor | None = None  # for sweeps; None runs them in this process
    credit: str = ""  # who is to be credited for the inputs
    wants_report: bool = True
    built: list[Study] = field(default_factory=list)  # a study here is used again, and a new one is left here
    is_future_set: bool = False  # whether FUTURE was given, which a scenario with BUILD no longer shows
    asked: list[Scenario] = field(default_factory=list)  # the scenarios that have been read
    filters: Sequence[str] = ()  # a sentence on each input of which the face read only some features

    def scenario(self) -> Scenario:
        """Returns the one scenario that the flags, the outage layer and a row of the scenario table make together."""
        outage = self.layers.get("outage")
        table = self.layers.get("scenarios")
        scenario = one_scenario(self.changes, outage, table, self.options[Reading], self.monitor)
        self.asked.append(scenario)
        return scenario

    def scenarios(self) -> list[Scenario]:
        """Returns a scenario for each row of the scenario table, or none if there is no table."""
        table = self.layers.get("scenarios")
        if table is None:
            return []
        scenarios = read_scenarios(table, self.options[Reading], self.monitor)
        self.asked.extend(scenarios)
        return scenarios

    def study(self, share: float, contracts: bool = False) -> tuple[Study, Monitor]:
        """Returns the study, built within this share of the progress bar, and a monitor for the rest.

        A study that was built before is used again, and its warnings are carried over. `contracts` says whether the
        caller would run the contract model.
        """
        if contracts and self.inputs.demand is None:
            check_inputs(self.inputs, ["population", "trade"])
        monitor = self.monitor
        if self.built:
            monitor.warnings.extend(text for text in self.built[0].warnings if text not in monitor.warnings)
            self._suit_unit_to(self.built[0])
        else:
            study = self.new_study(share)
            for sentence in check_sentences(study.region.network):
                monitor.info(sentence)
            monitor = monitor.part(share, 1)
        study = replace(self.built[0], options=self.options)
        if self.options[Pooling].days and (pools_supply(self.options) or not contracts):
            study = study.fitted_for_storage(monitor)
        return study, monitor

    def study_for_pressure(self) -> Study:
        """Returns the study with its stations and devices, built within the first tenth of the progress bar."""
        general_limits(self.options[Hydraulics])  # refuses bad limits before the network is built
        monitor = self.monitor
        study = self.new_study(0.1, for_pressure=True)
        for sentence in check_sentences(study.region.network):
            monitor.info(sentence)
        if self.options[Pooling].days:
            return study.fitted_for_storage(monitor)
        return study

    def new_study(self, share: float, **purpose: Any) -> Study:
        """Builds a study within this share of the progress bar, keeps it in `built`, and returns it."""
        study = build_study(self.inputs, self.options, self.monitor.part(0, share), **purpose)
        study = replace(study, credit=self.credit)
        self.built.append(study)
        self._suit_unit_to(study)
        return study

    def suit_unit(self, demand: float, own_unit: str) -> None:
        """From now on shows gas in a unit for this total demand, in mcm/y, unless the user has chosen one."""
        reading = self.options[Reading]
        if self.options[MapSettings].show_unit == AUTOMATIC:
            switch_to(suiting_rate_unit(demand, own_unit, reading), reading)

    def _suit_unit_to(self, study: Study) -> None:
        demand = sum(country.consumption for country in study.balance.values())
        self.suit_unit(demand, study.demand_unit)

    def sizes(self, study: Study, question: Question, monitor: Monitor) -> Sizes:
        """Returns the gas, the heights, and the size and friction of each link of the question's network."""
        settings = self.options[Hydraulics]
        elevation = self.layers.get(ELEVATION.name)
        heights = heights_in_use(study.region.network, self.inputs, elevation, settings, self.options[Reading], monitor)
        return sizes_of(question.region, settings, question.options[Sizing], heights, monitor)

    def valved(self, question: Question) -> Valved | None:
        """Returns the question's network with its valves, or None if no layer of valves is given."""
        source = self.layers.get(SEGMENT_VALVES.name)
        return None if source is None else valved_network(question, source, self.inputs)

    def record(self, about: Circumstances, outputs: Outputs) -> RunRecord:
        """Returns what a project stores of the run, but for how a face started it."""
        networks = [study.region.network for study in self.built]
        projects: set[str] = set()
        for network in networks:
            for names in project_names(network):
                projects.update(name for name in names if name)
        return replace(
            about.record(outputs.briefs),
            title=outputs.title,
            findings=outputs.findings,
            projects=sorted(projects),
            project_shapes=project_shapes(networks[0]) if networks else {},
            own_ids=sorted(kind for network in networks for kind in network.own_ids),
        )

    def heading(self) -> dict[str, Any]:
        """Returns the entries that every summary begins with, such as the options and the warnings so far."""
        return summary_header(self.options, self.monitor.warnings)

    def circumstances(self, stages: Sequence[Stage], outputs: Outputs) -> Circumstances:
        """Returns the settings, warnings, inputs and caveats under which these outputs were made."""
        summary = outputs.summary
        sources = {**vars(self.inputs), **self.layers}
        input_names = {role: source.name for role, source in sources.items() if source is not None}
        caveats = [*outputs.caveats, *self.filters]
        if summary.get("flows") in FLOW_NOTES:
            caveats.append(FLOW_NOTES[summary["flows"]])
        uses_sample = credit_of([SAMPLE / CREDITS]) in self.credit
        banner = SAMPLE_BANNER if uses_sample else outputs.banner
        warnings = list(dict.fromkeys([*self.monitor.warnings, *summary["warnings"]]))
        stages = [stage for stage in stages if stage not in outputs.unused_stages]
        return Circumstances(summary["parameters"], stages, warnings, input_names, self.credit, caveats, banner)
