"""Native charts in the theme's look, over the named columns of a template."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from xlvar_workbooks import theme


@dataclass(frozen=True)
class Series:
    """`values` is a column's name, and `label` is text or "=name" for a named cell.

    `line`, `dash`, `dots` and `area` may be mixed; `column` may take lines too; `bar` stands
    alone. `width` is a line's, or a dot's radius.
    `x` gives a series of a scatter chart its own x values.
    """

    values: str
    label: str
    mark: Literal["line", "dash", "dots", "area", "column", "bar"] = "line"
    colour: str | None = None
    width: float = 1.5
    x: str | None = None


@dataclass(frozen=True)
class Chart:
    """`x` names the column of dates, categories or, for `axis="number"`, x values.

    A title is text or "=name". `y_format` and `y_range` are those of the value axis.
    """

    title: str
    x: str
    series: Sequence[Series]
    x_title: str
    y_title: str
    axis: Literal["date", "category", "number"] = "date"
    y_format: str = "0%"
    x_format: str = "General"
    y_range: tuple[float | None, float | None] = (None, None)


def build_chart(workbook: Any, chart: Chart, address: Callable[[str], str]) -> Any:
    """The XlsxWriter chart. `address` gives the cells of a name, as a formula."""

    def text(words: str) -> str:
        return address(words[1:]) if words.startswith("=") else words

    plots: dict[str, Any] = {}
    for number, series in enumerate(chart.series):
        kind: str = "line" if series.mark in ("dash", "dots") else series.mark
        kind = "scatter" if chart.axis == "number" else kind
        entry = {"name": text(series.label), "values": address(series.values)}
        # A plot reads its dates from its first series; repeating them only swells the file.
        if kind not in plots or chart.axis != "date":
            entry["categories"] = address(series.x or chart.x)
        if kind not in plots:
            shape = {"subtype": "straight_with_markers"} if kind == "scatter" else {}
            plots[kind] = workbook.add_chart({"type": kind, **shape})
        colour = series.colour or theme.PALETTE[number % len(theme.PALETTE)]
        plots[kind].add_series(entry | _marks(series, colour))
    first, *others = plots.values()
    for other in others:
        first.combine(other)

    along = _axis(text(chart.x_title)) | {"line": {"color": theme.SILVER}}
    if chart.axis == "date":
        along |= {"date_axis": True, "num_format": "mmm yyyy", "major_tick_mark": "outside"}
    elif chart.axis == "number":
        along |= {"num_format": chart.x_format}
    value = _axis(text(chart.y_title)) | {
        "num_format": chart.y_format,
        "line": {"none": True},
        "major_gridlines": {"visible": True, "line": {"color": theme.RULE, "width": 0.5}},
        "min": chart.y_range[0],
        "max": chart.y_range[1],
    }
    if "bar" in plots:
        # The first row goes on top, which would take the value axis there too.
        first.set_y_axis(along | {"reverse": True, "crossing": "max"})
        first.set_x_axis(value | {"label_position": "next_to"})
    else:
        first.set_x_axis(along)
        first.set_y_axis(value)
    heading = _font(11, theme.NAVY, bold=True)
    first.set_title({"name": text(chart.title), "name_font": heading})
    legend = {"position": "bottom", "font": _font(9, theme.INK)}
    first.set_legend(legend if len(chart.series) > 1 else {"none": True})
    first.set_chartarea({"border": {"none": True}})
    first.show_hidden_data()
    return first


def _font(size: float, colour: str, bold: bool = False) -> dict[str, Any]:
    return {"name": theme.FONT, "size": size, "color": colour, "bold": bold}


def _axis(title: str) -> dict[str, Any]:
    return {
        "name": title,
        "name_font": _font(9, theme.MUTED),
        "num_font": _font(9, theme.MUTED),
        "label_position": "low",
        "major_tick_mark": "none",
        "major_gridlines": {"visible": False},
    }


def _marks(series: Series, colour: str) -> dict[str, Any]:
    if series.mark == "dots":
        paint = {"color": colour}
        dot = {"type": "circle", "size": round(2 * series.width), "fill": paint, "border": paint}
        return {"line": {"none": True}, "marker": dot}
    if series.mark in ("line", "dash"):
        dashes = "dash" if series.mark == "dash" else "solid"
        line = {"color": colour, "width": series.width, "dash_type": dashes}
        return {"line": line, "marker": {"type": "none"}}
    return {"fill": {"color": colour}, "border": {"none": True}, "gap": 50}
