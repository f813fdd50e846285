"""The layers that analyses take beside the inputs of a study."""

from __future__ import annotations

from typing import NamedTuple

from .inputs.roles import RASTER


class LayerInput(NamedTuple):
    """A layer that an analysis takes beside the inputs of a study."""

    name: str  # of its flag, and in capitals of its parameter
    label: str
    help: str = ""
    geometry: str = ""  # that which it must have, if any
    optional: bool = True
    from_folder: bool = False  # whether a file of its name beside the inputs is read without being asked for
    purpose: str = ""  # as in "To run it", if such a file is only pointed out


OUTAGE = LayerInput(
    "outage",
    "Outage layer",
    'What its features touch loses all its capacity, or the share in a field "share".',
    purpose="To run it",
)
SCENARIOS = LayerInput(
    "scenarios",
    "Scenario table or layer",
    "A row for each: name, network, remove, embargo, and an outage as its geometry.",
    purpose="To run it",
)
ELEVATION = LayerInput(
    "elevation",
    "Elevation raster",
    "Heights in metres, for the nodes whose junction states none. It wins over the Z of the lines.",
    geometry=RASTER,
    from_folder=True,
)
VALVE_LAYER = LayerInput(
    "valves",
    "Valves",
    'Points on the pipes, or rows with a "pipe" and a "junction". A field "stuck" marks those that cannot be closed.',
    from_folder=True,
)
# The same for analyses that lose single pipes without it. A file that only lies in the folder must not change those.
SEGMENT_VALVES = VALVE_LAYER._replace(
    label="Valves, to lose whole segments", from_folder=False, purpose="To lose each pipe with its whole segment"
)
# The layers that the later steps of a step-by-step run take from the earlier ones.
PREPARED = (
    LayerInput("links", "Links, from step 1", geometry="LineString", optional=False),
    LayerInput("facilities", "Facilities, from step 1", geometry="Point"),
    LayerInput("nodes", "Nodes, from step 2", geometry="Point", optional=False),
    LayerInput("areas", "Areas, from step 2", geometry="MultiPolygon"),
)
