"""What fixed contracts deliver, with production and storage counted as pooled supply does, so that the two compare."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from ...balance.passing_on import backed_shares
from ...common.arrays import Array, FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.columns.country_codes import LNG
from ...inputs.columns.units import DAYS_A_YEAR
from ...network.flows import Provenance
from ...pooled.model import STORAGE, PooledModel
from ...study.pooled_grid import lng_market
from ...study.question import Question
from ...study.settings import Pooling
from ...study.solution import Solution
from ...study.stores import tank_stocks
from ...study.study import Study


def capped_contracts() -> dict[str, Any]:
    """Returns the options of the run under contracts, in which nobody takes more than their demand.

    The options of pooling are reset. `under_contracts` allows for storage and the limit on LNG afterwards.
    """
    return {"model": "contracts", "cap_demand": True, **asdict(Pooling())}


def under_contracts(study: Study, pooled: Solution, contracts: Solution) -> pd.Series:
    """Returns the mcm/y that each country of the pooled solution would get under contracts, indexed by its code.

    That is the imports that it keeps, and what its own production and storage bring through its own pipes. A country
    honours its exports first, as far as it has the gas.
    """
    network = pooled.region.network
    node_countries = network.node_countries
    question = study.ask(pooled.scenario, None, {})
    model = question.pooled()
    node_count = model.graph.size
    owners = _owners(model, network.zones(pooled.scenario.future))
    is_production = np.isin(model.origins, list(study.balance))
    production = _sum_by_country(model.usable[is_production], model.origins[is_production])

    provenance = contracts.flows.provenance
    arriving = _arriving_imports(question, provenance, node_countries, production)
    node_imports = arriving.sum(axis=1)
    imports = _sum_by_country(node_imports, node_countries)
    exports = pd.Series(arriving.sum(axis=0), provenance.origins, float)

    # What a country exports beyond its production comes out of its imports, at all its nodes alike.
    passed_on = exports.sub(production, fill_value=0).clip(lower=0).reindex(imports.index, fill_value=0.0)
    kept_share = 1 - ratio(passed_on, imports, 0.0)
    kept = node_imports * _by_node(kept_share, imports.index, node_countries)
    from_imports = np.minimum(np.maximum(kept, 0), model.grid.demand[:node_count])

    # For the rest of its demand it has the production that it does not export, and all its storage.
    unsold_share = np.maximum(1 - ratio(exports.reindex(production.index, fill_value=0.0), production, 0.0), 0)
    is_storage = model.origins == STORAGE
    domestic_share = np.where(is_production, _by_node(unsold_share, production.index, model.origins), is_storage)
    from_own_gas = _delivered_within_countries(model, owners, model.usable * domestic_share, from_imports)

    delivered = _sum_by_country(from_imports + from_own_gas, node_countries)
    return delivered.reindex(pooled.countries["country"], fill_value=0.0)


def _arriving_imports(
    question: Question, provenance: Provenance, node_countries: Array, production: pd.Series
) -> FloatArray:
    """The mcm/y that each node (row) gets from each foreign origin (column), as far as that origin has the gas."""
    origins = provenance.origins
    sold = provenance.at_nodes.copy()
    if LNG in origins:
        lng_column = origins.index(LNG)
        sold[:, lng_column] = _landed_lng(question, sold[:, lng_column])
    deals = pd.DataFrame(sold, node_countries, origins).groupby(level=0).sum().stack()
    deals = deals.rename_axis(["importer", "exporter"]).rename("volume").reset_index()
    backed_share = backed_shares(deals, production.to_dict()).reindex(origins, fill_value=1.0)
    is_foreign = node_countries[:, None] != np.array(origins, dtype=object)
    return np.where(is_foreign, sold * backed_share.to_numpy(), 0.0)


def _landed_lng(question: Question, bought: FloatArray) -> FloatArray:
    """The mcm/y of LNG at each node, within the send-out of its country's terminals and the limit on all LNG."""
    network = question.region.network
    facilities = network.facilities
    share_left = question.disrupted.facility_share
    supply = question.supply(Monitor())
    is_terminal = facilities["kind"] == "lng"
    terminal_sendout = pd.Series(np.where(is_terminal, supply.deliverable() * share_left, 0.0), facilities.index)
    wanted = _sum_by_country(bought, network.node_countries)
    sendout = terminal_sendout.groupby(facilities["country"]).sum().reindex(wanted.index, fill_value=0.0)
    landed_share = np.minimum(ratio(sendout, wanted, 0.0), 1)
    landed = bought * _by_node(landed_share, wanted.index, network.node_countries)

    pooling = question.options[Pooling]
    limit = lng_market(question.disrupted, supply, pooling)
    if limit is None:
        return landed
    if pooling.days:  # the tanks are emptied over the days of the crisis, on top of what the market gives
        limit += float(tank_stocks(network) @ share_left) * DAYS_A_YEAR / pooling.days
    return landed * min(float(ratio(limit, landed.sum(), 0.0)), 1)


def _delivered_within_countries(
    model: PooledModel, owners: Array, supply: FloatArray, from_imports: FloatArray
) -> FloatArray:
    """The mcm/y that this supply brings to each node of the network, beyond its imports, if no gas crosses a border."""
    grid = model.grid
    node_count = len(from_imports)
    is_domestic_asset = (owners[grid.tail] == owners[grid.head])[grid.assets.edge]
    remaining_demand = grid.demand - np.pad(from_imports, (0, len(grid.demand) - node_count))
    domestic_grid = replace(
        grid.reduced(is_domestic_asset.astype(float)),
        supply=supply,
        demand=remaining_demand,
        protected=np.zeros(len(remaining_demand)),
        homes=(),
        exporters=(),
        crosses=None,
    )
    return domestic_grid.solve(Monitor()).delivered[:node_count]


def _owners(model: PooledModel, zones: Array) -> Array:
    """The country that each node of the grid belongs to. A storage site belongs to the one that it feeds."""
    grid = model.grid
    owners = np.concatenate([zones.astype(object), model.origins[len(zones) :]])
    leaves_storage = model.origins[grid.tail] == STORAGE
    owners[grid.tail[leaves_storage]] = owners[grid.head[leaves_storage]]
    return owners


def _sum_by_country(values: FloatArray, countries: Array) -> pd.Series:
    return pd.Series(values, countries).groupby(level=0).sum()


def _by_node(values: FloatArray, countries: pd.Index, node_countries: Array) -> FloatArray:
    """For each node, the value of its country, or 0 if that has none."""
    return pd.Series(values, countries).reindex(node_countries, fill_value=0.0).to_numpy()
