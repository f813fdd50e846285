"""The commands and their flags. Flags for options are made from the core's declarations."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

from ..core.analyses import ANALYSES
from ..core.analysis import Analysis
from ..core.common.settings import Stage, declared
from ..core.inputs.cases import CASES
from ..core.inputs.scenarios.scenario import SCENARIO_FIELDS, Kind
from ..core.inputs.sources import STUDY_ROLES
from ..core.layer_inputs import OUTAGE, SCENARIOS, LayerInput
from ..core.version import VERSION

# The analyses by command. A key is one word, or a command with a flag, as in "security --reinforce".
COMMANDS = {analysis.command: analysis for analysis in ANALYSES.values() if analysis.command}
# How argparse reads each kind of a scenario's fields.
_SCENARIO_FLAGS: dict[Kind, dict[str, Any]] = {
    Kind.TEXT: {"default": ""},
    Kind.SWITCH: {"action": "store_true"},
    Kind.COUNTRIES: {"metavar": "CODE", "action": "extend", "nargs": "+", "default": []},
    Kind.NAMES: {"metavar": "NAME", "action": "extend", "nargs": "+", "default": []},
    Kind.LINK_IDS: {"metavar": "ID", "type": int, "action": "extend", "nargs": "+", "default": []},
    Kind.FACTOR: {"metavar": "NUMBER", "type": float, "default": 1.0},
}


def chosen(flags: dict[str, Any]) -> Analysis:
    """Returns the analysis that parsed flags ask for: that of the command, unless a flag switches to another."""
    for flag, analysis in _switches(flags["command"]).items():
        if flags[flag]:
            return analysis
    return COMMANDS[flags["command"]]


def parser() -> argparse.ArgumentParser:
    """Returns the parser of the whole command line."""
    main = argparse.ArgumentParser(
        prog="gas-resilience", description="Who goes short of gas when a supplier, a transit country or a pipe is lost."
    )
    main.add_argument("--version", action="version", version=VERSION)
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, analysis in COMMANDS.items():
        is_reached_by_flag = " " in name
        if not is_reached_by_flag:
            _add_analysis_command(commands, name, analysis)
    _add_download_command(commands)
    _add_copy_command(commands)
    return main


def _add_analysis_command(commands: Any, name: str, analysis: Analysis) -> None:
    # An abbreviation that works today would break when a flag is added.
    command = commands.add_parser(name, help=analysis.summary, description=analysis.help, allow_abbrev=False)
    command.add_argument("--out", metavar="DIR", default="out", help="folder for the results (default: out)")
    command.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    command.add_argument("--no-report", action="store_true", help="write no report.html")
    for flag, variant in _switches(name).items():
        command.add_argument(f"--{flag}", action="store_true", help=variant.summary)
    if analysis.sweeps:
        command.add_argument("--jobs", metavar="N", type=int, default=1, help="run in this many local processes")
        command.add_argument("--scheduler", metavar="ADDRESS", default="", help="run on this Dask cluster")
    _add_inputs(command.add_argument_group("inputs (with none at all, the sample is used)"), analysis)
    if analysis.takes_scenario:
        _add_scenario(command.add_argument_group("scenario"))
    _add_options(command.add_argument_group("options"), analysis.stages)


def _add_download_command(commands: Any) -> None:
    summary = "open data for Europe, into a folder that --data takes"
    command = commands.add_parser("download", help=summary, description=summary, allow_abbrev=False)
    command.add_argument("--out", metavar="DIR", default="europe", help="folder for the data (default: europe)")
    command.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    command.add_argument(
        "--mirror", metavar="ADDRESS", default="", help="a web folder that holds the publishers' files"
    )


def _add_copy_command(commands: Any) -> None:
    summary = "a built-in case, into a folder that you can edit and give as --data"
    command = commands.add_parser("copy", help=summary, description=summary, allow_abbrev=False)
    command.add_argument("--case", choices=CASES, default=CASES[0], help="which case (default: europe)")
    command.add_argument("--out", metavar="DIR", default="europe", help="folder for the data (default: europe)")
    command.set_defaults(quiet=False)


def _switches(command: str) -> dict[str, Analysis]:
    """Returns the analyses that are reached by a flag of this command, by the name of that flag."""
    start = f"{command} --"
    return {name.removeprefix(start): analysis for name, analysis in COMMANDS.items() if name.startswith(start)}


def _add_inputs(group: Any, analysis: Analysis) -> None:
    group.add_argument("--case", choices=CASES, default="", help="a built-in folder of inputs: europe is real data")
    group.add_argument("--data", metavar="DIR", help="folder whose files are named after the inputs")
    for name, role in STUDY_ROLES.items():
        if name in analysis.inputs:
            group.add_argument(f"--{name}", metavar="FILE", help=role.label)
    for layer in analysis.more_inputs:
        _add_layer(group, layer)


def _add_layer(group: Any, layer: LayerInput) -> None:
    group.add_argument(f"--{layer.name}", metavar="FILE", help=_help(layer.label, layer.help))


def _add_scenario(group: Any) -> None:
    for name, about in SCENARIO_FIELDS.items():
        if about.kind is Kind.OUTAGES:
            _add_layer(group, OUTAGE)
            _add_layer(group, SCENARIOS)
        else:
            group.add_argument(_flag(name), help=_help(about.label, about.help), **_SCENARIO_FLAGS[about.kind])


def _add_options(group: Any, stages: Sequence[Stage]) -> None:
    for name, default, setting in declared(stages):
        text = _help(setting.label, setting.help)
        if isinstance(default, bool):
            group.add_argument(_flag(name), action="store_true", help=text)
            continue
        if setting.choices:
            metavar = "|".join(setting.choices)
        elif isinstance(default, str):
            metavar = "TEXT"
        else:
            metavar = "NUMBER"
        if default:
            text += f" (default: {default})"
        value_type = float if default is None else type(default)
        group.add_argument(_flag(name), type=value_type, default=default, metavar=metavar, help=text)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _help(label: str, explanation: str) -> str:
    """Returns the help of a flag. argparse would take a single percent sign for a placeholder."""
    return f"{label}. {explanation}".replace("%", "%%")
