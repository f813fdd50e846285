"""What a release promises, as plain data. `tools/pin_release.py` records it, and the tests hold later code to it."""

import inspect
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from shapely.geometry import box
from worlds import pipe, site, three_countries

RELEASES = sorted(path for path in (Path(__file__).resolve().parents[1] / "releases").iterdir() if path.is_dir())
COMMANDS = (
    "analyse --remove PL",
    "network",
    "compare",
    "compare --model both --days 30",
    "solidarity --substitutes LNG --betas 1",
    "calibrate --alphas 0",
    "security --days 30",
    "security --reinforce",
    "outages",
    "hazards --trials 5",
    "fit --borders {release}/borders.csv",
    "winter --days 3 --start 2026-10-01 --embargo RU",
    "indicators",
    "projects",
    "security --data {release}/operator --lost-facilities P2",
    "pressure --data {release}/operator --rank-outages",
    "market --embargo RU --refill 2",
    "isolate --data {release}/operator --valves {release}/valves.geojson",
    "isolate --data {release}/operator --valves {release}/valves.geojson --lost-facilities P2",
    "linepack --data {release}/operator --lost-facilities P2 --hours 2",
    "security --embargo RU",
)
_RECORDS = ("Allocation", "Result", "Scenario", "Study")


def world():
    """Small, and with something in every layer of every result."""
    found = three_countries(
        trade=[("RU", "PL", 100), ("RU", "DE", 300), ("LNG", "DE", 50)],
        urban=[(box(1.5, 50.2, 2.5, 50.8), {"name": "Town"})],
        planned=[pipe((10, 50), (6, 51), (2, 50), capacity=100)],
        lng=[site(2, 50, sendout=60, name="Port")],
        storage=[site(2, 50, withdrawal=30, working_gas=5, name="Cave")],
    )
    found["countries"].append((box(0, 44, 4, 48), {"iso_a2": "FR"}))
    return found


def pinned(release, name):
    text = (release / f"{name}.json").read_text("utf-8")
    # PREFACTOR may now be left out, which under contracts still means 0.56.
    found = json.loads(text.replace('"default": 0.56', '"default": null'))
    return _with_optional_defaults(found)


# FILL may be left out, and then means the stated fill. TOLERANCE then follows the network's scale, and
# COMPRESSIBILITY the pressure.
_FORMER_DEFAULTS = {"fill": 1, "tolerance": 100, "compressibility": 0.88}


def _with_optional_defaults(value, key=""):
    if not isinstance(value, dict):
        return value
    name = key.removeprefix("--").lower()
    if name in _FORMER_DEFAULTS and value.get("default") == _FORMER_DEFAULTS[name]:
        return value | {"default": None}
    return {name: _with_optional_defaults(each, name) for name, each in value.items()}


def missing(promised, found, where=""):
    """What was promised and is gone or changed. A list may grow only at its end, since positions count."""
    if isinstance(promised, dict) and isinstance(found, dict):
        gone = [f"{where}/{key} is gone" for key in promised if key not in found]
        kept = (key for key in promised if key in found)
        return gone + [text for key in kept for text in missing(promised[key], found[key], f"{where}/{key}")]
    if isinstance(promised, list) and isinstance(found, list):
        found = found[: len(promised)]
    return [] if promised == found else [f"{where} was {promised!r}, and is {found!r}"]


def flags():
    from gas_resilience_plugin.cli.commands import parser

    def described(action):
        takes = "nothing" if action.nargs == 0 else getattr(action.type, "__name__", "str")
        return {"takes": takes, "several": action.nargs == "+", "default": action.default}

    (commands,) = parser()._subparsers._group_actions
    return {
        name: {action.option_strings[-1]: described(action) for action in command._actions}
        for name, command in commands.choices.items()
    }


def results(data, scratch, commands=COMMANDS):
    """For each command: its files, the fields of its layers and tables, and the keys of its summary."""
    from gas_resilience_plugin.cli.main import main

    found = {}
    for number, command in enumerate(commands):
        out = scratch / f"out{number}"
        name, *words = (word.format(release=data.parent) for word in command.split())
        assert main([name, "--data", str(data), *words, "--out", str(out), "--quiet"]) == 0
        headers = {path.name: path.read_text("utf-8-sig").partition("\n")[0] for path in out.glob("tables/*.csv")}
        found[command] = {
            "files": dict.fromkeys(path.name for path in out.iterdir()),
            "layers": fields_in(out / "results.gpkg"),
            "tables": {name: dict.fromkeys(header.split(",")) for name, header in headers.items()},
            "summary": _keys(json.loads((out / "summary.json").read_text("utf-8"))),
        }
    return found


def fields_in(package):
    with closing(sqlite3.connect(f"{package.as_uri()}?mode=ro", uri=True)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        query = "SELECT name, type FROM pragma_table_info(?)"
        return {name: dict(database.execute(query, [name])) for name in names if name != "layer_styles"}


def python_names(data):
    from gas_resilience_plugin import core

    study = core.load_study(data)
    runs = {model: study.run(model=model, days=30) for model in ("contracts", "pooled")}
    instances = dict(zip(_RECORDS, (core.allocate([[1]], [1]), runs["pooled"], core.Scenario(), study)))
    names = {}
    for name in core.__all__:
        value = getattr(core, name)
        if inspect.isfunction(value):
            names[name] = _arguments(value)
        elif issubclass(value, Exception):
            names[name] = {"is a": dict.fromkeys(base.__name__ for base in value.__mro__)}
        else:
            own = instances.get(name, value)
            members = {each: getattr(own, each) for each in dir(own) if not each.startswith("_")}
            names[name] = {each: _arguments(member) if callable(member) else None for each, member in members.items()}
    frames = {
        model: {name: dict.fromkeys(getattr(result, name)) for name in ("links", "nodes", "areas", "countries")}
        for model, result in runs.items()
    }
    frames["study"] = {name: dict.fromkeys(getattr(study, name)) for name in ("trade", "problems")}
    summaries = {model: _keys(result.summary()) for model, result in runs.items()}
    return {"names": names, "Scenario()": _arguments(core.Scenario), "frames": frames, "summaries": summaries}


def algorithms():
    from qgis.core import QgsApplication

    def described(parameter):
        default = parameter.defaultValue()
        return {
            "type": parameter.type(),
            "default": default if isinstance(default, (bool, int, float, str)) else None,
            **({"choices": parameter.options()} if parameter.type() == "enum" else {}),
            **({"optional": True} if parameter.flags() & parameter.Flag.FlagOptional else {}),
        }

    return {
        each.id(): {
            "parameters": {parameter.name(): described(parameter) for parameter in each.parameterDefinitions()},
            "outputs": {output.name(): output.type() for output in each.outputDefinitions()},
        }
        for each in QgsApplication.processingRegistry().providerById("gasresilience").algorithms()
    }


def step_fields(data):
    """Of the algorithms that have no command."""
    from in_qgis import prepare, run

    prepared = prepare(str(data))
    paths = run("buildpaths", **prepared)
    runs = {
        "tessellate": run("tessellate", **prepared),
        "buildpaths": paths,
        "allocate": run("allocate", **prepared | {"LINKS": paths["OUTPUT_LINKS"], "PATHS": paths["OUTPUT_PATHS"]}),
        "runscenario": run("runscenario", **prepared),
    }
    return {
        name: {key: dict.fromkeys(layer.fields().names()) for key, layer in outputs.items() if hasattr(layer, "fields")}
        for name, outputs in runs.items()
    }


def _keys(value):
    if isinstance(value, dict):
        return {key: _keys(each) for key, each in value.items()}
    return _keys(value[0]) if isinstance(value, list) and value else None


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "in order": [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD],
        "defaults": {each.name: repr(each.default) for each in parameters if each.default is not each.empty},
    }
