"""A range or sheet as columns of classified cells, within the size limits."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlvar import limits
from xlvar.data.cells import (
    DATE,
    EMPTY,
    ERROR,
    HIGHEST_ERROR,
    NUMBER,
    TEXT,
    cell_text,
    classify,
)
from xlvar.errors import InputError
from xlvar.hints import Bools, Floats

Cells = NDArray[np.object_]
Kinds = NDArray[np.uint8]

_STRING, _OTHER = ERROR + 1, ERROR + 2
_KIND_OF_TYPE = {
    float: NUMBER,
    np.float64: NUMBER,
    type(None): EMPTY,
    dt.datetime: DATE,
    dt.date: DATE,
    str: _STRING,
}
# Cells are classified in batches of rows, so that each batch stays in the processor's cache.
_BATCH = 16_384


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells`, their `kinds` and their `numbers`, each rows by columns.

    `written` marks the numbers that came as text: their decimal mark is not settled yet.
    `height` counts the trailing empty rows too, which are not kept. `style` is how messages name
    a cell: in a `range`, on a `sheet` or in a text `file`. `delimiter` is that of a text file.
    """

    cells: Cells
    kinds: Kinds
    numbers: Floats
    written: Bools
    height: int
    argument: str
    style: str = "range"
    delimiter: str = ""
    turned: bool = False

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """How many cells of each kind each column has."""
        counts = [np.bincount(column, minlength=ERROR + 1) for column in self.kinds.T]
        return np.array(counts).reshape(-1, ERROR + 1)

    def transposed(self) -> Grid:
        return replace(
            self,
            cells=self.cells.T,
            kinds=self.kinds.T,
            numbers=self.numbers.T,
            written=self.written.T,
            height=self.cells.shape[1],
            turned=not self.turned,
        )

    def text(self, row: int, column: int) -> str:
        return cell_text(self.cells[row, column])

    def heading(self, column: int) -> str:
        """The last text above a column's first run of numbers or dates."""
        kinds = self.kinds[:60, column].tolist()
        found = ""
        for row, kind in enumerate(kinds):
            if kind == TEXT:
                found = self.text(row, column)
            elif kind in (NUMBER, DATE) and kinds[row + 1 : row + 3] == [kind, kind]:
                break
        return found

    def address(self, row: int, column: int) -> str:
        row, column = (column, row) if self.turned else (row, column)
        if self.style == "sheet":
            return f"cell {column_letters(column)}{row + 1}"
        return f"{'line' if self.style == 'file' else 'row'} {row + 1}, column {column + 1}"

    def where(self, row: int, column: int) -> str:
        """The start of a message about one cell."""
        return f"{self.argument}: {self.address(row, column)}"

    def column_name(self, column: int) -> str:
        """A column for a message: by its heading, or else by its place."""
        if heading := self.heading(column):
            return f"column '{heading[:60]}'"
        if self.turned:
            return f"row {column + 1}"
        return f"column {column_letters(column) if self.style == 'sheet' else column + 1}"


def column_letters(column: int) -> str:
    """0 is A, 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def require_size(argument: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    for count, limit, noun in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{argument} has {count:,} {noun}, and the limit is {limit:,}. "
                "Keep only the series and the period that you need."
            )


def make_grid(
    rows: Sequence[Sequence[Any]], argument: str, style: str = "range", delimiter: str = ""
) -> Grid:
    """Classify rows of cells. Empty rows below them, as in a whole column, count for nothing."""
    height = used = len(rows)
    while used and _is_blank(rows[used - 1]):
        used -= 1
    widths = set(map(len, rows[:used]))
    width = max(widths, default=0)
    # Series may run across, and a long table has a row for each series and date.
    if used * width > limits.MAX_CELLS or max(used, width) > limits.MAX_LINES:
        require_size(argument, used, width)
    if min(used, width) > limits.MAX_COLUMNS:
        require_size(argument, used, width)

    cells = np.empty(used * width, dtype=object)
    kinds = np.empty(used * width, dtype=np.uint8)
    numbers = np.full(used * width, np.nan)
    written = np.zeros(used * width, dtype=bool)
    step = max(1, _BATCH // max(width, 1))
    for start in range(0, used, step):
        flat: list[Any] = []
        for row in rows[start : min(start + step, used)]:
            flat += row if len(widths) == 1 else [*row, *[None] * (width - len(row))]
        batch = slice(start * width, start * width + len(flat))
        cells[batch] = np.fromiter(flat, object, len(flat))
        found = bytes(map(_KIND_OF_TYPE.get, map(type, flat), repeat(_OTHER)))
        kinds[batch] = np.frombuffer(found, np.uint8)
        _refine(cells[batch], kinds[batch], numbers[batch], written[batch])
    shape = (used, width)
    return Grid(
        cells.reshape(shape),
        kinds.reshape(shape),
        numbers.reshape(shape),
        written.reshape(shape),
        height,
        argument,
        style,
        delimiter,
    )


def _is_blank(row: Sequence[Any]) -> bool:
    return all(cell is None or (isinstance(cell, str) and not cell) for cell in row)


def _refine(cells: Cells, kinds: Kinds, numbers: Floats, written: Bools) -> None:
    """Fill in the numbers, and settle the kind of each cell whose type does not tell it."""
    numeric = kinds == NUMBER
    numbers[numeric] = cells[numeric].astype(float)
    strings = np.flatnonzero(kinds == _STRING)
    if len(strings):
        numbers[strings] = list(map(_plain_number, cells[strings]))
        kinds[strings] = NUMBER
        numeric[strings] = True
    doubtful = (kinds == _OTHER) | (numeric & ~((numbers > HIGHEST_ERROR) & (numbers < np.inf)))
    if len(others := np.flatnonzero(doubtful)):
        kinds[others], numbers[others] = zip(*map(classify, cells[others]), strict=True)
    written[strings] = kinds[strings] == NUMBER


def _plain_number(text: str) -> float:
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan
