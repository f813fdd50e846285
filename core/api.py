"""The Python interface. It wraps the core's own records, so that those can change while this stays."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .analyses import options_of
from .common.feedback import Feedback, Monitor
from .inputs.folder import INPUT_NAMES, choose_inputs, credit_of, folder_of
from .inputs.scenarios.scenario import Scenario
from .inputs.settings import Reading
from .study import study
from .study.answer import Answer
from .study.idle_options import Run, idle_options
from .study.settings import CONTRACTS, POOLED, Pooling, pools_supply


class Result:
    """The outcome of one scenario, beside its baseline.

    Volumes are in mcm/y. `links`, `nodes`, `areas`, `countries` and `borders` are data frames with a `geometry`.
    """

    def __init__(self, answer: Answer) -> None:
        solution = answer.solution
        self._answer = answer
        self.scenario = solution.scenario  # with its countries as codes, and a name
        self.warnings = solution.warnings
        self.demand = solution.demand  # mcm/y, without that of removed countries
        self.delivered = solution.delivered  # mcm/y
        self.served = solution.served  # delivered over demand; it can exceed 1 under contracts without `cap_demand`
        self.gap = solution.gap  # the solver's duality gap, or NaN if it reports none
        self.met = solution.met  # the share of the demand that is met place by place, from 0 to 1
        self.lost = answer.lost  # mcm/y that met demand in the baseline, and no longer does

    def __repr__(self) -> str:
        return f"<Result {self.scenario.name!r}: {self.delivered:,.0f} of {self.demand:,.0f} mcm/y delivered>"

    @property
    def links(self) -> pd.DataFrame:
        """A row for each link that is built, with its flow and the capacity that the scenario leaves it."""
        return self._answer.solution.links

    @property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, with its demand and the gas that is delivered to it."""
        return self._answer.solution.nodes

    @property
    def areas(self) -> pd.DataFrame:
        """A row for each area, with its people's demand, the gas that they get, and the change from the baseline."""
        return self._answer.areas

    @property
    def countries(self) -> pd.DataFrame:
        """A row for each country, with its demand, the gas that it gets, and the change from the baseline."""
        return self._answer.countries

    @property
    def customers(self) -> pd.DataFrame | None:
        """A row for each customer of the demand layer. It is None without such a layer, and under contracts."""
        return self._answer.customers

    @property
    def borders(self) -> pd.DataFrame:
        """A row for each direction of each border, with its capacity and its flow."""
        return self._answer.solution.borders

    def summary(self) -> dict[str, Any]:
        """Returns the content of `summary.json`."""
        return self._answer.summary()


class Study:
    """A network and its demand, on which any number of scenarios run. `load_study` makes one."""

    def __init__(self, built: study.Study) -> None:
        self._built = built
        # A row for each exporter and importer, with the volume in mcm/y. It is empty if no trade was given.
        self.trade = pd.DataFrame(columns=["exporter", "importer", "volume"]) if built.trade is None else built.trade
        self.problems = built.problems  # a row for each flaw that was found in the inputs
        self.warnings = built.warnings  # from building the study
        self.credit = built.credit  # the publishers to credit for the data

    @property
    def balance(self) -> pd.DataFrame:
        """Each country's gas balance in mcm/y, and which of its figures were stated."""
        return self._built.ask(None, None, POOLED).balance_table()

    def run(self, scenario: Scenario | None = None, *, feedback: Feedback | None = None, **options: Any) -> Result:
        """Solves a scenario and returns it beside its baseline. With no scenario, nothing is lost.

        Keywords such as `cap_demand` or `model="pooled"` are options.
        """
        answer = self._built.run(scenario, feedback=feedback, **options)
        solution = answer.solution
        run_options = self._built.options.changed(**options)
        run = Run(
            options=run_options,
            is_pooled=pools_supply(run_options),
            study=self._built,
            scenarios=[solution.scenario],
            is_anyone_short=answer.is_anyone_short,
        )
        monitor = replace(Monitor.of(feedback), warnings=solution.warnings)
        for warning in idle_options((*CONTRACTS, Pooling), run, {}):
            option_name = warning.partition(" ")[0].lower()
            # Options that were given with the study may be meant for its other runs.
            if option_name in options:
                monitor.warn(warning)
        return Result(answer)


def load_study(
    data: str | Path | None = None, *, case: str = "", feedback: Feedback | None = None, **settings: Any
) -> Study:
    """Builds the network and the demand once, and returns them as a study.

    `data` is a folder whose files are named after the inputs, and `case="europe"` a built-in one. Keywords give single
    inputs, such as `trade="2021.csv"`, and options, such as `tolerance=250`. With no input at all the sample is used.
    """
    from .files.reading import open_inputs, paths_with_updates  # needs libraries that QGIS does not ship

    files = {name: settings.pop(name, None) for name in INPUT_NAMES}
    options = options_of(**settings)
    monitor = Monitor.of(feedback)
    folder = folder_of(data, files, monitor, case)
    paths = choose_inputs(folder, files, monitor)
    paths = paths_with_updates(paths, INPUT_NAMES, folder, "", options[Reading])
    inputs = open_inputs(paths, options[Reading], monitor)
    built = study.build_study(inputs, options, monitor)
    return Study(replace(built, credit=credit_of(paths.values())))
