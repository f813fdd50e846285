"""How an analysis describes itself to the faces, and what a face hands it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable, NamedTuple

from .common.feedback import Monitor
from .common.settings import Options, Stage
from .inputs.cases import case_scenarios
from .inputs.folder import INPUT_NAMES, choose_inputs, files_for, folder_of, only_file
from .inputs.scenario import Scenario
from .inputs.scenario_table import one_scenario
from .inputs.settings import Reading
from .inputs.sources import Inputs, Source
from .presenting.maps import heading
from .presenting.outputs import LayerKind, Outputs
from .presenting.report.page import Circumstances
from .presenting.settings import Drawing
from .presenting.units import showing
from .study.needs import check_inputs
from .study.settings import settled
from .study.study import Study, build_study


class LayerInput(NamedTuple):
    """A layer that an analysis takes beside the inputs of a study."""

    name: str
    label: str
    help: str = ""
    geometry: str = ""  # that which it must have, if any
    optional: bool = True
    from_folder: bool = False  # whether a file of its name beside the inputs is read without being asked for


OUTAGE = LayerInput(
    "outage", "Outage layer", 'What its features touch loses all its capacity, or the share in a field "share".'
)
SCENARIOS = LayerInput(
    "scenarios",
    "Scenario table or layer",
    "A row for each: name, network, remove, embargo, and an outage as its geometry.",
)
PREPARED = (
    LayerInput("links", "Links, from step 1", geometry="LineString", optional=False),
    LayerInput("facilities", "Facilities, from step 1", geometry="Point"),
    LayerInput("nodes", "Nodes, from step 2", geometry="Point", optional=False),
    LayerInput("areas", "Areas, from step 2", geometry="MultiPolygon"),
)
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
    layers: Mapping[str, Source] = field(default_factory=dict)  # outages, scenarios and the layers of earlier steps
    executor: Executor | None = None  # for sweeps; None runs them in this process
    credit: str = ""
    wants_report: bool = True
    built: list[Study] = field(default_factory=list)  # a study here is used again, and a new one is left here

    def scenario(self) -> Scenario:
        outage, table = self.layers.get("outage"), self.layers.get("scenarios")
        return one_scenario(self.changes, outage, table, self.options[Reading], self.monitor)

    def study(self, share: float, contracts: bool = False) -> tuple[Study, Monitor]:
        """The study, built within this share of the progress bar, and a monitor for the rest."""
        if contracts and self.inputs.demand is None:
            check_inputs(self.inputs, ["population", "trade"])
        if self.built:
            self.monitor.warnings.extend(text for text in self.built[0].warnings if text not in self.monitor.warnings)
            return replace(self.built[0], options=self.options), self.monitor
        study = build_study(self.inputs, self.options, self.monitor.part(0, share))
        self.built.append(replace(study, credit=self.credit))
        return self.built[0], self.monitor.part(share, 1)

    def heading(self) -> dict[str, Any]:
        return heading(self.options, self.monitor.warnings)

    def circumstances(self, stages: Sequence[Stage]) -> Circumstances:
        given = {**vars(self.inputs), **self.layers}
        names = {role: source.name for role, source in given.items() if source is not None}
        return Circumstances(settled(self.options), stages, self.monitor.warnings, names, self.credit)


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
    inputs: Sequence[str] = INPUT_NAMES
    needs: Sequence[str] = ()  # inputs that other dialogs fold away
    more_inputs: Sequence[LayerInput] = ()
    takes_scenario: bool = True
    on_request: Sequence[LayerKind] = ()  # the layers that a dialog skips by default
    numbers: Mapping[str, str] = field(default_factory=dict)  # of the summary, with their labels
    aliases: Mapping[str, str] = field(default_factory=dict)  # of the fields that it alone has
    has_report: bool = False
    sweeps: bool = False  # whether its tasks can go to other processes
    in_menu: bool = False
    explorable: bool = False  # whether the explorer can ask "what if" of its study

    def files(
        self, data: str | Path | None, given: Mapping[str, Any], monitor: Monitor, case: str = ""
    ) -> dict[str, Any]:
        """What was given, and what the folder of inputs adds. A scenario that lies there is only pointed out."""
        inputs = {name: given.get(name) for name in self.inputs}
        folder = folder_of(data, inputs, monitor, case)
        found = choose_inputs(folder, inputs, monitor)
        found = {name: found[name] for name in self.inputs if name in found}
        for layer in (*self.more_inputs, *((OUTAGE, SCENARIOS) if self.takes_scenario else ())):
            if given.get(layer.name):
                found[layer.name] = given[layer.name]
            elif folder and layer.from_folder and (path := only_file(folder, layer.name)):
                monitor.info(f"{Path(path).name} in the folder is read as {layer.name.upper()}.")
                found[layer.name] = path
            elif data and layer in (OUTAGE, SCENARIOS) and (paths := files_for(Path(data), layer.name)):
                say = monitor.warn if layer in self.more_inputs else monitor.info
                say(f"{paths[0].name} in the folder is not used. To run it, give it as {layer.name.upper()}.")
        return found

    def run(self, request: Request) -> Outputs:
        with showing(request.options[Drawing].show_unit, request.options[Reading]):
            return self.work(request)

    def scenarios_of(self, case: str, changes: Scenario) -> str:
        """The table of a built-in case, for an analysis of many scenarios or where one of its rows is named."""
        if SCENARIOS in self.more_inputs:
            return case_scenarios(case, None)
        return case_scenarios(case, changes.name, changes.is_baseline) if self.takes_scenario else ""

    @property
    def summary(self) -> str:
        return self.help.partition("\n")[0]
