"""Values as cells hold them, and the XML of a table's rows."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pyofficeeditor import Element
from pyofficeeditor._xml import Raw, escape_text
from pyofficeeditor.excel import CellRef, Worksheet, column_letter

Value = str | float | None

_MAX_TEXT = 32_000
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_QUOTED_OR_CELL = re.compile(
    r""""[^"]*"|'[^']*'|![$A-Z\d:]+|(?<![\w.])(\$?[A-Z]{1,3})(\d+)(?![\w(!])"""
)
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


def xml_text(text: str) -> str:
    """Text as SpreadsheetML spells it."""
    return escape_text(_LIKE_AN_ESCAPE.sub("_x005F_", text))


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
        append_xml(cell, _content(value))


def write_rows(
    sheet: Worksheet,
    top: int,
    count: int,
    columns: Mapping[int, Values],
    heights: Mapping[int, float],
) -> None:
    """Write the empty rows between a table's two sample rows.

    They copy the second's styles and merged cells, and the formulas that both sample rows have.
    """
    rows = sheet.rows_by_number()
    last = top + count - 1
    model = rows[last]
    kept = {"s", "customFormat", "outlineLevel"}
    look = "".join(f' {key}="{value}"' for key, value in model.attributes.items() if key in kept)
    numbers = range(top + 1, last)
    parts: list[list[str]] = [[]]
    for row in numbers:
        height = heights.get(row) or model.get("ht")
        size = f' ht="{height}" customHeight="1"' if height else ""
        parts[0].append(f'<row r="{row}"{look}{size}>')
    for cell in model.children_named("c"):
        column = CellRef.parse(cell.get("r") or "").column
        letter, style = column_letter(column), f' s="{cell.get("s") or 0}"'
        if column in columns:
            values = columns[column].cells[1:-1]
            words = {item: _content(item) for item in set(values) if isinstance(item, str)}
            parts.append([
                f'<c r="{letter}{row}"{style}/>' if value is None
                else f'<c r="{letter}{row}"{style} t="inlineStr">{words[value]}</c>'
                if isinstance(value, str)
                else f'<c r="{letter}{row}"{style}><v>{value!r}</v></c>'
                for row, value in zip(numbers, values, strict=True)
            ])  # fmt: skip
        elif (formula := cell.child("f")) and sheet.get_formula(CellRef(top, column)):
            text, array = formula.text, formula.get("t") == "array"
            mark = f' cm="{cell.get("cm")}"' if cell.has("cm") else ""
            parts.append([
                f'<c r="{letter}{row}"{style}{mark}>'
                + (f'<f t="array" ref="{letter}{row}">' if array else "<f>")
                + f"{escape_text(_moved(text, top, last, row))}</f></c>"
                for row in numbers
            ])  # fmt: skip
            formula.set_text(_moved(text, top, last, last))
        else:
            parts.append([f'<c r="{letter}{row}"{style}/>' for row in numbers])
    parts.append(["</row>"] * len(numbers))
    assert model.parent is not None
    xml = "".join(map("".join, zip(*parts, strict=True)))
    model.parent.insert_before(model, Raw(xml, "markup"))
    if merges := sheet.document.root.child("mergeCells"):
        for block in sheet.merged_ranges:
            if block.top == block.bottom == last:
                left, right = column_letter(block.left), column_letter(block.right)
                for row in numbers:
                    merges.append(Element.create("mergeCell", {"ref": f"{left}{row}:{right}{row}"}))
        merges.set("count", str(sum(1 for _ in merges.elements())))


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


def _moved(formula: str, top: int, last: int, row: int) -> str:
    """The second sample row's formula, for `row`. To it, the first sample was the row above."""
    rows = {str(last): row, str(top): row - 1}
    return _QUOTED_OR_CELL.sub(
        lambda found: f"{found[1]}{rows[found[2]]}" if found[2] in rows else found[0], formula
    )


def _content(value: str | float) -> str:
    if isinstance(value, str):
        return f'<is><t xml:space="preserve">{xml_text(value)}</t></is>'
    return f"<v>{value!r}</v>"
