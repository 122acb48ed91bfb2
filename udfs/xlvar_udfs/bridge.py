"""Makes functions callable by xlwings' COM server. Imported only where xlwings already is."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw
from xlwings.conversion import Converter

from xlvar_udfs.cells import ErrorText


class Cells(Converter):  # type: ignore[misc]
    """Ranges keep their shape, and only an `ErrorText` reaches VBA with a leading #."""

    @classmethod
    def read_value(cls, value: list[list[Any]], options: object) -> Any:
        return value[0][0] if len(value) == len(value[0]) == 1 else value

    @classmethod
    def write_value(cls, value: Any, options: object) -> Any:
        if isinstance(value, list):
            return [cls.write_value(item, options) for item in value]
        if type(value) is int:  # 32-bit VBA has no type for a large one.
            return float(value)
        if isinstance(value, ErrorText):
            return str(value)
        # The wrapper takes the apostrophe off again.
        return f"'{value}" if isinstance(value, str) and value.startswith(("#", "'")) else value


def expose(function: Callable[..., Any]) -> None:
    """Apply xlwings' decorators, which mark the function in place."""
    xw.func(function)
    xw.ret(Cells)(function)
    for name in inspect.signature(function).parameters:
        xw.arg(name, Cells, ndim=2, err_to_str=True)(function)
