"""Running several scenarios of one study, so that one which fails does not lose the others."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..common.feedback import Monitor
from ..common.sweep import answers, sweep
from ..common.wording import count, listing
from ..inputs.scenarios.scenario import Scenario
from ..network.flows import Flows
from ..pooled.places import ByPlace
from .question import Question
from .solution import Solution
from .study import Study


class Variant(NamedTuple):
    """One run among several."""

    study: Study
    scenario: Scenario
    options: dict[str, Any]  # that differ from the study's, by name

    def ask(self, monitor: Monitor) -> Question:
        """Returns the scenario put to the study, without the study's own warnings, which all variants share."""
        return replace(self.study, warnings=[]).ask(self.scenario, monitor, self.options)


def run_many(variants: Sequence[Variant], executor: Executor | None, monitor: Monitor) -> list[Solution | Exception]:
    """Returns each variant's solution, or the error that stopped it, in the order given.

    Warnings stay with each solution.
    """
    # Tasks that run in this process leave their question here, by their number, so that it is not made twice.
    questions: dict[int, Question] = {}
    kept_questions = None if executor else questions
    tasks = [partial(_solve, variant, kept_questions, number) for number, variant in enumerate(variants)]
    outcomes: dict[int, Solution | Exception] = {}
    for number, flows, warnings in sweep(tasks, executor, monitor):
        if isinstance(flows, Exception):
            outcomes[number] = flows
            continue
        question = questions.pop(number, None)
        if question is None:
            question = variants[number].ask(monitor.quiet())
        question.monitor.warnings[:] = warnings
        outcomes[number] = question.finish(flows)
    return [outcomes[number] for number in range(len(variants))]


def run_all(variants: Sequence[Variant], executor: Executor | None, monitor: Monitor) -> list[Solution]:
    """Returns each variant's solution, or raises the first error. Use it where no run may be missing, as in a plot."""
    solutions = []
    for outcome in run_many(variants, executor, monitor):
        if isinstance(outcome, Exception):
            raise outcome
        solutions.append(outcome)
    return solutions


def shortages(variants: Sequence[Variant], executor: Executor | None, monitor: Monitor) -> list[ByPlace]:
    """Returns for each variant what each place lacks under pooled supply, in mcm/y. No flows are drawn."""
    tasks = [partial(_shortage, variant) for variant in variants]
    return answers(tasks, executor, monitor)


def _solve(variant: Variant, kept_questions: dict[int, Question] | None, number: int, monitor: Monitor) -> Flows:
    question = variant.ask(monitor)
    if kept_questions is not None:
        kept_questions[number] = question
    return question.solve(monitor)


def _shortage(variant: Variant, monitor: Monitor) -> ByPlace:
    return variant.ask(monitor.quiet()).shortage(monitor)


class _ScenarioWarning(NamedTuple):
    scenario_name: str
    text: str


def pass_on_warnings(solutions: Sequence[Solution], monitor: Monitor) -> None:
    """Gives the monitor each kind of warning that the solutions hold, once.

    Where its text differs by scenario, the first scenario's stands for all, and the summary holds the others.
    """
    warnings_by_kind = defaultdict(list)
    for solution in solutions:
        for text in solution.warnings:
            warnings_by_kind[_kind_of(text)].append(_ScenarioWarning(solution.scenario.name, text))
    for warnings in warnings_by_kind.values():
        for text in _merged(warnings, len(solutions)):
            monitor.warn(text)


def _kind_of(text: str) -> str:
    """The key by which warnings are grouped: the text before the first colon, without its numbers."""
    without_numbers = re.sub(r"[\d,.]+", "", text)
    return without_numbers.partition(":")[0]


def _merged(warnings: list[_ScenarioWarning], scenario_count: int) -> list[str]:
    """The texts that stand for the warnings of one kind. They name their scenarios, unless all have them."""
    names = list(dict.fromkeys(warning.scenario_name for warning in warnings))
    texts = [warning.text for warning in warnings]
    if len(set(texts)) > 1 and len(names) > 1:
        first_name = names[0]
        first_texts = [warning.text for warning in warnings if warning.scenario_name == first_name]
        more = count(len(names) - 1, "more scenario")
        return [f'In "{first_name}": {text} The summary has the like for {more}.' for text in first_texts]
    if len(names) == scenario_count:
        return texts
    scenarios = listing(f'"{name}"' for name in names) if len(names) <= 3 else count(len(names), "scenario")
    return [f"In {scenarios}: {text}" for text in texts]
