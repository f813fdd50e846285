"""Which valves to close when a pipe breaks, and who is then cut off."""

from __future__ import annotations

from ...analysis import Analysis
from ...common.settings import declared
from ...hydraulics.settings import Hydraulics
from ...inputs.folder import NETWORK_INPUTS
from ...inputs.settings import CountryLayer, PipeFields, Reading
from ...layer_inputs import ELEVATION, VALVE_LAYER
from ...network.settings import Joining, Sizing
from ...presenting.guessed_sizes import with_guess_stated
from ...presenting.maps import facilities_layer, problems_layer
from ...presenting.outputs import CUSTOMERS, FACILITIES, LINKS, PROBLEMS, Outputs
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from .beyond import shortages
from .findings import break_findings, cut_off, empty_km, ranking_findings, to_close
from .layers import ALIASES, SEGMENTS, VALVES, isolation_brief, isolation_layers, isolation_sections
from .settings import Isolating
from .setup import set_up
from .tables import tables_of

_CAVEAT = "Each valve that is not marked as stuck closes tight. Valves that are not in the data cannot be counted."
_NO_SOURCE = "With no supply point, gas is taken to stand behind every valve. More may be cut off beyond them."
_UNUSED_STAGES = {"none": (Sizing, Hydraulics), "pooled": (Hydraulics,), "pressure": ()}  # by BEYOND


def work(request: Request) -> Outputs:
    """Ranks all segments and, if the scenario breaks anything, shuts that in."""
    setup = set_up(request)
    has_break = len(setup.broken) > 0
    beyond = request.options[Isolating].beyond if has_break else "none"
    _warn_of_idle_options(request, beyond)
    isolation = setup.segments.isolate(setup.broken)
    short = shortages(request, setup.study, setup, isolation) if setup.study and has_break else None
    tables = tables_of(setup, isolation, short, request.monitor.part(0.5 if short is None else 1, 1))

    brief = isolation_brief(setup, tables)
    facilities = facilities_layer(setup.network, setup.scenario.future, visible=True)
    figures = {
        "segments": len(tables.segments),
        "to_close": len(to_close(tables)),
        "cut_off": len(cut_off(tables)),
        "lost": tables.customers["lost"].sum(min_count=1),
        "most_lost": tables.segments["lost"].max(),
        "empty_km": empty_km(tables),
        "valves": to_close(tables)["source_id"].tolist(),
    }
    findings = list(break_findings(tables, beyond) if has_break else ranking_findings(tables))
    if setup.sources.empty:
        findings.append(_NO_SOURCE)
    outputs = Outputs(
        brief.name,
        [*isolation_layers(tables, has_break), facilities, problems_layer(setup.problems)],
        request.heading() | figures,
        findings,
        briefs=[brief],
        sections=lambda *_: isolation_sections(tables),
        caveats=[_CAVEAT],
        unused_stages=_UNUSED_STAGES[beyond],
    )
    return with_guess_stated(outputs, setup.network.for_pooling.links) if beyond == "pooled" else outputs


def _warn_of_idle_options(request: Request, beyond: str) -> None:
    """`beyond` is the model that is solved, if any."""
    values = request.options.by_name()
    if values["beyond"] != beyond:
        request.monitor.warn("BEYOND has no effect: nothing is broken.")
    if beyond == "pressure":
        return
    for option in declared([Hydraulics]):
        if values[option.name] != option.default and option.name not in ANALYSIS.ignores:
            request.monitor.warn(f"{option.name.upper()} has no effect: it is for a break, with BEYOND pressure.")


ANALYSIS = Analysis(
    title="Isolate a break",
    group="pooled",
    help=(
        "Which valves to close when a pipe breaks, which pipes go empty, and who is cut off.\n"
        "It needs no diameter, capacity or volume. Give the break as a point in the outage layer, or name its pipe. "
        "Whatever the scenario loses counts as broken.\n"
        "With no break, it ranks all segments by what they cut off. A segment is all that lies between valves.\n"
        "With sizes, BEYOND also finds those who keep a pipe but go short."
    ),
    work=work,
    model="valve isolation",
    command="isolate",
    inputs=(*NETWORK_INPUTS, "demand"),
    more_inputs=(VALVE_LAYER, ELEVATION),
    stages=(Joining, PipeFields, Sizing, CountryLayer, Reading, Isolating, Hydraulics, MapSettings),
    layers=(LINKS, VALVES, CUSTOMERS, SEGMENTS, FACILITIES, PROBLEMS),
    numbers={"to_close": "Valves to close", "cut_off": "Customers cut off"},
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS | {"rank_outages": "the segments are always ranked."},
    in_menu=True,
    what_if="isolatebreak",
    builds_alone=True,
)
