"""Who goes short because the gas cannot be pushed that far."""

from __future__ import annotations

from dataclasses import replace

from ...analysis import FLOW_NUMBERS, Analysis
from ...hydraulics.pipes import MEANS_LITTLE
from ...hydraulics.settings import Hydraulics
from ...hydraulics.solution import solve
from ...hydraulics.validity import doubts
from ...inputs.scenarios.scenario import Scenario
from ...layer_inputs import ELEVATION
from ...presenting.landmarks import LANDMARKS, changes_of, landmarks_layer
from ...presenting.maps import problems_layer
from ...presenting.outages import OUTAGES
from ...presenting.outputs import COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, NODES, PROBLEMS, Outputs
from ...presenting.pressures import ShownPressure
from ...presenting.settings import MapSettings
from ...request import Request
from ...study.answer import Answer
from ...study.settings import BUILDING, POOLED, Pooling, Removal
from .layers import STATIONS, pressure_outputs
from .outages import rank_assets
from .styles import ALIASES

_UNSETTLED = "Not final: the search did not settle"  # opens the warning, and is the banner of the maps


def work(request: Request) -> Outputs:
    """Solves the scenario and its baseline under pressure, and sets the capacity model's answer beside them."""
    scenario = request.scenario()
    settings = request.options[Hydraulics]
    monitor = request.monitor
    study = request.study_for_pressure()
    options = POOLED | {"cooperation": "shared"}
    question = study.ask(scenario, monitor, options)
    sizes = request.sizes(study, question, monitor)

    # The baseline and the scenario each have half of this part of the progress bar.
    progress_when_solved = 0.2 if settings.rank_outages else 0.95
    halfway = (0.1 + progress_when_solved) / 2
    if scenario.is_baseline:
        baseline = solve(question, sizes, monitor.part(0.1, halfway))
        solved = baseline
    else:
        baseline_question = study.ask(Scenario(future=scenario.base_future), monitor.quiet(), options)
        baseline = solve(baseline_question, sizes, monitor.part(0.1, halfway))
        solved = solve(question, sizes, monitor.part(halfway, progress_when_solved), baseline)
    has_settled = solved.rationed.has_settled and baseline.rationed.has_settled
    if not has_settled:
        monitor.warn(
            f"{_UNSETTLED}. What is shown as served can be served, but those who are short, protected or not, might "
            "get more."
        )

    outages = None
    if settings.rank_outages:
        outages = rank_assets(solved, request.executor, monitor.part(progress_when_solved, 0.95))
    by_capacity = study.run(scenario, feedback=monitor.part(0.95, 1).quiet(), **options)
    answer = Answer(solved.solution, baseline.solution)
    outside_model = doubts(solved)
    for text in outside_model:
        monitor.warn(text)
    shown = ShownPressure.as_given(settings, monitor.columns)
    outputs = pressure_outputs(answer, solved, baseline, by_capacity, outages, shown, is_proved=not outside_model)
    if outages is None:
        outputs = replace(outputs, is_anyone_short=answer.is_anyone_short)
    banner = _banner(has_settled, monitor.warnings)
    layers = [*outputs.layers, landmarks_layer(changes_of(question)), problems_layer(study.problems)]
    return replace(outputs, layers=layers, banner=banner)


def _banner(has_settled: bool, warnings: list[str]) -> str:
    """The warning that is printed on the maps, or "" if none is needed."""
    if not has_settled:
        return _UNSETTLED
    if any(text.startswith(MEANS_LITTLE) for text in warnings):
        return f"{MEANS_LITTLE}: see the warnings"
    return ""


ANALYSIS = Analysis(
    title="Pressure",
    group="pooled",
    help=(
        "The pressure at each node, and who goes short because the gas cannot be pushed that far.\n"
        "It is for an operator's own network: every pipe needs its diameter, and stated capacities of pipes play no "
        'part. Give compressors and regulators as points, or as rows of the pipelines with a field "device". A '
        "GasLib .net can be given as the pipelines.\n"
        'For a town, set the minimum pressure as in "20 mbarg", and give each source its pressure. Heights come from '
        "junctions, a raster, the Z of the lines, or a field of the points.\n"
        "Pipes are coloured by pressure, and red where they use it up on the way to those who are short. A compressor "
        "runs only where it is needed.\n"
        'What is served is proved by the equations. "Short" means that no better state was found.'
    ),
    work=work,
    command="pressure",
    needs=("compressors",),
    more_inputs=(ELEVATION,),
    stages=(*BUILDING, Removal, Pooling, Hydraulics, MapSettings),
    layers=(LINKS, NODES, STATIONS, CUSTOMERS, FACILITIES, COUNTRIES, LAND, OUTAGES, PROBLEMS, LANDMARKS),
    numbers={**FLOW_NUMBERS, "residual": "Maximum error of an equation (bar)"},
    aliases=ALIASES,
    ignores={"cooperation": "the pressure model ignores it. RATIONING says how it shares."},
    sweeps=True,
    in_menu=True,
    what_if="pressure",
    builds_alone=True,
)
