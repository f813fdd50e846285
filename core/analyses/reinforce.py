"""The minimum added capacity that serves a scenario."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..analysis import FLOW_NUMBERS, Analysis
from ..common.arrays import FloatArray, ratio, sum_by
from ..common.feedback import Monitor
from ..common.wording import count, percent
from ..fitting.record import REINFORCED
from ..inputs.scenarios.scenario import Scenario
from ..pooled.grid import Grid
from ..pooled.reinforcement import minimum_additions
from ..presenting.answer_brief import brief_of, shaded_places, shading_of
from ..presenting.blame import larger_pipe_findings
from ..presenting.briefing import Brief
from ..presenting.fields import ALIASES as SHARED_ALIASES
from ..presenting.findings import scenario_findings
from ..presenting.landmarks import LANDMARKS, changes_of, landmarks_layer
from ..presenting.loss_table import NOISE_SHARE
from ..presenting.maps import FLOW_LAYERS, flow_layers
from ..presenting.outputs import CUSTOMERS, LINKS, NODES, Layer, Outputs
from ..presenting.qml import Rule, document, line
from ..presenting.report.page import section, table
from ..presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ..presenting.sketch import LINE, Sketch, plain_pipes, uniform_layer
from ..presenting.styles import GREY, LINK_TIP, PURPLE, line_widening, round_figure, scaled_line, width_key
from ..presenting.units import rate_figure, unit
from ..request import Request
from ..study.answer import Answer
from ..study.question import Question
from ..study.settings import BUILDING, POOLED, Pooling, Removal
from ..study.study import Study

ALIASES = SHARED_ALIASES | {
    "added": "Capacity added (mcm/y)",
}
_MAX_LISTED = 40  # rows in the report's table of the pipes to raise
_MINIMUM_KM = 0.001  # a shorter link counts as this long, so that raising it is never free


@dataclass(frozen=True, repr=False)
class Reinforcement:
    """A network with capacity added for one scenario, and what that changes."""

    links: pd.DataFrame  # the whole network as built, with the new capacities and flows, and `added` in mcm/y
    served_before: float  # the share of the demand that could be served without the additions, from 0 to 1
    protected_short_before: float  # the protected demand that was short without them, in mcm/y
    after: Answer  # the scenario on the reinforced network

    @property
    def raised_links(self) -> pd.DataFrame:
        """The rows of the links that get more capacity."""
        return self.links[self.links["added"] > 0]

    @property
    def added_by_pipe(self) -> pd.Series:
        """The mcm/y added to each pipe that is raised. A pipe counts once if only unbuilt projects split it."""
        solution = self.after.solution
        pipe_of_link = solution.region.network.spans(solution.scenario.future)
        added = self.links["added"].groupby(pipe_of_link).max()
        return added[added > 0]


def work(request: Request) -> Outputs:
    """Builds the study from raw layers, and returns the network with the capacity that its scenario needs added."""
    scenario = request.scenario()
    study, monitor = request.study(0.5)
    return _outputs(reinforce(study, scenario, monitor))


def reinforce(study: Study, scenario: Scenario, monitor: Monitor) -> Reinforcement:
    """Adds the minimum capacity times length that serves all the demand that can be served, and solves the scenario."""
    question = study.ask(scenario, monitor.quiet(), POOLED)
    region = question.region
    model = question.pooled()
    grid = model.grid
    added = _additions(question, grid)
    monitor.step(0.5)

    links = _reinforced_links(region.network.links, added)
    reinforced_region = replace(region, network=replace(region.network, links=links))
    after = study.variant(region=reinforced_region).run(scenario, feedback=monitor.part(0.5, 1), **POOLED)
    flows = after.solution.flows
    links = links.assign(
        added=added,
        **flows.links,
        flow_dir=flows.direction,
        util=after.solution.used(flows.links["flow"]),
    )

    # The grid has further nodes after those of the network, which are left out here like those of removed countries.
    extra_nodes = len(grid.demand) - model.graph.size
    remains = np.pad(~question.disrupted.removed_nodes, (0, extra_nodes))
    protected_demand = np.where(remains, grid.protected, 0.0).sum()
    protected_served = replace(grid, demand=grid.protected).most_delivered()
    served_before = float(ratio(grid.most_delivered(), after.solution.demand, 1.0))
    return Reinforcement(links, served_before, protected_demand - protected_served, after)


def _additions(question: Question, grid: Grid) -> FloatArray:
    """The capacity to add to each link as built, in mcm/y.

    An outage takes its share of the addition too: a link that is half lost needs twice as much, and one that is wholly
    lost gets none.
    """
    disrupted = question.disrupted
    graph = disrupted.graph
    links = question.region.network.links
    is_live = graph.link_pipe >= 0
    pipe_of_link = graph.link_pipe[is_live]
    share_left = disrupted.link_share[is_live]

    # The pipes come first among the grid's assets. The rest keep an infinite cost, and so are not raised.
    km = np.maximum(links["length_km"].to_numpy(float), _MINIMUM_KM)
    pipe_cost = sum_by(pipe_of_link, km[is_live] / share_left, 0)
    tie_breaker = graph.distinct_km / graph.length_km  # within a millionth of 1, for each edge
    cost = np.full(len(grid.assets.edge), np.inf)
    cost[: len(graph.pipes.edge)] = pipe_cost * tie_breaker[graph.pipes.edge]
    pipe_addition = minimum_additions(grid, cost)[pipe_of_link]

    # A pipe carries what its narrowest link does. A wider link grows only by what it lacks of the pipe's new capacity.
    lacking = graph.link_capacity[is_live] - disrupted.capacity[is_live] + pipe_addition
    added = np.zeros(len(links))
    added[is_live] = np.maximum(lacking, 0) / share_left
    return added


def _reinforced_links(links: pd.DataFrame, added: FloatArray) -> pd.DataFrame:
    """The links with their new capacities. One with a capacity against its direction grows by as much that way."""
    links = links.assign(
        capacity=links["capacity"] + added,
        cap_source=links["cap_source"].mask(added > 0, REINFORCED),
    )
    if "cap_back" in links:
        links["cap_back"] += np.where(links["cap_back"] > 0, added, 0.0)
    return links


def _outputs(reinforcement: Reinforcement) -> Outputs:
    links = reinforcement.links
    after = reinforcement.after
    # The links with their additions take the place of the links with their flows.
    other_layers = [layer for layer in flow_layers(after, by_area=True) if layer.kind is not LINKS]
    layers = [Layer(LINKS, links, _added_style(links)), *other_layers]
    layers.append(landmarks_layer(changes_of(after.solution, after.baseline)))
    added_by_pipe = reinforcement.added_by_pipe
    figures = {
        "served_before": reinforcement.served_before,
        "raised": len(added_by_pipe),
        "added": added_by_pipe.sum(),
        "added_km": (links["added"] * links["length_km"]).sum(),
    }
    findings = list(_findings(reinforcement))
    brief = _brief(reinforcement)
    sections = _report_sections(reinforcement.raised_links)
    return Outputs(
        brief.name,
        layers,
        after.summary() | figures,
        findings,
        briefs=[brief],
        sections=lambda *_: sections,
        is_anyone_short=after.is_anyone_short,
    )


def _report_sections(raised: pd.DataFrame) -> list[str]:
    if raised.empty:
        return []
    largest_first = raised.sort_values("added", ascending=False, kind="stable")
    columns = ["link_id", "source_id", "name", "length_km", "added", "capacity"]
    return [section("The pipes to raise", "", table(largest_first[columns], ALIASES, _MAX_LISTED))]


def _brief(reinforcement: Reinforcement) -> Brief:
    solution = reinforcement.after.solution
    if reinforcement.raised_links.empty:
        headline = "no larger pipe would help"
    else:
        raised = count(len(reinforcement.added_by_pipe), "link")
        short_before = percent(1 - reinforcement.served_before)
        short_after = percent(max(1 - solution.served, 0))
        headline = f"raising {raised} takes the shortage from {short_before} to {short_after} of the demand"
    return replace(
        brief_of(reinforcement.after),
        name=f"{solution.scenario.name}, reinforced",
        headline=headline,
        caption="Who is still short",
        sketch=lambda: _sketch(reinforcement),
    )


def _sketch(reinforcement: Reinforcement) -> Sketch:
    after = reinforcement.after
    region = after.solution.region
    raised = reinforcement.raised_links
    fills, marks, labels = shaded_places(after.countries, after.customers, shading_of(after))
    per_mm = _added_per_mm(reinforcement.links)
    raised_lines = uniform_layer(LINE, "Raised", raised, PURPLE, np.maximum(raised["added"] / per_mm, 0.5))
    layers = [*fills, plain_pipes(region), raised_lines, *marks]
    per_mm_in_legend = 0.0 if raised.empty else per_mm
    return Sketch(region, "With the pipes raised", layers, labels, per_mm_in_legend)


def _findings(reinforcement: Reinforcement) -> Iterator[str]:
    solution = reinforcement.after.solution
    yield _addition_sentence(reinforcement)

    noise = NOISE_SHARE * solution.demand
    protected_short = solution.countries["prot_short"].sum()
    protected_gain = reinforcement.protected_short_before - protected_short
    if protected_gain > noise:
        rest = f"{rate_figure(protected_short)} stay short" if protected_short > noise else "all of it is now served"
        yield f"Protected demand gets {rate_figure(protected_gain)} {unit()} more, and {rest}."

    if solution.served < 1 - NOISE_SHARE:
        yield from larger_pipe_findings(solution)
    if not solution.scenario.is_baseline:
        first_finding = next(scenario_findings(reinforcement.after))
        yield f"With these pipes: {first_finding}"


def _addition_sentence(reinforcement: Reinforcement) -> str:
    """How much is added, what that does for the demand served, and how large it is beside the network."""
    solution = reinforcement.after.solution
    raised = reinforcement.raised_links
    if raised.empty:
        return f"No larger pipe would raise the total: {percent(solution.served)} of the demand is served as it is."

    built = reinforcement.links[solution.region.network.links_in(solution.scenario.future)]
    added_capacity_km = raised["added"] @ raised["length_km"]
    former_capacity_km = (built["capacity"] - built["added"]) @ built["length_km"]
    growth = added_capacity_km / former_capacity_km
    if solution.served < reinforcement.served_before + NOISE_SHARE:
        effect = f"leaves the total unchanged, at {percent(solution.served)} of the demand"
    else:
        effect = f"takes the demand served from {percent(reinforcement.served_before)} to {percent(solution.served)}"
    added = reinforcement.added_by_pipe
    size = f"{rate_figure(added.max())} {unit()}"
    if len(added) > 1:  # a sum would count the same gas once for each link in series
        size = f"up to {size} each"
    return (
        f"Raising {count(len(added), 'link')} by {size} {effect}. That adds "
        f"{growth:.2%} to the network's capacity times length."
    )


def _added_per_mm(links: pd.DataFrame) -> float:
    """The added capacity that is drawn 1 mm wide, in mcm/y, so that the largest addition is about 2 mm."""
    return round_figure(links["added"].max() / 2)


def _added_style(links: pd.DataFrame) -> str:
    per_mm = _added_per_mm(links)
    is_unchanged = '"added" = 0 AND ("status" = \'operating\' OR "flow" > 0)'
    rules = [
        Rule("Raised", '"added" > 0', scaled_line(PURPLE, "added", per_mm, level=1, minimum_mm=0.5)),
        Rule("As it was", is_unchanged, line(GREY, 0.15 * line_widening(links))),
    ]
    if links["added"].any():
        rules += width_key(per_mm, PURPLE)
    return document(rules, links, (*LINK_TIP, "added"), heading="Capacity added", aliases=ALIASES)


ANALYSIS = Analysis(
    title="Reinforce",
    group="pooled",
    help=(
        "The minimum added capacity, weighted by length, that serves all the demand that can be served. Protected "
        "demand comes first.\n"
        "Only pipes that exist are raised. The links that come out are the whole network: give them as the "
        "pipelines of any other algorithm.\n"
        "Run it with no scenario to repair open data whose capacities cannot even carry a normal year."
    ),
    work=work,
    what_if="reinforce",
    command="security --reinforce",
    stages=(*BUILDING, Removal, Pooling, MapSettings),
    layers=(*FLOW_LAYERS, CUSTOMERS, LANDMARKS),
    on_request=(NODES,),
    numbers={**FLOW_NUMBERS, "added": "Capacity added (mcm/y)"},
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS,
)
