"""How many hours the gas in the pipes buys after a loss."""

from __future__ import annotations

from collections.abc import Iterable

from ...analysis import Analysis
from ...common.feedback import Monitor
from ...common.wording import duration
from ...hydraulics.pipes import MEANS_LITTLE
from ...hydraulics.settings import Hydraulics
from ...layer_inputs import ELEVATION
from ...linepack.event import run_event
from ...presenting.landmarks import LANDMARKS, changes_of, landmarks_layer
from ...presenting.maps import facilities_layer, land_layer, problems_layer
from ...presenting.outages import OUTAGES
from ...presenting.outputs import CUSTOMERS, FACILITIES, LAND, LINKS, NODES, PROBLEMS, Outputs
from ...presenting.pressures import ShownPressure
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from ...study.settings import BUILDING, Pooling, Removal
from .course import Course
from .findings import assumptions, ranking_findings, survival_findings
from .layers import ALIASES, PRESSURES, ranking_brief, survival_brief, survival_layers
from .ranking import NOT_FINAL, rank_assets
from .settings import Surviving
from .setup import PROFILE, Setup, set_up

_NO_RATIONING = "nobody is curtailed in advance, and each draws until its pressure fails."


def work(request: Request) -> Outputs:
    """Follows the scenario from a steady start and, if asked, each further outage to its first shortage."""
    monitor = request.monitor
    settings = request.options[Hydraulics]
    progress_when_followed = 0.2 if settings.rank_outages else 0.95
    halfway = (0.1 + progress_when_followed) / 2
    setup = set_up(request, monitor.part(0.1, halfway))
    course = _followed(setup, monitor.part(halfway, progress_when_followed))
    shown = ShownPressure.as_given(settings, monitor.columns)
    findings = list(survival_findings(course, shown))
    brief = survival_brief(course, shown)
    figures = _figures(course)

    outages = None
    if settings.rank_outages:
        names = course.offtakes["name"].to_numpy(object)
        outages = rank_assets(setup, names, request.executor, monitor.part(progress_when_followed, 0.95))
        brief = ranking_brief(course, outages)
        findings = [*ranking_findings(outages, course), *findings]
        figures |= {"assets": len(outages), "least_hours": outages["hours"].min()}
    elif setup.scenario.is_baseline and setup.profile.is_flat:
        findings.insert(1, "Nothing is lost. Name a pipe or a source in LOST_FACILITIES, or set RANK_OUTAGES.")
    monitor.info(f'The frames of "{PRESSURES.title}" lie {duration(course.frame_hours)} apart.')

    def sections(_: object, __: Monitor) -> Iterable[str]:
        from .report import survival_sections  # matplotlib is needed for a report alone

        return survival_sections(course, shown)

    layers = [
        *survival_layers(course, shown, outages),
        facilities_layer(setup.question.region.network, setup.scenario.future, visible=True),
        land_layer(setup.solved.solution, every=True),
        landmarks_layer(changes_of(setup.question)),
        problems_layer(setup.study.problems),
    ]
    return Outputs(
        brief.name,
        layers,
        request.heading() | figures,
        findings,
        tables=course.tables(),
        briefs=[brief],
        sections=sections,
        caveats=assumptions(course),
        banner=_banner(monitor.warnings),
    )


def _followed(setup: Setup, monitor: Monitor) -> Course:
    start = setup.onset.start
    if setup.profile.is_flat or setup.scenario.is_baseline:
        return Course(setup, run_event(start, setup.onset.hit, setup.profile, setup.horizon, monitor), None)
    history = run_event(start, setup.onset.hit, setup.profile, setup.horizon, monitor.part(0, 0.5))
    unharmed = run_event(start, setup.onset.intact, setup.profile, setup.horizon, monitor.part(0.5, 1))
    return Course(setup, history, unharmed)


def _figures(course: Course) -> dict[str, object]:
    """The entries of the summary. Gas is in mcm."""
    history = course.history
    return {
        "scenario": course.setup.scenario.name,
        "first_hours": history.first_hours,
        "first_short": course.short["name"].iloc[0] if len(course.short) else None,
        "short": len(course.short),
        "linepack": course.linepack,
        "linepack_lost": course.linepack - history.linepack[0],
        "linepack_end": history.linepack[-1],
        "supplied": history.supplied,
        "delivered": history.delivered,
        "unserved": course.short["unserved"].sum(),
    }


def _banner(warnings: list[str]) -> str:
    """The warning that is printed on the maps, or "" if none is needed."""
    for opening in (NOT_FINAL, MEANS_LITTLE):
        if any(text.startswith(opening) for text in warnings):
            return f"{opening}: see the warnings"
    return ""


ANALYSIS = Analysis(
    title="Survival time",
    group="pooled",
    help=(
        "How many hours the gas in the pipes lasts after a loss, until each customer is at its minimum pressure.\n"
        'It takes what "Pressure" takes, and starts from a steady state in which all are served. Demand may follow an '
        "hourly profile.\n"
        "Nobody redispatches, and no gas is vented: a lost pipe is shut in at once.\n"
        "Pressures play in the Temporal Controller. With RANK_OUTAGES, every pipe and source is ranked by the hours "
        "to the first shortage."
    ),
    work=work,
    command="linepack",
    model="survival time",
    needs=("compressors",),
    more_inputs=(PROFILE, ELEVATION),
    stages=(*BUILDING, Removal, Pooling, Surviving, Hydraulics, MapSettings),
    layers=(LINKS, PRESSURES, NODES, CUSTOMERS, FACILITIES, LAND, OUTAGES, PROBLEMS, LANDMARKS),
    numbers={"first_hours": "Hours to the first shortage, if any", "linepack": "Linepack at the start (mcm)"},
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS
    | dict.fromkeys(("cooperation", "rationing", "protected"), _NO_RATIONING)
    | dict.fromkeys(("capacity_rule", "prefactor", "exponent"), "a pipe carries what its pressures allow."),
    has_charts=True,
    has_tables=True,
    sweeps=True,
    in_menu=True,
    what_if="survivaltime",
    builds_alone=True,
)
