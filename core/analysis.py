"""How an analysis describes itself to the faces, and what a face hands it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable, NamedTuple

from .common.feedback import Monitor
from .common.settings import Options, Stage, declared
from .hydraulics.heights import heights_in_use
from .hydraulics.limits import general_limits
from .hydraulics.pipes import Sizes, sizes_of
from .hydraulics.settings import Hydraulics
from .inputs.cases import case_scenarios
from .inputs.folder import (
    CREDITS,
    INPUT_NAMES,
    SAMPLE,
    choose_inputs,
    credit_of,
    files_for,
    folder_of,
    single_input_file,
)
from .inputs.roles import RASTER
from .inputs.scenarios.scenario import FUTURE_WITH_BUILD, Scenario
from .inputs.scenarios.scenario_table import one_scenario, read_scenarios
from .inputs.settings import Reading
from .inputs.sources import Inputs
from .isolation.valves import Valved
from .network.projects import project_names
from .network.settings import Sizing
from .presenting.briefing import SAMPLE_BANNER, Brief, Circumstances
from .presenting.findings import FLOW_NOTES
from .presenting.guessed_sizes import with_guess_stated
from .presenting.input_check import check_sentences
from .presenting.landmarks import LANDMARKS, with_changes_marked
from .presenting.maps import summary_header
from .presenting.outputs import LINKS, Layer, LayerKind, Outputs
from .presenting.project_shapes import project_shapes
from .presenting.qml import with_banner
from .presenting.report.page import page
from .presenting.run_record import RunRecord
from .presenting.settings import MapSettings
from .presenting.units import AUTOMATIC, crisis_lasting, showing_gas_in, suiting_rate_unit, switch_to
from .study.idle_options import Run, idle_options
from .study.needs import check_inputs
from .study.question import Question
from .study.segments import valved_network
from .study.settings import MODEL_NAMES, ModelChoice, Pooling, pools_supply
from .study.study import Study, build_study


class LayerInput(NamedTuple):
    """A layer that an analysis takes beside the inputs of a study."""

    name: str  # of its flag, and in capitals of its parameter
    label: str
    help: str = ""
    geometry: str = ""  # that which it must have, if any
    optional: bool = True
    from_folder: bool = False  # whether a file of its name beside the inputs is read without being asked for
    purpose: str = ""  # as in "To run it", if such a file is only pointed out


OUTAGE = LayerInput(
    "outage",
    "Outage layer",
    'What its features touch loses all its capacity, or the share in a field "share".',
    purpose="To run it",
)
SCENARIOS = LayerInput(
    "scenarios",
    "Scenario table or layer",
    "A row for each: name, network, remove, embargo, and an outage as its geometry.",
    purpose="To run it",
)
ELEVATION = LayerInput(
    "elevation",
    "Elevation raster",
    "Heights in metres, for the nodes whose junction states none. It wins over the Z of the lines.",
    geometry=RASTER,
    from_folder=True,
)
VALVE_LAYER = LayerInput(
    "valves",
    "Valves",
    'Points on the pipes, or rows with a "pipe" and a "junction". A field "stuck" marks those that cannot be closed.',
    from_folder=True,
)
# The same for analyses that lose single pipes without it. A file that only lies in the folder must not change those.
SEGMENT_VALVES = VALVE_LAYER._replace(
    label="Valves, to lose whole segments", from_folder=False, purpose="To lose each pipe with its whole segment"
)
# The layers that the later steps of a step-by-step run take from the earlier ones.
PREPARED = (
    LayerInput("links", "Links, from step 1", geometry="LineString", optional=False),
    LayerInput("facilities", "Facilities, from step 1", geometry="Point"),
    LayerInput("nodes", "Nodes, from step 2", geometry="Point", optional=False),
    LayerInput("areas", "Areas, from step 2", geometry="MultiPolygon"),
)
# The figures of a summary of flows that an algorithm also gives as outputs, with their labels.
FLOW_NUMBERS = {
    "delivered": "Gas delivered (mcm/y)",
    "served": "Share of demand served",
    "met": "Share of demand met, place by place",
    "lost": "Gas lost against the baseline (mcm/y)",
}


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


@dataclass(frozen=True)
class Analysis:
    """All that the Toolbox, the command line, the menu and the reference know of one."""

    title: str
    group: str  # contracts, pooled or steps
    help: str  # a paragraph a line, of which the first is the summary
    work: Callable[[Request], Outputs]
    stages: Sequence[Stage]  # whose settings it takes
    layers: Sequence[LayerKind]  # that it writes
    command: str = ""  # a word, or another's command and the flag that switches to this
    inputs: Sequence[str] = INPUT_NAMES  # those of a study that it takes
    needs: Sequence[str] = ()  # inputs that other dialogs fold away
    more_inputs: Sequence[LayerInput] = ()  # the layers that it takes beside those
    takes_scenario: bool = True  # whether it has the flags and parameters of one scenario
    on_request: Sequence[LayerKind] = ()  # the layers that a dialog skips by default
    numbers: Mapping[str, str] = field(default_factory=dict)  # of the summary, with their labels
    aliases: Mapping[str, str] = field(default_factory=dict)  # of the fields that it alone has
    ignores: Mapping[str, str] = field(default_factory=dict)  # settings of its stages that it has no use for, and why
    has_report: bool = True
    has_charts: bool = False  # in its report, which then needs matplotlib
    has_tables: bool = False  # that go into CSV files
    sweeps: bool = False  # whether its tasks can go to other processes
    in_menu: bool = False
    what_if: str = ""  # the id of the analysis that answers a question about its results, if not its model's own
    builds_alone: bool = False  # whether it cannot use a study that was built before
    model: str | None = None  # for titles, if its group and options do not tell; "" if it solves nothing

    def files(
        self, data: str | Path | None, given: Mapping[str, Any], monitor: Monitor, case: str = ""
    ) -> dict[str, Any]:
        """Returns the inputs by role: those given, and the files that the folder or the case adds.

        The file of a layer with a `purpose`, such as a scenario table, is only pointed out.
        """
        given_inputs = {name: given.get(name) for name in self.inputs}
        folder = folder_of(data, given_inputs, monitor, case)
        available = choose_inputs(folder, given_inputs, monitor)
        files = {name: available[name] for name in self.inputs if name in available}
        layers = list(self.more_inputs)
        if self.takes_scenario:
            layers += [OUTAGE, SCENARIOS]
        for layer in layers:
            if given.get(layer.name):
                files[layer.name] = given[layer.name]
                continue
            path = single_input_file(folder, layer.name) if folder and layer.from_folder else ""
            if path:
                monitor.info(f"{Path(path).name} in the folder is read as {layer.name.upper()}.")
                files[layer.name] = path
            elif data and layer.purpose:
                self._point_out_unused(Path(data), layer, monitor)
        return files

    def _point_out_unused(self, folder: Path, layer: LayerInput, monitor: Monitor) -> None:
        """Tells of a file for this layer in the folder. That is a warning if the layer is one of `more_inputs`."""
        paths = files_for(folder, layer.name)
        if not paths:
            return
        text = f"{paths[0].name} in the folder is not used. {layer.purpose}, give it as {layer.name.upper()}."
        if layer in self.more_inputs:
            monitor.warn(text)
        else:
            monitor.info(text)

    def run(self, request: Request) -> Outputs:
        """Does the work, and returns its outputs with their record, their banner and, if wanted, the report."""
        days = self._steady_days(request.options)
        with showing_gas_in(request.options[MapSettings].show_unit, request.options[Reading]), crisis_lasting(days):
            outputs = self.work(replace(request, monitor=request.monitor.part(0, 0.9)))
            outputs = self._with_idle_options(request, outputs)
            outputs = self._with_guessed_sizes(request, outputs)
            if days:
                outputs = replace(outputs, briefs=[brief.over(days) for brief in outputs.briefs])
            about = replace(request.circumstances(self.stages, outputs), model=self.model_name(request.options))
            outputs = replace(outputs, record=request.record(about, outputs))
            if about.banner:
                outputs = replace(outputs, layers=_bannered(outputs.layers, about.banner))
            if request.wants_report and outputs.briefs:
                report_monitor = request.monitor.part(0.9, 1)
                report = page(_marked_brief(outputs), outputs.findings, outputs.sections, about, report_monitor)
                outputs = replace(outputs, report=report)
            request.monitor.step(1)
            return outputs

    def _with_idle_options(self, request: Request, outputs: Outputs) -> Outputs:
        """Returns the outputs with a warning for each option that was set and could have no effect."""
        given_roles = {role for role, source in vars(request.inputs).items() if source is not None}
        study = request.built[0] if request.built else None
        is_pooled = self._is_pooled(request.options)
        run = Run(request.options, is_pooled, given_roles, study, request.asked, outputs.is_anyone_short)
        new_warnings = list(idle_options(self.stages, run, self.ignores))
        for export in (request.inputs.agsi, request.inputs.alsi):
            if export is not None and self.group == "steps" and study is None:
                new_warnings.append(f"{export.name} has no effect on this step. Give it to the analysis itself.")
        if request.is_future_set and request.changes.build:
            new_warnings.append(FUTURE_WITH_BUILD)
        for text in new_warnings:
            request.monitor.warn(text)
        warnings = [*outputs.summary["warnings"], *new_warnings]
        return replace(outputs, summary=outputs.summary | {"warnings": warnings})

    def _with_guessed_sizes(self, request: Request, outputs: Outputs) -> Outputs:
        """Returns the outputs with the doubt in their sentences, if they are results on mostly guessed capacities."""
        if request.built:
            return with_guess_stated(outputs, request.built[0].region.network.links)
        links = [layer.frame for layer in outputs.layers if layer.kind is LINKS and "flow" in layer.frame]
        return with_guess_stated(outputs, links[0]) if links else outputs  # a step has no study

    def model_name(self, options: Options) -> str:
        """Returns the words by which the titles of its results name the model that made them."""
        if self.model is not None:
            return self.model
        if Hydraulics in self.stages:
            return "pressure"
        if self.group == "pooled":
            return MODEL_NAMES["pooled"]
        return MODEL_NAMES[options[ModelChoice].model]

    def _is_pooled(self, options: Options) -> bool:
        return self.group == "pooled" or pools_supply(options)

    def _steady_days(self, options: Options) -> float:
        """Returns the days of a crisis that is solved as one steady day, or 0. A winter declares days of its own."""
        takes_pooling_days = any(each.name == "days" and each in declared([Pooling]) for each in declared(self.stages))
        if takes_pooling_days and self._is_pooled(options):
            return options[Pooling].days
        return 0.0

    def asked_by(self, options: Options) -> str:
        """Returns the id of the analysis that answers "what if" about its results, or "" if none does."""
        if self.what_if:
            return self.what_if
        if "pipelines" not in self.inputs or self.group == "steps":
            return ""
        return "securityofsupply" if self._is_pooled(options) else "analyse"

    def scenarios_of(self, case: str, changes: Scenario) -> str:
        """Returns the path of a built-in case's scenario table, or "" if the run has no use for it.

        It is used by an analysis of many scenarios, and where one of its rows is named.
        """
        if SCENARIOS in self.more_inputs:
            return case_scenarios(case, None)
        if self.takes_scenario:
            return case_scenarios(case, changes.name, changes.is_baseline)
        return ""

    @property
    def summary(self) -> str:
        """The first paragraph of the help."""
        return self.help.partition("\n")[0]


def _marked_brief(outputs: Outputs) -> Brief:
    """Returns the brief that opens the report, with a map that marks what its scenario loses or builds."""
    brief = outputs.briefs[0]
    draw = brief.sketch
    landmarks = next((layer.frame for layer in outputs.layers if layer.kind is LANDMARKS), None)
    if draw is None or landmarks is None:
        return brief
    if "scenario" in landmarks and len(outputs.briefs) > 1:
        landmarks = landmarks[landmarks["scenario"] == brief.name]
    return replace(brief, sketch=lambda: with_changes_marked(draw(), landmarks))


def _bannered(layers: list[Layer], text: str) -> list[Layer]:
    """Returns the layers with a banner on one that is visible.

    Lines are the likeliest to be in view, so they are preferred, and then the layer with the most features.
    """
    drawn = [layer for layer in layers if layer.visible and layer.kind.geometry]
    candidates = [layer for layer in drawn if with_banner(layer.style, text) != layer.style]
    carrier = min(candidates, key=lambda layer: (layer.kind.geometry != "LineString", -len(layer.frame)), default=None)
    return [replace(layer, style=with_banner(layer.style, text)) if layer is carrier else layer for layer in layers]
