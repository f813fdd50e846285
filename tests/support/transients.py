"""Networks that lose something, and a pipe's emptying by an integrator that shares no code with ours."""

import numpy as np
from scipy.integrate import solve_ivp
from worlds import pipe, site


def line(km, mm, mcm_a_day, bar=70, **customer):
    return {
        "pipelines": [pipe((0, 0), (1, 0), name="Line", length_km=km, diameter_mm=mm)],
        "supply": [site(0, 0, name="Entry", capacity=1e6, pressure_bar=bar)],
        "demand": [site(1, 0, name="City", demand=365 * mcm_a_day, **customer)],
    }


def papay(bar, kelvin=283.15):
    reduced_bar, reduced_kelvin = bar / 46, kelvin / 193
    linear = 3.52 * reduced_bar * np.exp(-2.26 * reduced_kelvin)
    return 1 - linear + 0.274 * reduced_bar**2 * np.exp(-1.878 * reduced_kelvin)


def hours_by_scipy(km, mm, mcm_a_day, high_bar, low_bar, z=lambda bar: 0.88 + 0 * bar, cells=60):
    """Until the far end of a rough pipe is at `low_bar`, once its source is shut. All in SI, by the method of lines."""
    metres, step = mm / 1000, 1000 * km / cells
    area = np.pi / 4 * metres**2
    friction = (2 * np.log10(3.71 * mm / 0.012)) ** -2
    draw = mcm_a_day * 1e6 / 86_400 * 0.78
    pascals = np.linspace(5e4, 1.01e5 * high_bar, 5000)
    densities = 0.78 * pascals / 101_325 * 273.15 / 283.15 / z(pascals / 1e5)
    potentials = np.r_[0, np.cumsum(np.diff(pascals) * (densities[1:] + densities[:-1]) / 2)]  # density times dp
    fall_per_square = friction * step / (2 * metres * area**2)
    start = np.interp(1e5 * high_bar, pascals, potentials) - fall_per_square * draw**2 * np.arange(cells + 1)
    volumes = area * step * np.r_[0.5, np.ones(cells - 1), 0.5]

    def change(_, density):
        fall = -np.diff(np.interp(density, densities, potentials)) / fall_per_square
        flow = fall / np.sqrt(np.abs(fall) + (1e-3 * draw) ** 2)
        return -np.diff(np.r_[0, flow, draw]) / volumes

    def at_minimum(_, density):
        return density[-1] - np.interp(1e5 * low_bar, pascals, densities)

    at_minimum.terminal = True
    found = solve_ivp(change, (0, 1e7), np.interp(start, potentials, densities), "BDF", events=at_minimum, rtol=1e-6)
    return found.t_events[0][0] / 3600


def mesh(seed):
    """A hilly lattice with two entries, one behind a compressor, and a regulator to a spur at a lower pressure."""
    random = np.random.default_rng(seed)
    nodes = [(i / 4, j / 4) for i in range(4) for j in range(3)]
    pairs = [(a, b) for a in nodes for b in nodes if a < b and np.hypot(a[0] - b[0], a[1] - b[1]) < 0.26]
    pairs = [(a, b) for a, b in pairs if a[0] == b[0] or a[1] == 0 or random.random() < 0.6]
    pipes = [pipe(*ends, name=f"P{at}", diameter_mm=random.choice([350, 500, 600])) for at, ends in enumerate(pairs)]
    pipes += [
        pipe((1.5, 0.5), (0.76, 0.5), name="Import", diameter_mm=600),
        pipe((0.76, 0.5), nodes[-1], name="Booster", device="compressor", ratio=1.5),
        pipe(nodes[2], (0, 0.51), name="Gate", device="regulator", max_bar=25),
        pipe((0, 0.51), (0, 0.6), name="Spur", diameter_mm=300),
    ]
    loads = random.uniform(30, 300, len(nodes))
    customers = [
        site(*at, name=f"C{number}", demand=load, height_m=random.uniform(0, 400), min_bar=random.choice([30, 40]))
        for number, (at, load) in enumerate(zip(nodes, loads))
    ]
    total = loads.sum() + 100
    return {
        "pipelines": pipes,
        "supply": [
            site(0, 0, name="West", capacity=total * random.uniform(0.5, 1.3), pressure_bar=random.uniform(60, 70)),
            site(1.5, 0.5, name="East", capacity=total * random.uniform(0.6, 1.3), pressure_bar=55),
        ],
        "demand": [*customers, site(0, 0.6, name="Town", demand=100, min_bar=10)],
    }
