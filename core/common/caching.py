"""Remembering what a function of arrays has returned."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Call:
    """Arguments that equal any others with the same numbers."""

    content: Hashable
    arguments: tuple[Any, ...] = field(compare=False)


def cached_by_content(maxsize: int) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Like `lru_cache`, for arguments that are arrays, or sequences of them. Callers must not change the result."""

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        cached = lru_cache(maxsize)(lambda call: function(*call.arguments))

        @wraps(function)
        def with_cache(*arguments: Any) -> Result:
            return cached(_Call(_content_of(arguments), arguments))

        return with_cache

    return decorate


def _content_of(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return tuple(_content_of(part) for part in value)
