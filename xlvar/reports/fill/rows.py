"""The rows between a table's two samples, streamed into the file as it is packed.

A tree of a million cells would take a minute and gigabytes, so a sheet holds only a mark where
its rows belong.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence

from pyofficeeditor import Element
from pyofficeeditor._xml import Raw, escape_text
from pyofficeeditor.excel import CellRef, Worksheet, column_letter

from xlvar.reports.fill.cells import Value, Values, content

_MARK = re.compile(rb"<!--xlvar rows (\d+)-->")
_CHUNK = 2_000
_QUOTED_OR_CELL = re.compile(
    r""""[^"]*"|'[^']*'|![$A-Z\d:]+|(?<![\w.])(\$?[A-Z]{1,3})(\d+)(?![\w(!])"""
)

Writer = Callable[[range], list[str]]
"""Gives a piece of markup for each of these rows."""


class Rows:
    """Rows with the second sample's styles and merged cells, and the formulas that both have."""

    def __init__(
        self,
        sheet: Worksheet,
        rows: range,
        columns: Mapping[int, Values],
        heights: Mapping[int, float],
    ) -> None:
        self.part, self.top = sheet.part_name, rows[0]
        self._between = rows[1:-1]
        last = rows[-1]
        model = sheet.row_element(last)
        self._writers = [_opening(model, heights)]
        for cell in model.children_named("c"):
            column = CellRef.parse(cell.get("r") or "").column
            start, style = f'<c r="{column_letter(column)}', f'" s="{cell.get("s") or 0}"'
            if column in columns:
                self._writers.append(_values(start, style, columns[column].cells, self.top))
            elif cell.child("f") and sheet.get_formula(CellRef(self.top, column)):
                self._writers.append(_formulas(cell, column_letter(column), style, rows))
            else:
                self._writers.append(_values(start, style, [None] * len(rows), self.top))
        assert model.parent is not None
        model.parent.insert_before(model, Raw(f"<!--xlvar rows {self.top}-->", "comment"))
        if merges := sheet.document.root.child("mergeCells"):
            for block in sheet.merged_ranges:
                if block.top == block.bottom == last:
                    left, right = column_letter(block.left), column_letter(block.right)
                    for row in self._between:
                        merges.append(
                            Element.create("mergeCell", {"ref": f"{left}{row}:{right}{row}"})
                        )
            merges.set("count", str(sum(1 for _ in merges.elements())))

    def __iter__(self) -> Iterator[bytes]:
        for start in range(0, len(self._between), _CHUNK):
            pieces = [write(self._between[start : start + _CHUNK]) for write in self._writers]
            yield "".join(f"{''.join(row)}</row>" for row in zip(*pieces, strict=True)).encode()


def pack(workbook: bytes, tables: Sequence[Rows]) -> bytes:
    """The workbook, with each table's rows in the place of its mark."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            marked = {rows.top: rows for rows in tables if rows.part == name}
            data = source.read(name)
            with target.open(name, "w") as part:
                for place, piece in enumerate(_MARK.split(data) if marked else [data]):
                    part.writelines(marked[int(piece)] if place % 2 else [piece])
    return packed.getvalue()


def _opening(model: Element, heights: Mapping[int, float]) -> Writer:
    kept = ("s", "customFormat", "hidden", "outlineLevel")
    look = "".join(f' {key}="{value}"' for key, value in model.attributes.items() if key in kept)
    usual = model.get("ht")
    return lambda rows: [
        f'<row r="{row}"{look} ht="{height}" customHeight="1">'
        if (height := heights.get(row, usual))
        else f'<row r="{row}"{look}>'
        for row in rows
    ]


def _values(start: str, style: str, cells: Sequence[Value], top: int) -> Writer:
    words = {item: content(item) for item in set(cells) if isinstance(item, str)}
    return lambda rows: [
        f"{start}{row}{style}/>"
        if value is None
        else f'{start}{row}{style} t="inlineStr">{words[value]}</c>'
        if isinstance(value, str)
        else f"{start}{row}{style}><v>{value!r}</v></c>"
        for row, value in zip(rows, cells[rows.start - top : rows.stop - top], strict=True)
    ]


def _formulas(cell: Element, letter: str, style: str, table: range) -> Writer:
    formula, top, last = cell.require("f"), table[0], table[-1]
    text, array = formula.text, formula.get("t") == "array"
    dynamic = f' cm="{cell.get("cm")}"' if cell.has("cm") else ""
    formula.set_text(_moved(text, top, last, last))
    return lambda rows: [
        f'<c r="{letter}{row}{style}{dynamic}>'
        + (f'<f t="array" ref="{letter}{row}">' if array else "<f>")
        + f"{escape_text(_moved(text, top, last, row))}</f></c>"
        for row in rows
    ]


def _moved(formula: str, top: int, last: int, row: int) -> str:
    """The second sample row's formula, for `row`. To it, the first sample was the row above."""
    rows = {str(last): row, str(top): row - 1}
    return _QUOTED_OR_CELL.sub(
        lambda found: f"{found[1]}{rows[found[2]]}" if found[2] in rows else found[0], formula
    )
