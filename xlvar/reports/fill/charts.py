"""Brings a chart up to date with the filled cells: its caches, empty series and axes.

A viewer that does not recalculate, such as Protected View or a preview, draws from the caches.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pyofficeeditor import Element
from pyofficeeditor._xml import escape_text
from pyofficeeditor.excel import CellRef, Workbook

from xlvar.reports.fill.cells import Value, append_xml
from xlvar.reports.fill.drawings import sibling
from xlvar.reports.fill.template import Block, parse_block, with_rows

Reader = Callable[[Block], list[Value]]

_MOST_LABELS = 8
_FEW_BARS = 5
_WIDEST_GAP = 500
"""The most that the file format allows, in percent of a bar's width."""
_DATE_STEPS = (
    *((1, "days", step) for step in (1, 7, 14)),
    *((30.4, "months", step) for step in (1, 2, 3, 6)),
    *((365, "years", step) for step in (1, 2, 3, 5, 10, 20, 50, 100)),
)


def refresh_chart(book: Workbook, chart: Element, read: Reader, ours: Sequence[Block]) -> bool:
    """Update a chart. Says whether it has anything left to show."""
    for formula in chart.descendants("f"):
        block = parse_block(book, formula.text)
        # A table of one row leaves its second sample row hidden and empty.
        single = (item for item in ours if len(item.rows) == 1)
        spare = block and len(block.rows) == 2 and block.sheet.row_hidden(block.bottom)
        if block and spare and any(item.holds(block) for item in single):
            formula.set_text(with_rows(formula.text, block.top, block.top))
    for series in list(chart.descendants("ser")):
        block = _source(book, series, "val", "yVal")
        filled_by_us = block is not None and any(item.holds(block) for item in ours)
        if block and filled_by_us and all(value is None for value in read(block)):
            _remove_series(series)
    first = next(chart.descendants("ser"), None)
    if first is None:
        return False
    _fit_axes(book, chart, first, read)
    for plot in chart.descendants("barChart"):
        blocks = [_source(book, series, "val") for series in plot.children_named("ser")]
        filled = [block for block in blocks if block and any(item.holds(block) for item in ours)]
        if filled and len(filled) == len(blocks):
            _fit_bars(plot, [value for block in filled for value in read(block)])
    for reference in [item.parent for item in chart.descendants("f")]:
        if reference is not None and reference.name.endswith(("numRef", "strRef", "StrRef")):
            _write_cache(book, reference, read)
    return True


def _source(book: Workbook, series: Element, *roles: str) -> Block | None:
    holder = next(filter(None, map(series.child, roles)), None)
    formula = next(holder.descendants("f"), None) if holder else None
    return parse_block(book, formula.text) if formula else None


def _styled_cell(block: Block) -> CellRef:
    """Rows written in bulk cannot be read back, but look like the sample row that follows them."""
    below = (row for row in block.sheet.rows_by_number() if row >= block.top)
    return CellRef(min(below, default=block.top), block.left)


def _number_format(block: Block) -> str:
    return block.sheet.number_format(_styled_cell(block))


def _remove_series(series: Element) -> None:
    plot = series.parent
    assert plot is not None and plot.parent is not None
    plot.remove(series)
    heir, area = plot.child("ser"), plot.parent
    if heir is not None:
        if (categories := series.child("cat")) and not heir.child("cat") and heir.child("val"):
            heir.insert_before(heir.require("val"), categories)
        return
    area.remove(plot)
    plots = [item for item in area.elements() if item.name.endswith("Chart")]
    used = {axis.get("val") for item in plots for axis in item.children_named("axId")}
    for axis in [item for item in area.elements() if item.name.endswith("Ax")]:
        if axis.require("axId").get("val") not in used:
            area.remove(axis)


def _write_cache(book: Workbook, reference: Element, read: Reader) -> None:
    formula, holder = reference.require("f"), reference.parent
    assert holder is not None
    role = holder.name.rpartition(":")[2]
    block = parse_block(book, formula.text)
    if block is None:
        # LibreOffice saves a series' typed name as a reference to nothing.
        name = next(reference.descendants("v"), None)
        if name and role == "tx" and "!" not in formula.text:
            holder.clear()
            holder.append(name)
        return
    for cache in [item for item in reference.elements() if item.name.endswith("Cache")]:
        reference.remove(cache)
    if reference.name.endswith("multiLvlStrRef"):
        return
    values = read(block)
    textual = reference.name.endswith("strRef")
    if role in ("cat", "xVal"):
        textual = any(isinstance(value, str) for value in values)
        reference.name = sibling(reference, "strRef" if textual else "numRef").name
    cache = sibling(reference, "strCache" if textual else "numCache")
    c = cache.name.removesuffix("strCache").removesuffix("numCache")
    code = f"<{c}formatCode>{escape_text(_number_format(block))}</{c}formatCode>"
    points = (
        f'<{c}pt idx="{index}"><{c}v>{escape_text(str(value)) if textual else value}</{c}v></{c}pt>'
        for index, value in enumerate(values)
        if value is not None and (textual or not isinstance(value, str))
    )
    count = f'<{c}ptCount val="{len(values)}"/>'
    append_xml(cache, ("" if textual else code) + count + "".join(points))
    reference.insert_after(formula, cache)


def _fit_bars(plot: Element, values: Sequence[Value]) -> None:
    """A lone bar is no slab, and bars start at zero: left alone, Excel cuts off similar ones."""
    if (gap := plot.child("gapWidth")) and len(values) < _FEW_BARS:
        slot = (100 + int((gap.get("val") or "150").rstrip("%"))) * _FEW_BARS // len(values)
        gap.set("val", str(min(slot - 100, _WIDEST_GAP)))
    area = plot.parent
    assert area is not None
    axes = list(area.children_named("valAx"))
    figures = [value for value in values if isinstance(value, int | float) and value]
    alone = sum(item.name.endswith("Chart") for item in area.elements()) == 1
    if not (alone and len(axes) == 1 and figures) or min(figures) < 0 < max(figures):
        return
    scaling = axes[0].require("scaling")
    if not any(map(scaling.child, ("logBase", "max", "min", "extLst"))):
        scaling.append(sibling(scaling, "min" if figures[0] > 0 else "max", val="0"))


def _fit_axes(book: Workbook, chart: Element, series: Element, read: Reader) -> None:
    """Axes follow cells that became money, gained decimals, or hold row numbers for dates."""
    along, up = _source(book, series, "cat", "xVal"), _source(book, series, "val", "yVal")
    axes = list(chart.descendants("valAx"))
    scatter = series.child("xVal") is not None
    for axis, block in zip(axes, [along, up] if scatter else [up], strict=False):
        shown = axis.child("numFmt")
        if block and shown:
            drawn, code = shown.get("formatCode") or "", _number_format(block)
            if ("%" in drawn or drawn == "#,##0") and "%" not in code and "#,##0" in code:
                shown.set("formatCode", code)
    dates = next(chart.descendants("dateAx"), None)
    days = [day for day in read(along) if isinstance(day, int | float)] if along and dates else []
    if not (along and dates and days):
        return
    styles = book.styles
    dated = styles and styles.is_date(along.sheet.style_index(_styled_cell(along)))
    span = max(days) - min(days)
    if not dated:
        unit, step, code = "days", 10 ** len(str(int(span / _MOST_LABELS))), "0"
        step = step // 2 if step > 10 and span / step < _MOST_LABELS / 2 else step
    else:
        fitting = (item for item in _DATE_STEPS if span / (item[0] * item[2]) <= _MOST_LABELS)
        _, unit, step = next(fitting, _DATE_STEPS[-1])
        code = {"days": "d mmm yyyy", "months": "mmm yyyy", "years": "mmm yyyy"}[unit]
    shown = dates.child("numFmt")
    if shown and (not dated or (shown.get("formatCode") or "").replace("\\", "") == "mmm yyyy"):
        shown.set("formatCode", code)
        shown.set("sourceLinked", "0")
    if not any(map(dates.child, ("majorUnit", "majorTimeUnit", "minorUnit", "minorTimeUnit"))):
        if base := dates.child("baseTimeUnit"):
            dates.remove(base)
        for name, value in (("baseTimeUnit", "days"), ("majorUnit", step), ("majorTimeUnit", unit)):
            added, end = sibling(dates, name, val=str(value)), dates.child("extLst")
            if end:
                dates.insert_before(end, added)
            else:
                dates.append(added)
