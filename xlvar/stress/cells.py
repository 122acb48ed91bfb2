"""Shocks and small matrices, as they are laid out on a sheet."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.data import as_rows, cell_number
from xlvar.data.table import counted, fold
from xlvar.errors import InputError, suggest
from xlvar.hints import Floats
from xlvar.options.values import single, text
from xlvar.stress.scenario import Scenario

MAX_MATRIX = 500
REVERSE_ROWS = ("Loss", "Plausibility", "Period")
"""The rows under BL_REVERSE's shocks, which are skipped so that its whole table can be reused."""

_NUMBER = r"[+-]?(?:\d*[.,])?\d+(?:e[+-]?\d+)?\s*%?"
_TYPED = re.compile(rf"\s*([^,;\n]+?)(?:\s*[:=]\s*|\s+)({_NUMBER})[ \t]*(?:[,;\n]+|$)")
_FORMS = "one cell a factor, two columns of names and sizes, or two dates"


def read_shocks(cells: Any, factors: Sequence[str]) -> Scenario:
    """One cell a factor, names beside or above sizes, text such as "SP500 -10%", or two dates."""
    if isinstance(cells, Mapping):
        return Scenario("shocks", cells)
    rows = [[single(cell, "shocks") for cell in row] for row in as_rows(cells)]
    filled = [cell for row in rows for cell in row if cell is not None]
    if not filled:
        return Scenario("shocks")
    if any(dates := [_date(cell) for cell in filled]):
        if len(dates) != 2 or not all(dates):
            raise InputError("shocks: a historical scenario is two dates, its first and last day.")
        return Scenario("shocks", start=dates[0], end=dates[1])
    if len(filled) == 1 and _is_word(filled[0]) and fold(str(filled[0])) not in map(fold, factors):
        return _named(_typed(str(filled[0])))
    height, width = len(rows), len(rows[0])
    line = [cell for row in rows for cell in row]
    if min(height, width) == 1 and not (len(line) == 2 and _is_word(line[0])):
        return _in_order(line, factors)
    across = height == 2 and (width != 2 or (_is_word(rows[0][1]) and not _is_word(rows[1][0])))
    if not across and width != 2:
        raise InputError(f"shocks has {height} rows and {width} columns. Give {_FORMS}.")
    pairs = [(name, size) for name, size in (zip(*rows, strict=True) if across else rows)]
    known = set(map(fold, factors))
    headed = _is_word(pairs[0][1]) and not re.search(r"\d", str(pairs[0][1]))
    if headed and fold(str(pairs[0][0])) not in known:
        pairs = pairs[1:]
    skipped = {name for name in REVERSE_ROWS if fold(name) not in known}
    return _named([pair for pair in pairs if pair[0] not in skipped and pair != (None, None)])


def runs_down(cells: Any) -> bool:
    """Whether shocks lie one under another, so that what is said of each should too."""
    if not isinstance(cells, list | tuple) or not isinstance(cells[0], list | tuple):
        return False
    return len(cells) > len(cells[0]) or (len(cells) == 2 and _is_word(cells[1][0]))


def _is_word(cell: object) -> bool:
    """Text that is neither a number nor an error value."""
    return isinstance(cell, str) and not re.fullmatch(rf"{_NUMBER}|#.*", cell.strip(), re.I)


def _date(cell: object) -> dt.date | None:
    if isinstance(cell, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        try:
            return dt.date.fromisoformat(cell)
        except ValueError:
            raise InputError(f"shocks: '{cell}' is not a date. Write it as 2008-09-15.") from None
    return cell if isinstance(cell, dt.date) else None


def _typed(entered: str) -> list[tuple[object, object]]:
    pairs: list[tuple[object, object]] = []
    while entered.strip():
        if not (item := _TYPED.match(entered)):
            raise InputError(
                f"shocks: '{entered.strip()}' is not of the form \"SP500 -10%, BRENT +20%\"."
            )
        pairs.append((item[1], item[2]))
        entered = entered[item.end() :]
    return pairs


def _in_order(sizes: list[object], factors: Sequence[str]) -> Scenario:
    # Spare cells after an empty first one may mean a range that starts under the dates.
    spare = sizes[0] is not None and all(size is None for size in sizes[len(factors) :])
    if len(sizes) < len(factors) or (len(sizes) > len(factors) and not spare):
        raise InputError(
            f"shocks has {counted(len(sizes), 'cell')}, but there are "
            f"{counted(len(factors), 'factor')} ({', '.join(factors)}). Give {_FORMS}. "
            "An empty cell leaves its factor free."
        )
    return Scenario("shocks", dict(zip(factors, sizes, strict=False)))


def _named(pairs: list[tuple[object, object]]) -> Scenario:
    shocks: dict[str, object] = {}
    for name, size in pairs:
        if name is None:
            raise InputError(f"shocks: the size {size} has no factor's name beside it.")
        if (key := text(name, "shocks")) in shocks:
            raise InputError(f"shocks: {key} is given twice. Remove one.")
        shocks[key] = size
    return Scenario("shocks", shocks)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers, with NaN for an empty cell, and the names above and beside them if any."""

    values: Floats
    above: tuple[str, ...] | None
    beside: tuple[str, ...] | None

    @property
    def names(self) -> tuple[str, ...] | None:
        return self.above or self.beside

    def as_cells(self, values: Floats) -> list[list[Any]]:
        """Other numbers under the same names."""
        rows: list[list[Any]] = values.tolist()
        if self.beside:
            rows = [[name, *row] for name, row in zip(self.beside, rows, strict=True)]
        corner: list[Any] = [None] if self.beside else []
        return [[*corner, *self.above], *rows] if self.above else rows


def read_matrix(cells: Any, argument: str) -> Matrix:
    """Numbers with an optional row of headings and column of names. Empty rows are dropped."""
    rows = [[single(cell, argument) for cell in row] for row in as_rows(cells)]
    rows = [row for row in rows if any(cell is not None for cell in row)]
    if not rows:
        raise InputError(f"{argument} is empty. Select its cells.")
    if max(len(rows), len(rows[0])) > MAX_MATRIX + 1:
        raise InputError(f"{argument} is larger than {MAX_MATRIX} by {MAX_MATRIX}. Select less.")
    headed = len(rows) > 1 and any(map(_is_word, rows[0][1:] or rows[0]))
    body = rows[headed:]
    left = int(len(body[0]) > 1 and all(_is_word(row[0]) for row in body))
    values = np.full((len(body), len(body[0]) - left), np.nan)
    for i, row in enumerate(body):
        for j, cell in enumerate(row[left:]):
            if cell is not None:
                where = f"{argument}: row {i + headed + 1}, column {j + left + 1}"
                if (value := cell_number(cell, where)) is None:
                    raise InputError(f"{where} is '{cell}', which is not a number.")
                values[i, j] = value
    above = None
    if headed:
        used = [cell is not None for cell in rows[0][left:]] | ~np.isnan(values).all(axis=0)
        values = values[:, used]
        headings = np.array(rows[0][left:], dtype=object)[used]
        above = tuple(text(cell, f"{argument}: a heading") for cell in headings)
    return Matrix(values, above, tuple(str(row[0]) for row in body) if left else None)


def read_symmetric(cells: Any, argument: str) -> Matrix:
    """A symmetric matrix, of which one triangle is enough."""
    matrix = read_matrix(cells, argument)
    values = matrix.values
    if np.isnan(values[:, len(values) :]).all():
        values = values[:, : len(values)]
    if values.shape[0] != values.shape[1] or len(matrix.names or values) != len(values):
        raise InputError(
            f"{argument} must be square, but has {counted(matrix.values.shape[0], 'row')} and "
            f"{counted(matrix.values.shape[1], 'column')} of numbers."
        )
    if matrix.above and matrix.beside and [*map(fold, matrix.above)] != [*map(fold, matrix.beside)]:
        raise InputError(f"{argument}: rows and columns must have the same names, in one order.")
    values = np.where(np.isnan(values), values.T, values)
    if np.isnan(values).any():
        i, j = np.argwhere(np.isnan(values))[0] + 1
        raise InputError(f"{argument}: the number in row {i}, column {j} is missing. Fill it in.")
    scale = np.sqrt(np.abs(np.outer(np.diag(values), np.diag(values))))
    if (uneven := np.abs(values - values.T) > 1e-6 * scale).any():
        i, j = np.argwhere(uneven)[0]
        raise InputError(
            f"{argument} is not symmetric: it has {values[i, j]:g} in row {i + 1}, column {j + 1} "
            f"and {values[j, i]:g} opposite. Make them equal, or clear one."
        )
    return Matrix((values + values.T) / 2, matrix.above, matrix.beside)


def read_correlations(cells: Any, argument: str) -> Matrix:
    """A matrix that is meant to hold correlations, valid or not."""
    matrix = read_symmetric(cells, argument)
    diagonal = np.diag(matrix.values)
    if np.abs(diagonal - 1).max() > 0.01:
        row = int(np.abs(diagonal - 1).argmax())
        raise InputError(
            f"{argument} has {diagonal[row]:g} on its diagonal in row {row + 1}, where "
            "correlations have 1. Divide covariances by the volatilities, and percentages by 100."
        )
    if np.abs(matrix.values).max() >= 2:
        i, j = np.argwhere(np.abs(matrix.values) >= 2)[0]
        raise InputError(
            f"{argument} has {matrix.values[i, j]:g} in row {i + 1}, column {j + 1}. Enter a "
            "correlation as 0.5 or 50%."
        )
    return matrix


def read_views(cells: Any, assets: Sequence[str]) -> Floats:
    """A row a view. Headings are matched to the assets by name, and an empty cell is zero."""
    matrix = read_matrix(cells, "views")
    values, headings = np.nan_to_num(matrix.values), matrix.above
    known = [fold(name) for name in assets]
    if matrix.beside and any(fold(name) in known for name in matrix.beside):
        if not (headings and any(fold(name) in known for name in headings)):
            values, headings = values.T, matrix.beside
    elif values.shape[1] == 1 and len(assets) > 1 and not (headings and len(values) == 1):
        values, headings = np.nan_to_num(_line(cells, len(assets)))[None], None
    if headings is None:
        if values.shape[1] != len(assets):
            raise InputError(
                f"views has {counted(values.shape[1], 'weight')} a view, but covariance has "
                f"{counted(len(assets), 'asset')}. Give a row a view and a column an asset."
            )
        return values
    views = np.zeros((len(values), len(assets)))
    for name, column in zip(headings, values.T, strict=True):
        if fold(name) not in known:
            raise InputError(f"views: covariance has no asset '{name}'. {suggest(name, assets)}")
        views[:, known.index(fold(name))] += column
    return views


def _line(cells: Any, count: int) -> Floats:
    """One view in a column, whose empty cells hold their places."""
    line = [single(row[-1], "views") for row in as_rows(cells)]
    line = line[1:] if len(line) == count + 1 and _is_word(line[0]) else line
    return np.array([cell_number(cell, "views") for cell in line], dtype=float)


def read_numbers(cells: Any, argument: str) -> Floats:
    """One row or column of numbers."""
    values = read_matrix(cells, argument).values
    if min(values.shape) != 1:
        raise InputError(f"{argument} must be one row or one column of numbers.")
    return values[~np.isnan(values)]
