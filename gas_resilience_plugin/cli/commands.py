"""The commands and their flags. Flags for options are made from the core's declarations."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any, Callable, NamedTuple

from ..core import jobs
from ..core.common.settings import Stage, declared
from ..core.inputs.folder import INPUT_NAMES, NETWORK_INPUTS
from ..core.inputs.sources import Inputs
from ..core.options import (
    BUILD_STAGES,
    CALIBRATE_STAGES,
    COMPARE_STAGES,
    CONTRACT_STAGES,
    HAZARD_STAGES,
    NETWORK_STAGES,
    POOLED_STAGES,
    SOLIDARITY_STAGES,
)
from ..core.presenting.product import Product
from ..core.version import VERSION


class Command(NamedTuple):
    job: Callable[[jobs.Request], Product]
    help: str
    stages: tuple[Stage, ...]
    inputs: tuple[str, ...] = INPUT_NAMES
    scenario: bool = True
    layers: tuple[str, ...] = ()  # beside those of the scenario
    sweeps: bool = False


COMMANDS = {
    "analyse": Command(jobs.analyse, "raw layers to a styled map of flows", (*BUILD_STAGES, *CONTRACT_STAGES)),
    "network": Command(
        jobs.build_network,
        "nodes, links and the problems found in the pipelines",
        NETWORK_STAGES,
        NETWORK_INPUTS,
        scenario=False,
    ),
    "compare": Command(
        jobs.compare,
        "many scenarios, their tables and a report",
        COMPARE_STAGES,
        scenario=False,
        layers=("scenarios",),
        sweeps=True,
    ),
    "solidarity": Command(
        jobs.solidarity,
        "substitutes step in for the exporter of --remove (default: RU)",
        SOLIDARITY_STAGES,
        sweeps=True,
    ),
    "calibrate": Command(
        jobs.calibrate,
        "the best alpha, and the prefactor that matches total trade",
        CALIBRATE_STAGES,
        scenario=False,
        sweeps=True,
    ),
    "security": Command(jobs.security_of_supply, "who goes short when supply is pooled", POOLED_STAGES),
    "outages": Command(jobs.rank_outages, "the loss of each asset in turn, and N-1", POOLED_STAGES, sweeps=True),
    "hazards": Command(
        jobs.hazard_risk, "the chance of shortage from random failures", HAZARD_STAGES, layers=("hazards",), sweeps=True
    ),
}
LAYER_FLAGS = {
    "outage": "a layer whose features knock out what they touch",
    "scenarios": "a table or layer with a row for each scenario",
    "hazards": 'a layer of outages with a field "probability"',
}


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="gas-resilience", description="Who goes short of gas when a supplier, a transit country or a pipe is lost."
    )
    main.add_argument("--version", action="version", version=VERSION)
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        # An abbreviation that works today would break when a flag is added.
        own = commands.add_parser(name, help=command.help, description=command.help, allow_abbrev=False)
        own.add_argument("--out", metavar="DIR", default="out", help="folder for the results (default: out)")
        own.add_argument("--quiet", action="store_true", help="show only warnings and errors")
        if command.job is jobs.security_of_supply:
            own.add_argument("--reinforce", action="store_true", help="add the least capacity that serves the scenario")
        if command.sweeps:
            own.add_argument("--jobs", metavar="N", type=int, default=1, help="run in this many local processes")
            own.add_argument("--scheduler", metavar="ADDRESS", default="", help="run on this Dask cluster")
        _add_inputs(own.add_argument_group("inputs (with none at all, the sample is used)"), command)
        if command.scenario:
            _add_scenario(own.add_argument_group("scenario"))
        _add_options(own.add_argument_group("options"), command.stages)
    text = "open data for Europe, into a folder that --data takes"
    own = commands.add_parser("download", help=text, description=text, allow_abbrev=False)
    own.add_argument("--out", metavar="DIR", default="europe", help="folder for the data (default: europe)")
    own.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    own.add_argument("--mirror", metavar="ADDRESS", default="", help="a web folder that holds the publishers' files")
    return main


def _add_inputs(group: Any, command: Command) -> None:
    group.add_argument("--data", metavar="DIR", help="folder whose files are named after the inputs")
    for each in fields(Inputs):
        if each.name in command.inputs:
            group.add_argument(f"--{each.name}", metavar="FILE", help=each.metadata["label"])
    for name in command.layers:
        group.add_argument(f"--{name}", metavar="FILE", help=LAYER_FLAGS[name])


def _add_scenario(group: Any) -> None:
    several: dict[str, Any] = {"metavar": "CODE", "action": "extend", "nargs": "+", "default": []}
    group.add_argument("--remove", help="countries lost with their trade and pipes, or LNG", **several)
    group.add_argument("--embargo", help="exporters that stop; their pipes stay", **several)
    group.add_argument("--outage", metavar="FILE", help=LAYER_FLAGS["outage"])
    group.add_argument("--lost-links", metavar="ID", type=int, nargs="+", default=[], help="links lost, by link_id")
    group.add_argument("--future", action="store_true", help="include the planned pipes and terminals")
    group.add_argument("--scenarios", metavar="FILE", help=LAYER_FLAGS["scenarios"])
    group.add_argument("--name", default="", help="the scenario's name, which also picks a row of --scenarios")


def _add_options(group: Any, stages: tuple[Stage, ...]) -> None:
    for name, default, setting in declared(stages):
        flag, text = "--" + name.replace("_", "-"), f"{setting.label}. {setting.help}".replace("%", "%%")
        if isinstance(default, bool):
            group.add_argument(flag, action="store_true", help=text)
        else:
            metavar = "|".join(setting.choices) or ("TEXT" if isinstance(default, str) else "NUMBER")
            text += f" (default: {default})" if default else ""
            group.add_argument(flag, type=type(default), default=default, metavar=metavar, help=text)
