"""What a fit leaves in its links, so that it is not made twice and never undoes a user's own capacities."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..network.model import Network
from .draft import capacities_by_direction, differs, with_capacities

EDITED = "edited"  # the `cap_source` of a link whose size the user changed after the fit
REINFORCED = "reinforced"  # the `cap_source` of a link that a reinforcement enlarged
_SIZE_FIELDS = ["capacity", "cap_back", "direction", "cap_source"]  # what is kept of an edited link


class Basis(NamedTuple):
    """Digests of what the three steps of a fit rest on. That of a step which was not taken is empty."""

    borders: str = ""  # giving the borders their published capacities
    demand: str = ""  # raising links for the demand, the borders and the terminals
    stores: str = ""  # raising links for the storage sites

    def __str__(self) -> str:
        return " ".join(self).strip()


def digest(rows: Iterable[Iterable[object]]) -> str:
    """Returns six hexadecimal digits, which are the same for the same rows in any order."""
    texts = [" ".join(_cell_text(cell) for cell in row) for row in rows]
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:6]


def _cell_text(cell: object) -> str:
    """A cell as text. A number keeps five significant digits, so that rounding in a file does not change a digest."""
    return f"{cell:.5g}" if isinstance(cell, float) else str(cell)


def is_fitted(network: Network) -> bool:
    """Returns whether any link has the zones that a fit gives it."""
    return "to_zone" in network.links and bool((network.links["to_zone"] != "").any())


def recorded_basis(network: Network) -> Basis | None:
    """Returns the basis that most links record.

    That is None for links that were never fitted, or that release 0.2 fitted, which kept no record.
    """
    if "fit_basis" not in network.links:
        return None
    texts = network.links["fit_basis"]
    texts = texts[texts.fillna("") != ""]
    if not len(texts):
        return None
    commonest = texts.mode().iloc[0]
    digests = commonest.split()
    return Basis(*digests[: len(Basis._fields)])


def without_edits(network: Network) -> tuple[Network, pd.DataFrame]:
    """Returns the network as its fit left it, and the sizes of the links that were edited or reinforced since.

    Where the fit kept no record, only `cap_source` tells which those are, and the network keeps their sizes.
    """
    links = network.links.assign(cap_back=network.links.get("cap_back", np.nan))
    network = replace(network, links=links)
    is_operating = network.links_in(future=False)
    if recorded_basis(network) is None:
        is_edited = links["cap_source"].isin([EDITED, REINFORCED]).to_numpy(bool) & is_operating
    else:
        # A link that the user has added got nothing from the fit.
        fitted = np.nan_to_num(links[["fit_along", "fit_back"]].to_numpy(float).T)
        is_resized = differs(capacities_by_direction(network), fitted).any(axis=0)
        is_reinforced = (links["cap_source"] == REINFORCED).to_numpy(bool)
        is_edited = (is_resized | is_reinforced) & is_operating
        network = with_capacities(network, fitted, is_edited)
    edits = links.loc[is_edited, _SIZE_FIELDS]
    cap_source = edits["cap_source"].where(edits["cap_source"] == REINFORCED, EDITED)
    return network, edits.assign(cap_source=cap_source)


def recorded(network: Network, basis: Basis, edits: pd.DataFrame) -> Network:
    """Returns the fitted network with the fit recorded in its operating links, and then the user's edits on top."""
    is_operating = network.links_in(future=False)
    along, against = np.where(is_operating, capacities_by_direction(network), np.nan)
    fit_basis = np.where(is_operating, np.array(str(basis), dtype=object), "")  # as an object, the text is held once
    links = network.links.assign(fit_along=along, fit_back=against, fit_basis=fit_basis)
    for name in _SIZE_FIELDS:
        links.loc[edits.index, name] = edits[name]
    geometry_last = [*links.columns.drop("geometry"), "geometry"]
    return replace(network, links=links[geometry_last])
