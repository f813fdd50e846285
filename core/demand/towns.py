"""The towns of a study, after which its pipes are called."""

from __future__ import annotations

from ..common.feedback import Monitor
from ..inputs.formats.sheets import as_layer
from ..inputs.settings import Reading
from ..inputs.sources import Inputs
from ..network.link_names import Town, named_after_towns, unnamed_links, urban_towns
from ..network.model import Network
from .areas import People
from .cities import read_urban_areas
from .feature_people import FeaturePeople


def with_link_names(
    network: Network, inputs: Inputs, people: People | None, reading: Reading, monitor: Monitor
) -> Network:
    """Returns the network with its unnamed pipes called after the urban areas and the named points of population."""
    towns = []
    if isinstance(people, FeaturePeople):
        for row, name in enumerate(people.point_names):
            if name:
                lon, lat = people.points[row]
                towns.append(Town(lon, lat, name))
    if inputs.urban is not None and unnamed_links(network).any():
        # Tessellating reads this layer too, and warns of its flaws.
        names, outlines = read_urban_areas(as_layer(inputs.urban, reading), monitor.quiet())
        towns += urban_towns(names, outlines)
    return named_after_towns(network, towns)
