"""Cells and files to aligned prices and returns."""

from xlvar.data.draft import (
    as_rows,
    cell_number,
    check_table,
    is_empty,
    joined,
    portfolio_returns,
    read_cells,
    read_columns,
    read_files,
    read_weights,
    read_weights_file,
    read_workbook,
    series_returns,
    to_returns,
    warnings_for,
)
from xlvar.data.frames import from_pandas
from xlvar.data.returns import Returns
from xlvar.data.table import Table

__all__ = [
    "Returns",
    "Table",
    "as_rows",
    "cell_number",
    "check_table",
    "from_pandas",
    "is_empty",
    "joined",
    "portfolio_returns",
    "read_cells",
    "read_columns",
    "read_files",
    "read_weights",
    "read_weights_file",
    "read_workbook",
    "series_returns",
    "to_returns",
    "warnings_for",
]
