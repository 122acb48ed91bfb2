"""Charts and pictures as objects on a sheet: finding, copying and removing them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyofficeeditor import Element, XmlDocument
from pyofficeeditor.excel import Worksheet

from xlvar.reports.fill.cells import plain_text
from xlvar.reports.fill.template import Block, parse_block, with_rows

_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@dataclass(frozen=True)
class PlacedChart:
    """A chart's part, and its anchor in a sheet's drawing."""

    sheet: Worksheet
    drawing: str
    anchor: Element
    link: str
    part: str

    def row(self, corner: str) -> int:
        """The row of the corner `from` or `to`; 0 if it is not tied to one."""
        marker = self.anchor.child(corner) or self.anchor.child("from")
        return int(marker.require("row").text) + 1 if marker else 0

    def remove(self) -> None:
        """Take the chart off its sheet and out of the file."""
        book = self.sheet.workbook
        assert self.anchor.parent is not None
        self.anchor.parent.remove(self.anchor)
        book.package.relationships(self.drawing).remove(self.link)
        book.remove_with_dependents(self.part)


def sibling(element: Element, name: str, **attributes: str) -> Element:
    """A new element in the namespace of `element`, whose prefix depends on who saved the file."""
    prefix, colon, _ = element.name.rpartition(":")
    return Element.create(f"{prefix}{colon}{name}", attributes)


def placed_charts(sheet: Worksheet) -> list[PlacedChart]:
    """The charts of a sheet, other than those grouped with shapes."""
    package, found = sheet.workbook.package, []
    for drawing in _drawings(sheet):
        for anchor in package.xml(drawing).root.elements():
            frame = anchor.child("graphicFrame")
            chart = next(frame.descendants("chart"), None) if frame else None
            if chart and (link := chart.get("id")):
                part = package.relationships(drawing).by_id(link).target_part
                found.append(PlacedChart(sheet, drawing, anchor, link, part))
    return found


def keep_picture_sizes(sheet: Worksheet) -> None:
    """Tie a logo to one corner, or a column that is widened under it would stretch it."""
    for drawing in _drawings(sheet):
        for anchor in sheet.workbook.package.xml(drawing).root.children_named("twoCellAnchor"):
            picture = anchor.child("pic")
            frame = next(picture.descendants("xfrm"), None) if picture else None
            size = frame.child("ext") if frame and not frame.has("rot") else None
            if size and size.get("cx") != "0" and anchor.get("editAs") == "oneCell":
                corner = anchor.require("to")
                anchor.insert_before(corner, sibling(anchor, "ext", **size.attributes))
                anchor.remove(corner)
                anchor.unset("editAs")
                anchor.name = anchor.name.replace("twoCell", "oneCell")


def repeat_charts(gallery: Block, table: Block, views: Sequence[tuple[str, slice]]) -> None:
    """Copy the charts of the gallery's first row, a row a view, each on its rows of `table`."""
    book = gallery.sheet.workbook
    package = book.package
    for chart in placed_charts(gallery.sheet):
        if not chart.row("from") <= gallery.top <= chart.row("to"):
            continue
        drawing = package.xml(chart.drawing).root
        for offset, (title, rows) in enumerate(views):
            document = XmlDocument.parse(package.read(chart.part))
            for reference in document.root.descendants("f"):
                block = parse_block(book, reference.text)
                if block and block.sheet is table.sheet and block.top == table.top:
                    own = table.rows[rows]
                    reference.set_text(with_rows(reference.text, own[0], own[-1]))
            _set_title(document.root, title)
            part = book.free_part_name("xl/charts/chart{n}.xml")
            # Shapes drawn on a chart, and its style part, cannot be shared between charts.
            if shapes := document.root.child("userShapes"):
                document.root.remove(shapes)
            kind = package.content_types.of(chart.part)
            package.write(part, document.to_bytes(), content_type=kind)
            for link in package.relationships(chart.part).by_type(f"{_RELATIONSHIPS}/image"):
                package.relationships(part).add(link.type, link.target, relationship_id=link.id)

            anchor = XmlDocument.parse(chart.anchor.to_xml().encode()).root
            link = package.relationships(chart.drawing).add_part(f"{_RELATIONSHIPS}/chart", part)
            next(anchor.descendants("chart")).set("id", link.id)
            number = 1 + max(int(item.get("id") or 0) for item in drawing.descendants("cNvPr"))
            identity = next(anchor.descendants("cNvPr"))
            identity.clear()
            identity.set("id", str(number))
            identity.set("name", f"Chart {number}")
            for corner, row in (("from", gallery.top - 1), ("to", gallery.top)):
                if marker := anchor.child(corner):
                    marker.require("row").set_text(str(row + offset))
                    marker.require("rowOff").set_text("0")
            drawing.append(anchor)
        chart.remove()


def _set_title(chart: Element, title: str) -> None:
    heading = chart.require("chart").child("title")
    for number, run in enumerate(heading.descendants("t") if heading else ()):
        run.set_text("" if number else plain_text(title)[:250])


def _drawings(sheet: Worksheet) -> list[str]:
    links = sheet.workbook.package.relationships(sheet.part_name)
    return [link.target_part for link in links.by_type(f"{_RELATIONSHIPS}/drawing")]
