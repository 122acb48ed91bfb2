"""The sheets of an xlsx, xlsm, xlsb, xls or ods file as rows of cells, from A1."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from xlvar import limits
from xlvar.data.grid import require_size
from xlvar.errors import InputError, XlvarError

Rows = list[list[Any]]

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ERROR_MARK = re.compile(rb't="e"')
# A formula with no stored result: the file was written by a program and never opened in Excel.
_UNCALCULATED_MARK = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


def file_bytes(path: Path) -> bytes:
    """A file's content, or a message that says why it cannot be had."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it.")
        size = path.stat().st_size
        if size > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} is {size / 2**20:,.0f} MB, and the limit is "
                f"{limits.MAX_FILE_BYTES // 2**20:,} MB. Keep only the series that you need."
            )
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. If another program has it open, close it."
        ) from None
    if not content:
        raise InputError(f"{path.name} is empty. Export or download it again.")
    return content


def is_workbook(content: bytes) -> bool:
    """By content, as vendors often give a text file the name of a workbook."""
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(path: Path | str) -> dict[str, Rows]:
    """Each worksheet's rows from A1. An empty cell is `None` and an error cell is its text."""
    path = Path(path)
    return workbook_sheets(file_bytes(path), path.name)[0]


def workbook_sheets(content: bytes, name: str) -> tuple[dict[str, Rows], set[str]]:
    """Each worksheet's rows, and the names of the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets, hidden = {}, set()
    with _refusing_damage(name):
        errors = _inspect(content, name) if content.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name)
            if sheet.end is not None and (sheet.end[0] + 1) * (sheet.end[1] + 1) > limits.MAX_CELLS:
                require_size(f"{name}, sheet {about.name}", sheet.end[0] + 1, sheet.end[1] + 1)
            rows: Rows = [
                [None if cell == "" else float(cell) if type(cell) is int else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            _restore(rows, errors.get(about.name, {}))
            sheets[about.name] = rows
            if about.visible != SheetVisibleEnum.Visible:
                hidden.add(about.name)
    return sheets, hidden


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (XlvarError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A panic in calamine arrives as a BaseException, of a class that cannot be imported.
    except BaseException as error:
        raise InputError(
            f"{name} cannot be read as a workbook: it is damaged, protected by a password, or "
            f"another kind of file ({str(error)[:100]}). Open it in Excel and save it as .xlsx."
        ) from None


def _inspect(content: bytes, name: str) -> dict[str, dict[tuple[int, int], str]]:
    """Check a zipped workbook's size, and find the error cells that calamine reads as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        size = sum(part.file_size for part in package.infolist())
        if size > limits.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size / 2**20:,.0f} MB, and the limit is "
                f"{limits.MAX_UNPACKED_BYTES // 2**20:,} MB. Keep only the sheets that you need."
            )
        if "xl/workbook.xml" not in package.namelist():
            return {}
        links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        errors = {}
        for sheet in ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            part = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
            if part in package.namelist():
                xml, title = package.read(part), sheet.get("name", "")
                _require_compact(xml, f"{name}, sheet {title}")
                errors[title] = dict(_error_cells(xml))
        return errors


def _position(cell: re.Match[bytes]) -> tuple[int, int]:
    column = 0
    for letter in cell[1]:
        column = 26 * column + letter - 64
    return int(cell[2]) - 1, column - 1


def _require_compact(xml: bytes, name: str) -> None:
    """calamine allocates the whole rectangle, which one stray cell can make billions of cells."""
    last = re.match(rb' r="[A-Z]*(\d+)', xml[xml.rfind(b' r="') :][:40])
    widest = 16_384 if re.search(rb' r="[A-Z]{3}', xml) else 702
    if last is None or int(last[1]) * widest <= limits.MAX_CELLS:
        return
    rows = columns = 0
    for row, column in map(_position, _CELL.finditer(xml)):
        rows, columns = max(rows, row + 1), max(columns, column + 1)
    if rows * columns > limits.MAX_CELLS:
        raise InputError(
            f"{name} reaches to row {rows:,} and column {columns:,}, and the limit is "
            f"{limits.MAX_CELLS:,} cells. Press Ctrl+End there and delete any stray cells."
        )


def _error_cells(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for mark in _ERROR_MARK.finditer(xml):
        if cell := _CELL.match(xml, xml.rfind(b"<", 0, mark.start())):
            value = _VALUE.search(xml, cell.end(), xml.find(b"c>", cell.end()))
            yield _position(cell), html.unescape(value[1].decode()) if value else "#VALUE!"
    for mark in _UNCALCULATED_MARK.finditer(xml):
        cell = _CELL.match(xml, xml.rfind(b"<c ", 0, mark.start()))
        if cell and b't="str"' not in cell[0]:
            yield _position(cell), "#NOT CALCULATED! (open the file in Excel and save it)"


def _restore(rows: Rows, errors: dict[tuple[int, int], str]) -> None:
    if not errors:
        return
    width = max([column + 1 for _, column in errors] + [len(row) for row in rows[:1]])
    rows += [[] for _ in range(max(row for row, _ in errors) + 1 - len(rows))]
    for cells in rows:
        cells += [None] * (width - len(cells))
    for (row, column), text in errors.items():
        rows[row][column] = text
