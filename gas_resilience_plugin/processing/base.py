"""Any analysis of the core, as an algorithm.

Two things tell whether an input has changed since an earlier run. Its stamp is a text that changes with its files, and
is quick to get. Its checksum is of what was read.
"""

from __future__ import annotations

import gc
import threading
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)

from ..core.analyses import ANALYSES
from ..core.common.errors import OutputError
from ..core.common.feedback import Monitor
from ..core.common.settings import declared
from ..core.inputs.chosen_fields import with_chosen_fields
from ..core.inputs.fingerprint import changed_inputs, checksums
from ..core.inputs.folder import credit_of
from ..core.inputs.publishers.gaslib import companion_inputs
from ..core.inputs.settings import Reading
from ..core.inputs.sources import Inputs
from ..core.inputs.updates import EXPORTS, with_updates_apart
from ..core.presenting.outputs import Outputs, csv_text
from ..core.presenting.run_record import RunRecord
from ..core.request import Request
from ..core.study.study import Study
from ..requirements import advice
from ..tags import PACKAGE, SCENARIO, STUDY
from ..translation import tr
from . import kept, records
from . import parameters as declare
from .described import Described
from .destinations import Destination, check_tables, check_tables_folder, destinations, restored_on_failure
from .folding import fold
from .layers_out import write_layer
from .new_package import write_package
from .parameter_values import chosen_options, chosen_scenario
from .presenting import Arrival, present
from .relay import Relay, as_processing_errors
from .sources import Held, file_named, hold, hold_file

Values = dict[str, Any]  # parameters or results, by their names


class _Targets(NamedTuple):
    """Where the outputs of a run go."""

    destinations: dict[str, Destination]  # of the layers, the summary and the report, by parameter
    tables_folder: Path | None  # for CSV files, if they are wanted

    @property
    def wants_report(self) -> bool:
        return "OUTPUT_REPORT" in self.destinations


class _StudyInputs(NamedTuple):
    """The inputs of a study, freshly read or recalled from an earlier run."""

    inputs: Inputs
    checksums: Mapping[str, str]  # by role; empty if the explorer cannot ask "what if" of the run
    built: list[Study]  # the earlier study of these inputs, if it can be used again


class AnalysisAlgorithm(Described):
    """Runs an analysis in Processing's three phases.

    `prepareAlgorithm` takes hold of the layers in the main thread, `processAlgorithm` reads, solves and writes in the
    background, and `postProcessAlgorithm` styles the results in the main thread again.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self.analysis = ANALYSES[name]
        self.TITLE = self.analysis.title
        self.GROUP = self.analysis.group
        self.HELP = self.analysis.help
        self.IN_MENU = self.analysis.in_menu

    def createInstance(self) -> AnalysisAlgorithm:
        return AnalysisAlgorithm(self._name)

    def name(self) -> str:
        return self._name

    def initAlgorithm(self, config: Any = None) -> None:
        analysis = self.analysis
        definitions = [declare.layer_input(layer) for layer in analysis.more_inputs]
        definitions += declare.raw_inputs(analysis.inputs, analysis.needs)
        if analysis.takes_scenario:
            definitions += declare.scenario()
        definitions += declare.options(analysis.stages, analysis.inputs)
        definitions += [declare.sink(kind, by_default=kind not in analysis.on_request) for kind in analysis.layers]
        definitions += declare.files(analysis.has_report, analysis.has_tables)
        fold(self._name, definitions)
        for definition in definitions:
            self.addParameter(definition)
        for name, label in analysis.numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name.upper(), tr(label)))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from ..ui.dialogs import filled_dialog  # it needs the window, which a script has not

        return filled_dialog(self, parent)

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        """Runs QGIS's own check, without the values that it would wrongly refuse.

        Files that QGIS cannot load may be fine for the core, and a choice may be given by its name.
        """
        values = declare.without_named_case(parameters)
        for name in self._layer_names():
            value = values.get(name)
            is_optional = self.parameterDefinition(name).checkValueIsAcceptable(None)
            if is_optional and (file_named(value) or isinstance(value, QgsProcessingFeatureSourceDefinition)):
                del values[name]
        for name, _, setting in declared(self.analysis.stages):
            value = values.get(name.upper())
            if isinstance(value, str) and value in setting.choices:
                values[name.upper()] = setting.choices.index(value)
        return super().checkParameterValues(values, context)  # type: ignore[no-any-return]

    def prepareAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> bool:
        # A closed dialog lies about as garbage. If the background thread collected its widgets, QGIS could crash.
        # The explorer puts all garbage out of its reach instead, which takes no time.
        if threading.current_thread() is threading.main_thread() and PACKAGE not in parameters:
            gc.collect()
        with as_processing_errors():
            parameters = self._with_case_scenarios(parameters, context)
            held = {name.lower(): hold(self, parameters, name, context) for name in self._layer_names()}
        # Processing makes a new instance for each run, and only that reaches all three of its phases.
        self._held: dict[str, Held] = {role: layer for role, layer in held.items() if layer}
        self._arrivals: list[Arrival] = []
        self._call = records.call_of(self, parameters, context)
        self._record = RunRecord()
        return True

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        monitor = Monitor(Relay(feedback or QgsProcessingFeedback()))
        with as_processing_errors():
            options = chosen_options(self, self.analysis, parameters, context)
            held = self._all_inputs(parameters, context, options[Reading], monitor)
            locations = [layer.location for layer in held.values()]
            targets = self._check_targets(parameters, locations, context, monitor)
            request = Request(
                Inputs(),
                options,
                monitor.part(0.05, 0.9),
                chosen_scenario(self, self.analysis, parameters, context),
                credit=credit_of(locations),
                filters=[sentence for layer in held.values() for sentence in layer.filters],
                wants_report=targets.wants_report,
                is_future_set=self.analysis.takes_scenario and self.parameterAsBoolean(parameters, "FUTURE", context),
            )
            outputs = self._run(request, held, parameters.get(STUDY))
            monitor.step(0.9)  # the last chance to cancel: a half-written result is worse than a whole one
            results = self._write_all_or_nothing(outputs, targets, context)
            if package := parameters.get(PACKAGE):
                self._write_explorer_package(outputs, Path(package), context)
        self._record = replace(self._record, report=results.get("OUTPUT_REPORT", ""))
        for finding in outputs.findings:
            monitor.info(finding)
        monitor.feedback.progress(1)
        figures = {name.upper(): outputs.summary[name] for name in self.analysis.numbers}
        numbers = {name: None if figure is None else float(figure) for name, figure in figures.items()}
        return results | numbers

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        for arrival in self._arrivals:
            present(arrival, context, self._record)
        self._held = {}
        self._arrivals = []
        return {}

    def _layer_names(self) -> list[str]:
        """Returns the names of the parameters that take a layer."""
        return [each.name() for each in self.parameterDefinitions() if each.type() in ("source", "layer")]

    def _with_case_scenarios(self, parameters: Values, context: QgsProcessingContext) -> Values:
        """Returns the parameters with the scenario table of a built-in case, if the run wants one and has none."""
        case = declare.chosen_case(self, parameters, context)
        changes = chosen_scenario(self, self.analysis, parameters, context)
        if parameters.get("SCENARIOS") or (self.analysis.takes_scenario and SCENARIO in parameters):
            return parameters
        if table := self.analysis.scenarios_of(case, changes):
            return parameters | {"SCENARIOS": table}
        return parameters

    def _all_inputs(
        self, parameters: Values, context: QgsProcessingContext, reading: Reading, monitor: Monitor
    ) -> dict[str, Held]:
        """Returns the chosen layers by role, with the files that a folder, a case or a GasLib network adds."""
        folder = self.parameterAsFile(parameters, "DATA", context)
        case = declare.chosen_case(self, parameters, context)
        paths = companion_inputs({role: layer.location or role for role, layer in self._held.items()})
        is_any_chosen = any(role in self._held for role in (*self.analysis.inputs, "links"))
        if folder or case or not is_any_chosen:
            paths = self.analysis.files(folder, self._held, monitor, case) | paths
        added = {role: hold_file(path, role, context) for role, path in paths.items() if role not in self._held}
        return with_updates_apart(
            added | self._held,
            self.analysis.inputs,
            folder,
            case,
            hold=lambda path, role: hold_file(path, role, context),
            location_of=lambda layer: layer.location,
            read=lambda layer, _: layer.read(reading, monitor.quiet()),
        )

    def _check_targets(
        self, parameters: Values, input_locations: list[str], context: QgsProcessingContext, monitor: Monitor
    ) -> _Targets:
        """Returns where the outputs go. One that cannot be made is refused here, before the work starts."""
        wanted = {each.name(): parameters.get(each.name()) for each in self.destinationParameterDefinitions()}
        tables_folder = None
        if value := wanted.pop("OUTPUT_TABLES", None):
            tables_folder = Path(self.parameterAsFileOutput({"OUTPUT_TABLES": value}, "OUTPUT_TABLES", context))
            check_tables_folder(tables_folder, input_locations)
        targets = _Targets(destinations(wanted, input_locations, context, monitor), tables_folder)
        if targets.wants_report and self.analysis.has_charts:
            install_advice = advice(["matplotlib"])
            if install_advice:
                raise OutputError(tr("{} Or skip the report.").format(install_advice))
        return targets

    def _run(self, request: Request, held: dict[str, Held], earlier_checksums: dict[str, str] | None) -> Outputs:
        """Reads the inputs, runs the analysis, and keeps its record and its study for later questions.

        `earlier_checksums` are those of the run that the explorer asks from.
        """
        stamps = {role: layer.stamp for role, layer in held.items() if role in (*self.analysis.inputs, *EXPORTS)}
        may_reuse = bool(earlier_checksums) and not self.analysis.builds_alone
        what_if = self.analysis.asked_by(request.options)
        inputs, input_checksums, built = _recall_or_read(request, held, stamps, may_reuse, bool(what_if))
        other_layers = _read(request, held, [role for role in held if role not in stamps])
        request = replace(request, inputs=inputs, layers=other_layers, built=built)
        outputs = self.analysis.run(request)
        edited = sorted(changed_inputs(earlier_checksums, input_checksums)) if earlier_checksums else []
        self._record = replace(
            outputs.record, **self._call._asdict(), checksums=dict(input_checksums), what_if=what_if, edited=edited
        )
        if request.built and input_checksums and not self.analysis.builds_alone:
            kept.keep(request.built[0], inputs, input_checksums, stamps)
        return outputs

    def _write_all_or_nothing(self, outputs: Outputs, targets: _Targets, context: QgsProcessingContext) -> Values:
        """Returns what was written, by parameter. If any part fails, all files are put back as they were."""
        tables = {}
        if targets.tables_folder:
            tables = {targets.tables_folder / f"{name}.csv": table for name, table in outputs.tables.items()}
        check_tables(tables)
        paths = [destination.path for destination in targets.destinations.values()]
        with restored_on_failure([*paths, *tables]):
            results = self._write_layers(outputs, targets.destinations, context)
            results |= self._write_texts(outputs, targets.destinations, context)
            if targets.tables_folder:
                results["OUTPUT_TABLES"] = str(targets.tables_folder)
            for path, table in tables.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(csv_text(table).encode())
        return results

    def _write_layers(self, outputs: Outputs, wanted: dict[str, Destination], context: QgsProcessingContext) -> Values:
        run_id = uuid.uuid4().hex
        results = {}
        for layer in outputs.layers:
            name = f"OUTPUT_{layer.name.upper()}"
            if name in wanted:
                results[name] = write_layer(self, name, layer, wanted[name], context)
                self._arrivals.append(Arrival.of(layer, results[name], outputs.record, run_id))
        return results

    def _write_texts(self, outputs: Outputs, wanted: dict[str, Destination], context: QgsProcessingContext) -> Values:
        texts = {"OUTPUT_SUMMARY": outputs.summary_text(), "OUTPUT_REPORT": outputs.report}
        results = {}
        for name, text in texts.items():
            if name in wanted:
                results[name] = self.parameterAsFileOutput({name: wanted[name].value}, name, context)
                Path(results[name]).write_bytes(text.encode())
        return results

    def _write_explorer_package(self, outputs: Outputs, package: Path, context: QgsProcessingContext) -> None:
        """Writes the layers that are made by default into a new GeoPackage, and has them loaded after the run."""
        layers = [layer for layer in outputs.layers if layer.kind not in self.analysis.on_request]
        run_id = uuid.uuid4().hex
        sources = write_package(package, layers)
        for layer, source in zip(layers, sources.values()):
            context.addLayerToLoadOnCompletion(source, QgsProcessingContext.LayerDetails("", context.project(), ""))
            self._arrivals.append(Arrival.of(layer, source, outputs.record, run_id)._replace(is_shared=True))


def _recall_or_read(
    request: Request, held: dict[str, Held], stamps: dict[str, str], may_reuse: bool, needs_checksums: bool
) -> _StudyInputs:
    """Returns the inputs of the roles in `stamps`, with a kept study of them if there is one.

    If the stamps are those of a kept study, nothing is read. Otherwise the inputs are read, and a kept study is still
    used if their checksums match.
    """
    if may_reuse:
        earlier = kept.by_stamps(stamps, request.options)
        if earlier:
            return _StudyInputs(earlier.inputs, earlier.checksums, [earlier.study])
    inputs = Inputs(**_read(request, held, stamps))
    input_checksums = {}
    if needs_checksums:
        input_checksums = checksums(inputs, {role: layer.location for role, layer in held.items()})
    if may_reuse:
        earlier = kept.by_checksums(input_checksums, request.options)
        if earlier:
            return _StudyInputs(inputs, input_checksums, [earlier.study])
    return _StudyInputs(inputs, input_checksums, [])


def _read(request: Request, held: dict[str, Held], roles: Iterable[str]) -> dict[str, Any]:
    """Returns the layers of these roles as the core's sources, with the user's choice of fields applied."""
    reading = request.options[Reading]
    sources = {}
    for role in roles:
        source = held[role].read(reading, request.monitor)
        sources[role] = with_chosen_fields(source, role, reading.fields)
    return sources
