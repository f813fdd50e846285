"""What a result layer remembers of its run. Projects store these names, so they stay as they are."""

from typing import Any

HEADING = "gas_resilience/heading"  # for legends; the core's styles set it
RUN = "gas_resilience/run"  # shared by the layers of one run, and by their group
RECORD = "gas_resilience/record"  # the RunRecord as JSON: the algorithm, its parameters, briefs and assumptions
KIND = "gas_resilience/kind"  # the name of the output, such as links
OWNER = "gas_resilience/owner"  # the layer's own id, since all these travel with a pasted style or a duplicate
SHARED = "gas_resilience/shared"  # of a group whose layers give way to those of the next run that is shown
DEPTH = "gas_resilience/depth"  # of a node in the layer tree: its rank within its group, from the top

# The explorer's own parameters, which no algorithm declares.
STUDY = "_STUDY"  # the checksums of an earlier run's inputs: its study is used again if they still hold
SCENARIO = "_SCENARIO"  # a whole scenario, in place of the parameters that make one
PACKAGE = "_PACKAGE"  # a new GeoPackage for all the layers that are made by default, which are then loaded
ASKED_FROM = "_ASKED_FROM"  # the run and the scenario on top of which this one is asked


def has_borrowed_tags(layer: Any) -> bool:
    """Returns whether a layer's tags were copied from another layer, with a pasted style or as a duplicate."""
    owner_id = layer.customProperty(OWNER)
    return bool(owner_id and owner_id != layer.id())
