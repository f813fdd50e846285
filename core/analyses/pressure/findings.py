"""What the pressures come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...common.wording import count, listing, percent
from ...hydraulics.cautions import names_of
from ...hydraulics.solution import COMPRESSING_RATIO, PressureSolution
from ...inputs.columns.pressures import ATMOSPHERE, MIN_PRESSURE_FIELD
from ...inputs.layers.hardware import REGULATOR
from ...presenting.findings import baseline_sentence, further_loss_findings, loss_against_baseline
from ...presenting.outages import distinct_losses, moved_shortage_findings, outage_sentence
from ...presenting.pressures import ShownPressure
from ...presenting.units import gas_figure, gas_figure_unit
from ...study.answer import Answer

NOTABLE_DIFFERENCE = 0.01  # between the two models, as a share of a place's demand
_TURNED_DOWN = 0.02  # of a regulator's gauge pressure; less may come from the heights of its two ends


def pressure_findings(
    answer: Answer,
    solved: PressureSolution,
    customers: pd.DataFrame | None,
    differing: pd.DataFrame,
    met_by_capacity: float,
    shown: ShownPressure,
    is_proved: bool,
) -> Iterator[str]:
    """Yields sentences on who is short and why, on how the network is run, and on how far to trust that.

    `differing` holds the places that get notably more or less under the capacity model, and `met_by_capacity` is the
    share of the demand that this model meets, from 0 to 1. Nothing `is_proved` outside what the model describes.
    """
    solution = answer.solution
    if answer.baseline is solution:
        yield baseline_sentence(answer)
    else:
        yield f"{solution.scenario.name}: {loss_against_baseline(answer)}."
        yield from further_loss_findings(answer)

    shortage = solution.demand - solution.delivered
    is_any_held_back = solved.is_held_back.any()
    if is_any_held_back:
        held_back = max(solution.flows.figures["with_any_pipes"] - solution.delivered, 0)
        yield (
            f"Of the {gas_figure(shortage)} {gas_figure_unit()} that are short, {gas_figure(held_back)} are for want "
            "of pressure."
        )
        yield from _causes_of_shortage(solved, shown)
        if shortage - held_back > 1e-3 * shortage:
            yield "The rest lacks supply, a pipe to it, or capacity at a regulator."
    is_short = shortage > 1e-4 * solution.demand
    full_regulators = solved.stations[solved.stations["flow"] >= solved.stations["capacity"] * (1 - 1e-4)]
    if is_short and len(full_regulators):
        yield f"No more gas can pass {listing(names_of(full_regulators), 4)}: the capacity of the regulator is used up."
    elif is_short and not is_any_held_back:
        yield "Pressure holds nothing back: those who are short lack supply, or any pipe to it."
    if is_short and answer.baseline is solution:
        links = solution.region.network.links
        if names := listing(names_of(links[solved.faces_backwards]), 4):
            yield f"Gas reaches only the outlet of {names}. A regulator must be drawn from its inlet to its outlet."
    if customers is not None:
        yield from _shared_minima(solved, customers)

    yield from _pressures_at_sinks(solved, shown)
    if customers is not None:
        yield from _low_point_findings(customers, shown)
    yield from _regulators_turned_down(solved)
    yield from _compressors_in_use(solved.stations)
    yield _beside_capacity_model(solution.met, met_by_capacity, differing)

    accuracy = f"The equations hold to {max(solved.residual, 1e-9):.1g} bar"
    if is_proved:
        accuracy += ", so what is served can be served."
    else:
        accuracy += ", but that proves nothing here: see the warnings."
    if is_any_held_back:
        accuracy += ' "Short" means that no better state was found.'
    yield accuracy


def low_points(customers: pd.DataFrame) -> pd.DataFrame:
    """Returns the customers with demand and pressure, first those least above their minimum for their tier."""
    reached = customers[(customers["demand"] > 0) & customers["pressure"].notna()]
    margin = (reached["pressure"] - reached["min_bar"]) / np.maximum(reached["pressure"] - ATMOSPHERE, 1e-9)
    return reached.iloc[np.lexsort((reached["pressure"], margin.round(6)))]


def _low_point_findings(customers: pd.DataFrame, shown: ShownPressure) -> Iterator[str]:
    """Who is nearest to the minimum or, if some are held back, who would be under it without that."""
    lowest = low_points(customers)
    too_low = lowest[lowest["full_bar"] < lowest["min_bar"] - 1e-6].sort_values("full_bar", kind="stable")
    if len(too_low):
        worst = too_low.iloc[0]
        reading = shown.text(worst["full_bar"]) if worst["full_bar"] > ATMOSPHERE else "no pressure at all"
        yield (
            f"If nobody were curtailed, {count(len(too_low), 'customer')} would be under the minimum pressure, and "
            f"{worst['name']} would have {reading}."
        )
    elif len(lowest) > 1:
        worst = lowest.iloc[0]
        minimum = shown.text(worst["min_bar"])
        yield f"Nearest to its minimum of {minimum} is {worst['name']}, at {shown.text(worst['pressure'])}."


def outage_findings(outages: pd.DataFrame) -> Iterator[str]:
    """Yields sentences on a ranking of outages: how many cost gas, and the three worst that differ."""
    yield f"Of {count(len(outages), 'asset')} lost in turn, {(outages['lost'] > 0).sum():,} cost gas."
    yield from moved_shortage_findings(outages)
    for outage in distinct_losses(outages).head(3).itertuples():
        yield outage_sentence(outage)


def _causes_of_shortage(solved: PressureSolution, shown: ShownPressure) -> Iterator[str]:
    """The pipes that use up the pressure, and the customers whose minimum pressure holds gas back or is not reached."""
    blamed = solved.links[solved.links["bottleneck"]].sort_values("drop", ascending=False, kind="stable")
    if len(blamed):
        pipes = []
        for link in blamed.itertuples():
            name = link.name or f"link {link.link_id}"
            pipes.append(f"{name} ({shown.fall(link.drop, link.from_bar)})")
        yield f"The pressure is used up in {listing(pipes, 4)}."

    customers = solved.solution.customers
    if customers is None:
        return
    nodes = solved.solution.region.network.customer_nodes
    is_out_of_reach = solved.is_out_of_reach[nodes] & (customers["demand"] > 0).to_numpy(bool)
    if names := listing(customers["name"][solved.is_holding[nodes] & ~is_out_of_reach], 4):
        yield f"More gas would take the pressure below the minimum at {names}."
    if names := listing(customers["name"][is_out_of_reach], 4):
        yield f"No source or station can bring the minimum pressure to {names}, even if no gas flows."
    min_bar = solved.assembly.limits.min_bar[solved.assembly.merged_node[nodes]]
    is_shut_off = (solved.bar[nodes] < min_bar - 1e-4) & (customers["delivered"] == 0).to_numpy(bool)
    if names := listing(customers["name"][is_shut_off & ~is_out_of_reach], 4):
        yield f"The minimum pressure is given up at {names}, so that others get more."


def _shared_minima(solved: PressureSolution, customers: pd.DataFrame) -> Iterator[str]:
    """Customers who are held back at a node where another needs more pressure than they do."""
    network = solved.solution.region.network
    if network.customers is None:
        return
    nodes = network.customer_nodes
    own_min_bar = network.customers.reindex(columns=[MIN_PRESSURE_FIELD])[MIN_PRESSURE_FIELD].to_numpy(float)
    node_min_bar = solved.assembly.limits.min_bar[solved.assembly.merged_node[nodes]]
    stated_by_others = pd.Series(own_min_bar).groupby(nodes).transform("max").to_numpy()
    needs_less = (stated_by_others >= node_min_bar) & ~(own_min_bar >= stated_by_others)
    is_short = (customers["delivered"] < customers["demand"]).to_numpy(bool)
    if names := listing(customers["name"][needs_less & is_short & solved.is_held_back[nodes]], 4):
        yield (
            f"{names} might get more: customers at one node all get the highest minimum among them. Give the one "
            "that needs more pressure a service pipe of its own."
        )


def _pressures_at_sinks(solved: PressureSolution, shown: ShownPressure) -> Iterator[str]:
    nodes = solved.nodes
    sink_bar = nodes["pressure"][(nodes["delivered"] > 0) & nodes["pressure"].notna()]
    if not len(sink_bar):
        return
    pressures = f"Gas is taken at {shown.span(sink_bar.min(), sink_bar.max())}"
    is_at_minimum = nodes["at_least"] & ((nodes["delivered"] > 0) | (nodes["demand"] == 0))
    if is_at_minimum.any():
        pressures += f", and {count(is_at_minimum.sum(), 'node is', 'nodes are')} at the minimum pressure"
    max_velocity = solved.links["velocity"].fillna(0).max()
    yield f"{pressures}. It flows at up to {max_velocity:,.1f} m/s."


def _regulators_turned_down(solved: PressureSolution) -> Iterator[str]:
    """The regulators that this state needs below their set points, which they would not be of their own accord."""
    stations = solved.stations
    regulators = stations[(stations["kind"] == REGULATOR) & (stations["ratio"] > 0)]
    unhindered_bar = np.minimum(regulators["set_bar"], regulators["inlet_bar"])
    is_lower = regulators["outlet_bar"] < unhindered_bar - _TURNED_DOWN * (unhindered_bar - ATMOSPHERE)
    is_full = regulators["flow"] >= regulators["capacity"] * (1 - 1e-4)
    if names := listing(names_of(regulators[is_lower & ~is_full]), 4):
        yield f"This state needs {names} turned down or shut. At the set points, none was found that serves as much."


def _compressors_in_use(stations: pd.DataFrame) -> Iterator[str]:
    compressors = stations[stations["kind"] == "compressor"]
    if not len(compressors):
        return
    in_use = compressors[compressors["lift"] > COMPRESSING_RATIO].sort_values("lift", ascending=False, kind="stable")
    names = [f"{station.name or station.source_id} (ratio {station.lift:.2f})" for station in in_use.itertuples()]
    if names:
        yield f"Of {count(len(compressors), 'station')}, these compress: {listing(names, 4)}."
    else:
        yield f"Of {count(len(compressors), 'station')}, none needs to compress."


def _beside_capacity_model(met: float, met_by_capacity: float, differing: pd.DataFrame) -> str:
    if differing.empty:
        return f"The capacity model gives the same answer, to {NOTABLE_DIFFERENCE:.0%} of each place's demand."
    gain = differing["by_cap"] - differing["delivered"]
    differences = []
    if (gain > 0).any():
        differences.append(f"more to {listing(differing['name'][gain > 0], 3)}")
    if (gain < 0).any():
        differences.append(f"less to {listing(differing['name'][gain < 0], 3)}")
    return (
        f"The capacity model differs: it leaves {percent(1 - met_by_capacity)} of the demand short, against "
        f"{percent(1 - met)} here, and gives {', and '.join(differences)}."
    )
