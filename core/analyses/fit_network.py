"""A network fitted to published border capacities, and what that changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ..analysis import Analysis
from ..balance.table import UNKNOWN
from ..common.feedback import Monitor
from ..common.settings import Settings, setting
from ..common.wording import count, listing
from ..fitting.draft import ADDED, CLOSED, LOWERED, NOT_PLACED, RAISED
from ..presenting import styles
from ..presenting.briefing import Brief
from ..presenting.fields import ALIASES as SHARED_ALIASES
from ..presenting.findings import baseline_sentence
from ..presenting.maps import problems_layer, summary_header
from ..presenting.outputs import LINKS, PROBLEMS, Layer, LayerKind, Outputs
from ..presenting.qml import Rule, document, line
from ..presenting.settings import MapSettings
from ..presenting.sketch import LINE, Sketch, plain_pipes, uniform_layer
from ..presenting.units import rate_figure, unit
from ..request import Request
from ..study.fitted import describe_changes
from ..study.needs import check_inputs
from ..study.settings import BUILDING, POOLED
from ..study.study import Study

CHANGES = LayerKind("changes", "Changes", "LineString", 30)
ALIASES = SHARED_ALIASES | {
    "change": "What was done",
    "before": "Capacity before, as drawn (mcm/y)",
    "after": "Capacity after, as drawn (mcm/y)",
    "back_was": "Capacity before, the other way (mcm/y)",
    "back_is": "Capacity after, the other way (mcm/y)",
    "reason": "Why",
}


class _Look(NamedTuple):
    """How one kind of change is drawn."""

    colour: str
    mm: float  # the width of the line
    line_style: str  # as QGIS names it


# By the kind of change, from the bottom of the map up.
_LOOKS = {
    RAISED: _Look(styles.PURPLE, 0.5, "solid"),
    LOWERED: _Look(styles.ORANGE, 0.7, "solid"),
    CLOSED: _Look(styles.DARK, 0.6, "dash"),
    ADDED: _Look(styles.GREEN, 1.1, "solid"),
    NOT_PLACED: _Look(styles.RED, 0.9, "dot"),
}


@dataclass(frozen=True)
class StorageFit(Settings):
    """Whether the fit also makes room for the withdrawal from storage sites."""

    # fmt: off
    days: float = setting(
        0.0, "Days that a crisis lasts",
        "If this is above 0, links are also raised so that storage sites can be drawn on, as in any run with DAYS.",
        optional=True)
    # fmt: on


def work(request: Request) -> Outputs:
    """Fits the network to the published capacities of its borders, and returns its links and what was changed."""
    monitor = request.monitor
    study = _fitted_study(request)
    network = study.region.network
    changes = pd.DataFrame(study.changes)
    unplaced = changes[changes["change"] == NOT_PLACED]
    unplaced_capacity = unplaced["before"] - unplaced["after"]

    findings = [
        describe_changes(changes),
        *_unplaced_findings(unplaced, unplaced_capacity),
        _demand_finding(study, monitor.part(0.8, 1)),
    ]
    is_lowered_entry_point = changes["link_id"].isna() & (changes["change"] == LOWERED)
    if is_lowered_entry_point.any():
        monitor.warn(
            "Entry points were lowered too, and the links cannot hold that. Give BORDERS with them in each run."
        )

    per_mm = styles.width_scale(network, study.options[MapSettings])
    layers = [
        Layer(CHANGES, changes, _change_style(changes)),
        Layer(LINKS, network.links, styles.capacities_style(network.links, per_mm)),
        problems_layer(study.problems),
    ]
    figures = {"changed": len(changes) - len(unplaced), "not_placed": float(unplaced_capacity.sum())}
    summary = summary_header(study.options.changed(**POOLED), monitor.warnings) | figures
    return Outputs("Fitted network", layers, summary, findings, briefs=[_brief(study, changes)])


def _fitted_study(request: Request) -> Study:
    check_inputs(request.inputs, ["borders"], needs_demand=False)
    monitor = request.monitor
    study = request.new_study(0.8, needs_demand=False, fit_again=True)
    if request.options[StorageFit].days:
        return study.fitted_for_storage(monitor)
    return study


def _brief(study: Study, changes: pd.DataFrame) -> Brief:
    if len(changes):
        changed_count = (changes["change"] != NOT_PLACED).sum()
        headline = f"{count(changed_count, 'link')} changed to match the published borders"
    else:
        headline = "it matches the published borders already"
    aliases = ALIASES | {"name": "Where", "change": "Done", "before": "Before (mcm/y)", "after": "After (mcm/y)"}
    return Brief(
        "Fitted network",
        headline,
        caption="The largest changes",
        table=_largest_changes(changes),
        aliases=aliases,
        sketch=lambda: _change_sketch(study, changes),
    )


def _largest_changes(changes: pd.DataFrame) -> pd.DataFrame:
    """The brief's table: the changes from the largest down, each named after where it is, as in "DE" or "DE to PL"."""
    size = (changes["after"] - changes["before"]).abs().fillna(0)
    largest_first = changes.loc[size.sort_values(ascending=False, kind="stable").index]
    start = largest_first["from"]
    end = largest_first["to"]
    named = largest_first.assign(name=start.where(start == end, start + " to " + end))
    return named[["name", "change", "before", "after", "geometry"]]


def _change_sketch(study: Study, changes: pd.DataFrame) -> Sketch:
    layers = [plain_pipes(study.region, "As it was")]
    for kind, look in _LOOKS.items():
        pattern = "" if look.line_style == "solid" else "dashed"
        layers.append(
            uniform_layer(LINE, kind.capitalize(), changes[changes["change"] == kind], look.colour, look.mm, pattern)
        )
    return Sketch(study.region, "Changed by the fit", layers)


def _unplaced_findings(unplaced: pd.DataFrame, capacities: pd.Series) -> Iterator[str]:
    """A sentence on the borders that the fit left below their published capacity, by `capacities` in mcm/y."""
    borders = []
    for start, end, capacity in zip(unplaced["from"], unplaced["to"], capacities):
        figure = "no figure" if pd.isna(capacity) else f"{rate_figure(capacity)} {unit()}"
        borders.append(f"{start} to {end} ({figure})")
    if borders:
        yield f"Not placed: {listing(borders, 20)}."


def _demand_finding(study: Study, monitor: Monitor) -> str:
    """How much of the demand the fitted network meets with nothing lost, if any demand is known."""
    has_consumers = bool(study.region.consumers(future=False))
    if has_consumers and any(country.consumption_basis != UNKNOWN for country in study.balance.values()):
        return baseline_sentence(study.run(None, feedback=monitor, **POOLED))
    return "No demand is known, so links were raised for transit alone. Give DEMAND, or POPULATION with BALANCES."


def _change_style(changes: pd.DataFrame) -> str:
    rules = [
        Rule(kind.capitalize(), f"\"change\" = '{kind}'", line(look.colour, look.mm, level, look.line_style))
        for level, (kind, look) in enumerate(_LOOKS.items(), 1)
    ]
    tip = ("name", "change", "from", "to", "before", "after", "back_was", "back_is", "reason")
    return document(rules, changes, tip, heading="Changed by the fit", aliases=ALIASES)


ANALYSIS = Analysis(
    title="Fit network",
    group="pooled",
    help=(
        "Fits a network whose capacities are guesses to the published capacities of its borders.\n"
        "Give a row for each direction: from, to and capacity, in any unit. ENTSOG's table can be given as it is. A "
        "direction that is not listed is closed, if both its countries are in the table.\n"
        "Gaps are closed, and links within a country are raised by the minimum that serves the demand and lets each "
        "border be used. The layer of changes gives the reason for each.\n"
        "The links that come out are the whole network: give them as the pipelines of any other algorithm. Or give "
        "that algorithm the borders, and it fits on its way. A capacity that you edit in them wins over the fit."
    ),
    work=work,
    builds_alone=True,
    command="fit",
    needs=("borders",),
    takes_scenario=False,
    stages=(*BUILDING, StorageFit, MapSettings),
    layers=(CHANGES, LINKS, PROBLEMS),
    numbers={"changed": "Links changed", "not_placed": "Capacity that could not be placed (mcm/y)"},
    aliases=ALIASES,
    in_menu=True,
)
