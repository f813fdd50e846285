"""A winter day by day."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...analysis import Analysis
from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ...inputs.scenarios.scenario import Scenario
from ...inputs.settings import Reading
from ...inputs.tables.curves import read_curve
from ...inputs.tables.profiles import EVERYWHERE, read_profile
from ...inputs.updates import USUAL_PROFILE
from ...layer_inputs import LayerInput
from ...presenting.exposure import OTHER_END, other_end_section
from ...presenting.landmarks import LANDMARKS
from ...presenting.maps import facilities_layer, plain_links_layer, summary_header
from ...presenting.outputs import AREAS, COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, Outputs
from ...presenting.report.svg_map import Atlas
from ...presenting.settings import DisplayUnit
from ...presenting.units import rate_figure, unit
from ...request import Request
from ...study.settings import BUILDING, Pooling, Removal
from ...study.study import Study
from .brief import winter_brief
from .calendar import Calendar, calendar_of, given_start
from .ends import shares_of
from .findings import findings_of_all_winters
from .layers import ALIASES, COUNTRY_DAYS, CUSTOMER_DAYS, DAYS, STORES, WHOLE_WINTER, WINTERS, winter_layers
from .settings import Season
from .setup import WinterSetup, set_up
from .winters import WinterResult, run_winters

PROFILE = LayerInput(
    "profile",
    "Demand profile (country, month or date, factor or consumption)",
    "Without one, demand is flat.",
    from_folder=True,
)


def work(request: Request) -> Outputs:
    """Runs the winter of each scenario beside that of its baseline, and returns the layers, findings and summary."""
    options = request.options
    monitor = request.monitor
    season = options[Season]
    curve = read_curve(season.curve, options[Reading], monitor)
    scenarios = _scenarios(request)

    study = request.new_study(0.1, start=given_start(season), for_winter=True)
    study = study.fitted_for_storage(monitor)
    calendar = calendar_of(season, study.region.network.facilities, monitor)
    profile = _demand_profile(request, study, calendar)

    setups = [set_up(study, scenario, calendar, profile, curve, monitor) for scenario in scenarios]
    _check_setups(setups, season, monitor)
    baselines = {
        future: set_up(study, Scenario(future=future), calendar, profile, curve, monitor)
        for future in sorted({scenario.base_future for scenario in scenarios})
    }
    demand_cut = options[Pooling].demand_cut
    winters = run_winters(setups, baselines, calendar, season, demand_cut, request.executor, monitor.part(0.15, 0.9))
    future = any(scenario.future for scenario in scenarios)
    return _outputs(request, study, winters, future)


def _scenarios(request: Request) -> list[Scenario]:
    """The scenarios to run: each row of the table plus the parameters' losses. With NAME or no table, just one."""
    if "scenarios" not in request.layers or request.changes.name:
        return [request.scenario()]
    table_scenarios = request.scenarios()
    other_layers = {role: layer for role, layer in request.layers.items() if role != "scenarios"}
    from_parameters = replace(request, layers=other_layers).scenario()
    return [replace(from_parameters, name="").added_to(scenario) for scenario in table_scenarios]


def _demand_profile(request: Request, study: Study, calendar: Calendar) -> dict[str, FloatArray]:
    """The factor on each day's demand, by country code. Warns of the countries whose demand stays flat."""
    monitor = request.monitor
    if "profile" not in request.layers:
        monitor.warn(
            "With no PROFILE, demand is flat: each day is an average one of the year, which understates a winter."
        )
        return {}
    codes = study.region.countries.codes
    consumption = {code: balance.consumption for code, balance in study.balance.items()}
    reading = request.options[Reading]
    profile = read_profile(request.layers["profile"], codes, calendar.days, consumption, reading, monitor)
    lacking = {code: volume for code, volume in consumption.items() if volume and code not in profile}
    if lacking and USUAL_PROFILE in request.layers:
        source = request.layers[USUAL_PROFILE]
        usual = read_profile(source, codes, calendar.days, consumption, reading, monitor.quiet())
        kept = [code for code in lacking if code in usual or EVERYWHERE in usual]
        profile |= {code: usual[code if code in usual else EVERYWHERE] for code in kept}
        if kept:
            monitor.warn(f"Eurostat's table lacks {listing(map(codes.name, kept), 20)}, where {source.name} stays.")
    flat = [code for code, volume in consumption.items() if volume and code not in profile]
    if flat and EVERYWHERE not in profile:
        monitor.warn(f"The profile lacks {listing(map(codes.name, flat), 20)}, whose demand is flat.")
    return profile


def _check_setups(setups: list[WinterSetup], season: Season, monitor: Monitor) -> None:
    """Refuses two scenarios of one name, and warns of a crisis that has dates but loses nothing."""
    names = [setup.scenario.name for setup in setups]
    repeated = sorted({name for name in names if names.count(name) > 1})
    if repeated:
        raise InputError(f'Two scenarios are called "{repeated[0]}". Give each its own name.')
    has_dates = season.crisis_start or season.crisis_days
    if has_dates and not any(setup.winter.in_crisis.any() for setup in setups):
        monitor.warn("The crisis has dates, but nothing is lost in it. Give REMOVE, EMBARGO or another loss.")


def _outputs(request: Request, study: Study, winters: list[WinterResult], future: bool) -> Outputs:
    """The layers, summary, findings and report, the worst winter first. `future` says whether plans are drawn."""
    season = request.options[Season]
    demand_cut = request.options[Pooling].demand_cut
    ranked = sorted(
        winters, key=lambda winter: (-winter.summary_figures["unserved"], winter.summary_figures["end_fill"])
    )
    worst = ranked[0]
    is_one_of_many = len(winters) > 1

    layers = winter_layers(winters, worst)
    tables = {layer.name: layer.frame for layer in layers if layer.kind in (WINTERS, DAYS, COUNTRIES, CUSTOMERS)}
    # The plans of one winter are drawn as built. Several winters may build different ones, so all are drawn.
    network = study.region.network if is_one_of_many else worst.region.network
    layers.append(plain_links_layer(network, future, visible=not study.region.countries.shapes))
    layers.append(facilities_layer(network, future))

    days = worst.calendar.days
    options_used = winters[0].setup.crisis.options.changed(start=str(days[0]), days=len(days), demand_cut=demand_cut)
    summary = summary_header(options_used, request.monitor.warnings) | worst.summary_figures
    summary["parameters"]["fill"] = season.fill
    summary["name"] = worst.name
    summary["scenarios"] = [winter.summary_figures for winter in winters]

    findings = list(findings_of_all_winters(ranked, season.end_fill, demand_cut))
    lng_limit = options_used[Pooling].lng_limit
    if lng_limit is not None and (study.region.network.facilities["kind"] == "lng").any():
        findings.append(
            f"The market is assumed to give LNG at a rate of at most {rate_figure(lng_limit)} {unit()}. "
            "LNG_LIMIT changes that."
        )

    def sections(atlas: Atlas, _: Monitor) -> Iterator[str]:
        from .report import winter_sections  # matplotlib is slow to import, and only a report needs it

        if (shares := shares_of(worst)) is not None:
            yield other_end_section(shares, WHOLE_WINTER, options_used, worst.region, atlas)
        yield from winter_sections(ranked, tables["winters"])

    has_profile = "profile" in request.layers
    briefs = [winter_brief(winter, season, has_profile, is_one_of_many) for winter in ranked]
    title = "Winters" if is_one_of_many else briefs[0].name
    is_short = any(winter.summary_figures["unserved"] or winter.countries["base_short"].any() for winter in winters)
    return Outputs(
        title, layers, summary, findings, tables=tables, briefs=briefs, sections=sections, is_anyone_short=is_short
    )


ANALYSIS = Analysis(
    title="Simulate a winter",
    group="pooled",
    help=(
        "Whether the gas lasts through a winter and, if not, from which day, and how much must be saved.\n"
        "Each day takes piped gas first, then LNG, then storage, and injects what is to spare. Storage sites are "
        'drawn on by their usual "depth" or, without that field, the fullest first. Nothing is kept back for later. '
        "The scenario's losses hold through the days of the crisis, and the same winter with no "
        "crisis stands beside it.\n"
        "A table of scenarios runs as that many winters. Tick the layers by day, and play them in the Temporal "
        "Controller."
    ),
    work=work,
    model="pooled supply, day by day",
    what_if="simulatewinter",
    builds_alone=True,
    command="winter",
    more_inputs=(PROFILE,),
    stages=(*BUILDING, Removal, Pooling, Season, DisplayUnit),
    layers=(
        COUNTRIES,
        AREAS,
        CUSTOMERS,
        STORES,
        COUNTRY_DAYS,
        CUSTOMER_DAYS,
        LAND,
        DAYS,
        WINTERS,
        LINKS,
        FACILITIES,
        LANDMARKS,
        OTHER_END,
    ),
    numbers={
        "unserved": "Curtailed: demand not served (mcm)",
        "end_fill": "Fill of storage at the end",
        "least_cut": "Minimum demand cut",
    },
    aliases=ALIASES,
    ignores={"peak_day": "a winter ignores it. Give a cold spell."},
    has_charts=True,
    has_tables=True,
    sweeps=True,
    in_menu=True,
)
