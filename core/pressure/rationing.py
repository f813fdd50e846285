"""Who gets how much: protected demand first, and then the most gas or equal shares.

A "tier" is a demand by node with one priority. A "device" is a compressor, regulator or valve. A search has "settled"
if it ended because it had nothing more to gain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from ..inputs.columns.pressures import ATMOSPHERE
from ..pooled.levels import share_by_levels
from ..pooled.max_flow import Edges
from ..pooled.merit_order import even_draw
from .flow import pipe_flow
from .operating import as_operated, with_valves_open
from .pipework import TOLERANCE, Pipework, State
from .programme import Aim, Step
from .search import improve
from .simulation import simulate

_MAX_LEVELS = 8  # how often the lowest share is raised
_MAX_LEVELS_IF_LARGE = 2
_MAX_RELIEFS = 3  # how often the search is repeated without what holds the pressure back for nothing
_CHAIN_MISFIT = 0.2  # of `Pipework.negligible_bar`: what the errors of the search add up to along a chain of pipes
_NEARLY_ALL = 1 - 1e-6  # the share that counts as all, and that a later stage must keep of an earlier one's gain
# How far shares are levelled.
_AT_ANY_COST = "at any cost"
_FOR_FREE = "as far as it costs no gas"


class Rationed(NamedTuple):
    """The best state that the search found, and what it is measured against."""

    pipework: Pipework  # without the demand and the minimum pressure of nodes that no pressure can serve
    state: State
    unhindered: FloatArray  # what each node would get if pressure were no limit, in mcm/d
    is_live: BoolArray  # the nodes that a source reaches
    has_settled: bool  # whether the search had nothing more to gain
    unrationed: State | None = None  # that which the network takes if nobody holds back, whatever the limits
    is_unrationed: bool = False  # whether that keeps the limits, and so is the state


def ration(pipework: Pipework, equally: bool, monitor: Monitor, intact_state: State | None = None) -> Rationed:
    """Searches for the state that delivers the most gas or, with `equally`, the most even shares.

    `intact_state` is a state of the same network before its losses, from which the search starts too. Raises
    ConvergenceError if it finds no state whose equations hold.
    """
    unhindered = _unhindered_deliveries(pipework)
    is_live = pipework.attainable_squares > 0
    servable = _within_reach_of_pressure(pipework)
    target = unhindered if servable is pipework else _unhindered_deliveries(servable)

    # If all that unlimited pipes would bring can be brought, nothing is better or fairer.
    unrationed = simulate(servable, target, intact_state)
    if unrationed is not None:
        served = servable.with_tiers(servable.tiers_served(target))
        if (state := _within_limits(served, unrationed)) is not None:
            return Rationed(served, state, unhindered, is_live, True, unrationed, is_unrationed=True)

    # Under the law of fully turbulent flow, with no set points, that state is no better a start than the usual ones.
    is_plain = pipework.friction is None and not pipework.has_set_points
    starts = [intact_state] if is_plain else [unrationed, intact_state]
    best = _search(servable, target, starts, equally, monitor.part(0, 0.6))
    for round_number in range(_MAX_RELIEFS):
        progress = monitor.part(0.6 + 0.1 * round_number, 0.7 + 0.1 * round_number)
        relieved = _relieved(servable, target, best, equally, progress)
        if relieved is None:
            break
        servable, best = relieved
    misses_target = best.state.delivered.sum() < _NEARLY_ALL * target.sum()
    if misses_target and not equally and best.has_settled and not servable.is_large:
        # Ties would fall by chance. This comes last, since a customer with a crumb of gas holds up its minimum.
        best = _serve_by_tiers(servable, _unhindered_deliveries(servable), best, _FOR_FREE, monitor.part(0.9, 1))
    return Rationed(servable, best.state, unhindered, is_live, best.has_settled, unrationed)


def as_run(rationed: Rationed) -> State:
    """Returns the state as an operator would run it: sources at their pressures, and no needless compression.

    The search throttles sources and devices at will. If the same gas cannot be served without that, only as many valves
    are opened as can be.
    """
    pipework = rationed.pipework
    if rationed.is_unrationed:
        return rationed.state
    state = as_operated(pipework, rationed.state)
    natural = _natural_state(pipework, state)
    return as_operated(pipework, with_valves_open(pipework, state) if natural is None else natural)


def as_packed(rationed: Rationed) -> State:
    """Returns the state as `as_run` does, but with all pressures as high as the compressors in use can make them."""
    pipework = rationed.pipework
    if not pipework.has_compressors:
        return as_run(rationed)
    state = as_operated(pipework, rationed.state, spares_compression=False)
    natural = _natural_state(pipework, state)
    if natural is not None:
        return natural
    return as_operated(pipework, with_valves_open(pipework, state), spares_compression=False)


def _natural_state(pipework: Pipework, state: State) -> State | None:
    """The state that the network takes by itself with the same deliveries and compression, if it keeps the limits."""
    natural = simulate(pipework, state.delivered, state, compressing=state)
    return None if natural is None else _within_limits(pipework, natural, _CHAIN_MISFIT)


def _within_limits(pipework: Pipework, state: State, misfit: float = 1e-3) -> State | None:
    """The state, if no node is beyond a limit by more than this share of `Pipework.negligible_bar`."""
    squares = np.clip(state.squares, pipework.min_squares, pipework.max_squares)
    beyond_bar = np.abs(np.sqrt(np.maximum(state.squares, 0)) - np.sqrt(squares))
    if (beyond_bar > misfit * pipework.negligible_bar).any():
        return None
    return state._replace(squares=squares)


def _within_reach_of_pressure(pipework: Pipework) -> Pipework:
    """The pipework without the demands and the minima that no source could meet, even if no gas flowed."""
    attainable = pipework.attainable_squares
    minima = np.array([*pipework.idle_min_squares, pipework.min_squares])
    met_count = (attainable >= minima * (1 - 1e-12)).sum(axis=0)
    if (met_count == len(minima)).all():
        return pipework
    servable = pipework.with_tiers(np.maximum(met_count - 1, 0))
    lowest = np.minimum(ATMOSPHERE**2, np.where(attainable > 0, attainable, pipework.max_squares))
    min_squares = np.where(met_count > 0, servable.min_squares, lowest)
    idle_minima = [np.minimum(idle, min_squares) for idle in servable.idle_min_squares]
    return replace(servable, min_squares=min_squares, idle_min_squares=idle_minima)


def _search(
    pipework: Pipework, target: FloatArray, starts: list[State | None], equally: bool, monitor: Monitor
) -> Step:
    """The best step from these states and the usual starts, first for the most gas and then tier by tier."""
    aim = Aim(floor=np.zeros(pipework.size), ceiling=target)
    best = _best_from_starts(pipework, aim, _starting_states(pipework, target, starts), monitor.part(0, 0.5))
    misses_target = best.state.delivered.sum() < _NEARLY_ALL * target.sum()
    if misses_target and (best.has_settled or not pipework.is_dense):
        best = _serve_by_tiers(pipework, target, best, _AT_ANY_COST if equally else None, monitor.part(0.5, 1))
    return best


def _relieved(
    pipework: Pipework, target: FloatArray, best: Step, equally: bool, monitor: Monitor
) -> tuple[Pipework, Step] | None:
    """The pipework and a better step, if something holds the pressure back that need not. Else None.

    That is the minimum of a customer who gets nothing, or a set point whose device could as well be shut.
    """
    state = best.state
    if not best.has_settled or state.delivered.sum() >= _NEARLY_ALL * target.sum():
        return None
    # What an earlier tier need not keep of its gain may go to a later one. Such a crumb counts as nothing.
    crumb = np.minimum(2 * (1 - _NEARLY_ALL) * pipework.flow_scale, pipework.demand / 2)
    beyond_crumbs = state.delivered - crumb
    tiers_served = pipework.tiers_served(beyond_crumbs)
    without_idle = pipework.with_tiers(tiers_served)
    is_at_minimum = np.sqrt(state.squares) <= np.sqrt(pipework.min_squares) + pipework.negligible_bar
    is_idle_holder = is_at_minimum & (without_idle.min_squares < pipework.min_squares)
    # Behind a customer who is served and at the same minimum, an idle one holds nothing back.
    served_minima = without_idle.min_squares[is_at_minimum & (beyond_crumbs > 0)]
    is_idle_holder &= ~np.isin(pipework.min_squares, served_minima)

    start = state
    if is_idle_holder.any():
        tier_counts = np.where(is_idle_holder, tiers_served, len(pipework.tiers))
        pipework = pipework.with_tiers(tier_counts)
    else:
        natural = _natural_state(pipework, as_operated(pipework, state)) if pipework.has_set_points else None
        if natural is None or np.array_equal(pipework.max_squares_in(natural), pipework.max_squares_in(state)):
            return None
        start = natural
    try:
        found = _search(pipework, _unhindered_deliveries(pipework), [start], equally, monitor)
    except ConvergenceError:
        return None
    return (pipework, found) if _serves_more(pipework, found.state, state) else None


def _serves_more(pipework: Pipework, state: State, other: State) -> bool:
    """Whether the state serves notably more than the other, in the first tier in which they differ."""
    for tier in pipework.tiers:
        gain = np.minimum(state.delivered, tier).sum() - np.minimum(other.delivered, tier).sum()
        if abs(gain) > 1e-4 * tier.sum():
            return bool(gain > 0)
    return False


def _serve_by_tiers(
    pipework: Pipework, target: FloatArray, best: Step, levelling: str | None, monitor: Monitor
) -> Step:
    """Serves each tier of demand in turn, and keeps what it gets as the floor for the next.

    `levelling` says how far the shares within a tier are evened out, if at all.
    """
    has_several_tiers = len(pipework.tiers) > 1
    floor = np.zeros(pipework.size)
    for tier in pipework.tiers:
        aim = Aim(floor, ceiling=np.maximum(tier, floor))
        tier_target = float(np.minimum(tier, target).sum())
        was_searched = not has_several_tiers and np.allclose(target, tier)  # the first search had this very aim
        misses_target = np.minimum(best.state.delivered, tier).sum() < _NEARLY_ALL * tier_target
        if misses_target and not was_searched and (best.has_settled or has_several_tiers):
            best = _deliver_more(pipework, aim, best, tier_target, monitor)

        delivered = np.minimum(best.state.delivered, aim.ceiling).sum()
        is_short = delivered < _NEARLY_ALL * aim.ceiling.sum()
        if is_short and (levelling == _AT_ANY_COST or (levelling == _FOR_FREE and best.has_settled)):
            min_total = 0.0 if levelling == _AT_ANY_COST else delivered * (1 - 1e-9)
            best = _level_shares(pipework, aim._replace(min_total=min_total), best, monitor)
        floor = _NEARLY_ALL * np.minimum(best.state.delivered, aim.ceiling)
    return best


def _deliver_more(pipework: Pipework, aim: Aim, best: Step, enough: float, monitor: Monitor) -> Step:
    """Searches on from the best step. The result has settled only if both searches have."""
    improved = improve(pipework, aim, best.state, enough, monitor)
    if improved is None:
        return best._replace(has_settled=False)
    improved = _restarted(pipework, aim, improved, enough, monitor)
    return improved._replace(has_settled=best.has_settled and improved.has_settled)


def _restarted(pipework: Pipework, aim: Aim, step: Step, enough: float, monitor: Monitor) -> Step:
    """The step, or a better one from one more search with the idle devices kept shut. A large network gets none.

    A search can stall where its move limits have shrunk to nothing, as they do while a device keeps trying to open.
    """
    worth = aim.worth(step.state.delivered)
    if worth >= _NEARLY_ALL * enough or pipework.is_large:
        return step
    again = improve(pipework, aim, step.state, enough, monitor, opens_devices=False)
    if again is None or _NEARLY_ALL * aim.worth(again.state.delivered) <= worth:
        return step
    return again


def _level_shares(pipework: Pipework, aim: Aim, best: Step, monitor: Monitor) -> Step:
    """Returns the step with the most even shares served that the search finds.

    It raises the lowest share, fixes that as the floor of the nodes that limit it, and repeats with the others.
    """
    rising = aim.ceiling > aim.floor / _NEARLY_ALL * (1 + 1e-9)
    max_levels = _MAX_LEVELS_IF_LARGE if pipework.is_large else _MAX_LEVELS
    for _ in range(max_levels):
        wanted = aim.ceiling[rising].sum()
        if not wanted:
            break
        level_aim = aim._replace(rising=rising)
        raised = improve(pipework, level_aim, best.state, wanted, monitor)
        if raised is None:
            break
        worth = level_aim.worth(raised.state.delivered)
        if worth < level_aim.worth(best.state.delivered) * _NEARLY_ALL**10:
            break

        best = raised._replace(has_settled=best.has_settled)
        lowest_share = worth / wanted
        at_lowest_share = np.where(rising, _NEARLY_ALL * lowest_share * aim.ceiling, 0.0)
        aim = aim._replace(floor=np.maximum(aim.floor, at_lowest_share))
        holds_share_back = rising & (raised.share_prices > 1e-4)
        if lowest_share >= _NEARLY_ALL or not holds_share_back.any():
            break
        rising = rising & ~holds_share_back

    if aim.min_total:
        return best
    # The total was free to fall, so there may be more gas to deliver above the floors.
    return _deliver_more(pipework, Aim(aim.floor, aim.ceiling), best, aim.ceiling.sum(), monitor)


def _best_from_starts(pipework: Pipework, aim: Aim, starts: Iterator[State], monitor: Monitor) -> Step:
    """Searches from each start until one delivers all. On a large network, the first state that is found will do."""
    enough = float(aim.ceiling.sum())
    best = None
    for start in starts:
        step = improve(pipework, aim, start, enough, monitor)
        if step is not None and (best is None or step.state.delivered.sum() > best.state.delivered.sum()):
            best = step
        if best is not None and (pipework.is_large or best.state.delivered.sum() >= _NEARLY_ALL * enough):
            break
    if best is None:
        raise ConvergenceError(
            f"The search found no state whose equations hold to {TOLERANCE} bar, so there is no answer. Look for "
            "limits of pressure that contradict each other, such as a minimum pressure beside a lower maximum "
            "with no regulator between."
        )
    return _restarted(pipework, aim, best, enough, monitor) if best.has_settled else best


def _starting_states(pipework: Pipework, target: FloatArray, given: list[State | None]) -> Iterator[State]:
    """The states from which to search, each worked out only when it is asked for."""
    yield from (state for state in given if state is not None)
    yield _free_flowing(pipework, target)
    yield _free_flowing(pipework, target / 4)


def _free_flowing(pipework: Pipework, delivered: FloatArray) -> State:
    """The flows that these deliveries would have if no pressure had a limit, and every device were a short pipe."""
    pipes = pipework.pipes.only(pipework.is_open)
    devices = pipework.devices
    feeds = pipework.feeds
    if delivered.any():
        equal_merit = np.zeros(pipework.size, dtype=int)
        given = even_draw(_unlimited_edges(pipework), pipework.supply, equal_merit, delivered)
    else:
        given = delivered

    # The arcs are the open pipes, then the devices, then the feeds.
    first_device = len(pipes.tail)
    first_feed = first_device + len(devices.tail)
    tail = np.r_[pipes.tail, devices.tail, feeds.tail]
    head = np.r_[pipes.head, devices.head, feeds.head]
    typical_resistance = np.median(pipes.resistance) if len(pipes.tail) else 1.0
    resistance = np.r_[pipes.resistance, np.full(len(tail) - first_device, typical_resistance / 100)]
    resistance[first_feed:] *= 1e8  # or gas would take a way through two sources
    is_used = np.r_[np.ones(len(pipes.tail), dtype=bool), devices.forward + devices.backward > 0, feeds.capacity > 0]
    arc_flow = np.zeros(len(tail))
    arc_flow[is_used] = pipe_flow(tail[is_used], head[is_used], resistance[is_used], given - delivered).flow

    in_open_pipes, passed, fed = np.split(arc_flow, [first_device, first_feed])
    flow = np.zeros(len(pipework.pipes.tail))
    flow[pipework.is_open] = in_open_pipes
    passed = np.where(passed == 0, 1e-9, passed)  # a trickle, so that the search does not start with it shut
    return State(flow, passed, fed, pipework.max_squares, delivered)


def _unhindered_deliveries(pipework: Pipework) -> FloatArray:
    """What each node gets under fair sharing if pressure is no limit, in mcm/d."""
    return share_by_levels(_unlimited_edges(pipework), pipework.supply, pipework.tiers, Monitor()).delivered


def _unlimited_edges(pipework: Pipework) -> Edges:
    """The network as one edge for each pair of nodes, with room for all the demand but for stated capacities."""
    pipes = pipework.pipes
    devices = pipework.devices
    feeds = pipework.feeds
    ample = 2 * pipework.demand.sum()
    tail: IntArray = np.r_[pipes.tail, devices.tail, feeds.tail]
    head: IntArray = np.r_[pipes.head, devices.head, feeds.head]
    pipe_room = np.where(pipework.is_open, ample, 0.0)
    device_room = np.minimum(devices.capacity, ample)
    along = np.r_[pipe_room, np.where(devices.forward > 0, device_room, 0.0), np.minimum(feeds.capacity, ample)]
    against = np.r_[pipe_room, np.where(devices.backward > 0, device_room, 0.0), np.zeros(len(feeds.tail))]

    # An edge runs from its lower node to its higher, and one number stands for that pair.
    joins_two_nodes = tail != head
    forward = np.where(tail < head, along, against)[joins_two_nodes]
    backward = np.where(tail < head, against, along)[joins_two_nodes]
    pair_of_arc = np.minimum(tail, head) * pipework.size + np.maximum(tail, head)
    pairs, edge_of_arc = np.unique(pair_of_arc[joins_two_nodes], return_inverse=True)
    return Edges(
        tail=pairs // pipework.size,
        head=pairs % pipework.size,
        forward=sum_by(edge_of_arc, forward, len(pairs)),
        backward=sum_by(edge_of_arc, backward, len(pairs)),
    )
