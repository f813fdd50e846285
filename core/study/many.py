"""Running several scenarios of one study, so that one which fails does not lose the others."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

from ..common.errors import Cancelled, GasResilienceError
from ..common.feedback import Monitor
from ..common.sweep import Task, sweep
from ..common.wording import count, listing
from ..inputs.scenario import Scenario
from ..network.flows import Flows
from .outcome import Outcome
from .question import Question
from .study import Study


class Variant(NamedTuple):
    study: Study
    scenario: Scenario
    options: dict[str, Any]


def run_many(variants: Sequence[Variant], executor: Executor | None, monitor: Monitor) -> list[Outcome | Exception]:
    """In the order given. Warnings stay with each result."""
    outcomes: dict[int, Outcome | Exception] = {}
    begun: list[tuple[int, Question]] = []

    def tasks() -> Iterator[Task[Flows]]:
        for number, (study, scenario, options) in enumerate(variants):
            try:
                question = replace(study, warnings=[]).ask(scenario, monitor.quiet(), options)
                task = question.task()
            except Cancelled:
                raise
            except GasResilienceError as error:
                outcomes[number] = error
            else:
                begun.append((number, question))
                yield task

    for begun_as, flows, _ in sweep(tasks(), len(variants), executor, monitor):
        number, question = begun[begun_as]
        outcomes[number] = flows if isinstance(flows, Exception) else question.finish(flows)
    return [outcomes[number] for number in range(len(variants))]


def run_all(variants: Sequence[Variant], executor: Executor | None, monitor: Monitor) -> list[Outcome]:
    """For a curve, which a missing point would falsify."""
    results = []
    for outcome in run_many(variants, executor, monitor):
        if isinstance(outcome, Exception):
            raise outcome
        results.append(outcome)
    return results


def pass_on_warnings(results: Sequence[Outcome], monitor: Monitor) -> None:
    """Each kind once. Where it differs by scenario, the first stands for all, and the summary holds the others."""
    kinds = defaultdict(list)
    for result in results:
        for text in result.warnings:
            kinds[re.sub(r"[\d,.]+", "", text).partition(":")[0]].append((result.scenario.name, text))
    for cases in kinds.values():
        (first, text), names = cases[0], list(dict.fromkeys(name for name, _ in cases))
        if len({text for _, text in cases}) > 1 and len(names) > 1:
            more = count(len(names) - 1, "more scenario")
            for text in (text for name, text in cases if name == first):
                monitor.warn(f'In "{first}": {text} The summary has the like for {more}.')
        else:
            who = listing(f'"{name}"' for name in names) if len(names) <= 3 else count(len(names), "scenario")
            for _, text in cases:
                monitor.warn(text if len(names) == len(results) else f"In {who}: {text}")
