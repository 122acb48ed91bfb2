"""Cells and files to aligned prices and returns."""

from xlvar.data.align import joined, read_columns
from xlvar.data.cells import as_rows, cell_number, is_empty
from xlvar.data.checks import check_table, warnings_for
from xlvar.data.files import read_files, read_weights_file
from xlvar.data.frames import from_pandas
from xlvar.data.prices import portfolio_returns, series_returns, to_returns
from xlvar.data.reader import read_cells
from xlvar.data.returns import Returns
from xlvar.data.table import Table
from xlvar.data.weights import read_weights
from xlvar.data.workbook import read_workbook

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
