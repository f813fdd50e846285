"""pandapipes as an independent solver of the flows for given injections, and networks to try it on."""

import numpy as np

from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.publishers.gaslib import companion_inputs, read_gaslib
from gas_resilience_plugin.core.network.junctions import components
from gas_resilience_plugin.core.pressure.flow import pipe_flow
from gas_resilience_plugin.core.pressure.friction import resistance
from gas_resilience_plugin.core.pressure.gas import Gas

GAS, ATMOSPHERE = Gas(), 1.01325


def gaslib_pipes(network):
    """Its pipes with every device open, and its nomination in mcm/d."""
    paths = {"pipelines": network} | {
        role: type(network)(path) for role, path in companion_inputs({"pipelines": network}).items()
    }
    tables = {role: read_gaslib(path, role, Monitor()).frame for role, path in paths.items()}
    arcs, number = tables["pipelines"], {name: at for at, name in enumerate(tables["junctions"]["id"])}
    tail, head = (arcs[end].map(number).to_numpy(int) for end in ("from", "to"))
    is_pipe = (arcs["device"] == "").to_numpy(bool)
    node = components(tail[~is_pipe], head[~is_pipe], len(number))
    injection, is_pipe = np.zeros(node.max() + 1), is_pipe & (node[tail] != node[head])
    for role, field, sign in (("supply", "capacity", 1), ("demand", "demand", -1)):
        rows = tables[role]
        np.add.at(
            injection,
            node[rows["id"].map(number).to_numpy(int)],
            sign * 24e-6 * rows[f"{field}_m3_per_hour"].to_numpy(float),
        )
    km, mm, roughness = arcs[is_pipe][["length_km", "diameter_mm", "roughness_mm"]].to_numpy(float).T
    return node[tail[is_pipe]], node[head[is_pipe]], km, mm / 1000, roughness, injection


def our_pressures(tail, head, km, metres, roughness, injection, least_bar=30):
    """In bar, with the lowest at `least_bar`."""
    squares = pipe_flow(tail, head, resistance(km, metres, roughness, GAS), injection).squares
    return np.sqrt(squares - squares.min() + least_bar**2)


def their_solver(tail, head, km, metres, roughness, injection, first_bar):
    """A function that solves the network, and gives each node's pressure. Node 0 is held at `first_bar`."""
    import pandapipes

    # With next to no viscosity, its friction factor is Nikuradse's alone.
    fluid = pandapipes.create_constant_fluid(
        "gas", "gas", density=GAS.density, viscosity=1e-9, heat_capacity=2000, molar_mass=17,
        compressibility=GAS.compressibility, der_compressibility=0,
    )  # fmt: skip
    net = pandapipes.create_empty_network(fluid=fluid)
    pandapipes.create_junctions(net, len(injection), first_bar - ATMOSPHERE, GAS.kelvin)
    pandapipes.create_pipes_from_parameters(net, tail, head, km, inner_diameter_mm=1000 * metres, k_mm=roughness)
    pandapipes.create_ext_grid(net, 0, first_bar - ATMOSPHERE, GAS.kelvin)
    pandapipes.create_sinks(net, np.arange(1, len(injection)), -injection[1:] * 1e6 / 86_400 * GAS.density)

    def solve():
        pandapipes.pipeflow(net, friction_model="nikuradse", max_iter_hyd=300)
        return net.res_junction["p_bar"].to_numpy() + ATMOSPHERE

    return solve


def their_town(places, heights, ends, km, mm, m3_an_hour, gates, gas):
    """Each node's gauge pressure by pandapipes with Colebrook. `gates` are the gauge pressures that some nodes hold."""
    import pandapipes

    # Its Z can only be a straight line in the pressure, so that is the tangent of ours at the gates' pressure.
    bar = np.mean(list(gates.values())) + ATMOSPHERE
    z_per_bar = float(gas.z(np.array(bar)) - gas.z(np.array(0.9 * bar))) / (0.1 * bar)
    fluid = pandapipes.create_constant_fluid(
        "gas", "gas", density=gas.density, viscosity=gas.viscosity, heat_capacity=2000, molar_mass=17,
        der_compressibility=z_per_bar,
    )  # fmt: skip
    fluid.add_property(
        "compressibility", pandapipes.FluidPropertyLinear(z_per_bar, float(gas.z(bar)) - z_per_bar * bar)
    )
    net = pandapipes.create_empty_network(fluid=fluid)
    pandapipes.create_junctions(net, len(places), bar - ATMOSPHERE, gas.kelvin, height_m=heights)
    pandapipes.create_pipes_from_parameters(net, *ends.T, km, inner_diameter_mm=mm, k_mm=0.1)
    for node, barg in gates.items():
        pandapipes.create_ext_grid(net, node, barg, gas.kelvin)
    pandapipes.create_sinks(net, np.arange(len(places)), m3_an_hour / 3600 * gas.density)
    pandapipes.pipeflow(net, friction_model="colebrook", max_iter_hyd=300, max_iter_colebrook=200)
    return net.res_junction["p_bar"].to_numpy()
