"""Positions: one amount an asset in order, or names beside amounts. They are never normalised."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlvar.data.cells import EMPTY, ERROR, NUMBER, TEXT, cell_text, not_a_number, quoted, raw_rows
from xlvar.data.grid import Grid, make_grid
from xlvar.data.table import counted, fold, listed
from xlvar.data.values import ValueReader
from xlvar.data.vocabulary import AMOUNT_WORDS, QUANTITY_WORDS, TOTAL_WORDS, plain
from xlvar.errors import InputError, suggest
from xlvar.hints import Floats, Ints
from xlvar.options import Options


def read_weights(cells: Any, names: Sequence[str], argument: str = "weights") -> Floats:
    """An amount for each of `names`. Named weights may leave an asset out: it is not held."""
    if isinstance(cells, pd.Series):
        by_name = not cells.index.equals(pd.RangeIndex(len(cells)))
        cells = list(cells.items()) if by_name else cells.tolist()
    return grid_weights(make_grid(raw_rows(cells), argument), names)


def grid_weights(grid: Grid, names: Sequence[str], options: Options | None = None) -> Floats:
    """The weights in a grid that runs either way."""
    if len(errors := np.argwhere(grid.kinds == ERROR)):
        raise not_a_number(grid.cells[*errors[0]], grid.where(*errors[0]))
    if not (grid.kinds == NUMBER).any():
        raise InputError(
            f"{grid.argument} has no amounts. Give one number an asset, or two columns of names "
            "and amounts."
        )
    known = {fold(name): column for column, name in enumerate(names)}
    filled = grid.kinds != EMPTY
    if filled.any(axis=1).sum() == 1 < filled.any(axis=0).sum():
        texts = [cell_text(cell) for cell in grid.cells[filled]]
        if len(texts) != 2 or (
            fold(texts[0]) not in known
            and (
                grid.kinds[filled][0] != TEXT or (len(names) == 1 and plain(texts[0]) in AMOUNT_WORDS)
            )
        ):
            grid = grid.transposed()
    elif filled.any(axis=0).sum() > 1 or grid.cells.shape == (2, 1):
        named = np.array(
            [[fold(cell_text(cell)) in known for cell in row] for row in grid.cells[:5000, :5000]]
        )
        text = grid.kinds == TEXT
        down, across = named.sum(axis=0).max(), named.sum(axis=1).max()
        if across > down or (
            across == down
            and (
                text.all(axis=1).any()
                and not (text | ~filled)[:, filled.any(axis=0)].all(axis=0).any()
            )
        ):
            grid = grid.transposed()
    columns = np.flatnonzero((grid.kinds != EMPTY).any(axis=0)).tolist()
    reading = Options(input="returns", decimal=options.decimal if options else None)
    if len(columns) == 1 and not (len(grid.cells) == 1 and grid.kinds[0, columns[0]] == TEXT):
        return _in_order(grid, columns[0], names, reading)
    return _by_name(grid, columns, names, known, reading)


def _amounts(grid: Grid, rows: Ints, column: int, options: Options) -> Floats:
    return ValueReader(grid, rows, [column], options).read(column, rows, 0)


def _in_order(grid: Grid, column: int, names: Sequence[str], options: Options) -> Floats:
    kinds = grid.kinds[:, column]
    numbers = np.flatnonzero(kinds == NUMBER)
    headings = np.flatnonzero(kinds[: numbers[0]] == TEXT)
    top = int(headings[-1]) + 1 if len(headings) else 0
    if len(headings):
        _require_amounts(grid, top - 1, column)
    rows = np.arange(numbers[0], np.flatnonzero(kinds != EMPTY)[-1] + 1)
    amounts = _amounts(grid, rows, column, options)
    blank = rows[np.isnan(amounts)].tolist()
    if len(amounts) < len(names) == grid.height - top:
        blank = [*blank, top if rows[0] > top else int(rows[-1]) + 1]
    if blank:
        raise InputError(
            f"{grid.where(blank[0], column)} is empty. Enter 0 for an asset that is not held."
        )
    if len(amounts) != len(names):
        raise InputError(
            f"{grid.argument} has {counted(len(amounts), 'amount')}, but there "
            f"{'is' if len(names) == 1 else 'are'} {counted(len(names), 'asset')} "
            f"({listed(names)}). Give one amount an asset, or two columns of names and amounts."
        )
    return amounts


def _by_name(
    grid: Grid, columns: list[int], names: Sequence[str], known: dict[str, int], options: Options
) -> Floats:
    def matches(column: int) -> tuple[int, int]:
        found = sum(fold(cell_text(cell)) in known for cell in grid.cells[:, column])
        return found, int(grid.counts[column, TEXT] > grid.counts[column, NUMBER])

    key = max(columns, key=matches)
    numeric = [c for c in columns if c != key and grid.counts[c, NUMBER]]
    headed = [c for c in numeric if plain(grid.heading(c)) in AMOUNT_WORDS]
    numeric = headed if len(numeric) > 1 else numeric
    if len(numeric) != 1 or not any(matches(key)):
        raise InputError(
            f"{grid.argument} has {len(grid.cells):,} rows and {len(columns):,} columns, and it is "
            "not clear which are the amounts. Give one amount an asset, or two columns of names "
            "and amounts."
        )
    column = numeric[0]
    top = 0
    while grid.kinds[top, column] != NUMBER and fold(grid.text(top, key)) not in known:
        top += 1
    # A name with no amount, just below the headings, is a position and not a title.
    headings = np.flatnonzero(grid.kinds[:top, column] == TEXT)
    if len(headings):
        top = int(headings[-1]) + 1
        _require_amounts(grid, top - 1, column)
    rows = top + np.flatnonzero((grid.kinds[top:, [key, column]] != EMPTY).any(axis=1))
    amounts = _amounts(grid, rows, column, options)

    weights, seen = np.zeros(len(names)), set()
    for row, amount in zip(rows.tolist(), amounts.tolist(), strict=True):
        name = grid.text(row, key)
        position = names.index(name) if name in names else known.get(fold(name))
        if position is None and (
            amount == 0 or (row == rows[-1] and _is_total(name, amount, weights))
        ):
            continue
        if not name:
            raise InputError(f"{grid.where(row, key)} has an amount but no name. Enter the name.")
        if position is None:
            raise InputError(
                f"{grid.argument}: {quoted(name)} is not a column of the prices. "
                f"{suggest(name, names)}"
            )
        if math.isnan(amount):
            raise InputError(
                f"{grid.where(row, column)}: {name} has no amount. Enter 0 if it is not held."
            )
        if position in seen:
            raise InputError(
                f"{grid.argument}: {name} is listed twice. Add its amounts up in one row."
            )
        if fold(f"{name} (2)") in known and fold(f"{name} (2)") not in map(
            fold, map(cell_text, grid.cells[rows, key])
        ):
            raise InputError(
                f"{grid.argument}: two columns of the prices are headed {name}. Delete or rename one."
            )
        seen.add(position)
        weights[position] = amount
    return weights


def _is_total(name: str, amount: float, weights: Floats) -> bool:
    return plain(name) in TOTAL_WORDS or (
        not name and math.isclose(amount, weights.sum()) and np.count_nonzero(weights) > 1
    )


def _require_amounts(grid: Grid, row: int, column: int) -> None:
    if plain(grid.text(row, column)) in QUANTITY_WORDS:
        raise InputError(
            f"{grid.where(row, column)} is headed {quoted(grid.cells[row, column])}, but weights "
            "are amounts of money or fractions. Multiply each quantity by its last price."
        )
