"""Running independent tasks, in this process or on a `concurrent.futures` executor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, Callable, TypeVar

from .errors import Cancelled, GasResilienceError
from .feedback import Feedback, Monitor

Answer = TypeVar("Answer")
Task = Callable[[Monitor], Answer]
_POLL_SECONDS = 0.2


class Batch:
    """All the tasks of a sweep. They travel together, so what they have in common reaches each worker once."""

    def __init__(self, tasks: Sequence[Task[Any]]) -> None:
        self._tasks = tasks

    def attempt(self, number: int) -> tuple[Any, list[str]]:
        return _attempt(self._tasks[number], Monitor(Feedback()))


def sweep(
    tasks: Sequence[Task[Answer]], executor: Executor | None, monitor: Monitor
) -> Iterator[tuple[int, Answer | Exception, list[str]]]:
    """Each task's number, its answer or its failure, and its warnings, in the order in which they end.

    A task for an executor must be picklable, and must not depend on where or when it runs. An executor with a method
    `share` is given the batch once, and then a handle to it with each number.
    """
    size = len(tasks)
    if executor is None or not size:
        for number, task in enumerate(tasks):
            yield number, *_attempt(task, monitor.part(number / size, (number + 1) / size).quiet())
        return
    pending: dict[Future[tuple[Answer | Exception, list[str]]], int] = {}
    batch = getattr(executor, "share", lambda whole: whole)(Batch(tasks))
    try:
        for number in range(size):
            monitor.check()
            pending[executor.submit(_attempt_of, batch, number)] = number
        while pending:
            monitor.step(1 - len(pending) / size)
            for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                number = pending.pop(future)
                yield number, *_collect(future)
    finally:
        for future in pending:
            future.cancel()


def _attempt_of(batch: Batch, number: int) -> tuple[Any, list[str]]:
    return batch.attempt(number)


def answers(tasks: Sequence[Task[Answer]], executor: Executor | None, monitor: Monitor) -> list[Answer]:
    """In the order of the tasks. All must succeed."""
    found = {}
    for number, answer, warnings in sweep(tasks, executor, monitor):
        if isinstance(answer, Exception):
            raise answer
        found[number] = answer
        for text in warnings:
            monitor.warn(text)
    return [found[number] for number in range(len(tasks))]


def _attempt(task: Task[Answer], monitor: Monitor) -> tuple[Answer | Exception, list[str]]:
    try:
        return task(monitor), monitor.warnings
    except Cancelled:
        raise
    except Exception as error:  # the caller decides whether one failure is the end of all
        return error, monitor.warnings


def _collect(future: Future[tuple[Answer | Exception, list[str]]]) -> tuple[Answer | Exception, list[str]]:
    try:
        return future.result()
    except BrokenExecutor:
        return GasResilienceError("A worker process died, perhaps for lack of memory. Use fewer --jobs."), []
    except Exception as error:  # a cluster has its own exceptions for a lost worker or scheduler
        return GasResilienceError(f"A worker did not finish ({error!r}). Check the cluster, and run again."), []
