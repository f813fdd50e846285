"""Cuts the areas of the built-in Europe, and stores them. Run it after a change to the case or to `core/demand`.

python -m tools.europe_case.areas
"""

from gas_resilience_plugin.core.analyses import options_of
from gas_resilience_plugin.core.balance.accounts import read_accounts
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.demand.areas import cut_areas
from gas_resilience_plugin.core.demand.settings import PopulationSettings
from gas_resilience_plugin.core.demand.stored_areas import store_areas
from gas_resilience_plugin.core.demand.tessellation import ground_of, read_people
from gas_resilience_plugin.core.files.reading import open_inputs
from gas_resilience_plugin.core.inputs.cases import case_folder
from gas_resilience_plugin.core.inputs.folder import choose_inputs
from gas_resilience_plugin.core.inputs.settings import Reading, TradeTable
from gas_resilience_plugin.core.study.study import build_study


def store_europes_areas():
    inputs = open_inputs(choose_inputs(case_folder("europe"), {}, Monitor()), Reading(), Monitor())
    region = build_study(inputs, options_of(model="pooled"), Monitor()).region
    traders = read_accounts(inputs, region.countries, TradeTable(), Reading(), Monitor()).named
    people = read_people(inputs, region.countries, PopulationSettings(), Reading(), Monitor())
    ground = ground_of(region.network, region.countries, inputs, traders, PopulationSettings(), Reading(), Monitor())
    monitor = Monitor()
    areas, population = cut_areas(ground, people, monitor)
    if monitor.warnings:
        raise SystemExit(f"Stored areas would hide a warning: {monitor.warnings[0]}")
    store_areas(ground, people, areas, population)


if __name__ == "__main__":
    store_europes_areas()
