from __future__ import annotations

from collections.abc import Iterator

from ...core import jobs
from ...core.inputs.folder import INPUT_NAMES
from ...core.options import COMPARE_STAGES
from ..base import FLOW_NUMBERS, JobAlgorithm
from ..parameters import Parameter, scenario_table


class Algorithm(JobAlgorithm):
    TITLE = "Compare scenarios"
    GROUP = "contracts"
    HELP = (
        "Runs many scenarios on one network, and writes a report on what each changes.\n"
        "Give a table or layer with a row for each scenario: name, network (present or future), remove, embargo, "
        "and an outage as its geometry, with the share lost. Without one, each main supplier and transit country "
        "is removed in turn. A scenario that fails is reported, and the others go on.\n"
        "Each layer holds all scenarios, with a tick box for each in its legend."
    )
    JOB = jobs.compare
    INPUTS = INPUT_NAMES
    STAGES = COMPARE_STAGES
    LAYERS = ("links", "link_changes", "areas", "countries", "country_changes", "land", "scenarios")
    NUMBERS = FLOW_NUMBERS
    REPORT = True

    def own_layers(self) -> Iterator[Parameter]:
        yield scenario_table()
