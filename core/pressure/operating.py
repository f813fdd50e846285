"""The operating pressures for given flows, and the pipes in which most of the pressure is lost.

A "square" is a squared absolute pressure, in bar². A "piece" is a set of nodes that pipes join. A "device" is a
compressor, regulator or valve.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..network.junctions import components
from ..pooled.max_flow import reachable_nodes
from .flow import PipeFlow, pipe_flow
from .pipework import DirectedDevices, Pipework, State

_BLAMED_SHARE = 0.8  # of the fall in the squares on the way to a node, which the blamed pipes take together
_MAX_TRACED_NODES = 200  # from which the way is traced back
_MAX_CLOSING_ROUNDS = 6  # of shutting the devices through which gas would flow the wrong way
_FRICTION_ROUNDS = 6
_ALLOWED_MISFIT = 0.1  # the error in an equation, as a share of `Pipework.negligible_bar`


def as_operated(pipework: Pipework, state: State, spares_compression: bool = True) -> State:
    """Returns the state with the minimum compression that its flows need, and then the highest pressures.

    The flows fix all differences within a piece that pipes join, so each piece can only move as a whole. Without
    `spares_compression`, all pressures are as high as the compressors can make them. If the equations would hold less
    well, the state is returned as it is.
    """
    pipes = pipework.pipes.only(pipework.is_open)
    piece = components(pipes.tail, pipes.head, pipework.size)
    devices = _devices_in_use(pipework, state)
    squares = _shifted_squares(pipework, state.squares, piece, devices, spares_compression)

    gas_in_piece = sum_by(piece, _throughput(pipework, state) + pipework.supply, piece.max() + 1)
    has_device_in_use = np.isin(piece, piece[np.r_[devices.inlet, devices.outlet]])
    is_idle = (gas_in_piece[piece] <= 1e-9 * pipework.flow_scale) & ~has_device_in_use
    squares = _with_idle_pieces_at_rest(pipework, squares, piece, is_idle)

    operated = state._replace(squares=np.clip(squares, pipework.min_squares, pipework.max_squares))
    if pipework.misfit(operated) <= pipework.misfit(state) + _ALLOWED_MISFIT:
        return operated
    return state


def _shifted_squares(
    pipework: Pipework, squares: FloatArray, piece: IntArray, devices: DirectedDevices, spares_compression: bool
) -> FloatArray:
    """The squares after the best shift of each piece, or as they are if the solver fails.

    The variables of the linear programme are the shift of each piece, and then the rise across each device.
    """
    inlet, outlet, max_ratio, set_square, _ = devices
    piece_count = piece.max() + 1
    device_count = len(inlet)

    min_shift = np.full(piece_count, -np.inf)
    np.maximum.at(min_shift, piece, pipework.min_squares - squares)
    max_shift = np.full(piece_count, np.inf)
    np.minimum.at(max_shift, piece, pipework.max_squares - squares)
    np.minimum.at(max_shift, piece[outlet], set_square - squares[outlet])
    lower = np.r_[min_shift, np.zeros(device_count)]
    upper = np.r_[max_shift, np.full(device_count, np.inf)]

    matrix = None
    right_side = None
    if device_count:
        shifts = sparse.identity(piece_count, format="csr")
        inlet_shift = shifts[piece[inlet]]
        outlet_shift = shifts[piece[outlet]]
        rises = sparse.identity(device_count)
        # The first block of rows keeps each device within its ratio. The second measures its rise.
        matrix = sparse.bmat(
            [
                [outlet_shift - sparse.diags(max_ratio**2) @ inlet_shift, 0 * rises],
                [outlet_shift - inlet_shift, -rises],
            ]
        )
        headroom = np.maximum(max_ratio**2 * squares[inlet] - squares[outlet], 0)
        right_side = np.r_[headroom, squares[inlet] - squares[outlet]]

    # A rise has to be dear: it can raise every piece after it, and each later station may multiply that.
    rise_cost = 1e3 * piece_count if spares_compression else 0.0
    cost = np.r_[-np.ones(piece_count), np.full(device_count, rise_cost)]
    solution = linprog(cost, matrix, right_side, bounds=np.column_stack([lower, upper]), method="highs")
    if not solution.success:
        return squares
    piece_shift, _rises = np.split(solution.x, [piece_count])
    return squares + piece_shift[piece]


def with_valves_open(pipework: Pipework, state: State) -> State:
    """Returns the state with the devices wide open that neither compress nor step the pressure down.

    The search throttles them at will, which would show pressures lower than anyone would run. If not all can then be
    served as before, the state is returned as it is.
    """
    tail, head, forward, backward, forward_set, backward_set, capacity = pipework.devices
    bar = np.sqrt(state.squares)
    is_compressing = np.sign(state.passed) * (bar[head] - bar[tail]) > pipework.negligible_bar[head]
    has_one_maximum = pipework.max_squares[tail] == pipework.max_squares[head]
    is_wide_open = (forward + backward > 0) & ~is_compressing & has_one_maximum & (tail != head)
    is_wide_open &= np.isinf(np.minimum(np.minimum(forward_set, backward_set), capacity))
    if not (is_wide_open.any() and pipework.is_open.any()):
        return state

    # The other devices keep their flows. The rest of the gas finds its own way through pipes and open devices.
    passed_before = np.where(is_wide_open, state.passed, 0.0)
    passed_by_others = state.passed - passed_before
    injection = _injection(pipework, state.flow, passed_before)
    for _ in range(_MAX_CLOSING_ROUNDS):
        flow, passed = _flows_through_open_devices(pipework, is_wide_open, injection)
        goes_wrong_way = ((passed > 0) & (forward == 0)) | ((passed < 0) & (backward == 0))
        if not goes_wrong_way.any():
            break
        is_wide_open = is_wide_open & ~goes_wrong_way
    else:
        return state

    opened = throttled(pipework, state._replace(flow=flow, passed=passed_by_others + passed))
    if opened is None:
        return state
    serves_as_before = opened.delivered.sum() >= (1 - 1e-7) * state.delivered.sum()
    imbalance = np.abs(_injection(pipework, flow, passed) - injection).max()
    if serves_as_before and imbalance < 1e-7 * pipework.flow_scale:
        return opened
    return state


def _injection(pipework: Pipework, flow: FloatArray, passed: FloatArray) -> FloatArray:
    """What each node puts into its pipes and devices, in mcm/d."""
    leaving = sum_by(pipework.devices.tail, passed, pipework.size)
    arriving = sum_by(pipework.devices.head, passed, pipework.size)
    return pipework.injection(flow) + leaving - arriving


def _flows_through_open_devices(
    pipework: Pipework, is_wide_open: BoolArray, injection: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The flow in each pipe and in each device, if those that are wide open are pipes of next to no resistance."""
    pipes = pipework.pipes.only(pipework.is_open)
    devices = pipework.devices
    pipe_count = len(pipes.tail)
    # The lower quartile makes it slight beside a trunk line, and not only beside a thin pipe.
    slight_resistance = 1e-5 * np.sort(pipes.resistance)[pipe_count // 4]
    tail = np.r_[pipes.tail, devices.tail[is_wide_open]]
    head = np.r_[pipes.head, devices.head[is_wide_open]]
    arc_flow = _flow_by_law(pipework, tail, head, np.full(is_wide_open.sum(), slight_resistance), injection).flow
    in_open_pipes, device_flow = np.split(arc_flow, [pipe_count])

    flow = np.zeros(len(pipework.pipes.tail))
    flow[pipework.is_open] = in_open_pipes
    passed = np.zeros(len(devices.tail))
    passed[is_wide_open] = np.where(np.abs(device_flow) > 1e-9 * pipework.flow_scale, device_flow, 0.0)
    return flow, passed


def _flow_by_law(
    pipework: Pipework, tail: IntArray, head: IntArray, other_resistance: FloatArray, injection: FloatArray
) -> PipeFlow:
    """The flows in arcs of which the first are the open pipes, whose friction goes by their flows."""
    resistance = np.r_[pipework.pipes.resistance[pipework.is_open], other_resistance]
    if pipework.friction is None:
        return pipe_flow(tail, head, resistance, injection)
    friction = pipework.friction.only(pipework.is_open)

    def law(flow: FloatArray) -> tuple[FloatArray, FloatArray]:
        in_pipes, in_others = np.split(flow, [len(flow) - len(other_resistance)])
        size, power = friction.law(in_pipes)
        return np.r_[size, np.abs(in_others)], np.r_[power, np.full(len(in_others), 2.0)]

    return pipe_flow(tail, head, resistance, injection, law)


def throttled(pipework: Pipework, state: State) -> State | None:
    """Returns the state with all flows scaled down just enough to keep every pressure limit, or None if that fails."""
    for _ in range(1 if pipework.friction is None else _FRICTION_ROUNDS):  # slower gas has more friction
        cut_state = _scaled_down(pipework, state)
        if cut_state is None or pipework.misfit(cut_state) <= _ALLOWED_MISFIT:
            return cut_state
        state = cut_state
    return None


def _scaled_down(pipework: Pipework, state: State) -> State | None:
    """The state with all flows scaled down, at the friction factors of its flows as they are.

    The falls in the squares go with the square of the share of the flow that is kept, so finding it is one small
    linear programme. Its variables are the square at the first node of each piece, and then that share, squared.
    """
    inlet, outlet, max_ratio, _, _ = _devices_in_use(pipework, state)
    tail, head, _ = pipework.pipes.only(pipework.is_open)
    uncut = _flow_by_law(pipework, tail, head, np.zeros(0), pipework.injection(state.flow))
    piece = components(tail, head, pipework.size)
    piece_count = piece.max() + 1

    # This matrix times the variables is the square at each node.
    in_piece = sparse.identity(piece_count, format="csr")[piece]
    to_squares = sparse.hstack([in_piece, uncut.squares[:, None]], "csr")
    blocks = [to_squares, -to_squares]
    if len(inlet):
        blocks.append(to_squares[outlet] - sparse.diags(max_ratio**2) @ to_squares[inlet])
    right_side = np.r_[pipework.max_squares_in(state), -pipework.min_squares, np.zeros(len(inlet))]
    cost = np.r_[np.zeros(piece_count), -1]
    bounds = [(None, None)] * piece_count + [(0, 1)]
    solution = linprog(cost, sparse.vstack(blocks), right_side, bounds=bounds)
    if not solution.success:
        return None

    kept_share_squared = solution.x[piece_count]
    kept_share = np.sqrt(max(kept_share_squared, 0))
    flow = np.zeros(len(pipework.pipes.tail))
    flow[pipework.is_open] = uncut.flow
    return State(
        flow=kept_share * flow,
        passed=kept_share * state.passed,
        fed=kept_share * state.fed,
        squares=np.clip(to_squares @ solution.x, pipework.min_squares, pipework.max_squares),
        delivered=kept_share * state.delivered,
    )


def find_bottlenecks(pipework: Pipework, state: State, is_short: BoolArray) -> tuple[BoolArray, BoolArray]:
    """Returns which pipes use up the pressure on the way to the nodes that are short, and which nodes hold gas back.

    Gas is held back by a node that stays at its minimum pressure whatever the compressors do. On the way to each such
    node from where the pressure is at its limit, the pipes that take the most of the fall are blamed.
    """
    tail, head, _ = pipework.pipes
    is_open = pipework.is_open
    inlet, outlet, max_ratio, _, _ = _devices_in_use(pipework, state)
    highest_bar = np.sqrt(as_operated(pipework, state, spares_compression=False).squares)

    part = components(np.r_[tail[is_open], inlet], np.r_[head[is_open], outlet], pipework.size)
    stays_at_minimum = highest_bar <= np.sqrt(pipework.min_squares) + pipework.negligible_bar
    is_holding = stays_at_minimum & np.isin(part, part[is_short])

    # Pressure is passed on with the flow, both ways by a pipe with no drop, and by a device at its maximum ratio.
    drops = np.abs(pipework.drops(state.flow))
    has_drop = drops > 1e-6 * pipework.relative_range[tail]
    is_level = is_open & ~has_drop
    is_at_max_ratio = highest_bar[outlet] >= max_ratio * highest_bar[inlet] - pipework.negligible_bar[outlet]
    upstream = np.where(state.flow > 0, tail, head)
    downstream = np.where(state.flow > 0, head, tail)
    arc_starts = np.r_[upstream[is_open], downstream[is_level], inlet[is_at_max_ratio]]
    arc_ends = np.r_[downstream[is_open], upstream[is_level], outlet[is_at_max_ratio]]

    is_blamed = np.zeros(len(tail), dtype=bool)
    for node in np.flatnonzero(is_holding)[:_MAX_TRACED_NODES].tolist():
        leads_to_node = reachable_nodes(arc_ends, arc_starts, node, pipework.size)  # the arcs are followed backwards
        is_on_the_way = leads_to_node[downstream] & has_drop
        is_blamed |= _takes_most_of_the_fall(np.where(is_on_the_way, drops, 0.0))
    return is_blamed, is_holding


def _takes_most_of_the_fall(drops: FloatArray) -> BoolArray:
    """Marks the largest drops that together make up the blamed share of all, and any that nearly tie with them."""
    if not len(drops):
        return np.zeros(0, dtype=bool)
    descending = np.sort(drops)[::-1]
    is_enough = np.cumsum(descending) >= _BLAMED_SHARE * descending.sum()
    smallest_blamed = descending[np.argmax(is_enough)]
    return (drops > 0) & (drops >= smallest_blamed * 0.999)


def _devices_in_use(pipework: Pipework, state: State) -> DirectedDevices:
    """The devices that pass gas, each in the direction in which it does."""
    return pipework.devices.directed(state.passed != 0, state.passed)


def _throughput(pipework: Pipework, state: State) -> FloatArray:
    """For each node, the sum of the flows in its pipes and devices, whichever way, and in the feeds to it."""
    pipes = pipework.pipes
    devices = pipework.devices
    nodes = np.concatenate([pipes.tail, pipes.head, devices.tail, devices.head, pipework.feeds.head])
    flows = np.concatenate([state.flow, state.flow, state.passed, state.passed, state.fed])
    return sum_by(nodes, np.abs(flows), pipework.size)


def _with_idle_pieces_at_rest(
    pipework: Pipework, squares: FloatArray, piece: IntArray, is_idle: BoolArray
) -> FloatArray:
    """The squares, with each piece that has no flow at the pressure that reaches it without compression."""
    tail, head, forward, backward, forward_set, backward_set, _ = pipework.devices
    set_squares = np.r_[forward_set[forward > 0], backward_set[backward > 0]]
    inlets = np.r_[tail[forward > 0], head[backward > 0]]
    outlets = np.r_[head[forward > 0], tail[backward > 0]]
    piece_count = piece.max() + 1
    max_level = np.full(piece_count, np.inf)
    np.minimum.at(max_level, piece, pipework.max_squares)

    # Each piece starts at its minimum. Each round lets the pressure through one more device, until none rises.
    level = np.zeros(piece_count)
    np.maximum.at(level, piece, pipework.min_squares)
    has_risen = True
    while has_risen:
        before = level.copy()
        node_squares = np.where(is_idle, before[piece], squares)
        np.maximum.at(level, piece[outlets], np.minimum(node_squares[inlets], set_squares))
        level = np.minimum(level, max_level)
        has_risen = bool((level > before).any())
    return np.where(is_idle, level[piece], squares)
