"""Setting apart the publishers' tables that update an input, so that they do not replace the folder's own."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Callable, TypeVar

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from .cases import case_folder
from .folder import files_for, split_layer_name
from .publishers.eurostat_files import read_observations
from .publishers.gie_columns import AGSI, LAYER_OF, platform_of

EXPORTS = tuple(LAYER_OF)  # the fields of `Inputs` that hold GIE's exports
USUAL_PROFILE = "usual profile"  # the folder's, for the countries that Eurostat's table lacks
_TAKING_EXPORTS = ("storage", "lng", "balances")

Chosen = TypeVar("Chosen")  # how a face holds an input that is not yet read


def with_updates_apart(
    chosen: Mapping[str, Chosen],
    roles: Collection[str],
    data: str | Path | None,
    case: str,
    hold: Callable[[str, str], Chosen],
    location_of: Callable[[Chosen], str],
    read: Callable[[Chosen, str], Any],
) -> dict[str, Chosen]:
    """Returns the inputs by role, with GIE's exports under `EXPORTS` and the folder's own files in their places.

    `roles` are the inputs that the analysis takes. `hold` makes an input of a path and a role, and `read` opens one.
    """
    folder = case_folder(case) if case else data

    def in_folder(role: str) -> list[Chosen]:
        paths = files_for(Path(folder), role) if folder else []
        if role in chosen:
            chosen_path = split_layer_name(location_of(chosen[role])).path.resolve()
            paths = [path for path in paths if path.resolve() != chosen_path]
        if len(paths) > 1:
            raise InputError(f"{folder} holds {listing(path.name for path in paths)}. Keep one.")
        return [hold(str(path), role) for path in paths]

    inputs = dict(chosen)
    given_as: dict[str, str] = {}  # by platform, the role in which its export came
    for role in _TAKING_EXPORTS:
        platform = platform_of(read(chosen[role], role)) if role in chosen else ""
        if not platform:
            continue
        if platform in given_as:
            raise InputError(
                f"{given_as[platform].upper()} and {role.upper()} are both exports of GIE's {platform.upper()}. Give "
                "only one, or put their rows into one file."
            )
        given_as[platform] = role
        inputs[platform] = chosen[role]
        # With no other balances, AGSI's own column of consumption still counts.
        if (role, platform) != ("balances", AGSI):
            del inputs[role]
        for own in in_folder(role):
            if own_platform := platform_of(read(own, role)):
                inputs.setdefault(own_platform, own)
            else:
                inputs[role] = own

    for platform, role in LAYER_OF.items():
        if role not in roles:
            inputs.pop(platform, None)
        elif platform not in inputs:
            for own in in_folder(platform):  # a file such as agsi.csv
                if platform_of(read(own, role)) == platform:
                    inputs[platform] = own

    has_own_profile = folder and "profile" in chosen and len(files_for(Path(folder), "profile")) == 1
    own_profiles = in_folder("profile") if has_own_profile else []
    if own_profiles and read_observations(read(chosen["profile"], "profile"), Monitor()) is not None:
        inputs[USUAL_PROFILE] = own_profiles[0]
    return inputs
