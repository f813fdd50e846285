"""How an analysis describes itself to the faces, and how they run it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable

from .common.feedback import Monitor
from .common.settings import Options, Stage, declared
from .hydraulics.settings import Hydraulics
from .inputs.cases import case_scenarios
from .inputs.folder import INPUT_NAMES, choose_inputs, files_for, folder_of, single_input_file
from .inputs.scenarios.scenario import FUTURE_WITH_BUILD, Scenario
from .inputs.settings import Reading
from .layer_inputs import OUTAGE, SCENARIOS, LayerInput
from .presenting.briefing import Brief
from .presenting.guessed_sizes import with_guess_stated
from .presenting.landmarks import LANDMARKS, with_changes_marked
from .presenting.outputs import LINKS, Layer, LayerKind, Outputs
from .presenting.qml import with_banner
from .presenting.report.page import page
from .presenting.settings import MapSettings
from .presenting.units import crisis_lasting, showing_gas_in
from .request import Request
from .study.idle_options import Run, idle_options
from .study.settings import MODEL_NAMES, ModelChoice, Pooling, pools_supply

# The figures of a summary of flows that an algorithm also gives as outputs, with their labels.
FLOW_NUMBERS = {
    "delivered": "Gas delivered (mcm/y)",
    "served": "Share of demand served",
    "met": "Share of demand met, place by place",
    "lost": "Gas lost against the baseline (mcm/y)",
}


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
