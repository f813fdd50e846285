"""Running a command: open the files, do the job, write the folder."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..core import GasResilienceError, Scenario
from ..core.analyses import options_of
from ..core.common.feedback import Monitor
from ..core.common.settings import declared
from ..core.download.fetching import download
from ..core.files.reading import open_input, open_inputs, paths_with_updates
from ..core.files.writing import check_folder, write_outputs
from ..core.inputs.cases import copy_case
from ..core.inputs.folder import credit_of, split_layer_name
from ..core.inputs.settings import Reading
from ..core.inputs.updates import EXPORTS
from ..core.request import Request
from .commands import chosen, parser
from .console import Console
from .executors import executor_for
from .transfer import transfer

BAD_INPUT = 2  # the exit status that argparse also gives for a wrong flag
INTERRUPTED = 130  # the exit status that shells give after Ctrl+C


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line, prints what it found, and returns the exit status."""
    flags = vars(parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not fail a finished run
    try:
        with closing(Console(flags["quiet"])) as console:
            lines = _run_command(flags, Monitor(console))
    except GasResilienceError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return INTERRUPTED
    print(*lines, sep="\n")
    return 0


def _run_command(flags: dict[str, Any], monitor: Monitor) -> list[str]:
    """Does the job, and returns the lines for standard output."""
    if flags["command"] == "download":
        download(Path(flags["out"]), transfer, flags["mirror"], monitor)
    elif flags["command"] == "copy":
        copy_case(flags["case"], Path(flags["out"]))
    else:
        return _run_analysis(flags, monitor)
    return [f"The data is in {flags['out']}. Give that folder as --data."]


def _run_analysis(flags: dict[str, Any], monitor: Monitor) -> list[str]:
    """Runs an analysis and writes its results. Returns its findings, and a line for each main file."""
    analysis = chosen(flags)
    options = options_of(**{name: flags[name] for name, _, _ in declared(analysis.stages)})
    changes = Scenario(**{field.name: flags[field.name] for field in fields(Scenario) if field.name in flags})
    if not flags.get("scenarios"):
        flags["scenarios"] = analysis.scenarios_of(flags["case"], changes)
    files = analysis.files(flags["data"], flags, monitor, flags["case"])
    files = paths_with_updates(files, analysis.inputs, flags["data"], flags["case"], options[Reading])
    study_paths = {role: path for role, path in files.items() if role in (*analysis.inputs, *EXPORTS)}
    other_paths = {role: path for role, path in files.items() if role not in study_paths}
    out_folder = Path(flags["out"])
    input_paths = [path for path, _ in map(split_layer_name, files.values())]
    check_folder(out_folder, input_paths, analysis)

    with executor_for(flags.get("jobs", 1), flags.get("scheduler", "")) as executor:
        reading = options[Reading]
        request = Request(
            inputs=open_inputs(study_paths, reading, monitor),
            options=options,
            monitor=monitor.part(0.05, 0.95),
            changes=changes,
            layers={role: open_input(path, role, reading, monitor) for role, path in other_paths.items()},
            executor=executor,
            credit=credit_of(study_paths.values()),
            wants_report=not flags["no_report"],
            is_future_set=flags.get("future", False),
        )
        outputs = analysis.run(request)
    written = write_outputs(outputs, out_folder, monitor)
    return [*outputs.findings, *(f"Wrote {path}" for path in written)]
