"""The links and facilities that a scenario loses or builds by name."""

from __future__ import annotations

import difflib

import numpy as np

from ..common.arrays import BoolArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.headers import squash
from ..inputs.scenario import Scenario
from ..network.model import Network
from ..network.projects import project_names


def named_losses(network: Network, scenario: Scenario, monitor: Monitor) -> tuple[BoolArray, BoolArray]:
    """For each link, and for each facility, whether it is lost. A border is lost in both directions."""
    sites, links = network.facilities, network.links
    lost = np.zeros(len(links) + len(sites), dtype=bool)
    for text in scenario.lost_facilities:
        names, has_id = [*links["name"], *sites["name"]], np.r_[links["source_id"] == text, sites["source_id"] == text]
        if has_id[: len(links)].any() and has_id[len(links) :].any() and text not in names:
            raise InputError(f'LOST_FACILITIES: "{text}" is the id of a pipe and of a facility. Give its name.')
        lost |= has_id if has_id.any() and text not in names else _called(text, names, len(links), monitor)
    for text in scenario.lost_borders:
        pair, zones = text.split(">"), network.zones(scenario.future)
        starts = np.r_[zones[network.tail], np.where(sites["kind"] == "supply", sites["country"].to_numpy(str), "")]
        ends = np.r_[zones[network.head], zones[network.facility_nodes]]
        if not (crosses := np.isin(starts, pair) & np.isin(ends, pair) & (starts != ends)).any():
            raise InputError(f"LOST_BORDERS: nothing crosses between {listing(pair)}. See the layer of borders.")
        lost |= crosses
    return lost[: len(links)], lost[len(links) :]


def unbuilt(network: Network, scenario: Scenario, monitor: Monitor) -> tuple[BoolArray, BoolArray]:
    """The planned links and facilities that a scenario of chosen projects leaves out."""
    links, sites = project_names(network)
    left = np.r_[links != "", sites != ""] & bool(scenario.build)
    for text in scenario.build:
        left &= ~_called(text, [*links, *sites], len(links), monitor, "BUILD")
    return left[: len(links)], left[len(links) :]


def _called(text: str, names: list[str], pipes: int, monitor: Monitor, flag: str = "LOST_FACILITIES") -> BoolArray:
    """All of that name. Else a part of a name will do, if it fits one facility, or failing that one pipe."""
    keys, wanted = np.array([squash(name) for name in names]), squash(text) or text
    fitting = {wanted} & set(keys.tolist())
    for among in (keys[pipes:], keys[:pipes]):
        fitting = fitting or {key for key in among.tolist() if wanted in key}
    shown = sorted({name for name, key in zip(names, keys) if key in fitting})
    if len(fitting) > 1:
        raise InputError(f'{flag}: "{text}" could be {listing(shown)}. Give whole names, parted by ";".')
    if not fitting:
        close = difflib.get_close_matches(text, sorted(set(names)), 1)
        hint = f'Did you mean "{close[0]}"?' if close else "Give a name from the layer of facilities or links."
        raise InputError(f'{flag}: nothing is called "{text}". {hint}')
    if wanted not in fitting:
        monitor.info(f'"{text}" is taken to be {shown[0]}.')
    return keys == fitting.pop()
