"""What is known of each kind of input. The faces make their flags, parameters and guesses from these declarations.

The roles of a study's own inputs are declared on the fields of `Inputs`. Those of the layers that only some analyses
take are here.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

# What a layer can hold.
POINT = "point"
LINE = "line"
POLYGON = "polygon"
TABLE = "table"
RASTER = "raster"

# The fields that several roles share, separated by spaces.
PLACE_FIELDS = "lon lat wkt"
SITE_FIELDS = f"id name status junction {PLACE_FIELDS} min_bar max_bar height"
PIPE_FIELDS = (
    "id name diameter capacity length status direction product parallel from to wkt device ratio roughness max_bar "
    "set_bar inner_diameter"
)


@dataclass(frozen=True)
class Role:
    """The part that a layer or table plays in a study. Lists of words are separated by spaces."""

    label: str = ""  # empty for one that the explorer's set-up does not offer
    fields: str = ""  # those that FIELDS can choose
    layer_words: str = ""  # a project's layer with one of these in its name is proposed for this role
    geometries: tuple[str, ...] = ()  # if it also has one of these
    match_rank: int = 0  # a layer that fits several roles gets that with the lowest rank
    depth: int | None = None  # its rank among the input layers in QGIS, from the top. None: never loaded.
    is_hidden: bool = False  # whether it is loaded unticked
    is_rare: bool = False  # whether dialogs fold it away
    shapes_network: bool = False  # whether "Build network" takes it


def role(label: str, **about: Any) -> Any:
    """Returns a field of `Inputs` with this role. Its value is None unless the input is given."""
    return field(default=None, metadata={"role": Role(label, **about)})


# fmt: off
OTHER_ROLES = {
    "elevation": Role(geometries=(RASTER,)),
    "profile": Role(
        "Demand profile, for a winter", fields="country date month factor consumption",
        layer_words="profile", geometries=(TABLE,), match_rank=14, depth=14),
    "scenarios": Role(depth=6, is_hidden=True),  # its fields are those of a Scenario
    "outage": Role(fields="name share"),
    "hazards": Role(
        "Hazard layer", fields="name share probability annual_probability",
        layer_words="hazards", geometries=(POLYGON,), match_rank=15, depth=7, is_hidden=True),
}
# fmt: on
