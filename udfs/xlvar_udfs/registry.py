"""The one list of worksheet functions, with their help."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from xlvar.errors import XlvarError


@dataclass(frozen=True)
class WorksheetFunction:
    name: str
    group: str
    summary: str
    arguments: dict[str, str]
    call: Callable[..., Any]


FUNCTIONS: dict[str, WorksheetFunction] = {}


def worksheet_function(
    group: str, summary: str, /, **arguments: str
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Register a function with the help for each argument. Optional ones default to `None`.

    The function returns a number, text, a DataFrame (its columns are the header row and its
    index is dropped) or a list of rows, and raises `XlvarError`. In a table, NaN and `None` are
    blank cells and an `XlvarError` is that cell's error.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            try:
                result = function(*args, **kwargs)
            except XlvarError as error:
                return f"{error.code} {error}"
            if isinstance(result, pd.DataFrame):
                return [list(result.columns), *result.astype(object).to_numpy().tolist()]
            return result

        name = function.__name__
        FUNCTIONS[name] = WorksheetFunction(name, group, summary, arguments, call)
        return call

    return register
