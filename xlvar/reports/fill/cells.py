"""Values as cells hold them."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyofficeeditor import Element
from pyofficeeditor._xml import Raw, escape_text
from pyofficeeditor.excel import CellRef, Worksheet

Value = str | float | None

_MAX_TEXT = 32_000
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Values:
    """A column of cells. Dates have become serial numbers, which `dated` records."""

    cells: list[Value]
    dated: bool = False


def to_values(items: Iterable[Any], epoch_1904: bool = False) -> Values:
    """Numbers, text and blanks from anything that a table holds."""
    epoch = datetime.datetime(1904, 1, 1) if epoch_1904 else datetime.datetime(1899, 12, 30)
    first = max(epoch, datetime.datetime(1900, 3, 1))
    if isinstance(items, np.ndarray | pd.Series | pd.Index):
        array = np.asarray(items)
        if array.dtype.kind == "M" and len(array) and array.min() >= np.datetime64(first):
            days = (array - np.datetime64(epoch)) / np.timedelta64(1, "D")
            return Values([int(day) if day % 1 == 0 else day for day in days.tolist()], True)
        if array.dtype.kind in "iu" or (array.dtype.kind == "f" and not np.isinf(array).any()):
            return Values([cell if cell == cell else None for cell in array.tolist()])
    items = list(items)
    cells: list[Value] = []
    dated = False
    # One column has one number format, so dates among numbers must be text.
    mixed = any(isinstance(item, int | float) and item == item for item in items)
    texts: dict[str, str | None] = {}
    for item in items:
        if isinstance(item, str):
            if item not in texts:
                texts[item] = plain_text(item) or None
            cells.append(texts[item])
        elif pd.isna(item):
            cells.append(None)
        elif isinstance(item, datetime.date | np.datetime64):
            moment = pd.Timestamp(item).tz_localize(None).to_pydatetime(warn=False)
            serial = (moment - epoch) / datetime.timedelta(days=1)
            cells.append(moment.date().isoformat() if mixed or moment < first else serial)
            dated = not mixed
        elif isinstance(item, bool | np.bool_):
            cells.append("Yes" if item else "No")
        elif isinstance(item, int | np.integer):
            cells.append(int(item))
        else:
            cells.append(float(item) if math.isfinite(item) else f"{item:.0f}inity")
    return Values(cells, dated)


def plain_text(text: str) -> str:
    """Text that XML can carry and a cell can hold."""
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))[:_MAX_TEXT]


def append_xml(parent: Element, xml: str) -> None:
    """Add markup that will not be read again, and so need not be parsed."""
    parent.append(Raw(xml, "markup"))


def write_cell(sheet: Worksheet, row: int, column: int, value: Value) -> None:
    """Replace a cell's content, and keep its style."""
    cell = sheet.cell_element(CellRef(row, column))
    cell.clear()
    cell.unset("t")
    if isinstance(value, str):
        cell.set("t", "inlineStr")
    if value is not None:
        append_xml(cell, content(value))


def refresh_formulas(sheet: Worksheet) -> None:
    """Drop the results that formulas had in the empty template, so that none is shown stale.

    Shared formulas get their own text, since inserted rows part them from their master.
    """
    found = [(cell, sheet.formula_of(cell, at)) for at, cell in sheet.cell_elements()]
    for cell, text in found:
        if formula := cell.child("f"):
            if result := cell.child("v"):
                cell.remove(result)
            cell.unset("t")
            if text and formula.get("t") == "shared":
                for attribute in ("t", "si", "ref"):
                    formula.unset(attribute)
                formula.set_text(text)


def content(value: str | float) -> str:
    """The markup inside a cell."""
    if isinstance(value, str):
        text = escape_text(_LIKE_AN_ESCAPE.sub("_x005F_", value))
        return f'<is><t xml:space="preserve">{text}</t></is>'
    return f"<v>{value!r}</v>"
