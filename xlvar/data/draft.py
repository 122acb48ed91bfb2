"""A plain reader for clean tables."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlvar.data.returns import Returns
from xlvar.data.table import Table, fold
from xlvar.errors import InputError, suggest


def as_rows(cells: Any) -> list[list[Any]]:
    if isinstance(cells, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(cells)
        frame = frame.reset_index() if isinstance(frame.index, pd.DatetimeIndex) else frame
        return [list(map(str, frame.columns)), *frame.astype(object).to_numpy().tolist()]
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    if not isinstance(cells, list | tuple):
        return [[cells]]
    return [list(row) if isinstance(row, list | tuple) else [row] for row in cells]


def is_empty(cells: Any) -> bool:
    return all(cell is None or cell == "" for row in as_rows(cells) for cell in row)


def cell_number(cell: Any, where: str) -> float | None:
    if cell is None or cell in ("", "#N/A"):
        return None
    try:
        return float(cell)
    except (TypeError, ValueError):
        raise InputError(f"{where} is '{cell}', which is not a number.") from None


def read_cells(cells: Any, argument: str, options: Any) -> Table:
    rows = as_rows(cells)
    names = [f"Series {i + 1}" for i in range(len(rows[0]))]
    if any(isinstance(cell, str) for cell in rows[0][-1:]):
        names, rows = list(map(str, rows[0])), rows[1:]
    frame = pd.DataFrame(rows, columns=names).replace("", None).dropna(how="all")
    if len(frame) and isinstance(frame.iloc[0, 0], dt.date | str):
        frame = frame.set_index(pd.to_datetime(frame.pop(names[0]))).sort_index()
    else:
        frame.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(frame.astype(float), argument)


def read_workbook(path: Any) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_path(str(path))
    return {
        name: [
            [None if cell == "" else cell for cell in row]
            for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        ]
        for name in book.sheet_names
    }


def read_files(paths: Any, options: Any) -> Table:
    frames = [
        pd.read_csv(path, index_col=0, parse_dates=True)
        if Path(path).suffix == ".csv"
        else read_cells(next(iter(read_workbook(path).values())), "prices", options).frame
        for path in paths
    ]
    return Table(pd.concat(frames, axis=1, sort=True).astype(float))


def joined(tables: Any) -> pd.DataFrame:
    dated = [table.frame.index for table in tables if table.dated]
    frames = [t.frame.set_axis(dated[0]) if dated and not t.dated else t.frame for t in tables]
    return pd.concat(frames, axis=1, join="inner").dropna()


def to_returns(frame: pd.DataFrame, options: Any, argument: str) -> pd.DataFrame:
    if options.input == "returns":
        return frame
    ratio = (frame / frame.shift()).iloc[1:]
    return ratio - 1 if options.returns == "simple" else np.log(ratio)


def portfolio_returns(
    prices: Table, market: Any, weights: Any, options: Any, name: str = "Portfolio"
) -> Returns:
    frame = to_returns(joined([prices] if market is None else [prices, market]), options, "prices")
    count, values = len(prices.names), frame.to_numpy()
    return Returns(
        name,
        frame.index,
        values[:, :count].copy(),
        prices.names,
        np.array(weights, dtype=float),
        values[:, count:].copy(),
        () if market is None else market.names,
    )


def series_returns(prices: Table, name: str, market: Any, options: Any) -> Returns:
    return portfolio_returns(prices.select([name]), market, [1.0], options, name)


def read_columns(columns: Any, options: Any) -> pd.DataFrame:
    single = {k: as_rows(v)[0][0] for k, v in columns.items() if len(as_rows(v)) == 1}
    tables = {k: read_cells(v, k, options) for k, v in columns.items() if k not in single}
    return (
        joined(list(tables.values())).set_axis(list(tables), axis=1).assign(**single)[list(columns)]
    )


def read_weights(cells: Any, names: Any, argument: str = "weights") -> Any:
    rows = list(cells.items()) if isinstance(cells, dict) else as_rows(cells)
    if isinstance(rows[-1][0], str):
        weights, known = np.zeros(len(names)), [fold(name) for name in names]
        for name, amount in rows[isinstance(rows[0][1], str) and not rows[0][1][-1].isdigit() :]:
            if fold(name) not in known:
                raise InputError(f"{argument}: '{name}' has no prices. {suggest(name, names)}")
            weights[known.index(fold(name))] = float(amount)
        return weights
    weights = np.array(rows, dtype=float).ravel()
    if len(weights) != len(names):
        raise InputError(f"{argument} has {len(weights)} amounts for {len(names)} assets.")
    return weights


def read_weights_file(path: Any, names: Any) -> Any:
    return read_weights([line.split(",") for line in Path(path).read_text().splitlines()], names)


def check_table(table: Table) -> pd.DataFrame:
    rows = [
        [name, "Read", "Series", None, f"{n} values."] for name, n in table.frame.count().items()
    ]
    return pd.DataFrame(rows, columns=["Series", "Status", "Check", "Date", "Detail"])


def warnings_for(table: Table) -> list[str]:
    return list(table.notes)
