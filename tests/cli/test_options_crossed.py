"""Each option of each analysis changes the answer, or the run says that it has no effect.

Both are found from their declarations, so that a new one is tried without being listed.
"""

import math
from functools import partial
from pathlib import Path

import pytest
from lopsided import QUICK, lopsided, on_files
from worlds import grid_world, pipe, site, write

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.analyses import ANALYSES
from gas_resilience_plugin.core.common.settings import declared
from gas_resilience_plugin.core.inputs.settings import PipeFields, Reading
from gas_resilience_plugin.core.presenting.findings import FLOW_NOTES
from gas_resilience_plugin.core.study.settings import BUILDING

ON_RAW_INPUTS = [name for name, each in ANALYSES.items() if each.command and each.group != "steps"]
POOLED = [name for name in ON_RAW_INPUTS if ANALYSES[name].group == "pooled"]
TEXTS = {
    "start": ["2027-02-01"],
    "curve": ["flat"],
    "crisis_start": ["2"],
    "cold_start": ["2"],
    "max_pressure": ["50"],
    "min_pressure": ["60"],
    "stuck_valves": ["V1"],
    "substitutes": ["RU"],
    "dependents": ["1-12"],
    "betas": ["0.5"],
    "alphas": ["0.5"],
    "country_field": ["nothing"],
    "population_field": ["nothing"],
    "trade_unit": ["bcm/y"],
}
# These say how to read a file where the file itself does not, and the readers' tests try them on such files.
OF_READING = {each.name for each in declared([Reading, PipeFields])} | {"year", "matrix_rows"}
OF_BUILDING = {each.name for each in declared(BUILDING)}


def other_values(name, default, about):
    default = QUICK.get(name, default)
    if about.choices:
        return [choice for choice in about.choices if choice != default]
    if isinstance(default, bool):
        return [not default]
    if isinstance(default, str):
        return TEXTS[name]
    usual = default or min(100, about.maximum)
    values = [usual / 2, usual * 3, usual / 50, about.minimum, usual * 1000, usual * 1e5]
    values = [min(max(value, about.minimum), about.maximum) for value in values]
    return [value for value in (map(math.ceil, values) if isinstance(default, int) else values) if value != default]


def answer_of(found):
    """All that a user is shown, but for the list of options and the warnings."""
    tables = [layer.frame.drop(columns="geometry", errors="ignore") for layer in found.made.layers]
    figures = [table.round(6).to_csv() for table in tables]
    said = " ".join(found.made.findings)
    for note in FLOW_NOTES.values():  # these only repeat an option
        said = said.replace(note, "")
    return figures, [layer.style for layer in found.made.layers], said


def bare():
    """An operator's three layers and a plan, in which most options have nothing to act on."""
    return {
        "pipelines": [pipe((0, 0), (0.3, 0), name="Main", capacity=90, diameter_mm=100)],
        "planned": [pipe((0, 0), (0.1, 0.1), (0.3, 0), name="Loop", capacity=5, diameter_mm=50)],
        "supply": [site(0, 0, capacity=500)],
        "demand": [site(0.3, 0, demand=100), site(0.15, 0, demand=20)],
    }


def silent_options(name, folder, scenario, usual, wanted):
    """The options with no value that changes the answer, of which the run does not say so."""
    built = []
    table = Path(folder, "scenarios.geojson")
    run = partial(on_files, name, folder, scenario)
    if not ANALYSES[name].takes_scenario:
        run = partial(on_files, name, folder, None, {"scenarios": str(table)} if table.exists() else None)
    before = answer_of(run(built=built, **usual))
    silent = []
    for option, default, about in declared(ANALYSES[name].stages):
        if not wanted(option):
            continue
        values = [value for value in other_values(option, usual.get(option, default), about) if value != default]
        for value in values:
            try:
                found = run(built=None if option in OF_BUILDING else built, **usual | {option: value})
            except InputError:
                break
            is_changed = answer_of(found) != before
            is_idle = any(text.startswith(f"{option.upper()} has no effect:") for text in found.summary["warnings"])
            assert not (is_idle and is_changed), f"{option} is said to have no effect, and has one"
            if is_changed or any(is_about(option, text) for text in found.warnings):
                break
        else:
            silent += [option] if values else []
    return silent


def is_about(option, warning):
    names_it = option.upper() in warning or option.partition("_")[0] in warning.lower()
    return names_it and any(words in warning for words in ("no effect", "ignore", "nothing is lost in it"))


def usual_options(name):
    return {"simulatewinter": {"days": 3}, "survivaltime": {"peak": 0.3}}.get(name, {})  # its start must be served


@pytest.mark.parametrize("name", ON_RAW_INPUTS)
def test_on_lopsided_worlds(name, tmp_path):
    """An option that happens to change nothing in one world is tried in the next."""
    trials = [
        (lopsided(1), "11-2", "RU" if name in POOLED else "LNG"),
        (lopsided(1), "DE", ""),
        (grid_world(1) | {"supply": []}, "IT", ""),
    ]
    if name == "solidarity":
        trials = [(lopsided(1), "DE", "LNG"), (grid_world(1) | {"supply": []}, "RU", "")]
    silent = {each.name for each in declared(ANALYSES[name].stages)} - OF_BUILDING
    for at, (world, removed, embargoed) in enumerate(trials):
        world = {role: rows for role, rows in world.items() if rows}
        world["scenarios"] = [(None, {"remove": removed, "embargo": embargoed})]
        if "borders" in ANALYSES[name].needs:
            world["borders"] = [("RU", "DE", 500)]
        folder = write(world, tmp_path / str(at))
        scenario = Scenario(remove=removed, embargo=embargoed)
        usual = usual_options(name)
        if name == "solidarity":
            usual = (
                {"dependents": "IT", "substitutes": "NO"} if at else {"dependents": "North East", "substitutes": "RU"}
            )
        silent = set(silent_options(name, folder, scenario, usual, silent.__contains__))
        if not silent:
            break
    assert not silent


@pytest.mark.parametrize("name", [name for name in POOLED if "borders" not in ANALYSES[name].needs])
def test_on_a_bare_world(name, tmp_path):
    scenario = Scenario(lost_facilities="Main by 10%") if ANALYSES[name].takes_scenario else None
    folder = write(bare(), tmp_path)
    assert silent_options(name, folder, scenario, usual_options(name), lambda option: option not in OF_BUILDING) == []


def untidy():
    """With a pipe that stops short of its node, and one that ends off the coast."""
    world = lopsided(1)
    x, y = world["pipelines"][0][0].coords[0]
    world["pipelines"] += [pipe((x + 0.0005, y), (12.1, y), capacity=50)]
    return world


@pytest.mark.parametrize("world", [untidy(), bare()], ids=["lopsided", "bare"])
def test_the_options_that_build_the_study_for_all_analyses(world, tmp_path):
    folder = write(world, tmp_path)
    assert silent_options("securityofsupply", folder, None, {}, (OF_BUILDING - OF_READING).__contains__) == []


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--peak-day"], 'PEAK_DAY has no effect: no country has a "peak"'),
        (["--lng-factor", "0.5"], "LNG_FACTOR has no effect"),
        (["--future", "--build", "Loop"], "FUTURE has no effect beside BUILD"),
    ],
)
def test_what_a_user_reads(cli, tmp_path, flags, warning):
    run = cli("security", "--data", write(bare(), tmp_path / "in"), *flags)
    assert warning in run.log and any(warning in text for text in run.summary["warnings"])


@pytest.mark.parametrize("name", ON_RAW_INPUTS)
def test_no_number_may_be_absurd(name, cli):
    command = ANALYSES[name].command.split()
    for option, default, _ in declared(ANALYSES[name].stages):
        if default is None or isinstance(default, float):
            run = cli(*command, "--" + option.replace("_", "-"), "1e308")
            assert run.code == 2 and f"{option.upper()} is 1e+308" in run.log


def test_more_trials_than_could_finish_in_a_day_are_refused(cli):
    run = cli("hazards", "--case", "europe", "--trials", "10000000")
    assert run.code == 2 and "would take over a day" in run.log
